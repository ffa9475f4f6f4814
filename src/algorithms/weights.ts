/** For the steps whose penalty or smoothing is counted in rows, and so is set against the sum of the rows' weights. */

import { sum } from "../support/collections.ts";

/** Weights with a smaller mean than this are shares, such as those that sum to 1, and no longer count rows. */
const LEAST_MEAN_COUNT = 0.1;

/** The weights as counts of rows: as they are, or scaled to a mean of 1 if they are so small that a penalty would drown them. */
export function asRowCounts(weights: Float64Array): Float64Array {
  const mean = sum(weights) / weights.length;
  return mean > 0 && mean < LEAST_MEAN_COUNT ? weights.map((weight) => weight / mean) : weights;
}
