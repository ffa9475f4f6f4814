/** Bins a table that is not all bytes. Cuts come from a sample; where the other rows belie it, they are chosen again from all. */

import { Heap } from "../../../compute/heap.ts";
import { type Matrix, rowBlocks, spacedRows } from "../../../compute/matrix.ts";
import { type Blocks, blockRange, blocksOf, defineLoop, eachTile, type Parallel } from "../../../compute/parallel.ts";
import { readColumns } from "../../../compute/rows.ts";
import { rowLoader, rowLoaderBytes } from "../../../compute/tiles/row-loader.ts";
import { groupBy, sum } from "../../../support/collections.ts";
import { type CategoryBins, categoryCuts, replaceCategories } from "./categories.ts";
import { cutsOf, type Distinct, distinctValues } from "./cuts.ts";
import type { LaidBins } from "./layout.ts";
import { type BinOptions, type Bins, type BinWork, layOutCuts, powerOfTwoFrom, TILE_ROWS } from "./layout.ts";
import { FEWEST_ROWS, type Labels, missedValuesMatter, spreadDiffers } from "./sample-check.ts";

/** What a sample saw of a numeric column: in each bin, how many rows, and the least and the greatest value. */
interface Seen {
  counts: Int32Array;
  ranges: Float64Array;
}

interface Column {
  cuts: Float64Array;
  seen?: Seen;
}

interface Table {
  matrix: Matrix;
  categories: CategoryBins;
  maxBins: number;
}

function seenIn({ values, counts }: Distinct, cuts: Float64Array): Seen {
  const seen = { counts: new Int32Array(cuts.length + 1), ranges: new Float64Array(2 * cuts.length + 2) };
  seen.ranges.set([Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY]);
  for (let i = 0, bin = 0; i < values.length; i++) {
    if (values[i] > cuts[bin]) bin++;
    if (seen.counts[bin] === 0) seen.ranges[2 * bin] = values[i];
    seen.ranges[2 * bin + 1] = values[i];
    seen.counts[bin] += counts[i];
  }
  return seen;
}

const cutLoop = defineLoop(
  "choose-cuts",
  ({ matrix, categories, maxBins, blocks, isSample }: Table & { blocks: Blocks; isSample: boolean }) =>
    (block) => {
      const [from, to] = blockRange(blocks, block);
      return readColumns(matrix, from, to).map((cells, i): Column => {
        const bins = categories[from + i];
        if (bins) return { cuts: categoryCuts(bins) };
        const distinct = distinctValues(cells);
        const cuts = cutsOf(distinct, maxBins);
        return { cuts, seen: isSample ? seenIn(distinct, cuts) : undefined };
      });
    },
);

function tileRows(cols: number): number {
  return cols <= 256 ? 256 : cols <= 8192 ? TILE_ROWS : 4;
}

/** Pointers to each bin's sampled range, and to its count of the cells outside that. */
type Watch = { ranges: number; missed: number };

const fillLoop = defineLoop(
  "bin-floats",
  (args: BinWork & { categories: CategoryBins; counts: Int32Array; watch?: Watch }) => {
    const { bins, matrix, blocks, categories, counts, watch } = args;
    const heap = Heap.attach(args.heap);
    const { cols, span } = bins;
    const capacity = tileRows(cols);
    const tile = heap.take(Float64Array, capacity * cols);
    const wide = span > 256;
    const load = rowLoader(heap, matrix, capacity, tile, cols);
    const spans = counts.map(powerOfTwoFrom);
    return (block) =>
      eachTile(blocks, block, capacity, (from, to) => {
        load(from, to);
        replaceCategories(categories, tile, to - from, cols);
        for (let c = 0; c < cols; c++) {
          const cells = tile.byteOffset + 8 * c;
          const out = bins.byColumn + c * bins.columnBytes + (wide ? 2 : 1) * from;
          heap.kernels.binFloatColumn(
            cells,
            8 * cols,
            to - from,
            bins.cuts + 8 * c * span,
            spans[c],
            counts[c] - 1,
            out,
            wide,
          );
          if (watch && !categories[c])
            heap.kernels.countMissed(
              cells,
              8 * cols,
              to - from,
              out,
              wide,
              watch.ranges + 16 * c * span,
              watch.missed + 4 * c * span,
            );
        }
      });
  },
);

/** Bins every row by the given cuts. For cuts from a sample, it also counts in each bin the cells that the sample missed. */
function fill(
  heap: Heap,
  { matrix, categories }: Table,
  columns: Column[],
  options: BinOptions,
  parallel: Parallel,
): { work: BinWork; missed?: Int32Array } {
  const laid = layOutCuts(
    heap,
    matrix.rows.length,
    columns.map(({ cuts }) => cuts),
    categories,
    options,
  );
  const { cols, span } = laid.bins;
  const watched = columns.some(({ seen }) => seen) ? cols * span : 0;
  const [ranges, missed] = [heap.zeros(Float64Array, 2 * watched), heap.zeros(Int32Array, watched)];
  for (const [c, { seen }] of columns.entries()) if (seen) ranges.set(seen.ranges, 2 * c * span);
  const watch = watched > 0 ? { ranges: ranges.byteOffset, missed: missed.byteOffset } : undefined;
  return { work: binRows(heap, laid, matrix, categories, parallel, watch), missed: watch && missed };
}

/** Writes the bins of a matrix's rows into the room that `layOutCuts` took. */
export function binRows(
  heap: Heap,
  laid: LaidBins,
  matrix: Matrix,
  categories: CategoryBins,
  parallel: Parallel,
  watch?: Watch,
): BinWork {
  const { cols } = matrix;
  const room = heap.share(parallel.threads, 4096 + 8 * tileRows(cols) * cols + rowLoaderBytes(matrix));
  const work = { heap: room, bins: laid.bins, matrix, blocks: rowBlocks(matrix, 32) };
  parallel.map(fillLoop, { ...work, categories, counts: laid.counts.slice(), watch }, work.blocks.count);
  return work;
}

/** A column to look at again. With `seen`, its sampled values, it is cut anew only if its other values matter. */
interface Doubt {
  column: number;
  seen?: Float64Array;
}

function doubtsOf(
  heap: Heap,
  bins: Bins,
  columns: Column[],
  missed: Int32Array,
  step: number,
  maxBins: number,
): Doubt[] {
  const { rows, span } = bins;
  const tally = heap.take(Int32Array, span);
  return columns.flatMap(({ seen }, column): Doubt[] => {
    if (!seen) return [];
    const { length } = seen.counts;
    heap.kernels.countBins(bins.byColumn + column * bins.columnBytes, rows, span > 256, tally.byteOffset, span);
    const outside = missed.subarray(column * span, column * span + length);
    const belied =
      spreadDiffers(seen.counts, tally.subarray(0, length), step, rows) ||
      spreadDiffers(new Int32Array(length), outside, step, Number.POSITIVE_INFINITY);
    if (belied || (length === 1 && outside[0] > 0)) return [{ column }];
    const hasSpareBins =
      length < maxBins && seen.counts.every((_, bin) => seen.ranges[2 * bin] === seen.ranges[2 * bin + 1]);
    return hasSpareBins && sum(outside) >= FEWEST_ROWS
      ? [{ column, seen: seen.ranges.filter((_, i) => i % 2 === 0) }]
      : [];
  });
}

const recutLoop = defineLoop(
  "recut-columns",
  ({ matrix, maxBins, groups, labels }: Table & { groups: Doubt[][]; labels: Labels }) =>
    (block) => {
      const doubts = groups[block];
      const first = doubts[0].column;
      const cells = readColumns(matrix, first, doubts[doubts.length - 1].column + 1);
      return doubts
        .filter(({ column, seen }) => !seen || missedValuesMatter(cells[column - first], seen, labels, 0))
        .map(({ column }) => ({ column, cuts: cutsOf(distinctValues(cells[column - first]), maxBins) }));
    },
);

/** The most rows that cuts are first chosen from. */
export function sampleSize(maxBins: number): number {
  return Math.max(10_000, 128 * maxBins);
}

export function binFloats(
  heap: Heap,
  matrix: Matrix,
  categories: CategoryBins,
  labels: Labels,
  options: BinOptions,
  parallel: Parallel,
): BinWork {
  const { maxBins } = options;
  const table = { matrix, categories, maxBins };
  const rows = matrix.rows.length;
  const sample = spacedRows(matrix, sampleSize(maxBins));
  const blocks = blocksOf(matrix.cols, matrix.cols > 512 ? 64 : 8);
  const columns = parallel
    .map(cutLoop, { ...table, matrix: sample, blocks, isSample: sample !== matrix }, blocks.count)
    .flat();
  const free = heap.mark();
  const { work, missed } = fill(heap, table, columns, options, parallel);
  const doubts = missed ? doubtsOf(heap, work.bins, columns, missed, rows / sample.rows.length, maxBins) : [];
  const together = Math.min(64, Math.ceil(2 ** 22 / rows));
  const groups = [...groupBy(doubts, ({ column }) => Math.floor(column / together)).values()];
  const changes = (
    groups.length > 0 ? parallel.map(recutLoop, { ...table, groups, labels }, groups.length).flat() : []
  ).filter(({ column, cuts }) => cuts.join() !== columns[column].cuts.join());
  if (changes.length === 0) return work;
  free();
  const corrected = columns.map(({ cuts }) => ({ cuts }));
  for (const { column, cuts } of changes) corrected[column] = { cuts };
  return fill(heap, table, corrected, options, parallel).work;
}
