import { createHash } from "node:crypto";
import { scratch } from "../../compute/heap.ts";
import { CELL_ARRAYS, type Cells, cellTypeOf, type Matrix, segmentOf } from "../../compute/matrix.ts";
import { type Blocks, blocksOf, defineLoop, eachTile, type Parallel } from "../../compute/parallel.ts";
import { copyStoredRows } from "../../compute/rows.ts";
import { SparseTile } from "../../compute/tiles/sparse-tile.ts";
import type { HeldOut } from "../reading/held-out.ts";
import type { Table } from "../table.ts";

/** Makes every NaN the same, in place, since its spare bits differ between processors. */
function steady(values: Cells): Cells {
  const words = new Uint32Array(values.buffer, values.byteOffset, values.byteLength >> 2);
  const width = values.BYTES_PER_ELEMENT >> 2;
  for (let i = 0; i < values.length; i++)
    if (Number.isNaN(values[i])) words.fill(0x7ff80000, width * i, width * (i + 1));
  return values;
}

/** Rows that follow each other in one segment can be hashed where they lie. */
function storedRun(matrix: Matrix, from: number, to: number): Cells | undefined {
  const { first, rowCount, cells } = segmentOf(matrix, matrix.rows[from]);
  const start = matrix.rows[from] - first;
  const unbroken = matrix.rows[to - 1] - matrix.rows[from] === to - 1 - from && start + to - from <= rowCount;
  return unbroken && cellTypeOf(cells) === matrix.type
    ? cells.subarray(start * matrix.cols, (start + to - from) * matrix.cols)
    : undefined;
}

const hashLoop = defineLoop(
  "hash-rows",
  ({ matrix, blocks, complete }: { matrix: Matrix; blocks: Blocks; complete: boolean }) => {
    const tile = matrix.sparse ? new SparseTile(matrix) : undefined;
    const step = tile?.capacity ?? Math.ceil(2 ** 15 / matrix.cols);
    const cells = scratch().take(CELL_ARRAYS[matrix.type], tile ? 0 : step * matrix.cols);
    return (block) => {
      const hash = createHash("sha256");
      eachTile(blocks, block, step, (from, to) => {
        if (tile) {
          tile.load(from, to);
          const length = tile.starts[to - from];
          hash
            .update(tile.starts.subarray(0, to - from + 1))
            .update(tile.columns.subarray(0, length))
            .update(steady(tile.values.subarray(0, length)));
          return;
        }
        const run = complete ? storedRun(matrix, from, to) : undefined;
        if (!run) copyStoredRows(matrix, from, to, cells);
        const filled = run ?? cells.subarray(0, (to - from) * matrix.cols);
        hash.update(complete ? filled : steady(filled));
      });
      return hash.digest("hex");
    };
  },
);

/** A hash of what a table holds. It does not depend on the files' format, compression, location or dates. `complete` says that no cell is missing. */
export function fingerprint(
  { features, target, group, weights, trainRows }: Table,
  heldOut: HeldOut | undefined,
  complete: boolean,
  parallel: Parallel,
): string {
  const { matrix, names, levels } = features;
  const blocks = blocksOf(matrix.rows.length, matrix.sparse ? 4096 : Math.ceil(2 ** 21 / matrix.cols));
  const parts = parallel.map(hashLoop, { matrix, blocks, complete }, blocks.count);
  const hash = createHash("sha256").update(
    JSON.stringify([names, levels, target?.classes, group?.levels, trainRows, parts, heldOut?.rows, heldOut?.digest]),
  );
  for (const series of [target, group]) if (series) hash.update(steady(series.values.slice()));
  if (weights) hash.update("weights").update(weights);
  for (const [c, column] of Object.entries(features.raw ?? {})) {
    hash.update(`${column.type} ${c}`);
    if (column.type === "free-text") hash.update(column.starts).update(column.bytes);
  }
  return hash.digest("hex");
}
