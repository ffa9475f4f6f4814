/** Intervals and tests. They appear only in reports, so the host's exp and log will do. */

import type { Interval } from "../metrics/intervals.ts";
import { meanOf } from "../metrics/spread.ts";

// These packages are loaded by the first report that needs them.
function incompleteBeta(x: number, a: number, b: number): number {
  const betainc: typeof import("@stdlib/math-base-special-betainc") = require("@stdlib/math-base-special-betainc");
  return betainc(x, a, b);
}

/** How many standard errors a 95% interval reaches to each side. */
export function tReach(degrees: number): number {
  const quantile: typeof import("@stdlib/stats-base-dists-t-quantile") = require("@stdlib/stats-base-dists-t-quantile");
  return quantile(0.975, degrees);
}

/** The 95% interval. */
export function tInterval(centre: number, error: number, degrees: number): Interval {
  const margin = tReach(degrees) * error;
  return [centre - margin, centre + margin];
}

/** McNemar's exact test, from the rows that only the first model gets right, and only the second. */
export function mcNemar(onlyFirst: number, onlySecond: number): number {
  const [fewer, more] = [Math.min(onlyFirst, onlySecond), Math.max(onlyFirst, onlySecond)];
  return more === 0 ? 1 : Math.min(1, 2 * incompleteBeta(0.5, more, fewer + 1));
}

/**
 * The standard error of a mean. Trials whose training rows overlap are not independent; `overlap`, the test rows over
 * the training rows, allows for that (Nadeau and Bengio).
 */
export function standardError(values: ArrayLike<number>, overlap = 0): number {
  const mean = meanOf(values);
  let squares = 0;
  for (let i = 0; i < values.length; i++) squares += (values[i] - mean) ** 2;
  return Math.sqrt((squares / (values.length - 1)) * (1 / values.length + overlap));
}

/** The paired t-test's p-value. */
export function pairedTest(differences: ArrayLike<number>, overlap = 0): number {
  const mean = meanOf(differences);
  if (mean === 0) return 1;
  const [t, degrees] = [mean / standardError(differences, overlap), differences.length - 1];
  // Both tails of Student's t.
  return incompleteBeta(degrees / (degrees + t * t), degrees / 2, 0.5);
}
