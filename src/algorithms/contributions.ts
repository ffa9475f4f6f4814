/** A prediction as a sum: where it starts, and what each column adds. docs/reasons.md describes the methods. */

import type { Parallel } from "../compute/parallel.ts";
import type { LinearMap } from "../compute/products.ts";
import type { Features } from "../datasets/table.ts";
import { joined, sum } from "../support/collections.ts";
import type { Chord, Link } from "./links.ts";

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

/** A single margin is its base and its values, which spares a second way through all the trees. */
function ofOneMargin(
  { link }: ExactFit,
  from: Float64Array,
  values: Float64Array,
  targets: Float64Array,
): Contributions {
  const players = values.length / targets.length;
  const chords = Array.from(targets, (target, r) =>
    link(from, Float64Array.of(from[0] + sum(values.subarray(r * players, (r + 1) * players))), target),
  );
  return { ...endsOf(chords), parts: values.map((value, i) => value * chords[Math.floor(i / players)].mix[0]) };
}

function endsOf(chords: Chord[]): Pick<Contributions, "base" | "total"> {
  return {
    base: Float64Array.from(chords, ({ base }) => base),
    total: Float64Array.from(chords, ({ total }) => total),
  };
}

/** The players' contributions to what the link makes of the margins, for each row's target. */
export function exactContributions(
  { fit, splitter }: { fit: ExactFit; splitter: MarginSplitter },
  features: Features,
  targets: Float64Array,
  parallel: Parallel,
): Contributions {
  const { base: from } = splitter;
  if (from.length === 1)
    return ofOneMargin(
      fit,
      from,
      splitter.split(features, new Float64Array(targets.length).fill(1), parallel),
      targets,
    );
  const margins = fit.margins(features, parallel);
  const chords = Array.from(targets, (target, r) =>
    fit.link(from, margins.subarray(r * from.length, (r + 1) * from.length), target),
  );
  return { ...endsOf(chords), parts: splitter.split(features, joined(chords.map(({ mix }) => mix)), parallel) };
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
