/** Bins a table of bytes. */

import { Heap } from "../../../compute/heap.ts";
import { type Matrix, rowBlocks } from "../../../compute/matrix.ts";
import { blockRange, blocksOf, defineLoop, eachTile, type Parallel } from "../../../compute/parallel.ts";
import { copyStoredRows } from "../../../compute/rows.ts";
import { indices } from "../../../support/collections.ts";
import { type BinOptions, type BinWork, KINDS, layOutBins, TILE_ROWS } from "./layout.ts";
import { FEWEST_ROWS, type Labels, missedValuesMatter, spreadDiffers, variationOf } from "./sample-check.ts";

const transposeLoop = defineLoop("transpose-bytes", ({ heap: sharedHeap, bins, matrix, blocks }: BinWork) => {
  const heap = Heap.attach(sharedHeap);
  const work = heap.take(Uint8Array, 512).byteOffset;
  const tile = heap.take(Uint8Array, TILE_ROWS * bins.rowBytes);
  return (block) =>
    eachTile(blocks, block, TILE_ROWS, (from, to) => {
      copyStoredRows(matrix, from, to, tile, bins.rowBytes);
      heap.kernels.transposeBytes(
        tile.byteOffset,
        bins.rowBytes,
        to - from,
        bins.cols,
        bins.byColumn + from,
        bins.columnBytes,
        work,
      );
    });
});

/** Among hundreds of columns, as in an image, some rare values always go with a class. They count if they explain this much of it. */
const LEAST_SHARE = 0.02;

interface Sampling {
  maxBins: number;
  /** Cuts come from every so many rows. */
  step: number;
  labels: Labels;
  /** Fewer rows than this cannot explain `LEAST_SHARE` of anything. */
  fewestMissed: number;
}

function sampleMisled(
  cells: Uint8Array,
  sampled: Int32Array,
  all: Int32Array,
  { maxBins, step, labels, fewestMissed }: Sampling,
): boolean {
  if (spreadDiffers(sampled, all, step, cells.length)) return true;
  let [seen, missed] = [0, 0];
  for (let value = 0; value < 256; value++)
    if (sampled[value] > 0) seen++;
    else missed += all[value];
  if (seen >= maxBins || missed < fewestMissed) return false;
  return missedValuesMatter(
    cells,
    Float64Array.from(indices(256).filter((value) => sampled[value] > 0)),
    labels,
    LEAST_SHARE,
  );
}

const cutLoop = defineLoop(
  "bin-bytes",
  ({ heap: sharedHeap, bins, blocks, sampling }: Omit<BinWork, "matrix"> & { sampling: Sampling }) => {
    const heap = Heap.attach(sharedHeap);
    const work = heap.take(Uint8Array, 3072).byteOffset;
    const [sampled, all] = [0, 1].map(() => heap.take(Int32Array, 256));
    const { rows } = bins;
    const { step, maxBins } = sampling;
    return (block) => {
      const [from, to] = blockRange(blocks, block);
      return Int32Array.from({ length: to - from }, (_, i) => {
        const column = bins.byColumn + (from + i) * bins.columnBytes;
        heap.kernels.countBytes(column, rows, step, sampled.byteOffset, all.byteOffset);
        const misled = step > 1 && sampleMisled(new Uint8Array(all.buffer, column, rows), sampled, all, sampling);
        const chosen = step > 1 && !misled ? sampled : all;
        return heap.kernels.binByteColumn(
          column,
          rows,
          chosen.byteOffset,
          maxBins,
          bins.cuts + 8 * (from + i) * bins.span,
          work,
        );
      });
    };
  },
);

export function binBytes(
  heap: Heap,
  matrix: Matrix,
  labels: Labels,
  { maxBins, byRow }: BinOptions,
  parallel: Parallel,
): BinWork {
  const { cols } = matrix;
  const rows = matrix.rows.length;
  const { bins, counts } = layOutBins(heap, rows, Array(cols).fill(KINDS.plain), Math.min(256, maxBins), byRow);
  const room = heap.share(parallel.threads, 5120 + TILE_ROWS * bins.rowBytes);
  const work = { heap: room, bins, matrix, blocks: rowBlocks(matrix, 32) };
  parallel.map(transposeLoop, work, work.blocks.count);
  const step = cols > 256 && !matrix.sparse ? Math.ceil(rows / Math.max(2500, 64 * maxBins)) : 1;
  const smallestClass = labels.classCount > 0 ? Math.min(...variationOf(labels)) : 0;
  const sampling = { maxBins, step, labels, fewestMissed: Math.max(FEWEST_ROWS, LEAST_SHARE * smallestClass) };
  const blocks = blocksOf(cols, Math.ceil(2 ** 20 / rows));
  for (const [block, part] of parallel.map(cutLoop, { heap: room, bins, blocks, sampling }, blocks.count).entries())
    counts.set(part, block * blocks.size);
  return work;
}
