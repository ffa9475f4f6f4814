import type { Heap } from "../heap.ts";
import type { Matrix } from "../matrix.ts";
import { CELL_ARRAYS, segmentOf } from "../matrix.ts";
import { copyCells, copyStoredRows } from "../rows.ts";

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
    let count = 0;
    for (
      ;
      !sparse &&
      from + count < to &&
      count < room &&
      rows[from + count] < end &&
      (count === 0 || rows[from + count] >= rows[from + count - 1]);
      count++
    )
      picks[count] = rows[from + count] - start;
    if (count > 0 && picks[count - 1] < 6 * count && (count > 4 || from + count === to)) {
      copyCells(cells, (start - first) * cols, (picks[count - 1] + 1) * cols, staged, 0);
      return count;
    }
    count = Math.min(room, to - from);
    copyStoredRows(matrix, from, from + count, staged);
    for (let i = 0; i < count; i++) picks[i] = i;
    return count;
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
