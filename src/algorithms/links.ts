/** How a model's margins become one number of its prediction, in the form that contributions need. */

import { exp, log } from "../compute/math.ts";
import { argMax, sum } from "../support/collections.ts";

/** The number at two sets of margins. `mix` weighs the differences of the margins so that they add up to `total - base`. */
export interface Chord {
  base: number;
  total: number;
  mix: Float64Array;
}

/** `target` is the place of a class, or 0 for regression. */
export type Link = (from: Float64Array, to: Float64Array, target: number) => Chord;

/** The margins are the prediction, or the scores. */
export const identityLink: Link = (from, to, target) => ({
  base: from[target],
  total: to[target],
  mix: from.map((_, k) => Number(k === target)),
});

/** As that, but for two classes there is one margin, and the first class gets its negative. */
export const hingeLink: Link = (from, to, target) => {
  if (from.length > 1) return identityLink(from, to, target);
  const sign = target === 1 ? 1 : -1;
  return { base: sign * from[0], total: sign * to[0], mix: Float64Array.of(sign) };
};

/** Between ends that are closer than this, the slope in the middle is more exact than that of the chord. */
const SHORT_CHORD = 1e-5;

function chordSlope(curve: (x: number) => number, slopeAt: (x: number) => number, from: number, to: number): number {
  return Math.abs(to - from) < SHORT_CHORD ? slopeAt((from + to) / 2) : (curve(to) - curve(from)) / (to - from);
}

function logistic(logOdds: number): number {
  return 1 / (1 + exp(-logOdds));
}

function logisticSlope(logOdds: number): number {
  return logistic(logOdds) * logistic(-logOdds);
}

/** The target's log-odds against all its rivals, and the log of each rival's share among those. */
function oddsOf(margins: Float64Array, target: number): { logOdds: number; logShares: Float64Array } {
  const rivals = margins.with(target, Number.NEGATIVE_INFINITY);
  const top = rivals[argMax(rivals)];
  const logTotal = top + log(sum(rivals.map((margin) => exp(margin - top))));
  return { logOdds: margins[target] - logTotal, logShares: rivals.map((margin) => margin - logTotal) };
}

/**
 * The margins are logs of probabilities, up to a constant; a single one is the second class's against a first of 0.
 * Each rival counts by the logarithmic mean of its two shares, which makes the sum exact (Sato, 1976; Vartia, 1976).
 */
export const softmaxLink: Link = (from, to, target) => {
  if (from.length === 1) {
    const chord = softmaxLink(Float64Array.of(0, from[0]), Float64Array.of(0, to[0]), target);
    return { ...chord, mix: chord.mix.subarray(1) };
  }
  const [before, after] = [oddsOf(from, target), oddsOf(to, target)];
  const rivals = from.map((_, k) => (k === target ? 0 : chordSlope(exp, exp, before.logShares[k], after.logShares[k])));
  const slope = chordSlope(logistic, logisticSlope, before.logOdds, after.logOdds);
  const perRival = -slope / sum(rivals);
  return {
    base: logistic(before.logOdds),
    total: logistic(after.logOdds),
    mix: rivals.map((weight, k) => (k === target ? slope : perRival * weight)),
  };
};
