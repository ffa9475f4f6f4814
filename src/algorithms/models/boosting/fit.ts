/** The rounds of boosting, and where they stop. */

import { withCrew } from "../../../compute/crew.ts";
import { Heap } from "../../../compute/heap.ts";
import { dot, log } from "../../../compute/math.ts";
import type { Parallel } from "../../../compute/parallel.ts";
import { progressOf } from "../../../compute/progress.ts";
import type { StreamKey } from "../../../compute/random.ts";
import { childKey } from "../../../compute/random.ts";
import type { Examples, Features } from "../../../datasets/table.ts";
import type { TrialRows } from "../../../evaluation/splits/trial.ts";
import { indices, sum } from "../../../support/collections.ts";
import type { FitContext, Prediction } from "../../contract.ts";
import { asRowCounts } from "../../weights.ts";
import { weightsOfClasses } from "../classifier.ts";
import { certain, fromMargins } from "../scores.ts";
import { featuresTried } from "../trees/params.ts";
import type { Ensemble, Tree } from "../trees/tree.ts";
import { sumOverTrees } from "../trees/walk.ts";
import { openBooster } from "./booster.ts";
import type { BoostingParams } from "./params.ts";
import { boostingTrade, CrewRounds } from "./rounds.ts";

export interface Boosted extends Ensemble {
  classCount: number;
  start: Float64Array;
  /** When stopping early: the validation loss after 0, 1, 2, … rounds. */
  losses: number[];
  /** For a mean of several fits: what the sum of all their trees is multiplied by, and the most rounds of each. */
  share?: number;
  rounds?: number;
}

/** A fit as it leaves the booster. */
export interface Grown extends Boosted {
  /** For regression without validation rows: each training row's sum over all the trees, which then needs no walk down them to be scored. */
  trainingSums?: Float64Array;
}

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

export function triesOf({ featureSubsetStrategy: strategy }: BoostingParams, { features }: Examples): number {
  return featuresTried(strategy === "auto" ? "all" : strategy, features.matrix.cols);
}

/** The two halves of a round, on rows in memory or in shards. */
export interface Rounds extends Pick<Boosted, "categories" | "start" | "classCount"> {
  /** Whether any row is held out. */
  validating: boolean;
  /** Works out the gradients under the trees so far, and returns the held-out rows' summed loss. */
  startRound(key: StreamKey): number;
  /** One tree for each output. */
  growTrees(key: StreamKey): Tree[];
}

export function boostRounds(
  { validating, startRound, growTrees, categories, start, classCount }: Rounds,
  given: BoostingParams,
  key: StreamKey,
): Boosted {
  const { maxIter, maxDepth } = given;
  const trees: Tree[] = [];
  const losses: number[] = [];
  let best = 0;
  const tell = progressOf("boosting round", maxIter);
  for (let round = 0; classCount !== 1 && (round < maxIter || validating); round++) {
    tell(round);
    const roundKey = childKey(key, round);
    const loss = startRound(roundKey);
    if (validating) losses.push(loss);
    if (validating && loss < losses[best] * (1 - given.validationTol)) best = round;
    if (round === maxIter || (validating && round - best >= given.patience)) break;
    trees.push(...growTrees(roundKey));
  }
  return { trees, losses, categories, maxDepth, start, outputs: start.length, classCount };
}

function boostIn(
  heap: Heap,
  examples: Examples,
  given: BoostingParams,
  fold: TrialRows | undefined,
  { parallel, key }: FitContext,
): Grown {
  const classCount = examples.classes.length;
  const byClass = asRowCounts(weightsOfClasses(given.classWeights, examples));
  const weights = signedWeights(examples, byClass, examples.weights && asRowCounts(examples.weights), fold);
  const start = startingScores(trainedTotals(examples, weights), classCount);
  const settings = { ...given, tries: triesOf(given, examples) };
  const { booster, categories, validating, treeSums } = openBooster(heap, examples, weights, start, settings, parallel);
  const size = { threads: parallel.threads, most: booster.mostThreads };
  const boosted = withCrew(boostingTrade, booster, size, (crew) => {
    const own = new CrewRounds(booster, crew);
    const rounds: Rounds = {
      categories,
      start,
      classCount,
      validating,
      startRound: (roundKey) => own.start(roundKey),
      growTrees: (roundKey) => own.growTrees(roundKey),
    };
    return boostRounds(rounds, given, key);
  });
  return { ...boosted, trainingSums: treeSums?.slice() };
}

/** Training rows, in memory or in shards, and the ways to hold some out. */
export interface Boostable<Fold> extends Pick<Examples, "time" | "rebalanced"> {
  /** Undefined if no rows can be spared. */
  holdOut(share: number, key: StreamKey): Fold | undefined;
  folds(count: number, key: StreamKey): Fold[];
  boost(given: BoostingParams, fold: Fold | undefined, key: StreamKey): Grown;
  /** One fit for each fold, keyed by its place. */
  boostEach(given: BoostingParams, folds: Fold[], key: StreamKey): Grown[];
}

/** With a fold, its test rows tell when to stop. The bins are made of the features of all the rows. */
export function boost(
  examples: Examples,
  given: BoostingParams,
  fold: TrialRows | undefined,
  context: FitContext,
): Grown {
  return Heap.lend((heap) => boostIn(heap, examples, given, fold, context));
}

/** The first rounds of a fit. */
export function firstRounds({ trainingSums: _, ...fitted }: Grown, rounds: number): Boosted {
  return { ...fitted, trees: fitted.trees.slice(0, rounds * fitted.outputs) };
}

/** The folds' losses, added up round by round. A fold that has stopped stays at its last. */
export function summedLosses(folds: Pick<Boosted, "losses">[]): number[] {
  const rounds = Math.max(...folds.map(({ losses }) => losses.length));
  return indices(rounds).map((round) =>
    sum(folds.map(({ losses }) => losses[Math.min(round, losses.length - 1)] ?? 0)),
  );
}

/** One model whose scores are the mean of those of fits on the same bins. */
export function averaged(folds: Boosted[], rounds: number): Boosted {
  const [first] = folds;
  return {
    ...firstRounds(first, rounds),
    trees: folds.flatMap((fold) => firstRounds(fold, rounds).trees),
    start: first.start.map((_, k) => sum(folds.map(({ start }) => start[k])) / folds.length),
    losses: summedLosses(folds),
    share: 1 / folds.length,
    rounds,
  };
}

/** `sums` are the rows' sums over the trees, and are overwritten. */
function fromSums({ classCount, outputs, start, share = 1 }: Boosted, sums: Float64Array): Prediction {
  for (let i = 0; i < sums.length; i++) sums[i] = share * sums[i] + start[i % outputs];
  return classCount === 0 ? { values: sums } : fromMargins(sums, outputs);
}

export function predictBoosted(fitted: Boosted, features: Features, parallel: Parallel): Prediction {
  return fitted.classCount === 1 ? certain(features) : fromSums(fitted, sumOverTrees(fitted, features, parallel));
}

export function predictTraining({ trainingSums, trees }: Grown, variant: Boosted): Prediction | undefined {
  return trainingSums && variant.trees.length === trees.length ? fromSums(variant, trainingSums.slice()) : undefined;
}
