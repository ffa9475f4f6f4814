/** Whole-matrix products, in parallel. */

import { scratch } from "./heap.ts";
import { addScaled } from "./math.ts";
import { type Affine, affineOf, centredAt, type Matrix, rowBlocks, unscaled } from "./matrix.ts";
import { columnMoments } from "./moments.ts";
import { type Blocks, defineLoop, eachTile, type Parallel } from "./parallel.ts";
import { shared, sharedCopy } from "./shared.ts";
import { ByteTile, byteGramLayout } from "./tiles/byte-tile.ts";
import { FloatTile, squareGramLayout } from "./tiles/float-tile.ts";
import { openTile, squaresOf, suitsByteTile } from "./tiles/open.ts";
import { SparseTile } from "./tiles/sparse-tile.ts";

/** `outputs × cols` weights and one intercept an output. */
export interface LinearMap {
  weights: Float64Array;
  intercepts: Float64Array;
}

interface RowLoop {
  matrix: Matrix;
  blocks: Blocks;
}

const applyLoop = defineLoop("apply-linear", (args: RowLoop & LinearMap & { out: Float32Array | Float64Array }) => {
  const { matrix, blocks, weights, intercepts, out } = args;
  const outputs = intercepts.length;
  const tile = openTile(matrix);
  const multiply = tile.multiplier(weights, outputs, out instanceof Float32Array);
  return (block) =>
    eachTile(blocks, block, tile.capacity, (from, to) => {
      tile.load(from, to);
      addIntercepts(multiply(), intercepts, to - from, out, from * outputs);
    });
});

function addIntercepts(
  products: Float64Array,
  intercepts: Float64Array,
  rows: number,
  out: Float32Array | Float64Array,
  at: number,
): void {
  const outputs = intercepts.length;
  for (let i = 0; i < rows * outputs; i += outputs) {
    for (let j = 0; j < outputs; j++) out[at + i + j] = products[i + j] + intercepts[j];
  }
}

/** Writes `rows × outputs` values of a linear map into a shared array. */
export function applyLinearInto(
  out: Float32Array | Float64Array,
  matrix: Matrix,
  map: LinearMap,
  parallel: Parallel,
): void {
  const blocks = rowBlocks(matrix);
  const weights = sharedCopy(Float64Array, map.weights);
  parallel.map(applyLoop, { matrix, blocks, weights, intercepts: map.intercepts, out }, blocks.count);
}

export function applyLinear(matrix: Matrix, map: LinearMap, parallel: Parallel): Float64Array {
  const out = shared(Float64Array, matrix.rows.length * map.intercepts.length);
  applyLinearInto(out, matrix, map, parallel);
  return out;
}

const weightedLoop = defineLoop("weighted-sums", (args: RowLoop & { factors: Float64Array; outputs: number }) => {
  const { matrix, blocks, factors, outputs } = args;
  const tile = openTile(matrix);
  const totals = tile.accumulator(outputs);
  const staged = scratch().take(Float64Array, tile.capacity * outputs);
  return (block) => {
    eachTile(blocks, block, tile.capacity, (from, to) => {
      tile.load(from, to);
      staged.set(factors.subarray(from * outputs, to * outputs));
      totals.add(staged);
    });
    return totals.drain();
  };
});

/** The `outputs × cols` sums of the rows, each weighted by its `outputs` factors, which are a shared array. */
export function weightedSums(matrix: Matrix, factors: Float64Array, outputs: number, parallel: Parallel): Float64Array {
  const blocks = rowBlocks(matrix, 64);
  return parallel.sum(weightedLoop, { matrix, blocks, factors, outputs }, blocks.count, outputs * matrix.cols);
}

const gramLoop = defineLoop("gram", ({ matrix, blocks }: RowLoop) => {
  const tile = matrix.sparse
    ? new SparseTile(matrix)
    : suitsByteTile(matrix)
      ? new ByteTile(matrix, 256)
      : new FloatTile(matrix);
  const totals = tile.gram();
  return (block) => {
    eachTile(blocks, block, tile.capacity, (from, to) => {
      tile.load(from, to);
      totals.add();
    });
    return totals.drain();
  };
});

/** Only dense floats are rescaled on the way. */
function rawGram(matrix: Matrix, parallel: Parallel): Float64Array {
  const { cols } = matrix;
  const layout = suitsByteTile(matrix) ? byteGramLayout(cols) : squareGramLayout(cols);
  const blocks = rowBlocks(matrix, 32);
  const packed = parallel.sum(gramLoop, { matrix, blocks }, blocks.count, layout.length);
  const gram = new Float64Array(cols * cols);
  for (let i = 0; i < cols; i++)
    for (let j = 0; j <= i; j++) gram[i * cols + j] = gram[j * cols + i] = packed[layout.at(i, j)];
  return gram;
}

/** The column means, and the `cols × cols` sums of products of deviations from them. The means may be given if known. */
export function scatterMatrix(
  matrix: Matrix,
  parallel: Parallel,
  known?: Float64Array,
): { mean: Float64Array; scatter: Float64Array } {
  const { cols } = matrix;
  const stored = known && !matrix.affine ? known : columnMoments(unscaled(matrix), parallel).mean;
  // Floats are centred before multiplying, which avoids cancellation. Bytes are exact, and sparse rows must stay so.
  const centreFirst = !matrix.sparse && !suitsByteTile(matrix);
  const source = centreFirst ? centredAt(unscaled(matrix), stored) : unscaled(matrix);
  const scatter = rawGram(source, parallel);
  const { scale, shift }: Affine = affineOf(matrix);
  const uncentred = centreFirst ? 0 : matrix.rows.length;
  for (let i = 0; i < cols; i++) {
    for (let j = 0; j <= i; j++) {
      const value = (scatter[i * cols + j] - uncentred * stored[i] * stored[j]) * scale[i] * scale[j];
      scatter[i * cols + j] = value;
      scatter[j * cols + i] = value;
    }
  }
  return { mean: stored.map((value, c) => value * scale[c] + shift[c]), scatter };
}

/** Each row's squared length. */
export function squaredLengths(matrix: Matrix, parallel: Parallel): Float64Array {
  const total = { weights: new Float64Array(matrix.cols).fill(1), intercepts: new Float64Array(1) };
  return applyLinear(squaresOf(matrix), total, parallel);
}

/** The `cols × cols` sums of products of the values themselves. */
export function gramMatrix(matrix: Matrix, parallel: Parallel): Float64Array {
  const { cols, rows } = matrix;
  if (!matrix.sparse && !suitsByteTile(matrix)) return rawGram(matrix, parallel);
  const { mean, scatter } = scatterMatrix(matrix, parallel);
  for (let i = 0; i < cols; i++) addScaled(scatter.subarray(i * cols, (i + 1) * cols), rows.length * mean[i], mean);
  return scatter;
}

/** Pearson's, `cols × cols`. NaN where a column is constant. */
export function correlationMatrix(matrix: Matrix, parallel: Parallel): Float64Array {
  const { cols } = matrix;
  const { mean, squares } = columnMoments(matrix, parallel);
  const lengths = squares.map((value) => Math.sqrt(value) || Number.NaN);
  return scatterMatrix(matrix, parallel, mean).scatter.map((value, i) =>
    Math.max(-1, Math.min(1, value / lengths[i % cols] / lengths[Math.floor(i / cols)])),
  );
}
