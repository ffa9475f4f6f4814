/** For the steps whose penalty or smoothing is counted in rows, and so is set against the sum of the rows' weights. */

import { sum } from "../support/collections.ts";

/** Weights with a smaller mean than this are shares, such as those that sum to 1, and no longer count rows. */
const LEAST_MEAN_COUNT = 0.1;

/** The weights as counts of rows: as they are, or scaled to a mean of 1 if they are so small that a penalty would drown them. */
export function asRowCounts(weights: Float64Array): Float64Array {
  return inRowUnit(weights, rowUnit(sum(weights), weights.length));
}

/** What `asRowCounts` divides by, for weights of this total. */
export function rowUnit(total: number, rows: number): number {
  const mean = total / rows;
  return mean > 0 && mean < LEAST_MEAN_COUNT ? mean : 1;
}

export function inRowUnit(weights: Float64Array, unit: number): Float64Array {
  return unit === 1 ? weights : weights.map((weight) => weight / unit);
}
