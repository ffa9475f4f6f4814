/** Tells from a label's values whether they are classes or measurements. */

import { rangeOf } from "../../support/collections.ts";
import { LIMITS } from "../../support/limits.ts";
import { count, quote } from "../../support/words.ts";

/** How many rows have each of a label's values. */
export type Sizes = Map<number, number>;

/** A numeric label with more values than this could be a measurement. */
export const MANY_VALUES = 20;

/** Many values, and either fractions or few rows to each. `numbers` may repeat. */
export function looksContinuous(numbers: number[], rows: number): boolean {
  const { size } = new Set(numbers);
  return size > MANY_VALUES && (size > rows / 4 || size > LIMITS.classes || !numbers.every(Number.isInteger));
}

/** Numbered classes start at 0 or 1, skip no number, and are of like sizes. Counts, ages and grades in halves are not. */
function looksCounted(sizes: Sizes): boolean {
  const numbers = [...sizes.keys()];
  if (numbers.length > 2 && !numbers.every(Number.isInteger)) return true;
  if (numbers.length <= MANY_VALUES) return false;
  const [fewest, most] = rangeOf(Float64Array.from(sizes.values()));
  const [first, last] = rangeOf(Float64Array.from(numbers));
  return !([0, 1].includes(first) && last - first + 1 === numbers.length && most <= 5 * fewest);
}

const NAMES_CLASSES = /(^|[^a-z])(class|label|type|category|kind|group|cluster|segment|digit|species|code|id)(e?s)?$/i;
const NAMES_COUNT = /(^|[^a-z])(count|cnt|num|number|n|total|qty|quantity)([^a-z]|$)/i;
/** With fewer values than this, only its name can show that a label is a count. */
const FEWEST_COUNTS = 5;
/** The largest count is at most this share as frequent as the commonest. */
const THIN_TAIL = 0.25;
/** By chance, neighbouring frequencies are out of order by up to this many standard deviations. */
const NOISE = 3;

/** Whether the frequencies of whole numbers rise to one peak and thin out above it, as those of a count do. */
function hasOnePeak(sizes: Sizes): boolean {
  const [first, last] = rangeOf(Float64Array.from(sizes.keys()));
  if (first < 0 || last - first > 10 * sizes.size) return false;
  const frequencies = Array.from({ length: last - first + 1 }, (_, i) => sizes.get(first + i) ?? 0);
  const peak = frequencies.indexOf(Math.max(...frequencies));
  const falls = (side: number[]): boolean =>
    side.every((size, i) => side.slice(0, i).every((nearer) => size - nearer <= NOISE * Math.sqrt(size + nearer)));
  const isThin = frequencies[frequencies.length - 1] <= THIN_TAIL * frequencies[peak];
  return isThin && falls(frequencies.slice(peak)) && falls(frequencies.slice(0, peak + 1).reverse());
}

/** Which whole numbers are taken for a count: many that are unlike numbered classes, or also few that are spread as counts are. */
export type Counts = "many" | "any";

export interface TaskGuess {
  task: "classification" | "regression";
  /** Given if the other task is likely enough to be named. */
  doubt?: string;
}

/** For a label that is not plainly continuous. */
export function taskOfNumbers(name: string, sizes: Sizes, counts: Counts): TaskGuess {
  if (looksCounted(sizes)) return { task: "regression" };
  if (counts !== "any" || sizes.size < 3 || NAMES_CLASSES.test(name)) return { task: "classification" };
  const frequencies = [...sizes.values()];
  if (sizes.size >= FEWEST_COUNTS && 2 * frequencies.filter((size) => size === 1).length > sizes.size)
    return { task: "regression" };
  const values = `The label ${quote(name)} has ${count(sizes.size, "whole number")}`;
  if ((NAMES_COUNT.test(name) && Math.min(...sizes.keys()) >= 0) || (sizes.size >= FEWEST_COUNTS && hasOnePeak(sizes)))
    return {
      task: "regression",
      doubt: `${values}, and is taken for a count, to be predicted as a number. If they are classes, set task: classification.`,
    };
  const isUneven = sizes.size >= FEWEST_COUNTS && Math.max(...frequencies) > 2 * Math.min(...frequencies);
  if (!isUneven && !hasOnePeak(sizes)) return { task: "classification" };
  return {
    task: "classification",
    doubt: `${values}, which are taken for classes. If it is a count or a grade, set task: regression.`,
  };
}
