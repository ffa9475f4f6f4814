/** Judges the members of a blend by what they made of training rows that they were not fitted on. */

import { classCounts } from "../../datasets/table.ts";
import { pooledMetrics } from "../../evaluation/comparison/pooling.ts";
import type { TestRows } from "../../evaluation/metrics/metric.ts";
import { advantage } from "../../evaluation/metrics/registry.ts";
import { namesOf, sum } from "../../support/collections.ts";
import type { Findings } from "../findings.ts";
import type { Prediction } from "../predictor.ts";
import { clearlyBeats, greedyWeights, lossFor, type Truth, weightsFor } from "./blend.ts";
import { tuneDecision } from "./decision.ts";
import { blend, type Decision, decided, type Outputs } from "./outputs.ts";

export interface Contender {
  name: string;
  /** For the held-out rows, one fold after another. One that was dropped may have them for the first folds alone. */
  outputs: Outputs;
  dropped?: boolean;
  /** Such members get weight only if, together, they better the blend of the others by more than luck. */
  mustEarn?: boolean;
}

export interface Selection {
  /** One for each contender. */
  weights: number[];
  decision?: Decision;
  leaderboard: NonNullable<Findings["leaderboard"]>;
  /** The names of those that would have had weight, but did not earn it. */
  unproven: string[];
}

/** The folds that a prediction covers, each beside its truth. */
function byFold(
  { values, scores, probabilities }: Prediction,
  { labels, weights, classes }: Truth,
  sizes: number[],
): TestRows[] {
  return sizes.flatMap((size, fold) => {
    const from = sum(sizes.slice(0, fold));
    const to = Math.min(values.length, from + size);
    const part = (numbers: Float64Array, width = 1): Float64Array => numbers.subarray(from * width, to * width);
    const own = { scores: scores && part(scores, classes.length), probabilities, weights: weights && part(weights) };
    return from < to ? [{ gold: part(labels), values: part(values), ...own }] : [];
  });
}

/** A weight for each of the finishers. */
function earnedWeights(finishers: Contender[], truth: Truth, metric: string): Pick<Selection, "weights" | "unproven"> {
  const outputs = finishers.map((finisher) => finisher.outputs);
  const ofAll = weightsFor(metric, outputs, truth);
  const challengers = finishers.filter(({ mustEarn }, i) => mustEarn && ofAll[i] > 0);
  const holders = finishers.filter(({ mustEarn }) => !mustEarn);
  if (challengers.length === 0 || holders.length === 0) return { weights: ofAll, unproven: [] };
  const ofHolders = weightsFor(
    metric,
    holders.map((holder) => holder.outputs),
    truth,
  );
  const without = finishers.map((finisher) => ofHolders[holders.indexOf(finisher)] ?? 0);
  return clearlyBeats(blend(outputs, ofAll), blend(outputs, without), metric, truth)
    ? { weights: ofAll, unproven: [] }
    : { weights: without, unproven: namesOf(challengers) };
}

export function selectMembers(
  contenders: Contender[],
  truth: Truth,
  metric: string,
  tunesDecision: boolean,
  foldSizes = [truth.labels.length],
): Selection {
  const { length: classCount } = truth.classes;
  const finishers = contenders.filter(({ dropped }) => !dropped);
  const outputs = finishers.map((finisher) => finisher.outputs);
  const { weights: ofFinishers, unproven } = earnedWeights(finishers, truth, metric);
  const weights = contenders.map((contender) => ofFinishers[finishers.indexOf(contender)] ?? 0);
  const blended = blend(outputs, ofFinishers);
  const decision = tunesDecision ? tuneDecision(blended, truth, metric) : undefined;
  const scoreOf = (own: Outputs): number | undefined => {
    const labelled = { task: truth.task, classCount, positive: truth.positive };
    const folds = byFold(decided(own, classCount, decision), truth, foldSizes);
    return pooledMetrics(folds, labelled, false, [metric])[metric];
  };
  // Those that were judged on all the folds come first, and among them the better.
  const members = contenders
    .map(({ name, outputs: own, dropped }, i) => ({
      name,
      weight: weights[i],
      score: scoreOf(own),
      dropped: dropped || undefined,
    }))
    .sort(
      (a, b) =>
        Number(a.dropped ?? false) - Number(b.dropped ?? false) || advantage(metric, b.score ?? 0, a.score ?? 0),
    );
  return { weights, decision, unproven, leaderboard: { metric, members, score: scoreOf(blended) } };
}

/** Fewer held-out rows than this cannot be trusted to tell a loser. */
const ROWS_TO_SCREEN = 1000;
/** With one large class it is the rows of the others that tell, and there must be this many of those. */
const MINORITY_ROWS_TO_SCREEN = 100;
/** A member that the blend has no use for so far goes on if its loss is within this share of the best. */
const CLOSE_TO_BEST = 0.01;

export function canScreen({ labels, classes }: Truth): boolean {
  const largestClass = classes.length > 0 ? Math.max(...classCounts(labels, classes.length)) : 0;
  return labels.length >= ROWS_TO_SCREEN && labels.length - largestClass >= MINORITY_ROWS_TO_SCREEN;
}

function promisingAmong(members: Outputs[], truth: Truth, metric: string): Outputs[] {
  const loss = lossFor(metric, truth);
  const weights = greedyWeights(members, loss);
  const losses = members.map(loss);
  const best = Math.min(...losses);
  return members.filter((_, i) => weights[i] > 0 || losses[i] <= best + CLOSE_TO_BEST * Math.abs(best));
}

/** For each member, whether it is worth fitting on the other folds. One that must yet earn its place pushes no other out. */
export function screenMembers(members: Outputs[], truth: Truth, metric: string, mustEarn: boolean[] = []): boolean[] {
  const holders = members.filter((_, i) => !mustEarn[i]);
  const fields = holders.length > 0 && holders.length < members.length ? [members, holders] : [members];
  const promising = fields.flatMap((field) => promisingAmong(field, truth, metric));
  return members.map((member) => promising.includes(member));
}
