import { indices } from "../support/collections.ts";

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
