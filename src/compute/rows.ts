/** Reading rows out of a matrix. Code elsewhere need not know about segments. */
import { type Cells, type Matrix, segmentOf } from "./matrix.ts";

/** Below this many cells a loop beats the fixed cost of `subarray` and `set`. */
const SHORT = 48;

export function copyCells(
  source: Cells | Int32Array,
  from: number,
  length: number,
  out: Cells | Int32Array,
  at: number,
): void {
  if (length < SHORT) for (let i = 0; i < length; i++) out[at + i] = source[from + i];
  else out.set(source.subarray(from, from + length), at);
}

/** Writes rows `[from, to)` as they are stored, densely, `stride` cells apart. */
export function copyStoredRows(matrix: Matrix, from: number, to: number, out: Cells, stride = matrix.cols): void {
  const { rows, cols } = matrix;
  for (let r = from; r < to; ) {
    const { first, rowCount, cells, sparse } = segmentOf(matrix, rows[r]);
    const local = rows[r] - first;
    const at = (r - from) * stride;
    let run = 1;
    if (sparse) {
      out.fill(0, at, at + cols);
      for (let i = sparse.starts[local]; i < sparse.starts[local + 1]; i++) out[at + sparse.columns[i]] = cells[i];
    } else {
      if (stride === cols) while (r + run < to && local + run < rowCount && rows[r + run] === rows[r] + run) run++;
      copyCells(cells, local * cols, run * cols, out, at);
    }
    r += run;
  }
}

/** Writes the values of rows `[from, to)`, densely, `stride` cells apart. */
export function readRows(matrix: Matrix, from: number, to: number, out: Float64Array, stride = matrix.cols): void {
  copyStoredRows(matrix, from, to, out, stride);
  if (!matrix.affine) return;
  const { scale, shift } = matrix.affine;
  for (let at = 0; at < (to - from) * stride; at += stride) {
    for (let c = 0; c < matrix.cols; c++) out[at + c] = out[at + c] * scale[c] + shift[c];
  }
}

export function readRow(matrix: Matrix, row: number): Float64Array {
  const values = new Float64Array(matrix.cols);
  readRows(matrix, row, row + 1, values);
  return values;
}

/** The position of `column` among the ascending `columns[from … to)`, or -1. */
function findColumn(columns: Int32Array, from: number, to: number, column: number): number {
  let [low, high] = [from, to];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (columns[middle] < column) low = middle + 1;
    else high = middle;
  }
  return low < to && columns[low] === column ? low : -1;
}

export function readColumn(matrix: Matrix, column: number): Float64Array {
  const { rows, cols, affine } = matrix;
  const values = new Float64Array(rows.length);
  for (let r = 0; r < rows.length; r++) {
    const { first, cells, sparse } = segmentOf(matrix, rows[r]);
    const local = rows[r] - first;
    const at = sparse
      ? findColumn(sparse.columns, sparse.starts[local], sparse.starts[local + 1], column)
      : local * cols + column;
    const stored = at < 0 ? 0 : cells[at];
    values[r] = affine ? stored * affine.scale[column] + affine.shift[column] : stored;
  }
  return values;
}

/** Calls `visit` with each stored cell of one row of a sparse matrix, before rescaling. */
export function eachStoredCell(matrix: Matrix, row: number, visit: (column: number, value: number) => void): void {
  const { first, cells, sparse } = segmentOf(matrix, matrix.rows[row]);
  const local = matrix.rows[row] - first;
  if (sparse) for (let i = sparse.starts[local]; i < sparse.starts[local + 1]; i++) visit(sparse.columns[i], cells[i]);
  else for (let c = 0; c < matrix.cols; c++) visit(c, cells[local * matrix.cols + c]);
}
