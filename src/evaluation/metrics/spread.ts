import { dot } from "../../compute/math.ts";
import { sortAscending } from "../../compute/sort.ts";
import { quantile, sum } from "../../support/collections.ts";

export interface Spread {
  mean: number;
  /** The sample standard deviation; 0 for one value. */
  std: number;
  min: number;
  q1: number;
  median: number;
  q3: number;
  max: number;
}

export function meanOf(values: ArrayLike<number>): number {
  return sum(values) / values.length;
}

export function spreadOf(values: ArrayLike<number>): Spread {
  const sorted = sortAscending(Float64Array.from(values));
  const mean = meanOf(values);
  const std = Math.sqrt(sum(sorted.map((value) => (value - mean) * (value - mean))) / Math.max(1, sorted.length - 1));
  const [min, q1, median, q3, max] = [0, 0.25, 0.5, 0.75, 1].map((share) => quantile(sorted, share));
  return { mean, std, min, q1, median, q3, max };
}

/** The sum of squares about the mean. */
export function deviationsOf(values: Float64Array): number {
  return spreadOf(values).std ** 2 * (values.length - 1);
}

/** 0 if the values do not vary. */
export function skewness(values: Float64Array): number {
  const mean = meanOf(values);
  let [squares, cubes] = [0, 0];
  for (const value of values) {
    squares += (value - mean) * (value - mean);
    cubes += (value - mean) * (value - mean) * (value - mean);
  }
  return (cubes * Math.sqrt(values.length)) / (squares * Math.sqrt(squares)) || 0;
}

/** Pearson's; 0 if either does not vary. */
export function correlation(first: Float64Array, second: Float64Array): number {
  const [a, b] = [first, second].map((values) => {
    const mean = meanOf(values);
    return values.map((value) => value - mean);
  });
  return dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b)) || 0;
}
