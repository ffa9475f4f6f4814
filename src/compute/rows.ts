/** Reading rows out of a matrix. Code elsewhere need not know about segments. */

import { spreadCell, spreadRow } from "./indicators.ts";
import { type Cells, type Matrix, segmentOf } from "./matrix.ts";
import { copyBytes } from "./shared.ts";

/** Below this many cells a loop beats the fixed cost of `subarray` and `set`. */
const SHORT = 24;
/** From this many bytes, memcpy repays its own fixed cost. */
const LONG = 2048;

export function copyCells(
  source: Cells | Int32Array,
  from: number,
  length: number,
  out: Cells | Int32Array,
  at: number,
): void {
  if (length < SHORT) for (let i = 0; i < length; i++) out[at + i] = source[from + i];
  else if (length * out.BYTES_PER_ELEMENT >= LONG && source.constructor === out.constructor)
    copyBytes(source, from * out.BYTES_PER_ELEMENT, length * out.BYTES_PER_ELEMENT, out, at * out.BYTES_PER_ELEMENT);
  else out.set(source.subarray(from, from + length), at);
}

/** How many of `rows` from `from` on, and `most` at most, follow each other in the store. */
function runLength(rows: Int32Array, from: number, most: number): number {
  let run = 1;
  while (run < most && rows[from + run] === rows[from] + run) run++;
  return run;
}

/** Writes rows `[from, to)` as they are stored, densely, `stride` cells apart. */
export function copyStoredRows(matrix: Matrix, from: number, to: number, out: Cells, stride = matrix.cols): void {
  const { rows, cols } = matrix;
  for (let r = from; r < to; ) {
    const { first, rowCount, cells, sparse, indicators } = segmentOf(matrix, rows[r]);
    const local = rows[r] - first;
    const at = (r - from) * stride;
    let run = 1;
    if (sparse) {
      out.fill(0, at, at + cols);
      for (let i = sparse.starts[local]; i < sparse.starts[local + 1]; i++) out[at + sparse.columns[i]] = cells[i];
    } else if (indicators) spreadRow(indicators, cells, local, out, at);
    else {
      if (stride === cols) run = runLength(rows, r, Math.min(to - r, rowCount - local));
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

/** The first position among the ascending `columns[from … to)` that holds `column` or a later one. */
function seekColumn(columns: Int32Array, from: number, to: number, column: number): number {
  let [low, high] = [from, to];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (columns[middle] < column) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The values of columns `[from, to)`, each as an array. */
export function readColumns(matrix: Matrix, from: number, to: number): Float64Array[] {
  const { rows, cols, affine } = matrix;
  const { length } = rows;
  const values = new Float64Array((to - from) * length);
  let [segment] = matrix.segments;
  for (let r = 0; r < length; r++) {
    if (rows[r] < segment.first || rows[r] >= segment.first + segment.rowCount) segment = segmentOf(matrix, rows[r]);
    const { first, cells, sparse, indicators } = segment;
    const local = rows[r] - first;
    if (sparse) {
      const end = sparse.starts[local + 1];
      for (let i = seekColumn(sparse.columns, sparse.starts[local], end, from); i < end && sparse.columns[i] < to; i++)
        values[(sparse.columns[i] - from) * length + r] = cells[i];
    } else if (indicators)
      for (let c = from; c < to; c++) values[(c - from) * length + r] = spreadCell(indicators, cells, local, c);
    else for (let c = from; c < to; c++) values[(c - from) * length + r] = cells[local * cols + c];
  }
  return Array.from({ length: to - from }, (_, i) => {
    const column = values.subarray(i * length, (i + 1) * length);
    if (affine)
      for (let r = 0; r < length; r++) column[r] = column[r] * affine.scale[from + i] + affine.shift[from + i];
    return column;
  });
}

export function readColumn(matrix: Matrix, column: number): Float64Array {
  return readColumns(matrix, column, column + 1)[0];
}

/** Calls `visit` with each stored cell of one row of a sparse matrix, before rescaling. */
export function eachStoredCell(matrix: Matrix, row: number, visit: (column: number, value: number) => void): void {
  const { first, cells, sparse, indicators } = segmentOf(matrix, matrix.rows[row]);
  const local = matrix.rows[row] - first;
  if (sparse) for (let i = sparse.starts[local]; i < sparse.starts[local + 1]; i++) visit(sparse.columns[i], cells[i]);
  else if (indicators) for (let c = 0; c < matrix.cols; c++) visit(c, spreadCell(indicators, cells, local, c));
  else for (let c = 0; c < matrix.cols; c++) visit(c, cells[local * matrix.cols + c]);
}

/** One cell, before rescaling. */
export function storedCell(matrix: Matrix, row: number, column: number): number {
  const { first, cells, sparse, indicators } = segmentOf(matrix, matrix.rows[row]);
  const local = matrix.rows[row] - first;
  if (indicators) return spreadCell(indicators, cells, local, column);
  if (!sparse) return cells[local * matrix.cols + column];
  const at = seekColumn(sparse.columns, sparse.starts[local], sparse.starts[local + 1], column);
  return at < sparse.starts[local + 1] && sparse.columns[at] === column ? cells[at] : 0;
}
