import { LIMITS } from "../support/limits.ts";
import { isCount } from "../support/numbers.ts";
import { roundUp } from "./heap.ts";
import type { Indicators } from "./indicators.ts";
import { type Blocks, blocksOf } from "./parallel.ts";
import { randomStream } from "./random.ts";
import { type ArrayType, shared, sharedCopy } from "./shared.ts";

export type Cells = Uint8Array | Float32Array | Float64Array;
export type CellType = "u8" | "f32" | "f64";

export const CELL_ARRAYS: Record<CellType, ArrayType<Cells>> = { u8: Uint8Array, f32: Float32Array, f64: Float64Array };

/** Consecutive stored rows: row-major cells, or compressed sparse rows (CSR) when `sparse` is present. */
export interface Segment {
  /** The number of its first row in the store. */
  first: number;
  rowCount: number;
  cells: Cells;
  /** Row r holds `cells[starts[r] … starts[r + 1])`, at ascending `columns`. */
  sparse?: { starts: Int32Array; columns: Int32Array };
  /** If given, a row of `cells` has a code in the place of each group of one-hot columns. All of a matrix's segments agree. */
  indicators?: Indicators;
}

/** A value is `stored × scale + shift`, column by column. */
export interface Affine {
  scale: Float64Array;
  shift: Float64Array;
}

/**
 * A view of stored rows. The store is a list of segments in shared memory, so it is never concatenated and has no
 * size limit; taking rows and rescaling columns make new views and copy no cells.
 */
export interface Matrix {
  cols: number;
  /** The widest cell type among the segments. */
  type: CellType;
  sparse: boolean;
  segments: Segment[];
  /** The stored row behind each row of the view. */
  rows: Int32Array;
  affine?: Affine;
}

export function cellTypeOf(cells: Cells): CellType {
  return cells instanceof Uint8Array ? "u8" : cells instanceof Float32Array ? "f32" : "f64";
}

export function widerType(a: CellType, b: CellType): CellType {
  return CELL_ARRAYS[a].BYTES_PER_ELEMENT >= CELL_ARRAYS[b].BYTES_PER_ELEMENT ? a : b;
}

/** The narrowest type that holds every value exactly. */
export function narrowestType(values: Cells): CellType {
  if (values instanceof Uint8Array) return "u8";
  let i = 0;
  while (i < values.length && values[i] === (values[i] & 255)) i++;
  if (i === values.length) return "u8";
  if (values instanceof Float32Array) return "f32";
  for (; i < values.length; i++) if (Math.fround(values[i]) !== values[i] && !Number.isNaN(values[i])) return "f64";
  return "f32";
}

export function rowNumbers(count: number): Int32Array {
  const rows = shared(Int32Array, count);
  for (let i = 0; i < count; i++) rows[i] = i;
  return rows;
}

export function matrixOf(cols: number, parts: Omit<Segment, "first">[]): Matrix {
  let first = 0;
  const segments = parts.map((part) => {
    first += part.rowCount;
    return { ...part, first: first - part.rowCount };
  });
  const type = segments.map(({ cells }) => cellTypeOf(cells)).reduce(widerType, "u8");
  return { cols, type, sparse: segments.some((segment) => segment.sparse), segments, rows: rowNumbers(first) };
}

export function denseMatrix(cells: Cells, rowCount: number, cols: number): Matrix {
  return matrixOf(cols, [{ rowCount, cells }]);
}

/** A matrix of no rows, which still tells how rows would be stored. */
export function emptyMatrix(cols: number, type: CellType, sparse: boolean): Matrix {
  const noCells = { starts: new Int32Array(1), columns: new Int32Array(0) };
  return matrixOf(cols, [{ rowCount: 0, cells: shared(CELL_ARRAYS[type], 0), sparse: sparse ? noCells : undefined }]);
}

export function takeRows(matrix: Matrix, picks: ArrayLike<number>): Matrix {
  const rows = shared(Int32Array, picks.length);
  for (let i = 0; i < rows.length; i++) rows[i] = matrix.rows[picks[i]];
  return { ...matrix, rows };
}

export function sliceRows(matrix: Matrix, from: number, to: number): Matrix {
  return { ...matrix, rows: matrix.rows.subarray(from, to) };
}

/** At most `count` rows, evenly spaced. */
export function spacedRows(matrix: Matrix, count: number): Matrix {
  const total = matrix.rows.length;
  if (total <= count) return matrix;
  const spaced = Array.from({ length: count }, (_, i) => Math.floor((i * total) / count));
  return takeRows(matrix, spaced);
}

export function takeValues(values: Float64Array, picks: ArrayLike<number>): Float64Array {
  const taken = shared(Float64Array, picks.length);
  for (let i = 0; i < taken.length; i++) taken[i] = values[picks[i]];
  return taken;
}

/** A view whose values are this matrix's `× scale + shift`. Either may be left out. */
export function rescaled(matrix: Matrix, next: Partial<Affine>): Matrix {
  const { scale, shift } = affineOf(matrix);
  const affine = { scale: sharedCopy(Float64Array, scale), shift: sharedCopy(Float64Array, shift) };
  for (let c = 0; c < matrix.cols; c++) {
    const factor = next.scale?.[c] ?? 1;
    affine.scale[c] *= factor;
    affine.shift[c] = shift[c] * factor + (next.shift?.[c] ?? 0);
  }
  return { ...matrix, affine };
}

/** A view of a dense matrix, which is not rescaled and has no indicators yet. */
export function withIndicators(matrix: Matrix, indicators: Indicators): Matrix {
  const segments = matrix.segments.map((segment) => ({ ...segment, indicators }));
  return { ...matrix, cols: indicators.starts[matrix.cols], type: widerType("f32", matrix.type), segments };
}

export function indicatorsOf({ segments }: Matrix): Indicators | undefined {
  return segments[0]?.indicators;
}

export function affineOf(matrix: Matrix): Affine {
  return matrix.affine ?? { scale: new Float64Array(matrix.cols).fill(1), shift: new Float64Array(matrix.cols) };
}

/** The same rows as they are stored, without rescaling. */
export function unscaled(matrix: Matrix): Matrix {
  return { ...matrix, affine: undefined };
}

export function isBytes(matrix: Matrix): boolean {
  return matrix.type === "u8" && !matrix.sparse;
}

/** Stored cells in an average row of the view. */
export function cellsPerRow(matrix: Matrix): number {
  if (!matrix.sparse) return matrix.cols;
  let cells = 0;
  for (const row of matrix.rows) {
    const { first, sparse } = segmentOf(matrix, row);
    if (sparse) cells += sparse.starts[row - first + 1] - sparse.starts[row - first];
  }
  return cells / Math.max(1, matrix.rows.length);
}

/** The segment that holds a stored row. */
export function segmentOf({ segments }: Matrix, row: number): Segment {
  let low = 0;
  let high = segments.length - 1;
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (segments[middle].first <= row) low = middle;
    else high = middle - 1;
  }
  return segments[low];
}

/** Blocks of rows for a parallel loop: at most `most`, each worth handing to a thread, and sized by the data alone. */
export function rowBlocks(matrix: Matrix, most = 128): Blocks {
  const total = matrix.rows.length;
  const worthwhile = 65536 / Math.max(8, matrix.sparse ? 64 : matrix.cols);
  return blocksOf(total, roundUp(Math.max(total / most, worthwhile), 256));
}

/** The view with `centre` taken from every row. */
export function centredAt(matrix: Matrix, centre: Float64Array): Matrix {
  return rescaled(matrix, { shift: centre.map((value) => -value) });
}

/** About how much the view's rows would take in a store of their own. */
export function storedBytes(matrix: Matrix): number {
  return (
    matrix.rows.length * cellsPerRow(matrix) * (CELL_ARRAYS[matrix.type].BYTES_PER_ELEMENT + (matrix.sparse ? 4 : 0))
  );
}

/** Up to `most` rows, ascending. They depend on the number of rows alone, so that runs are compared on the same ones. */
export function sampledRows(rows: number, most: number): Int32Array {
  const size = Math.min(rows, most);
  return randomStream(0, "sample").shuffle(rowNumbers(rows), size).slice(0, size).sort();
}

/** For a matrix that was read from a file: whether its segments hold the rows and the cells that it claims. */
export function isSoundMatrix({ cols, segments, rows }: Matrix): boolean {
  let stored = 0;
  for (const { first, rowCount, cells, sparse, indicators } of segments) {
    const holdsItsCells = sparse
      ? sparse.starts.length === rowCount + 1 &&
        sparse.starts.every((start, r) => start >= (sparse.starts[r - 1] ?? 0) && start <= cells.length) &&
        sparse.columns.length === cells.length &&
        sparse.columns.every((column) => column >= 0 && column < cols)
      : cells.length === rowCount * cols;
    if (first !== stored || !holdsItsCells || indicators) return false;
    stored += rowCount;
  }
  return isCount(cols, LIMITS.columns) && rows.every((row) => row >= 0 && row < stored);
}
