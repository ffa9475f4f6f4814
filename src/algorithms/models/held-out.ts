/** What models that learn in rounds have in common: where they start, and where held-out rows tell them to stop. */

import { dot, log } from "../../compute/math.ts";
import type { Examples } from "../../datasets/table.ts";
import type { TrialRows } from "../../evaluation/splits/trial.ts";
import { indices, sum } from "../../support/collections.ts";

/** The last round that made progress. */
export function bestRound(losses: number[], tolerance: number): number {
  return losses.reduce((best, loss, round) => (loss < losses[best] * (1 - tolerance) ? round : best), 0);
}

/** Each row's weight: negative if it is held out, and 0 if it is on neither side. `byRow` are as counts of rows. */
export function signedWeights(
  { labels, classes }: Examples,
  byClass: Float64Array,
  byRow: Float64Array | undefined,
  fold: TrialRows | undefined,
): Float64Array {
  const weights = labels.map((label, r) => (classes.length > 0 ? byClass[label] : 1) * (byRow?.[r] ?? 1));
  if (!fold) return weights;
  const signed = new Float64Array(weights.length);
  for (const row of fold.train) signed[row] = weights[row];
  for (const row of fold.test) signed[row] = -weights[row];
  return signed;
}

/** Of the rows that are trained on: each class's weight; or the weighted sum of the labels, and the sum of the weights. */
export function trainedTotals({ labels, classes }: Examples, weights: Float64Array): Float64Array {
  const trained = weights.map((weight) => Math.max(0, weight));
  if (classes.length === 0) return Float64Array.of(dot(labels, trained), sum(trained));
  const totals = new Float64Array(classes.length).fill(1e-12);
  for (let r = 0; r < labels.length; r++) totals[labels[r]] += trained[r];
  return totals;
}

/** The constant scores of least loss. */
export function startingScores(totals: Float64Array, classCount: number): Float64Array {
  if (classCount === 0) return Float64Array.of(totals[0] / totals[1]);
  return classCount === 2 ? Float64Array.of(log(totals[1] / totals[0])) : totals.map(log);
}

/** The folds' losses, added up round by round. A fold that has stopped stays at its last. */
export function summedLosses(folds: { losses: number[] }[]): number[] {
  const rounds = Math.max(...folds.map(({ losses }) => losses.length));
  return indices(rounds).map((round) =>
    sum(folds.map(({ losses }) => losses[Math.min(round, losses.length - 1)] ?? 0)),
  );
}
