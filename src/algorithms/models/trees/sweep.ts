/** Sums many small trees over many rows, several times as fast as walking each row down each tree. */

import { roundUp, scratch } from "../../../compute/heap.ts";
import type { Matrix } from "../../../compute/matrix.ts";
import { type Blocks, blocksOf, defineLoop, eachTile, type Parallel } from "../../../compute/parallel.ts";
import { copyBytes, shared } from "../../../compute/shared.ts";
import type { CategoryBins } from "./categories.ts";
import { BYTE_VALUES, MISSING_RANK, planSweep, type SweepPlan, TREE_WORDS } from "./sweep-plan.ts";
import { tileLoader } from "./tile.ts";
import type { Ensemble } from "./tree.ts";

/** As in sweep.kernel.ts. */
const ROWS_AT_ONCE = 128;
/** The ranks and totals of so many rows stay in the cache while all the trees go by. */
const STRETCH_ROWS = 1024;
const TILE_CELLS = 2 ** 15;
/** With fewer rows, planning costs more than it saves. */
const FEWEST_ROWS = 96;
/** Ranking a cell takes about as long as walking a row down this much of a tree. */
const TREES_A_COLUMN = 0.5;

interface SweepWork {
  plan: SweepPlan;
  categories: CategoryBins;
  outputs: number;
  matrix: Matrix;
  blocks: Blocks;
  out: Float64Array;
}

function writeByRow(totals: Float64Array, outputs: number, out: Float64Array): void {
  for (let k = 0; k < outputs; k++)
    for (let at = k, from = k * STRETCH_ROWS; at < out.length; at += outputs) out[at] = totals[from++];
}

const sweepLoop = defineLoop("sweep-trees", ({ plan, categories, outputs, matrix, blocks, out }: SweepWork) => {
  const heap = scratch();
  const { cols } = matrix;
  const [cuts, trees, splits, masks, values] = [plan.cuts, plan.trees, plan.splits, plan.masks, plan.values].map(
    (part) => {
      const copy = heap.take(Uint8Array, part.byteLength);
      copyBytes(part, 0, part.byteLength, copy, 0);
      return copy.byteOffset;
    },
  );
  // Rows are ranked four at a time.
  const tileRows = Math.min(STRETCH_ROWS, roundUp(TILE_CELLS / cols, 4));
  const tile = heap.take(Float64Array, tileRows * cols);
  const load = tileLoader(matrix, tile, categories);
  const ranks = heap.take(Uint8Array, STRETCH_ROWS * plan.columns.length).byteOffset;
  const stops = heap.take(Uint8Array, STRETCH_ROWS).byteOffset;
  const totals = heap.take(Float64Array, STRETCH_ROWS * outputs);

  function rankRows(from: number, to: number, at: number): void {
    load(from, to);
    for (const [place, column] of plan.columns.entries()) {
      const [cells, own] = [tile.byteOffset + 8 * column, cuts + 8 * BYTE_VALUES * place];
      const ranked = ranks + place * STRETCH_ROWS + at;
      heap.kernels.binFloatColumn(cells, 8 * cols, to - from, own, BYTE_VALUES, MISSING_RANK, ranked, false);
    }
  }

  return (block) =>
    eachTile(blocks, block, STRETCH_ROWS, (from, to) => {
      for (let row = from; row < to; row += tileRows) rankRows(row, Math.min(to, row + tileRows), row - from);
      totals.fill(0);
      const treeCount = plan.trees.length / TREE_WORDS;
      const rows = [ranks, STRETCH_ROWS, to - from, stops, totals.byteOffset] as const;
      heap.kernels.sweepTrees(trees, treeCount, splits, masks, values, ...rows);
      writeByRow(totals, outputs, out.subarray(from * outputs, to * outputs));
    });
});

/** `rows × outputs` sums over the trees, in their order; or undefined where a walk is the quicker or the only way. */
export function sweptSums(ensemble: Ensemble, matrix: Matrix, parallel: Parallel): Float64Array | undefined {
  const { trees, categories, outputs } = ensemble;
  const rows = matrix.rows.length;
  const plan = rows >= FEWEST_ROWS && trees.length > 1 ? planSweep(ensemble, matrix.cols) : undefined;
  if (!plan || trees.length < TREES_A_COLUMN * plan.columns.length) return undefined;
  const out = shared(Float64Array, rows * outputs);
  const blocks = blocksOf(rows, roundUp(Math.max(rows / 64, STRETCH_ROWS), ROWS_AT_ONCE));
  parallel.map(sweepLoop, { plan, categories, outputs, matrix, blocks, out }, blocks.count);
  return out;
}
