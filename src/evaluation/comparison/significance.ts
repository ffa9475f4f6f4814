/** Intervals and tests. They appear only in reports, so the host's exp and log will do. */

import type { Interval } from "../metrics/intervals.ts";
import { meanOf } from "../metrics/spread.ts";

/** By Stirling's series, after stepping up to where that is accurate. */
function logGamma(x: number): number {
  if (x < 15) return logGamma(x + 1) - Math.log(x);
  return (
    (x - 0.5) * Math.log(x) - x + Math.log(2 * Math.PI) / 2 + 1 / (12 * x) - 1 / (360 * x ** 3) + 1 / (1260 * x ** 5)
  );
}

/** The regularized incomplete beta function, by its continued fraction, evaluated from the tail. */
function betaShare(x: number, a: number, b: number): number {
  if (x <= 0) return 0;
  if (x > (a + 1) / (a + b + 2)) return 1 - betaShare(1 - x, b, a);
  let fraction = 1;
  for (let m = 100 + 2 * Math.ceil(Math.sqrt(a + b)); m >= 0; m--) {
    fraction = 1 - ((a + m) * (a + b + m) * x) / ((a + 2 * m) * (a + 2 * m + 1)) / fraction;
    if (m > 0) fraction = 1 + (m * (b - m) * x) / ((a + 2 * m - 1) * (a + 2 * m)) / fraction;
  }
  return Math.exp(logGamma(a + b) - logGamma(a) - logGamma(b) + a * Math.log(x) + b * Math.log(1 - x)) / (a * fraction);
}

/** The chance of a Student's t at least this far from 0. */
export function tTail(t: number, degrees: number): number {
  return betaShare(degrees / (degrees + t * t), degrees / 2, 0.5);
}

export function tInterval(centre: number, error: number, degrees: number): Interval {
  let [low, high] = [1.9, 13];
  while (high - low > 1e-9)
    if (tTail((low + high) / 2, degrees) > 0.05) low = (low + high) / 2;
    else high = (low + high) / 2;
  return [centre - high * error, centre + high * error];
}

/** McNemar's exact test, from the rows that only the first model gets right, and only the second. */
export function mcNemar(onlyFirst: number, onlySecond: number): number {
  const [fewer, more] = [Math.min(onlyFirst, onlySecond), Math.max(onlyFirst, onlySecond)];
  return more === 0 ? 1 : Math.min(1, 2 * betaShare(0.5, more, fewer + 1));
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
  return mean === 0 ? 1 : tTail(mean / standardError(differences, overlap), differences.length - 1);
}
