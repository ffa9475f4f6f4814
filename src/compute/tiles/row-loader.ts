import type { Heap } from "../heap.ts";
import { CELL_ARRAYS, type Matrix, segmentOf } from "../matrix.ts";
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
  const { cols, rows, type, affine } = matrix;
  const room = 2 * Math.min(capacity, Math.ceil(STAGE_CELLS / cols));
  const staged = heap.take(CELL_ARRAYS[type], room * cols);
  const picks = heap.take(Int32Array, room);
  const factors = affine && heap.zeros(Float64Array, 2 * stride);
  factors?.set(affine?.scale ?? []);
  factors?.set(affine?.shift ?? [], stride);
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
        factors?.byteOffset ?? 0,
      );
      done += count;
    }
  };
}

const STAGE_CELLS = 2 ** 13;

/** The most that a loader of unscaled rows takes from its heap. */
export function rowLoaderBytes(cols: number): number {
  return 24 * (STAGE_CELLS + cols);
}
