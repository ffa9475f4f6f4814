/** Tells when the rows given to a model are unlike those that it was trained on. */

import { columnMoments } from "../../compute/moments.ts";
import type { Parallel } from "../../compute/parallel.ts";
import { eachStoredCell, storedCell } from "../../compute/rows.ts";
import { kindOf } from "../../datasets/cells/kinds.ts";
import { shareText } from "../../datasets/profile/copies.ts";
import type { StreamedRows } from "../../datasets/reading/row-stream.ts";
import { significant } from "../../support/numbers.ts";
import { count, grouped, listSome, quote } from "../../support/words.ts";
import type { SavedModel } from "../store/model.ts";
import { columnsToFill } from "./fill-gaps.ts";
import { unusedColumns } from "./unused-columns.ts";

/** Some cells of a column that training did not prepare the model for. */
export interface Surprise {
  column: number;
  kind: "unseen" | "far" | "missing";
  cells: number;
  /** The first one: its row's number in its batch, and its value. */
  row: number;
  value: number;
}

/** Far is beyond the training range by as much again. */
function boundsOf({ inputs, schema }: SavedModel, c: number): [number, number] {
  if (c in schema.levels) return [0, schema.levels[c].length];
  const span = inputs && schema.raw?.[c]?.type !== "free-text" ? inputs.max[c] - inputs.min[c] : 0;
  return inputs && span > 0
    ? [inputs.min[c] - span, inputs.max[c] + span]
    : [Number.NEGATIVE_INFINITY, Number.POSITIVE_INFINITY];
}

export function surprisesIn(
  saved: SavedModel,
  { features: { matrix, levels }, ordinals }: StreamedRows,
  parallel: Parallel,
): Surprise[] {
  const { count: present, min, max } = columnMoments(matrix, parallel);
  const suspects = new Map<number, [number, number]>();
  const unused = unusedColumns(saved);
  for (let c = 0; c < matrix.cols; c++) {
    if (unused.has(saved.schema.names[c])) continue;
    const bounds = boundsOf(saved, c);
    if (present[c] < ordinals.length || min[c] < bounds[0] || max[c] > bounds[1]) suspects.set(c, bounds);
  }
  const found = new Map<number, Surprise>();
  const note = (row: number, column: number, value: number): void => {
    const bounds = suspects.get(column);
    if (!bounds || (value >= bounds[0] && value <= bounds[1])) return;
    const kind = Number.isNaN(value) ? "missing" : column in levels ? "unseen" : "far";
    const key = 2 * column + Number(kind === "missing");
    const surprise = found.get(key) ?? { column, kind, cells: 0, row: row + 1, value };
    surprise.cells++;
    found.set(key, surprise);
  };
  for (let row = 0; suspects.size > 0 && row < ordinals.length; row++)
    if (matrix.sparse) eachStoredCell(matrix, row, (column, value) => note(row, column, value));
    else for (const column of suspects.keys()) note(row, column, storedCell(matrix, row, column));
  return [...found.values()];
}

const FAR_SHARE = 0.05;
const MOST_NAMED = 5;

/** Adds up the surprises of all the batches. */
export class Drift {
  private readonly all = new Map<string, Surprise>();

  constructor(private readonly saved: SavedModel) {}

  add(surprises: Surprise[], rowsBefore: number): void {
    for (const surprise of surprises) {
      const key = `${surprise.column} ${surprise.kind}`;
      const known = this.all.get(key);
      if (known) known.cells += surprise.cells;
      else this.all.set(key, { ...surprise, row: rowsBefore + surprise.row });
    }
  }

  warnings(rows: number): string[] {
    const found = [...this.all.values()]
      .sort((a, b) => b.cells - a.cells || a.column - b.column)
      .flatMap((each) => this.wording(each, rows) ?? []);
    const more = found.length - MOST_NAMED;
    const others = `There are ${count(more, "more warning")} of columns that are unlike the training rows.`;
    return more > 0 ? [...found.slice(0, MOST_NAMED), others] : found;
  }

  private wording({ column, kind, cells, row, value }: Surprise, rows: number): string | undefined {
    const { schema, inputs } = this.saved;
    const where = `${grouped(cells)} of the ${count(rows, "row")}`;
    const name = quote(schema.names[column]);
    if (kind === "unseen") {
      const present = rows - (this.all.get(`${column} missing`)?.cells ?? 0);
      if (2 * cells <= present) return undefined;
      return `Column ${name} has values that training never saw in ${where}. The model knows ${listSome(schema.levels[column].map(quote))}; check the spelling.`;
    }
    if (!inputs) return undefined;
    if (kind === "far") {
      if (cells < FAR_SHARE * rows) return undefined;
      const own = kindOf(schema.raw?.[column]?.type);
      const shown = (cell: number): string => own?.show(cell) ?? significant(cell, 4);
      const range = [inputs.min, inputs.max].map((ends) => shown(ends[column])).join(" to ");
      return `Column ${name} is far outside its training range, ${range}, in ${where}; row ${grouped(row)} has ${shown(value)}.${own ? "" : " Is it in another unit?"}`;
    }
    const before = inputs.gaps[column];
    if (before > 0 && cells / rows < before + 0.4) return undefined;
    const filled = columnsToFill(this.saved).has(column)
      ? ` They were filled with the training ${column in schema.levels ? "mode" : "mean"}.`
      : "";
    return `Column ${name} is missing in ${where}, first in row ${grouped(row)}, but in ${before > 0 ? shareText(before) : "none"} of the training rows.${filled}`;
  }
}
