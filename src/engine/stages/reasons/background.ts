/**
 * Made-up rows that stand for the training rows wherever contributions are estimated. Each is put together, cell by cell,
 * from many rows with a like label. So the columns keep much of how they go together, and no row of the table is kept.
 */

import { CELL_ARRAYS, type Cells, sampledRows } from "../../../compute/matrix.ts";
import { chanceAt, childKey, Random, streamKey } from "../../../compute/random.ts";
import { portable } from "../../../compute/shared.ts";
import { definePass, type Shards } from "../../../datasets/shards/passes.ts";
import { byColumn, columnType, type Examples, sortedValues, takeFeatures } from "../../../datasets/table.ts";
import { countBelow, indices, sum } from "../../../support/collections.ts";

/** An estimate costs a prediction for each of these rows and each column. About so many keep one row's reasons within milliseconds. */
const PREDICTIONS = 384;
const FEWEST_ROWS = 8;
const MOST_ROWS = 32;
/** So many training rows go into each row that is made up. */
const BLENDED_ROWS = 32;
/** A number that fewer sampled rows have could tell of one of them, so the mean of so many neighbouring values stands for it. */
const FEWEST_SHARING = 5;

/** Nearly every cell of a wider sparse table is 0, so two rows of zeros stand for it. */
const MOST_SPARSE_COLUMNS = 5000;

const KEY = streamKey(0, "background");

/** It is even, since the rows are used in pairs. */
function rowsFor(cols: number): number {
  return Math.min(MOST_ROWS, Math.max(FEWEST_ROWS, 2 * Math.floor(PREDICTIONS / cols / 2)));
}

function blurred(value: number, sorted: Float64Array): number {
  const first = countBelow(sorted, value);
  if (Number.isNaN(value) || sorted[first + FEWEST_SHARING - 1] === value) return value;
  const from = Math.max(0, Math.min(first - (FEWEST_SHARING >> 1), sorted.length - FEWEST_SHARING));
  const neighbours = sorted.subarray(from, from + FEWEST_SHARING);
  return sum(neighbours) / neighbours.length;
}

/** Each column takes every quantile once, in an order of its own: a Latin hypercube. */
function madeUpRows({ features, labels }: Examples, rows: number): Float64Array {
  const { cols, type } = features.matrix;
  const byLabel = Array.from(sampledRows(labels.length, rows * BLENDED_ROWS)).sort((a, b) => labels[a] - labels[b]);
  const blended = Math.min(BLENDED_ROWS, byLabel.length);
  const made = new Float64Array(rows * cols).fill(Number.NaN);
  const columns = indices(cols).filter((c) => columnType(features, c) !== "free-text");
  byColumn(takeFeatures(features, byLabel), columns, (cells, c) => {
    const sorted = sortedValues(cells);
    for (const [row, rank] of new Random(childKey(KEY, c)).shuffle(indices(rows)).entries()) {
      const first = Math.round((row * (cells.length - blended)) / (rows - 1));
      const drawn = cells.slice(first, first + blended).sort()[Math.floor(((rank + 0.5) * blended) / rows)];
      const value = c in features.levels ? drawn : blurred(drawn, sorted);
      made[row * cols + c] = type === "u8" ? Math.round(value) : value;
    }
  });
  return made;
}

/** Each row comes from one shard, by the chance of that shard's size. */
const backgroundPass = definePass(
  "background",
  (shard, rows: number) => {
    const examples = shard.examples();
    return { rows, standsFor: examples.labels.length, cells: madeUpRows(examples, rows) };
  },
  (earlier, later) => {
    const standsFor = earlier.standsFor + later.standsFor;
    const cols = earlier.cells.length / earlier.rows;
    const key = childKey(KEY, -standsFor);
    const isLater = (i: number): boolean => chanceAt(key, Math.floor(i / cols)) * standsFor < later.standsFor;
    return { ...earlier, standsFor, cells: earlier.cells.map((cell, i) => (isLater(i) ? later.cells[i] : cell)) };
  },
);

/** `rows × columns` cells, of the table's own type. */
export function backgroundOf(train: Shards): Cells {
  const { cols, type, sparse } = train.outline.features.matrix;
  if (sparse && cols > MOST_SPARSE_COLUMNS) return new Uint8Array(2 * cols);
  return portable(CELL_ARRAYS[type], train.pass(backgroundPass, rowsFor(cols)).cells);
}
