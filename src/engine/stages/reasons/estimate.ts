/**
 * Shapley values of any model, from its predictions alone (Štrumbelj and Kononenko, 2014). A *walk* starts at a background row,
 * takes over the row's columns one by one, and credits each with the change that it makes. Every row gets the same walks.
 */

import type { Contributions } from "../../../algorithms/contributions.ts";
import type { Cells } from "../../../compute/matrix.ts";
import { randomStream } from "../../../compute/random.ts";
import { buildMatrix } from "../../../compute/rewrite.ts";
import { readRow } from "../../../compute/rows.ts";
import type { Features } from "../../../datasets/table.ts";
import { indices, spaced } from "../../../support/collections.ts";

export interface Estimation {
  background: Cells;
  /** For each input column, the places of its cells in a row. A column that the model does not read has none. */
  places: number[][];
  /** The model's share in a blend, or 1. */
  weight: number;
}

/** The number that is explained, for changed copies of rows. `origins` says of which row each is a copy. */
export type Evaluate = (changed: Features, origins: number[]) => Float64Array;

/** Changed rows are predicted together, up to so many cells. A narrow row counts as this wide, since steps add columns. */
const BATCH_CELLS = 2 ** 21;
const NARROWEST = 128;
/** In the place of a column: the start of a walk. */
const START = -1;

interface Stop {
  row: number;
  column: number;
  cells: Float64Array;
}

interface Walk {
  start: Cells;
  order: number[];
}

/** A member of a blend that has less weight than this takes fewer walks, since its errors count for less. */
const FULL_WEIGHT = 0.5;
const FEWEST_WALKS = 8;

/** Every second walk takes the order of the one before it backwards, which evens out the luck of that. */
function walksOf({ background, places, weight }: Estimation, cols: number): Walk[] {
  const all = indices(background.length / cols);
  const wanted = Math.max(FEWEST_WALKS, 2 * Math.ceil((all.length * weight) / FULL_WEIGHT / 2));
  const read = indices(places.length).filter((column) => places[column].length > 0);
  const random = randomStream(0, "walks");
  let order = read;
  return spaced(all, wanted).map((row, i) => {
    order = i % 2 === 0 ? random.shuffle([...read]) : order.toReversed();
    return { start: background.subarray(row * cols, (row + 1) * cols), order };
  });
}

/** A column in which the row is like the background makes no stop. The `cells` of a stop last until the next. */
function* stopsOf({ matrix }: Features, places: number[][], walks: Walk[]): Generator<Stop, void> {
  const cells = new Float64Array(matrix.cols);
  for (let row = 0; row < matrix.rows.length; row++) {
    const own = readRow(matrix, row);
    for (const { start, order } of walks) {
      cells.set(start);
      yield { row, column: START, cells };
      for (const column of order) {
        if (places[column].every((c) => Object.is(cells[c], own[c]))) continue;
        for (const c of places[column]) cells[c] = own[c];
        yield { row, column, cells };
      }
    }
  }
}

export function estimateContributions(features: Features, estimation: Estimation, evaluate: Evaluate): Contributions {
  const { matrix } = features;
  const { places } = estimation;
  const walks = walksOf(estimation, matrix.cols);
  let left = 0;
  for (const _ of stopsOf(features, places, walks)) left++;
  const stops = stopsOf(features, places, walks);
  const [base, total] = [0, 1].map(() => new Float64Array(matrix.rows.length));
  const parts = new Float64Array(base.length * places.length);
  const batchRows = Math.ceil(BATCH_CELLS / Math.max(NARROWEST, matrix.cols));
  for (; left > 0; left -= batchRows) {
    const [origins, columns]: number[][] = [[], []];
    const changed = buildMatrix(Math.min(left, batchRows), matrix.cols, matrix.sparse, matrix.type, (_, put) => {
      const { row, column, cells } = stops.next().value as Stop;
      origins.push(row);
      columns.push(column);
      for (let c = 0; c < cells.length; c++) put(c, cells[c]);
    });
    for (const [i, value] of evaluate({ ...features, matrix: changed }, origins).entries()) {
      const row = origins[i];
      if (columns[i] === START) base[row] += value;
      else parts[row * places.length + columns[i]] += value - total[row];
      total[row] = value;
    }
  }
  return { base: base.map((value) => value / walks.length), total, parts: parts.map((part) => part / walks.length) };
}
