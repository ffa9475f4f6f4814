/** Sends rows down trees. */

import { scratch } from "../../compute/heap.ts";
import type { Cells, Matrix } from "../../compute/matrix.ts";
import type { Blocks, Parallel } from "../../compute/parallel.ts";
import { blocksOf, defineLoop, eachTile } from "../../compute/parallel.ts";
import { copyStoredRows } from "../../compute/rows.ts";
import { shared } from "../../compute/shared.ts";
import type { Features } from "../../datasets/table.ts";
import type { CategoryBins } from "./categories.ts";
import { replaceCategories } from "./categories.ts";
import type { Tree } from "./tree.ts";

export interface Ensemble {
  trees: Tree[];
  categories: CategoryBins;
  maxDepth: number;
  outputs: number;
}

/** All rows take each step together, so that the processor can overlap their memory accesses. */
function descend(
  { links, numbers, masks }: Tree,
  maxDepth: number,
  cells: Cells,
  cols: number,
  rows: number,
  nodes: Int32Array,
  moving: Int32Array,
): void {
  for (let r = 0; r < rows; r++) {
    nodes[r] = 0;
    moving[r] = r;
  }
  for (let depth = 0, left = links[1] === 0 ? 0 : rows; depth < maxDepth && left > 0; depth++) {
    let kept = 0;
    for (let i = 0; i < left; i++) {
      const r = moving[i];
      const node = nodes[r];
      const test = links[node << 2];
      const value = cells[(Math.imul(r, cols) + (test >> 2)) | 0];
      const threshold = numbers[node << 1];
      let side = +(value > threshold);
      if (test & 2) side = (masks[threshold + (value >> 5)] >> (value & 31)) & 1;
      else if (Number.isNaN(value)) side = test & 1;
      const next = (links[(node << 2) | 1] + side) | 0;
      nodes[r] = next;
      moving[kept] = r;
      kept = (kept + +(links[(next << 2) | 1] !== 0)) | 0;
    }
    left = kept;
  }
}

function addLeaves(
  { links, outputs, values }: Tree,
  nodes: Int32Array,
  rows: number,
  out: Float64Array,
  width: number,
): void {
  for (let r = 0; r < rows; r++)
    for (let i = links[4 * nodes[r] + 2], end = links[4 * nodes[r] + 3]; i < end; i++)
      out[r * width + outputs[i]] += values[i];
}

const walkLoop = defineLoop(
  "walk-trees",
  ({ ensemble, matrix, blocks, out }: { ensemble: Ensemble; matrix: Matrix; blocks: Blocks; out: Float64Array }) => {
    const { trees, categories, maxDepth, outputs } = ensemble;
    const { cols } = matrix;
    const Type = Object.keys(categories).length === 0 && matrix.type === "u8" ? Uint8Array : Float64Array;
    // A tile should outweigh a tree, which is read anew for each, but small trees are best served from the cache.
    const capacity = Math.min(
      blocks.size,
      Math.ceil(Math.max(2 ** 17, 64 * (trees[0]?.links.length ?? 0)) / (cols * Type.BYTES_PER_ELEMENT)),
      4096,
    );
    const cells = scratch().take<Cells>(Type, capacity * cols);
    const [nodes, moving] = [new Int32Array(capacity), new Int32Array(capacity)];
    return (block) =>
      eachTile(blocks, block, capacity, (from, to) => {
        copyStoredRows(matrix, from, to, cells);
        if (cells instanceof Float64Array) replaceCategories(categories, cells, to - from, cols);
        const totals = out.subarray(from * outputs);
        for (const tree of trees) {
          descend(tree, maxDepth, cells, cols, to - from, nodes, moving);
          addLeaves(tree, nodes, to - from, totals, outputs);
        }
      });
  },
);

/** `rows × outputs` sums over the trees, in their order. */
export function sumOverTrees(
  { trees, categories, maxDepth, outputs }: Ensemble,
  { matrix }: Features,
  parallel: Parallel,
): Float64Array {
  const rows = matrix.rows.length;
  const out = shared(Float64Array, rows * outputs);
  const blocks = blocksOf(rows, Math.ceil(Math.max(800, rows / 128)));
  parallel.map(walkLoop, { ensemble: { trees, categories, maxDepth, outputs }, matrix, blocks, out }, blocks.count);
  return out;
}
