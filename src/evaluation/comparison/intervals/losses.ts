/**
 * The interval of a metric that adds up losses. Those have long tails, so a small sample usually lacks the largest and looks
 * too good. The interval is therefore made on the log scale, and its upper end allows for one more unit that is worse than any
 * that was seen, much as that of Fay and Feuer (1997) does.
 */

import { sortAscending } from "../../../compute/sort.ts";
import { sum } from "../../../support/collections.ts";
import type { Interval } from "../../metrics/intervals.ts";
import type { LossRatio } from "../../metrics/metric.ts";
import { correlation, meanOf } from "../../metrics/spread.ts";
import { standardError, tReach } from "../significance.ts";
import { type Sample, sumsByUnit } from "./sample.ts";

/** The unseen unit exceeds the largest by the tail's steepness to this power, and by no more than this. bench/coverage set both. */
const TAIL_POWER = 1.75;
const MOST_EXCESS = 12;

/** The mean log ratio of the largest values to the next (Hill, 1975). It is 0 if they are equal, and 1 for a tail with no mean. */
function tailIndex(ascending: Float64Array): number {
  const top = ascending.subarray(-Math.ceil(Math.sqrt(ascending.length)) - 1);
  const index = meanOf(top.subarray(1).map((value) => Math.log(value / top[0])));
  return Number.isNaN(index) ? Number.POSITIVE_INFINITY : index;
}

/** How far the logarithm of the values' true mean may lie below and above that of their own. */
function logReach(values: Float64Array, leastUnseen = 0): { down: number; up: number } {
  const ascending = sortAscending(values.slice());
  const excess = Math.min(MOST_EXCESS, Math.exp(TAIL_POWER * tailIndex(ascending)));
  const more = new Float64Array(values.length + 1);
  more.set(values);
  more[values.length] = Math.max(leastUnseen, excess * ascending[values.length - 1]);
  const reach = (some: Float64Array): number => (tReach(values.length - 1) * standardError(some)) / meanOf(some);
  return { down: reach(values), up: Math.log(meanOf(more) / meanOf(values)) + reach(more) };
}

/** Undefined for a single unit, or if there is no loss at all. */
export function lossInterval(
  sample: Sample,
  { losses, divisors, ofMistake = 0, toMetric }: LossRatio,
): Interval | undefined {
  const above = sumsByUnit(sample, (row) => losses[row]);
  const below = sumsByUnit(sample, (row) => (divisors ? divisors[row] : 1));
  const ratio = sum(above) / sum(below);
  if (above.length < 2 || !(ratio > 0)) return undefined;
  const [loss, divisor] = [logReach(above, ofMistake * meanOf(below)), logReach(below)];
  // The two reaches add up as correlated errors do (Zou and Donner, 2008).
  const together = Math.max(0, correlation(above, below));
  const joint = (a: number, b: number): number => Math.sqrt(Math.max(0, a * a + b * b - 2 * together * a * b));
  const ends = [-joint(loss.down, divisor.up), joint(loss.up, divisor.down)].map((log) =>
    toMetric(ratio * Math.exp(log)),
  );
  return [Math.min(...ends), Math.max(...ends)];
}
