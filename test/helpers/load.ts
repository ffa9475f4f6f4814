import { serial } from "../../src/compute/parallel.ts";
import { loadTable } from "../../src/datasets/load.ts";
import { filterSchema } from "../../src/datasets/reading/filters.ts";
import { Workspace } from "./cli.ts";
import { rowsOf } from "./data.ts";

/** Loads files, and gives the table also as plain rows, with text for categories and null for missing cells. */
export async function loadFiles(paths, options = {}, { filters = [], ...request } = {}) {
  const files = [paths].flat().map((file) => (typeof file === "string" ? { path: file } : file));
  const loaded = await loadTable(
    { files, options, seed: 1, filters: filters.map((filter) => filterSchema.parse(filter)), ...request },
    serial,
  );
  const { features, target } = loaded.table;
  return {
    ...loaded,
    names: features.names,
    get rows() {
      return rowsOf(features).map((row) =>
        row.map((value, c) => (Number.isNaN(value) ? null : (features.levels[c]?.[value] ?? value))),
      );
    },
    labels: target && Array.from(target.values, (value) => target.classes[value] ?? value),
  };
}

export function loadContent(content, options, request, name = "data.csv") {
  return loadFiles(new Workspace().write(name, content), options, request);
}

export function idxOf(shape, cells) {
  const header = Buffer.alloc(4 + 4 * shape.length);
  header.set([0, 0, 8, shape.length]);
  for (const [i, size] of shape.entries()) header.writeUInt32BE(size, 4 + 4 * i);
  return Buffer.concat([header, Buffer.from(cells)]);
}

/** Loads a CSV column `v` beside a label, and gives its cells as `values`. */
export async function loadColumn(cells, options, request) {
  const quoted = (cell) => (/[,"]/.test(String(cell)) ? `"${String(cell).replaceAll('"', '""')}"` : cell);
  const lines = cells.map((cell, r) => `${quoted(cell)},${r % 2}\n`);
  const loaded = await loadContent(`v,label\n${lines.join("")}`, options, request);
  const type = loaded.guesses["dataset.types.v"] ?? (loaded.table.features.levels[0] ? "text" : "number");
  return Object.assign(loaded, { values: loaded.rows.map(([cell]) => cell), type });
}
