/** Sends rows down trees. */

import { roundUp, scratch } from "../../../compute/heap.ts";
import { type Cells, type Matrix, unscaled } from "../../../compute/matrix.ts";
import { type Blocks, blocksOf, defineLoop, eachTile, type Parallel } from "../../../compute/parallel.ts";
import { copyStoredRows, readRow } from "../../../compute/rows.ts";
import { copyBytes, shared } from "../../../compute/shared.ts";
import type { Features } from "../../../datasets/table.ts";
import { sum } from "../../../support/collections.ts";
import { replaceCategories } from "./categories.ts";
import { sweptSums } from "./sweep.ts";
import { tileLoader } from "./tile.ts";
import { type Ensemble, FEATURE_SHIFT, LINK, NUMBER, TEST, type Tree } from "./tree.ts";

const PARTS = ["links", "numbers", "outputs", "values", "masks"] as const;
/** A thread holds about this much of a forest at once. */
const STAGE_BYTES = 2 ** 22;

function sizeOf(tree: Tree): number {
  return sum(PARTS.map((part) => roundUp(tree[part].byteLength, 8)));
}

/** Room in scratch memory for trees, which gives the kernel's pointers to each. When it is full, it starts again. */
function openStage(trees: Tree[]): (tree: Tree) => number[] {
  const roomBytes = trees.reduce((most, tree) => Math.max(most, sizeOf(tree)), STAGE_BYTES);
  const room = scratch().take(Uint8Array, roomBytes);
  const staged = new Map<Tree, number[]>();
  let used = 0;
  return (tree) => {
    const known = staged.get(tree);
    if (known) return known;
    if (used + sizeOf(tree) > room.length) {
      staged.clear();
      used = 0;
    }
    const pointers = PARTS.map((part) => {
      const at = used;
      copyBytes(tree[part], 0, tree[part].byteLength, room, at);
      used += roundUp(tree[part].byteLength, 8);
      return room.byteOffset + at;
    });
    staged.set(tree, pointers);
    return pointers;
  };
}

const walkLoop = defineLoop(
  "walk-trees",
  ({ ensemble, matrix, blocks, out }: { ensemble: Ensemble; matrix: Matrix; blocks: Blocks; out: Float64Array }) => {
    const { trees, categories, maxDepth, outputs: width } = ensemble;
    const { cols } = matrix;
    const heap = scratch();
    const bytes = Object.keys(categories).length === 0 && matrix.type === "u8" && !matrix.sparse;
    // A forest that must be staged anew for each tile needs large tiles; a small one is best served from the cache.
    const tileBytes = matrix.sparse || sum(trees.map(sizeOf)) > STAGE_BYTES ? 2 ** 23 : 2 ** 18;
    const capacity = Math.min(
      blocks.size,
      roundUp(tileBytes / (cols * (bytes ? 1 : 8)), 4),
      matrix.sparse ? 256 : blocks.size,
    );
    const cells = heap.take<Cells>(bytes ? Uint8Array : Float64Array, capacity * cols);
    const totals = heap.take(Float64Array, capacity * width);
    const stops = heap.take(Int32Array, capacity + 3).byteOffset;
    const stage = openStage(trees);
    const load =
      cells instanceof Float64Array
        ? tileLoader(matrix, cells, categories)
        : (from: number, to: number) => copyStoredRows(matrix, from, to, cells);
    return (block) =>
      eachTile(blocks, block, capacity, (from, to) => {
        load(from, to);
        totals.fill(0);
        for (const tree of trees) {
          const [links, numbers, outputs, values, masks] = stage(tree);
          heap.kernels.walkTree(
            links,
            numbers,
            outputs,
            values,
            masks,
            maxDepth,
            cells.byteOffset,
            bytes,
            cols,
            to - from,
            stops,
            totals.byteOffset,
            width,
          );
        }
        out.set(totals.subarray(0, (to - from) * width), from * width);
      });
  },
);

/** Up to this many rows, copying the trees to the kernel would cost more than walking them where they lie. */
const FEW_ROWS = 8;

/** The node at which a row stops, as walk.kernel.ts finds it. */
function stopOf({ links, numbers, masks }: Tree, maxDepth: number, row: Float64Array): number {
  let node = 0;
  for (let depth = 0; depth < maxDepth && links[LINK.size * node + LINK.left] !== 0; depth++) {
    const test = links[LINK.size * node + LINK.test];
    const value = row[test >> FEATURE_SHIFT];
    const threshold = numbers[NUMBER.size * node + NUMBER.threshold];
    const numericSide = Number.isNaN(value) ? test & TEST.missingGoesRight : Number(value > threshold);
    const side = test & TEST.isText ? (masks[threshold + (value >> 5)] >>> value) & 1 : numericSide;
    node = links[LINK.size * node + LINK.left] + side;
  }
  return node;
}

function sumInPlace({ trees, categories, maxDepth, outputs: width }: Ensemble, matrix: Matrix): Float64Array {
  const totals = new Float64Array(matrix.rows.length * width);
  for (let r = 0; r < matrix.rows.length; r++) {
    const row = readRow(unscaled(matrix), r);
    replaceCategories(categories, row, 1, row.length);
    for (const tree of trees) {
      const { links, outputs, values } = tree;
      const at = LINK.size * stopOf(tree, maxDepth, row);
      const first = links[at + LINK.firstValue];
      if (width === 1) totals[r] += values[first];
      else for (let i = first; i < links[at + LINK.endOfValues]; i++) totals[r * width + outputs[i]] += values[i];
    }
  }
  return totals;
}

/** `rows × outputs` sums over the trees, in their order. */
export function sumOverTrees(
  { trees, categories, maxDepth, outputs }: Ensemble,
  { matrix }: Features,
  parallel: Parallel,
): Float64Array {
  const rows = matrix.rows.length;
  if (rows <= FEW_ROWS) return sumInPlace({ trees, categories, maxDepth, outputs }, matrix);
  const swept = sweptSums({ trees, categories, maxDepth, outputs }, matrix, parallel);
  if (swept) return swept;
  const out = shared(Float64Array, rows * outputs);
  const blocks = blocksOf(rows, Math.ceil(Math.max(rows / 64, Math.min(2500, 800 + sum(trees.map(sizeOf)) / 20_000))));
  parallel.map(walkLoop, { ensemble: { trees, categories, maxDepth, outputs }, matrix, blocks, out }, blocks.count);
  return out;
}
