import type { Parallel } from "../../../compute/parallel.ts";
import { childKey, type StreamKey } from "../../../compute/random.ts";
import type { Examples } from "../../../datasets/table.ts";
import { FOLD_RULES, innerFolds, innerHoldOut } from "../../../evaluation/splits/inner.ts";
import type { TrialRows } from "../../../evaluation/splits/trial.ts";
import { count } from "../../../support/words.ts";
import { faultIf } from "../../checks.ts";
import type { Findings } from "../../findings.ts";
import type { Predictor } from "../../predictor.ts";
import { classWeightProblems, defineClassifier } from "../classifier.ts";
import { defineFoldFits } from "../fold-fits.ts";
import { bestRound, summedLosses } from "../held-out.ts";
import { treeFindings } from "../trees/findings.ts";
import { SHALLOW, whyUnsplit } from "../trees/params.ts";
import { importancesOf } from "../trees/tree.ts";
import type { Boostable, Grown } from "./fit.ts";
import { averaged, boost, firstRounds, predictTraining, treesOfRound } from "./fit.ts";
import { boostingInOnnx } from "./onnx.ts";
import { type BoostingParams, boostingParams, FEW_ROUNDS } from "./params.ts";
import type { Boosted } from "./predict.ts";
import { boostingPredictor } from "./predict.ts";
import { inShards } from "./sharded.ts";
import { stopping } from "./stopping.ts";

type Fitted = Grown & {
  /** Until a variant is taken, a fit on validation folds keeps them apart. */
  folds?: Boosted[];
  /** Until then too: what takes its place if the validation rows keep no round. */
  fallback?: Boosted;
};

/** A fold holds a bin for each cell. */
const SIDE_BY_SIDE_CELLS = 2e7;
const boostFolds = defineFoldFits("boost-folds", boost, SIDE_BY_SIDE_CELLS);

/** With no rows to stop by, a `maxIter` that was only meant as a ceiling would overfit. */
const UNWATCHED_ROUNDS = 100;

function inMemory(examples: Examples, parallel: Parallel): Boostable<TrialRows> {
  return {
    time: examples.time,
    rebalanced: examples.rebalanced,
    holdOut: (share, key) => innerHoldOut(examples, share, key),
    folds: (folds, key) => innerFolds(examples, folds, key, FOLD_RULES.blending).map((fold) => fold.rows()),
    boost: (given, fold, key) => boost(examples, given, fold, { parallel, key }),
    boostEach: (given, folds, key) => boostFolds(examples, given, folds, { parallel, key }),
  };
}

function fitStopped<Fold>(rows: Boostable<Fold>, given: BoostingParams, key: StreamKey): Fitted {
  const { validationFolds = 0, validationFraction } = given;
  const splitKey = childKey(key, -1);
  if (validationFolds < 2 || validationFraction > 0)
    return rows.boost(given, validationFraction > 0 ? rows.holdOut(validationFraction, splitKey) : undefined, key);
  const folds = rows.folds(validationFolds, splitKey);
  if (folds.length === 0)
    return rows.boost({ ...given, maxIter: Math.min(given.maxIter, UNWATCHED_ROUNDS) }, undefined, key);
  const fits = rows.boostEach(given, folds, key);
  // The folds of a time split train on earlier rows only, so they choose the rounds of one fit on all the rows.
  if (!rows.time) return { ...averaged(fits, given.maxIter), folds: fits };
  const losses = summedLosses(fits);
  const maxIter = Math.max(1, bestRound(losses, given.validationTol));
  return { ...rows.boost({ ...given, maxIter }, undefined, key), losses };
}

/**
 * Once a rare class is made to count for more, its few held-out rows decide the loss. That loss often rises from the first
 * round while the ranking of the rows improves, so it cannot be trusted to keep no round at all.
 */
function fit<Fold>(rows: Boostable<Fold>, given: BoostingParams, key: StreamKey): Fitted {
  const fitted = fitStopped(rows, given, key);
  const rebalanced = rows.rebalanced || given.classWeights !== undefined;
  const mayKeepNone = fitted.losses.length > 0 && bestRound(fitted.losses.slice(0, 2), given.validationTol) === 0;
  if (!rebalanced || !mayKeepNone) return fitted;
  const maxIter = Math.min(given.maxIter, FEW_ROUNDS);
  return { ...fitted, fallback: rows.boost({ ...given, maxIter }, undefined, key) };
}

function variant({ folds, fallback, ...fitted }: Fitted, { maxIter, validationTol }: BoostingParams): Fitted {
  const losses = fitted.losses.slice(0, maxIter + 1);
  const rounds = losses.length > 0 ? bestRound(losses, validationTol) : maxIter;
  if (fallback && rounds === 0) return { ...firstRounds(fallback, maxIter), losses };
  return { ...(folds ? averaged(folds, rounds) : firstRounds(fitted, rounds)), losses };
}

function findings(fitted: Fitted, examples: Examples, given: BoostingParams, parallel?: Parallel): Findings {
  const { trees, losses, classCount, share, rounds = trees.length / treesOfRound(fitted) } = fitted;
  const { maxBins, validationFraction, validationFolds = 0, minCategoryRows } = given;
  const {
    importances,
    notes = [],
    warnings = [],
  } = treeFindings(fitted, examples, maxBins, { guarded: !!minCategoryRows }, parallel);
  const kept = `Kept ${count(rounds, "round")} of the ${losses.length - 1} grown`;
  if (rounds > 0 && losses.length > 0 && bestRound(losses, given.validationTol) === 0)
    warnings.push(
      `Early stopping would have kept no round, as happens when a few held-out rows of a rare class are made to count for much. Boosting took ${count(rounds, "round")} on all the training rows instead. To choose the rounds, turn early stopping off and tune maxIter.`,
    );
  else if (share)
    notes.push(`${kept} on each of ${count(Math.round(1 / share), "fold")}, by the loss on their validation rows.`);
  else if (losses.length > 0) notes.push(`${kept}, by the loss on the validation rows.`);
  else if ((validationFraction > 0 || validationFolds > 1) && classCount !== 1)
    warnings.push(
      `No rows could be held out for ${validationFraction > 0 ? "validationFraction" : "validationFolds"} without taking a whole class or the only group, so boosting did not stop early. Set maxIter instead.`,
    );
  return { importances, notes, warnings };
}

export const gradientBoostedTrees = defineClassifier<BoostingParams, Fitted>({
  ...(boostingPredictor as Predictor<Fitted>),
  onnx: boostingInOnnx,
  description: "Second-order boosting on histograms",
  tasks: ["classification", "regression"],
  weighs: true,
  params: boostingParams,
  spreads: ({ validationFolds = 0, validationFraction }) => validationFolds > 1 && validationFraction === 0,
  isShallow: ({ maxDepth, maxIter }) => maxDepth === SHALLOW && maxIter === FEW_ROUNDS,
  check: (given, shape) => [
    ...classWeightProblems(given.classWeights, shape),
    ...(["cutsTried", "minCategoryRows"] as const).flatMap((name) =>
      faultIf(
        given[name] !== undefined && !given.maxLeaves,
        name,
        "works only in best-first growth. Set maxLeaves too.",
      ),
    ),
  ],
  fit: (examples, given, { parallel, key }) => fit(inMemory(examples, parallel), given, key),
  sharded: {
    fit: (shards, given, key) => fit(inShards(shards, given, key), given, key),
    check: ({ treesPerRound }) =>
      faultIf(
        treesPerRound !== undefined,
        "treesPerRound",
        "needs each leaf's rows in memory, so it does not work with dataset.sharded. Leave it out.",
      ),
  },
  stopping,
  importances: ({ trees, maxDepth }, names) => importancesOf(trees, maxDepth, names, false),
  nesting: { largest: ["maxIter"], variant },
  predictTraining,
  whyConstant: ({ trees }, given) =>
    trees.length === 0
      ? "early stopping kept no round: none lowered the loss on the rows that were held out. The columns may tell nothing; if they should, lower stepSize or maxDepth"
      : whyUnsplit(given),
  findings,
});
