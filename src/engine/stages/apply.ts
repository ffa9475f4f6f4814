/** Applies a fitted transform. One that rewrites the rows one by one does so in slices, on all threads. */

import type { Transform } from "../../algorithms/contract.ts";
import { transformOfType } from "../../algorithms/registry.ts";
import { matrixOf, sliceRows } from "../../compute/matrix.ts";
import { type Blocks, blockRange, blocksOf, defineLoop, type Parallel, serial } from "../../compute/parallel.ts";
import type { Features } from "../../datasets/table.ts";

interface SliceWork {
  type: string;
  fitted: unknown;
  features: Features;
  blocks: Blocks;
}

/** Each slice becomes a segment, and every later message carries all the segments. */
const MOST_SLICES = 64;
const FEWEST_CELLS = 2 ** 16;
/** A copy is a little quicker to read than a view, so it is spared only where its memory matters. */
const FEWEST_CELLS_TO_VIEW = 2 ** 23;

function applySlice({ type, fitted, features }: Omit<SliceWork, "blocks">, from: number, to: number): Features {
  return transformOfType(type).apply(fitted, { ...features, matrix: sliceRows(features.matrix, from, to) }, serial);
}

const sliceLoop = defineLoop(
  "apply-slices",
  (work: SliceWork) => (block) => applySlice(work, ...blockRange(work.blocks, block)).matrix.segments,
);

export function applyTransform(
  transform: Transform,
  fitted: unknown,
  features: Features,
  parallel: Parallel,
): Features {
  const { rows, cols, segments, sparse } = features.matrix;
  const view = rows.length * cols >= FEWEST_CELLS_TO_VIEW ? transform.viewOf?.(fitted, features) : undefined;
  if (view) return view;
  const blocks = blocksOf(rows.length, Math.ceil(Math.max(rows.length / MOST_SLICES, FEWEST_CELLS / cols)));
  // A wide table, as a sparse one is, has so many names that each slice would spend more on those than on its rows.
  if (!transform.rewritesRows || parallel.threads === 1 || blocks.count < 2 || sparse || blocks.size < cols)
    return transform.apply(fitted, features, parallel);
  const work = { type: transform.type, fitted, features, blocks };
  // One row shows all but the cells, and whether the step has anything to rewrite.
  const outline = applySlice(work, 0, 1);
  if (outline.matrix.segments === segments) return transform.apply(fitted, features, parallel);
  const parts = parallel.map(sliceLoop, work, blocks.count).flat();
  return { ...outline, matrix: { ...matrixOf(outline.matrix.cols, parts), affine: outline.matrix.affine } };
}
