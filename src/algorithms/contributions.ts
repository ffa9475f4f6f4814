/** A prediction as a sum: where it starts, and what each column adds. docs/reasons.md describes the methods. */

import type { Parallel } from "../compute/parallel.ts";
import type { LinearMap } from "../compute/products.ts";
import type { Features } from "../datasets/table.ts";
import type { Link } from "./links.ts";

/** For each row, `base` and its `parts` add up to its `total`. */
export interface Contributions {
  base: Float64Array;
  total: Float64Array;
  /** `rows × columns` */
  parts: Float64Array;
}

/** Features that are known or unknown together are one *player* in Shapley's game, as the one-hot columns of a category are. */
export interface Players {
  ofFeature: Int32Array;
  count: number;
}

export interface MarginSplitter {
  /** The mean margins of the training rows. */
  base: Float64Array;
  /** `mix` is a weight for each row and margin. Returns `rows × players` Shapley values of each row's weighted sum. */
  split(features: Features, mix: Float64Array, parallel: Parallel): Float64Array;
}

/** A linear map, with the means of its inputs over the training rows. */
export interface LinearTerms extends LinearMap {
  means: Float64Array;
}

/** A fit whose *margins*, the numbers that its link turns into a prediction, have Shapley values that can be worked out exactly. */
export interface ExactFit {
  link: Link;
  /** About how many nodes or terms one row is to go through. */
  size: number;
  margins(features: Features, parallel: Parallel): Float64Array;
  splitter(players: Players): MarginSplitter;
  /** For a linear model: the same one on the inputs of a linear step before it. */
  absorbing?(step: (terms: LinearTerms) => LinearTerms): ExactFit;
}

/** Over a shorter stretch than this share of its ends, the slope of a chord would be rounding noise. */
const SHORTEST_CHORD = 1e-8;

/** Carries contributions through a function of their total. All of a row's are multiplied by the slope of its chord. */
export function carriedThrough(
  { base, total, parts }: Contributions,
  change: (values: Float64Array) => Float64Array,
): Contributions {
  const ends = total.map((value, r) => {
    const shortest = SHORTEST_CHORD * (Math.abs(base[r]) || Number.EPSILON);
    return Math.abs(value - base[r]) < shortest ? base[r] + shortest : value;
  });
  const [newBase, newEnds] = [change(base), change(ends)];
  const slopes = ends.map((end, r) => (newEnds[r] - newBase[r]) / (end - base[r]));
  const columns = parts.length / base.length;
  return {
    base: newBase,
    total: change(total),
    parts: parts.map((part, i) => part * slopes[Math.floor(i / columns)]),
  };
}
