/** New matrices made from old ones, for steps that a view cannot express. Sparse matrices stay sparse. */

import { indices, sum } from "../support/collections.ts";
import type { CellType, Matrix, Segment } from "./matrix.ts";
import {
  affineOf,
  CELL_ARRAYS,
  indicatorsOf,
  matrixOf,
  narrowestType,
  rescaled,
  takeValues,
  widerType,
} from "./matrix.ts";
import { blockRange, blocksOf } from "./parallel.ts";
import { copyStoredRows, eachStoredCell } from "./rows.ts";
import { shared, sharedCopy } from "./shared.ts";

type Part = Omit<Segment, "first">;

/**
 * Builds a matrix row by row. `fill` gives a row's cells in ascending columns; those that it skips are zero.
 * Bytes take other kernels than floats do, so `atLeast` must say which these are: if the values decided, a row's result
 * would depend on the rows beside it.
 */
export function buildMatrix(
  rows: number,
  cols: number,
  sparse: boolean,
  atLeast: CellType,
  fill: (row: number, put: (column: number, value: number) => void) => void,
): Matrix {
  const room = Math.max(cols, Math.min(2 ** 21, rows * cols));
  const values = new Float64Array(room);
  const columns = new Int32Array(sparse ? room : 0);
  const parts: Part[] = [];
  let starts = [0];
  let length = 0;
  const put = sparse
    ? (column: number, value: number): void => {
        if (value === 0) return;
        columns[length] = column;
        values[length++] = value;
      }
    : (column: number, value: number): void => {
        values[length + column] = value;
      };
  for (let row = 0; row < rows; row++) {
    fill(row, put);
    if (!sparse) length += cols;
    starts.push(length);
    if (length + cols <= room && row + 1 < rows) continue;
    parts.push({
      rowCount: starts.length - 1,
      cells: sharedCopy(
        CELL_ARRAYS[widerType(atLeast, narrowestType(values.subarray(0, length)))],
        values.subarray(0, length),
      ),
      sparse: sparse
        ? { starts: sharedCopy(Int32Array, starts), columns: sharedCopy(Int32Array, columns.subarray(0, length)) }
        : undefined,
    });
    values.fill(0, 0, length);
    [starts, length] = [[0], 0];
  }
  return matrixOf(cols, parts);
}

/** Replaces each value by what `change` makes of it. */
export function mapCells(
  matrix: Matrix,
  change: (value: number, column: number) => number,
  atLeast: CellType = "f32",
): Matrix {
  const { scale, shift } = affineOf(matrix);
  // What the zeros of a sparse matrix turn into becomes its shift.
  const zeros = matrix.sparse ? shift.map(change) : new Float64Array(matrix.cols);
  const changed = buildMatrix(matrix.rows.length, matrix.cols, matrix.sparse, atLeast, (row, put) =>
    eachStoredCell(matrix, row, (c, value) => put(c, change(value * scale[c] + shift[c], c) - zeros[c])),
  );
  return zeros.some((zero) => zero !== 0) ? rescaled(changed, { shift: zeros }) : changed;
}

/** The ascending columns `kept`. */
export function selectColumns(matrix: Matrix, kept: number[]): Matrix {
  if (kept.length === matrix.cols) return matrix;
  const places = new Int32Array(matrix.cols).fill(-1);
  for (const [place, c] of kept.entries()) places[c] = place;
  const selected = buildMatrix(matrix.rows.length, kept.length, matrix.sparse, matrix.type, (row, put) =>
    eachStoredCell(matrix, row, (c, value) => {
      if (places[c] >= 0) put(places[c], value);
    }),
  );
  const { affine } = matrix;
  return affine
    ? rescaled(selected, { scale: takeValues(affine.scale, kept), shift: takeValues(affine.shift, kept) })
    : selected;
}

/** The same view over a store that holds its rows and no others, dense or sparse as asked. */
export function restored(matrix: Matrix, sparse = matrix.sparse): Matrix {
  const { rows } = matrix;
  if (
    sparse === matrix.sparse &&
    !indicatorsOf(matrix) &&
    sum(matrix.segments.map(({ rowCount }) => rowCount)) === rows.length &&
    rows.every((row, r) => row === r)
  )
    return matrix;
  return storedAnew(matrix, sparse);
}

/** The same, always as a copy. Its segments follow from its rows alone, and not from the threads that first stored them. */
export function storedAnew(matrix: Matrix, sparse = matrix.sparse): Matrix {
  const { cols, rows, type, affine } = matrix;
  if (sparse)
    return { ...buildMatrix(rows.length, cols, true, type, (row, put) => eachStoredCell(matrix, row, put)), affine };
  const blocks = blocksOf(rows.length, Math.ceil(2 ** 24 / cols));
  const parts = indices(blocks.count).map((block) => {
    const [from, to] = blockRange(blocks, block);
    const cells = shared(CELL_ARRAYS[type], (to - from) * cols);
    copyStoredRows(matrix, from, to, cells);
    return { rowCount: to - from, cells };
  });
  return { ...matrixOf(cols, parts), affine };
}
