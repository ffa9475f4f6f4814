/** The rounds of boosting, and where they stop. */

import { withCrew } from "../../../compute/crew.ts";
import { Heap } from "../../../compute/heap.ts";
import { progressOf } from "../../../compute/progress.ts";
import type { StreamKey } from "../../../compute/random.ts";
import { childKey } from "../../../compute/random.ts";
import type { Examples } from "../../../datasets/table.ts";
import type { TrialRows } from "../../../evaluation/splits/trial.ts";
import { sum } from "../../../support/collections.ts";
import type { FitContext } from "../../contract.ts";
import type { Prediction } from "../../predictor.ts";
import { asRowCounts } from "../../weights.ts";
import { weightsOfClasses } from "../classifier.ts";
import { signedWeights, startingScores, summedLosses, trainedTotals } from "../held-out.ts";
import { featuresTried } from "../trees/params.ts";
import type { Tree } from "../trees/tree.ts";
import { openBooster } from "./booster.ts";
import type { BoostingParams } from "./params.ts";
import type { Boosted } from "./predict.ts";
import { fromSums } from "./predict.ts";
import { boostingTrade, CrewRounds } from "./rounds.ts";

/** A fit as it leaves the booster. */
export interface Grown extends Boosted {
  /** For regression without validation rows: each training row's sum over all the trees, which then needs no walk down them to be scored. */
  trainingSums?: Float64Array;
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
  const shared = booster.trees < booster.outputs ? { treesPerRound: booster.trees } : {};
  return { ...boosted, ...shared, trainingSums: treeSums?.slice() };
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

export function treesOfRound({ treesPerRound, outputs }: Pick<Boosted, "treesPerRound" | "outputs">): number {
  return treesPerRound ?? outputs;
}

/** The first rounds of a fit. */
export function firstRounds({ trainingSums: _, ...fitted }: Grown, rounds: number): Boosted {
  return { ...fitted, trees: fitted.trees.slice(0, rounds * treesOfRound(fitted)) };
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

export function predictTraining({ trainingSums, trees }: Grown, variant: Boosted): Prediction | undefined {
  return trainingSums && variant.trees.length === trees.length ? fromSums(variant, trainingSums.slice()) : undefined;
}
