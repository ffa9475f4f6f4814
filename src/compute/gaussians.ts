/** Gaussians whose columns are independent. */

import { indices } from "../support/collections.ts";
import { addScaled, log } from "./math.ts";
import { centredAt, type Matrix } from "./matrix.ts";
import type { Moments } from "./moments.ts";
import type { Parallel } from "./parallel.ts";
import type { LinearMap } from "./products.ts";
import { applyLinear } from "./products.ts";
import { squaresOf } from "./tiles/open.ts";

/** `means` and `variances` are `components × cols`. The means are of rows less `centre`, which keeps the squares small. */
export interface DiagonalGaussians {
  centre: Float64Array;
  means: Float64Array;
  variances: Float64Array;
  weights: Float64Array;
}

export function logTwoPi(): number {
  return log(2 * Math.PI);
}

/** The log of weight × density is the first map of a centred row, less half the second map of its squares. */
export function densityMaps({
  centre,
  means,
  variances,
  weights,
}: DiagonalGaussians): Record<"linear" | "quadratic", LinearMap> {
  const cols = centre.length;
  const intercepts = weights.map((weight, k) => {
    let total = cols * logTwoPi();
    for (let i = k * cols; i < (k + 1) * cols; i++) total += log(variances[i]) + (means[i] * means[i]) / variances[i];
    return log(weight) - total / 2;
  });
  const linear = { weights: means.map((mean, i) => mean / variances[i]), intercepts };
  const quadratic = {
    weights: variances.map((variance) => 1 / variance),
    intercepts: new Float64Array(weights.length),
  };
  return { linear, quadratic };
}

/** `rows × components` logs of weight × density. The square is expanded, so that sparse rows stay sparse. */
export function diagonalLogDensities(gaussians: DiagonalGaussians, matrix: Matrix, parallel: Parallel): Float64Array {
  const { linear, quadratic } = densityMaps(gaussians);
  const centred = centredAt(matrix, gaussians.centre);
  const densities = applyLinear(centred, linear, parallel);
  const ofSquares = applyLinear(squaresOf(centred), quadratic, parallel);
  addScaled(densities, -0.5, ofSquares);
  return densities;
}

/** The columns that vary, but too little to show once `floor` is added to their variances. */
export function drownedColumns({ squares, count }: Moments, floor: number): number[] {
  return indices(squares.length).filter((c) => squares[c] > 0 && squares[c] / count[c] < 4 * floor);
}
