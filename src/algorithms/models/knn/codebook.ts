/** How rows become the 16-bit codes that steer the neighbour search. Any codebook gives the same neighbours. */

import { symmetricEigen } from "../../../compute/eigen.ts";
import { roundUp, scratch } from "../../../compute/heap.ts";
import { dot } from "../../../compute/math.ts";
import { denseMatrix, type Matrix, spacedRows } from "../../../compute/matrix.ts";
import { columnMoments } from "../../../compute/moments.ts";
import { type Parallel, serial } from "../../../compute/parallel.ts";
import { scatterMatrix } from "../../../compute/products.ts";
import { readRows } from "../../../compute/rows.ts";
import { shared, sharedCopy } from "../../../compute/shared.ts";
import { FloatTile } from "../../../compute/tiles/float-tile.ts";
import { openTile } from "../../../compute/tiles/open.ts";
import { indices, quantile, sum } from "../../../support/collections.ts";

export const METRICS = ["euclidean", "manhattan", "cosine"] as const;
export type Metric = (typeof METRICS)[number];

export interface Codebook {
  metric: Metric;
  /** Orthonormal axes, one a row, that take the place of the columns. Projecting only shortens distances. */
  axes?: Float64Array;
  /** The columns or axes that are coded, the most spread first, and their centres. */
  picks: Int32Array;
  centre: Float64Array;
  scale: number;
  /** The length of a code. */
  dims: number;
}

/** tree.kernel.ts clamps codes at twice this. */
const TYPICAL_RADIUS = 8000;
const MAX_DIMS = 8192;
const MAX_AXES = 128;

function normalize(cells: Float64Array, rows: number, stride: number): void {
  for (let r = 0; r < rows; r++) {
    const row = cells.subarray(r * stride, (r + 1) * stride);
    const length = Math.sqrt(dot(row, row)) || 1;
    for (let c = 0; c < stride; c++) row[c] /= length;
  }
}

/** Whether the table is wide, and the search long enough to repay the work of finding principal axes. */
export function repaysAxes({ cols, rows }: Matrix, queryCount: number, metric: Metric): boolean {
  return metric !== "manhattan" && cols > MAX_AXES && cols <= 1536 && rows.length * queryCount >= 100 * cols * cols;
}

/** Principal axes, if they gather the table's spread into few dims. */
function usefulAxes(train: Matrix, parallel: Parallel): Float64Array | undefined {
  const { cols } = train;
  const { scatter } = scatterMatrix(spacedRows(train, 4096), parallel);
  const { values, vectors } = symmetricEigen(scatter, cols, () => MAX_AXES);
  return sum(values.subarray(0, MAX_AXES)) > 0.85 * sum(values) ? sharedCopy(Float64Array, vectors) : undefined;
}

/** Reads rows in the coordinates that are coded. */
function coordinateReader(matrix: Matrix, { metric, axes }: Pick<Codebook, "metric" | "axes">): CoordinateReader {
  if (axes && metric === "euclidean") {
    const tile = openTile(matrix);
    const multiply = tile.multiplier(axes, MAX_AXES, true);
    const read = (from: number, to: number): Float64Array => {
      tile.load(from, to);
      return multiply();
    };
    return { capacity: tile.capacity, stride: MAX_AXES, read };
  }
  const tile = new FloatTile(matrix);
  const multiply = axes && tile.multiplier(axes, MAX_AXES);
  const read = (from: number, to: number): Float64Array => {
    tile.load(from, to);
    if (metric === "cosine") normalize(tile.cells, to - from, tile.stride);
    return multiply ? multiply() : tile.cells;
  };
  return { capacity: tile.capacity, stride: axes ? MAX_AXES : tile.stride, read };
}

interface CoordinateReader {
  capacity: number;
  stride: number;
  read(from: number, to: number): Float64Array;
}

function sampleCoordinates(train: Matrix, book: Pick<Codebook, "metric" | "axes">): Matrix {
  const sample = spacedRows(train, train.cols > MAX_DIMS ? 64 : 512);
  const rows = sample.rows.length;
  return scratch().scope(() => {
    const { capacity, stride, read } = coordinateReader(sample, book);
    const cells = shared(Float64Array, rows * stride);
    for (let from = 0; from < rows; from += capacity) {
      const to = Math.min(rows, from + capacity);
      cells.set(read(from, to).subarray(0, (to - from) * stride), from * stride);
    }
    return denseMatrix(cells, rows, stride);
  });
}

export function designCodebook(train: Matrix, queryCount: number, metric: Metric, parallel: Parallel): Codebook {
  const axes = repaysAxes(train, queryCount, metric) ? usefulAxes(train, parallel) : undefined;
  const sample = sampleCoordinates(train, { metric, axes });
  const { mean, squares } = columnMoments(sample, serial);
  const picks = Int32Array.from(
    indices(axes ? MAX_AXES : train.cols)
      .sort((a, b) => squares[b] - squares[a] || a - b)
      .slice(0, MAX_DIMS),
  );
  const row = new Float64Array(sample.cols);
  const radii = Float64Array.from(sample.rows, (r) => {
    readRows(sample, r, r + 1, row);
    let size = 0;
    for (const c of picks) {
      const gap = (row[c] - mean[c]) * (row[c] - mean[c]);
      size = metric === "manhattan" ? Math.max(size, gap) : size + gap;
    }
    return Math.sqrt(size);
  }).sort();
  const radius = quantile(radii, 0.98) || radii[radii.length - 1] || 1;
  const centre = Float64Array.from(picks, (c) => mean[c]);
  return { metric, axes, picks, centre, scale: TYPICAL_RADIUS / radius, dims: roundUp(picks.length, 8) };
}

/** Sets up scratch memory, and returns a function that writes the codes of rows `[from, to)` into `codes`. */
export function encoder(matrix: Matrix, book: Codebook, codes: Int16Array): (from: number, to: number) => void {
  const heap = scratch();
  const { dims, scale } = book;
  const coded = book.picks.length;
  const { capacity, stride, read } = coordinateReader(matrix, book);
  const picks = heap.copy(Int32Array, book.picks).byteOffset;
  const centre = heap.copy(Float64Array, book.centre).byteOffset;
  const work = heap.take(Float64Array, dims).byteOffset;
  const out = heap.take(Int16Array, capacity * dims);
  const ball = book.metric !== "manhattan";
  return (start, end) => {
    for (let from = start; from < end; from += capacity) {
      const rows = Math.min(end - from, capacity);
      const cells = read(from, from + rows).byteOffset;
      heap.kernels.encodeRows(cells, stride, rows, picks, centre, coded, scale, ball, work, out.byteOffset, dims);
      codes.set(out.subarray(0, rows * dims), from * dims);
    }
  };
}
