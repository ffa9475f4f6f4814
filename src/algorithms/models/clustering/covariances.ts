/** The maximization of an EM step for Gaussians with full covariances. Rows are centred. */

import { cholesky, solveLower } from "../../../compute/cholesky.ts";
import { logTwoPi } from "../../../compute/gaussians.ts";
import { scratch } from "../../../compute/heap.ts";
import { log } from "../../../compute/math.ts";
import { type Matrix, rowBlocks } from "../../../compute/matrix.ts";
import { type Blocks, defineLoop, eachTile, type Parallel } from "../../../compute/parallel.ts";
import { shared } from "../../../compute/shared.ts";
import { FloatTile, squareGramLayout } from "../../../compute/tiles/float-tile.ts";
import { indices } from "../../../support/collections.ts";
import { InputError } from "../../../support/errors.ts";
import type { FullGaussians } from "./densities.ts";

const gramsLoop = defineLoop(
  "weighted-grams",
  ({ matrix, blocks, shares, k }: { matrix: Matrix; blocks: Blocks; shares: Float64Array; k: number }) => {
    const { cols } = matrix;
    const heap = scratch();
    const tile = new FloatTile(matrix);
    const { cells, stride } = tile;
    const weighted = heap.take(Float64Array, cells.length);
    const totals = heap.take(Float64Array, k * cols * stride);
    return (block) => {
      totals.fill(0);
      eachTile(blocks, block, tile.capacity, (from, to) => {
        tile.load(from, to);
        for (let j = 0; j < k; j++) {
          for (let r = 0; r < to - from; r++) {
            const share = shares[(from + r) * k + j];
            for (let i = r * stride; i < r * stride + cols; i++) weighted[i] = share * cells[i];
          }
          heap.kernels.addWeightedRows(
            cells.byteOffset,
            stride,
            to - from,
            weighted.byteOffset,
            stride,
            cols,
            totals.byteOffset + 8 * j * cols * stride,
            true,
          );
        }
      });
      return totals;
    };
  },
);

const ROUNDING = 64 * Number.EPSILON;

/**
 * The Cholesky factor of each covariance. Beside a large variance the floor is lost to rounding, and then rounding decides
 * how thin a component is across columns that depend on one another. If so, all get a floor in proportion to the columns.
 */
function factorsOf(covariances: Float64Array[], means: Float64Array, cols: number): Float64Array[] {
  const meanSquare = (j: number, c: number): number =>
    Math.abs(covariances[j][c * cols + c] + means[j * cols + c] * means[j * cols + c]);
  const factors = covariances.map((covariance) => cholesky(covariance, cols, 0));
  const isSound = (lower: Float64Array, j: number): boolean =>
    indices(cols).every((c) => lower[c * cols + c] ** 2 > ROUNDING * meanSquare(j, c));
  if (factors.every(isSound)) return factors;
  for (let c = 0; c < cols; c++) {
    const floor = 1e4 * ROUNDING * Math.max(...covariances.map((_, j) => meanSquare(j, c)));
    for (const covariance of covariances) covariance[c * cols + c] += floor;
  }
  return covariances.map((covariance) => cholesky(covariance, cols, 0));
}

/** `shares` are `rows × k` responsibilities, `sizes` their sums, and `means` the weighted means. */
export function fitFull(
  matrix: Matrix,
  shares: Float64Array,
  sizes: Float64Array,
  means: Float64Array,
  floor: number,
  parallel: Parallel,
): FullGaussians {
  const { cols } = matrix;
  const k = sizes.length;
  const layout = squareGramLayout(cols);
  const blocks = rowBlocks(matrix, 32);
  const grams = parallel.sum(gramsLoop, { matrix, blocks, shares, k }, blocks.count, k * layout.length);
  const constants = new Float64Array(k);
  const covariances = indices(k).map((j) => {
    const mean = means.subarray(j * cols, (j + 1) * cols);
    const covariance = new Float64Array(cols * cols);
    for (let a = 0; a < cols; a++)
      for (let b = 0; b <= a; b++)
        covariance[a * cols + b] =
          grams[j * layout.length + layout.at(a, b)] / sizes[j] - mean[a] * mean[b] + (a === b ? floor : 0);
    return covariance;
  });
  const whiteners = factorsOf(covariances, means, cols).map((lower, j) => {
    const mean = means.subarray(j * cols, (j + 1) * cols);
    const weights = shared(Float64Array, cols * cols);
    constants[j] = log(sizes[j] / matrix.rows.length) - (cols * logTwoPi()) / 2;
    for (let b = 0; b < cols; b++) {
      if (lower[b * cols + b] === 0)
        throw new InputError(
          "a component of the mixture collapsed onto too few rows. Raise regParam, lower k, or add a standardize step.",
        );
      constants[j] -= log(lower[b * cols + b]);
      for (const [a, value] of solveLower(lower, new Float64Array(cols).fill(1, b, b + 1)).entries())
        weights[a * cols + b] = value;
    }
    return { weights, intercepts: solveLower(lower, mean).map((value) => -value) };
  });
  return { whiteners, constants };
}
