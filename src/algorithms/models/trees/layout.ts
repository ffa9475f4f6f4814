/** The training rows as bin numbers, in a heap that all threads share. histograms.kernel.ts describes the layout. */

import { type Heap, roundUp, type SharedHeap } from "../../../compute/heap.ts";
import type { Matrix } from "../../../compute/matrix.ts";
import type { Blocks } from "../../../compute/parallel.ts";
import { argMax } from "../../../support/collections.ts";
import { requireMemory } from "../../../support/limits.ts";
import { count } from "../../../support/words.ts";
import type { CategoryBins } from "./categories.ts";

/** As in histograms.kernel.ts. */
export const KINDS = { plain: 0, withMissing: 1, categories: 2 };

/** Pointers and sizes only, so that it is cheap to send with every loop. */
export interface Bins {
  rows: number;
  cols: number;
  byColumn: number;
  columnBytes: number;
  byRow: number;
  rowBytes: number;
  counts: number;
  kinds: number;
  cuts: number;
  span: number;
  /** In place of `byColumn` and `byRow`; sparse-bins.kernel.ts describes it. */
  sparse?: {
    binCount: number;
    binStarts: number;
    pointers: [
      zeroBins: number,
      columnStarts: number,
      cellRows: number,
      cellBins: number,
      rowStarts: number,
      rowCells: number,
    ];
  };
}

export interface Binned {
  bins: Bins;
  categories: CategoryBins;
}

export interface BinOptions {
  maxBins: number;
  /** Whether missing cells get a bin. */
  missing: boolean;
  /** Whether to keep a copy by rows as well. */
  byRow: boolean;
  /** The same for sparse bins. */
  cellsByRow?: boolean;
}

/** What `bindBins` takes from a thread's heap. */
export function binWorkBytes({ rows, sparse }: Bins): number {
  return sparse ? 10 * rows : 0;
}

export function bindBins(heap: Heap, bins: Bins): void {
  const { rows, cols, byColumn, columnBytes, byRow, rowBytes, counts, kinds, cuts, span, sparse } = bins;
  const binStarts = sparse?.binStarts ?? 0;
  heap.kernels.useBins(rows, cols, byColumn, columnBytes, byRow, rowBytes, counts, kinds, cuts, span, binStarts);
  if (sparse) heap.kernels.useSparseBins(...sparse.pointers, heap.take(Uint8Array, binWorkBytes(bins)).byteOffset);
}

export function powerOfTwoFrom(value: number): number {
  return 2 ** (32 - Math.clz32(Math.max(2, value) - 1));
}

export interface BinWork {
  heap: SharedHeap;
  bins: Bins;
  matrix: Matrix;
  blocks: Blocks;
}

export const TILE_ROWS = 64;

export interface LaidBins {
  bins: Bins;
  counts: Int32Array;
  cuts: Float64Array;
}

/** Takes the room for the bins of columns of the given kinds, of which none has more than `most` bins. */
export function layOutBins(heap: Heap, rows: number, kinds: number[], most: number, wantsRows: boolean): LaidBins {
  const cols = kinds.length;
  const span = powerOfTwoFrom(most);
  // An odd number of cache lines, so that neighbouring rows or columns do not compete for one set of the cache.
  const padded = (length: number): number => roundUp(length, 128) + 64;
  const columnBytes = padded(rows * (span > 256 ? 2 : 1));
  const rowBytes = cols < 256 ? roundUp(cols, 16) : padded(cols);
  const byRow = wantsRows && span <= 256 && cols >= 192 && rows * cols < 2 ** 30;
  requireMemory(
    (byRow ? 2 : 1) * cols * columnBytes,
    `Binning ${count(cols, "column")} for trees`,
    "Select fewer columns or rows.",
  );
  const counts = heap.take(Int32Array, cols);
  const cuts = heap.take(Float64Array, cols * span).fill(Number.POSITIVE_INFINITY);
  const bins: Bins = {
    rows,
    cols,
    span,
    columnBytes,
    rowBytes,
    counts: counts.byteOffset,
    cuts: cuts.byteOffset,
    kinds: heap.copy(Uint8Array, kinds).byteOffset,
    byColumn: heap.take(Uint8Array, roundUp(cols, 16) * columnBytes).byteOffset,
    byRow: byRow ? heap.take(Uint8Array, roundUp(rows, 16) * rowBytes).byteOffset : 0,
  };
  return { bins, counts, cuts };
}

/** The same for columns whose cuts are known. */
export function layOutCuts(
  heap: Heap,
  rows: number,
  cuts: Float64Array[],
  categories: CategoryBins,
  options: BinOptions,
): LaidBins {
  const kinds = cuts.map((_, c) =>
    c in categories ? KINDS.categories : options.missing ? KINDS.withMissing : KINDS.plain,
  );
  const counts = Int32Array.from(cuts, ({ length }, c) => length + 1 + Number(kinds[c] === KINDS.withMissing));
  const laid = layOutBins(heap, rows, kinds, counts[argMax(counts)], options.byRow);
  laid.counts.set(counts);
  for (const [c, own] of cuts.entries()) laid.cuts.set(own, c * laid.bins.span);
  return laid;
}
