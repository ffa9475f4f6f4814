/** Sorts each column's categories and renumbers its cells, so that the order in which they were met is lost. */

import type { Cells } from "../../compute/matrix.ts";
import { defineLoop, type Parallel } from "../../compute/parallel.ts";
import { shared } from "../../compute/shared.ts";
import { compareText, indices } from "../../support/collections.ts";
import type { Features } from "../table.ts";

interface Store {
  cols: number;
  segments: { cells: Cells }[];
}

/** Each of the `columns` has a table by its codes, which lies among `tables` from its start on. */
interface Pass {
  pieces: Cells[];
  cols: number;
  columns: number[];
  starts: number[];
  tables: Int32Array;
}

/** The columns take turns on so many rows, which stay in the processor's cache meanwhile. */
const ROWS_AT_ONCE = 512;
const PIECE_ROWS = 2 ** 15;

type Visit = (cells: Cells, from: number, to: number, step: number, tables: Int32Array, start: number) => void;

/** Threads share the table, so a mark that is there is not written again. */
const markPresent: Visit = (cells, from, to, step, present, start) => {
  for (let i = from; i < to; i += step) if (cells[i] >= 0) present[start + (cells[i] | 0)] ||= 1;
};

const renumber: Visit = (cells, from, to, step, places, start) => {
  for (let i = from; i < to; i += step) if (cells[i] >= 0) cells[i] = places[start + (cells[i] | 0)];
};

const [markLoop, renumberLoop] = Object.entries({ "mark-levels": markPresent, "renumber-levels": renumber }).map(
  ([name, visit]) =>
    defineLoop(name, ({ pieces, cols, columns, starts, tables }: Pass) => (block) => {
      const cells = pieces[block];
      for (let from = 0; from < cells.length; from += ROWS_AT_ONCE * cols) {
        const to = Math.min(cells.length, from + ROWS_AT_ONCE * cols);
        for (let i = 0; i < columns.length; i++) visit(cells, from + columns[i], to, cols, tables, starts[i]);
      }
    }),
);

/** Returns the categories that occur, in their new order. */
export function sortLevels(
  levels: Features["levels"],
  { cols, segments }: Store,
  parallel: Parallel,
): Features["levels"] {
  const columns = Object.keys(levels).map(Number);
  if (columns.length === 0) return {};
  const size = PIECE_ROWS * cols;
  const pieces = segments.flatMap(({ cells }) =>
    indices(Math.ceil(cells.length / size)).map((piece) => cells.subarray(piece * size, (piece + 1) * size)),
  );
  const starts = [0];
  for (const [i, c] of columns.entries()) starts.push(starts[i] + levels[c].length);
  const tables = shared(Int32Array, starts[columns.length]);
  const pass = { pieces, cols, columns, starts, tables };
  parallel.map(markLoop, pass, pieces.length);
  const orders = columns.map((c, i) =>
    indices(levels[c].length)
      .filter((code) => tables[starts[i] + code])
      .sort((a, b) => compareText(levels[c][a], levels[c][b])),
  );
  for (const [i, order] of orders.entries())
    for (const [place, code] of order.entries()) tables[starts[i] + code] = place;
  parallel.map(renumberLoop, pass, pieces.length);
  return Object.fromEntries(columns.map((c, i) => [c, orders[i].map((code) => levels[c][code])]));
}
