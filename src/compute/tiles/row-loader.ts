import { indices } from "../../support/collections.ts";
import type { Heap } from "../heap.ts";
import { type Indicators, storedWidth } from "../indicators.ts";
import { CELL_ARRAYS, indicatorsOf, type Matrix, segmentOf } from "../matrix.ts";
import { copyCells, copyStoredRows } from "../rows.ts";

/** Lists in `picks` how far past the first each of the rows from `from` on lies, while they ascend and stay below `end`. */
function pickAscending(rows: Int32Array, from: number, most: number, end: number, picks: Int32Array): number {
  const start = rows[from];
  let count = 0;
  for (let last = start; count < most && rows[from + count] < end && rows[from + count] >= last; count++) {
    last = rows[from + count];
    picks[count] = last - start;
  }
  return count;
}

function pickAll(picks: Int32Array, count: number): void {
  for (let i = 0; i < count; i++) picks[i] = i;
}

/** The affine of a matrix as `widenRows` takes it, or 0. */
function factorsIn(heap: Heap, { affine }: Matrix, stride: number): number {
  if (!affine) return 0;
  const factors = heap.zeros(Float64Array, 2 * stride);
  factors.set(affine.scale);
  factors.set(affine.shift, stride);
  return factors.byteOffset;
}

/** Loads the rows as they are stored, spreads them out, and then rescales them. */
function spreadingLoader(
  heap: Heap,
  matrix: Matrix,
  indicators: Indicators,
  tile: Float64Array,
  stride: number,
): (from: number, to: number) => void {
  const { cols } = matrix;
  const width = storedWidth(indicators);
  const step = Math.ceil(STAGE_CELLS / cols);
  const segments = matrix.segments.map(({ first, rowCount, cells }) => ({ first, rowCount, cells }));
  const [stored, spread] = [width, cols].map((length) => heap.take(Float64Array, step * length));
  const load = rowLoader(heap, { ...matrix, cols: width, segments, affine: undefined }, step, stored, width);
  const [starts, tables, places, everyRow] = [
    indicators.starts,
    indicators.tables,
    indicators.places,
    indices(step),
  ].map((numbers) => heap.copy(Int32Array, numbers).byteOffset);
  const factors = factorsIn(heap, matrix, stride);
  return (from, to) => {
    for (let done = from; done < to; done += step) {
      const count = Math.min(step, to - done);
      load(done, done + count);
      heap.kernels.spreadRows(stored.byteOffset, count, width, starts, tables, places, spread.byteOffset);
      const out = tile.byteOffset + 8 * (done - from) * stride;
      heap.kernels.widenRows(spread.byteOffset, spread.BYTES_PER_ELEMENT, everyRow, count, cols, out, stride, factors);
    }
  };
}

/**
 * Returns a function that writes up to `capacity` rows of a matrix as rescaled doubles into `tile`, which is in `heap`.
 * Rows that lie close together come over in one copy, gaps and all, since the host's cost for a copy is mostly fixed.
 */
export function rowLoader(
  heap: Heap,
  matrix: Matrix,
  capacity: number,
  tile: Float64Array,
  stride: number,
): (from: number, to: number) => void {
  const indicators = indicatorsOf(matrix);
  if (indicators) return spreadingLoader(heap, matrix, indicators, tile, stride);
  const { cols, rows, type } = matrix;
  const room = 2 * Math.min(capacity, Math.ceil(STAGE_CELLS / cols));
  const staged = heap.take(CELL_ARRAYS[type], room * cols);
  const picks = heap.take(Int32Array, room);
  const factors = factorsIn(heap, matrix, stride);
  const stage = (from: number, to: number): number => {
    const { first, rowCount, cells, sparse } = segmentOf(matrix, rows[from]);
    const start = rows[from];
    const end = Math.min(start + room, first + rowCount);
    const most = Math.min(room, to - from);
    const count = sparse ? 0 : pickAscending(rows, from, most, end, picks);
    if (count > 0 && picks[count - 1] < 6 * count && (count > 4 || from + count === to)) {
      copyCells(cells, (start - first) * cols, (picks[count - 1] + 1) * cols, staged, 0);
      return count;
    }
    copyStoredRows(matrix, from, from + most, staged);
    pickAll(picks, most);
    return most;
  };
  return (from, to) => {
    for (let done = from; done < to; ) {
      const count = stage(done, to);
      heap.kernels.widenRows(
        staged.byteOffset,
        staged.BYTES_PER_ELEMENT,
        picks.byteOffset,
        count,
        cols,
        tile.byteOffset + 8 * (done - from) * stride,
        stride,
        factors,
      );
      done += count;
    }
  };
}

const STAGE_CELLS = 2 ** 13;

/** The most that a loader of unscaled rows takes from its heap. */
export function rowLoaderBytes(matrix: Matrix): number {
  const staging = 24 * (STAGE_CELLS + matrix.cols);
  const indicators = indicatorsOf(matrix);
  return indicators ? 3 * staging + indicators.places.byteLength : staging;
}
