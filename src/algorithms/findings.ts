import type { Features } from "../datasets/table.ts";
import { indices, namesOf } from "../support/collections.ts";

/** What a report says of a fitted step. */
export interface Findings {
  notes?: string[];
  /** Reasons to doubt the result, each with its fix. They hold no figure that differs from trial to trial. */
  warnings?: string[];
  /** The share of the variance along each component. */
  explained?: number[];
  importances?: { name: string; value: number }[];
  /** One set for each class that has its own, or a single set. */
  coefficients?: {
    of?: string;
    intercept: number;
    weights: { name: string; value: number }[];
    kept: number;
    total: number;
  }[];
  /** The members of an ensemble, best first. `score` is `metric` on training rows that they were not fitted on. */
  leaderboard?: {
    metric: string;
    members: { name: string; weight: number; score?: number; dropped?: boolean }[];
    score?: number;
  };
  /** What became of each input column. */
  columns?: { name: string; handling: string }[];
  solver?: { name: string; iterations: number; converged: boolean };
}

/** The most features that findings list. */
export const LISTED = 200;

/** The values that are not zero, with their features' names, the largest in size first. */
export function largestByName(values: Float64Array, names: string[]): { name: string; value: number }[] {
  return indices(values.length)
    .filter((c) => values[c] !== 0)
    .sort((a, b) => Math.abs(values[b]) - Math.abs(values[a]) || a - b)
    .slice(0, LISTED)
    .map((c) => ({ name: names[c], value: values[c] }));
}

/** A feature that a step makes is named after its column, as "plan=basic" or "day: month" is. The longest name that fits wins. */
export function columnOfFeature(feature: string, isColumn: (name: string) => boolean): string | undefined {
  const ends = Array.from(feature.matchAll(/$|=|: | \(missing\)$/g), ({ index }) => index);
  return ends.map((end) => feature.slice(0, end)).findLast(isColumn);
}

/** The importance of a column that was made of others is shared evenly among those, and so is that of its parts and marks. */
export function creditedToSources(importances: Findings["importances"], { about }: Features): Findings["importances"] {
  const made = about?.made;
  if (!importances || !made) return importances;
  const totals = new Map<string, number>();
  const credit = (name: string, value: number, madeBefore: number): void => {
    const earlier = namesOf(made.slice(0, madeBefore));
    const column = columnOfFeature(name, (each) => earlier.includes(each));
    const place = column === undefined ? -1 : earlier.lastIndexOf(column);
    if (place < 0) totals.set(name, (totals.get(name) ?? 0) + value);
    else for (const source of made[place].of) credit(source, value / made[place].of.length, place);
  };
  for (const { name, value } of importances) credit(name, value, made.length);
  return largestByName(Float64Array.from(totals.values()), [...totals.keys()]);
}
