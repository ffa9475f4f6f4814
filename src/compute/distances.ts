/** Distances to a few centres, as ‖x‖² − 2 x·c + ‖c‖², so that they cost one matrix product and sparse rows stay sparse. */

import { dot } from "./math.ts";
import { centredAt, type Matrix, takeRows } from "./matrix.ts";
import type { Parallel } from "./parallel.ts";
import { applyLinear, type LinearMap, squaredLengths } from "./products.ts";
import { readRows } from "./rows.ts";

/** Centred rows, with their squared lengths. */
export interface Points {
  matrix: Matrix;
  lengths: Float64Array;
}

export function pointsOf(matrix: Matrix, origin: Float64Array, parallel: Parallel): Points {
  const centred = centredAt(matrix, origin);
  return { matrix: centred, lengths: squaredLengths(centred, parallel) };
}

/** The map from a row to its squared distances from `k × cols` centres, less its own squared length. */
export function distanceMap(centres: Float64Array, cols: number): LinearMap {
  const intercepts = new Float64Array(centres.length / cols).map((_, j) => {
    const centre = centres.subarray(j * cols, (j + 1) * cols);
    return dot(centre, centre);
  });
  return { weights: centres.map((value) => -2 * value), intercepts };
}

/** `rows × k` squared distances. */
export function squaredDistances({ matrix, lengths }: Points, centres: Float64Array, parallel: Parallel): Float64Array {
  const k = centres.length / matrix.cols;
  const distances = applyLinear(matrix, distanceMap(centres, matrix.cols), parallel);
  for (let r = 0; r < lengths.length; r++)
    for (let i = r * k; i < (r + 1) * k; i++) distances[i] = Math.max(0, distances[i] + lengths[r]);
  return distances;
}

export function rowsAsCentres(matrix: Matrix, rows: ArrayLike<number>): Float64Array {
  const centres = new Float64Array(rows.length * matrix.cols);
  readRows(takeRows(matrix, rows), 0, rows.length, centres);
  return centres;
}

/** Each row's nearest centre, the first of equals, and its squared distance from it. */
export function nearestCentres(
  points: Points,
  centres: Float64Array,
  parallel: Parallel,
): { clusters: Float64Array; squares: Float64Array } {
  const k = centres.length / points.matrix.cols;
  const distances = squaredDistances(points, centres, parallel);
  const clusters = new Float64Array(points.lengths.length);
  for (let r = 0; r < clusters.length; r++)
    for (let j = 1; j < k; j++) if (distances[r * k + j] < distances[r * k + clusters[r]]) clusters[r] = j;
  return { clusters, squares: clusters.map((cluster, r) => distances[r * k + cluster]) };
}
