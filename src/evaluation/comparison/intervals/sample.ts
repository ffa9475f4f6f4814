/** Test rows as a sample from which to judge how sure a score is. */

import { dot } from "../../../compute/math.ts";
import { rangeOf, sum } from "../../../support/collections.ts";
import type { Scored } from "../../metrics/metric.ts";
import { numberedTogether } from "../../splits/groups.ts";

export interface Sample extends Scored {
  gold: Float64Array;
  /** Rows that err together count as one unit: a group, a stretch of time, or a row that was tested again. By default each row is its own. */
  units?: Units;
}

export interface Units {
  /** Each row's, numbered from 0. */
  of: Float64Array;
  count: number;
}

/** Rows with the same key are one unit. Undefined if no two are. */
export function unitsBy(keys: ArrayLike<number>): Units | undefined {
  const of = numberedTogether([keys]);
  const count = rangeOf(of)[1] + 1;
  return count < keys.length ? { of, count } : undefined;
}

/** What the rows' values add up to in each unit, with their weights. A unit of no weight is left out. */
export function sumsByUnit({ gold, weights, units }: Sample, valueAt: (row: number) => number): Float64Array {
  const [sums, sizes] = [0, 1].map(() => new Float64Array(units?.count ?? gold.length));
  for (let row = 0; row < gold.length; row++) {
    const [unit, weight] = [units ? units.of[row] : row, weights ? weights[row] : 1];
    if (weight === 0) continue;
    sums[unit] += weight * valueAt(row);
    sizes[unit] += weight;
  }
  return weights ? sums.filter((_, unit) => sizes[unit] > 0) : sums;
}

/** How many equal units would be as telling as these, of unequal weight, are (Kish, 1965). */
export function effectiveUnits(sample: Sample): number {
  const sizes = sumsByUnit(sample, () => 1);
  return sum(sizes) ** 2 / dot(sizes, sizes);
}
