/** Predicts with boosted trees. */

import type { Parallel } from "../../../compute/parallel.ts";
import type { Features } from "../../../datasets/table.ts";
import { LIMITS } from "../../../support/limits.ts";
import { isCount } from "../../../support/numbers.ts";
import type { ExactFit } from "../../contributions.ts";
import { identityLink, softmaxLink } from "../../links.ts";
import type { Prediction, Predictor } from "../../predictor.ts";
import { certain, fromMargins } from "../scores.ts";
import { compactStorage } from "../trees/compact.ts";
import { exactTrees } from "../trees/shap.ts";
import { isSoundEnsemble } from "../trees/soundness.ts";
import type { Ensemble } from "../trees/tree.ts";
import { sumOverTrees } from "../trees/walk.ts";

export interface Boosted extends Ensemble {
  classCount: number;
  start: Float64Array;
  /** When stopping early: the validation loss after 0, 1, 2, … rounds. */
  losses: number[];
  /** For a mean of several fits: what the sum of all their trees is multiplied by, and the most rounds of each. */
  share?: number;
  rounds?: number;
  /** Where classes share trees. Else a round has one for each output. */
  treesPerRound?: number;
}

/** `sums` are the rows' sums over the trees, and are overwritten. */
export function fromSums({ classCount, outputs, start, share = 1 }: Boosted, sums: Float64Array): Prediction {
  for (let i = 0; i < sums.length; i++) sums[i] = share * sums[i] + start[i % outputs];
  return classCount === 0 ? { values: sums } : fromMargins(sums, outputs);
}

export function predictBoosted(fitted: Boosted, features: Features, parallel: Parallel): Prediction {
  return fitted.classCount === 1 ? certain(features) : fromSums(fitted, sumOverTrees(fitted, features, parallel));
}

function exactBoosted(fitted: Boosted): ExactFit | undefined {
  const { classCount, start, share = 1 } = fitted;
  return classCount === 1 ? undefined : exactTrees(fitted, share, start, classCount === 0 ? identityLink : softmaxLink);
}

export const boostingPredictor: Predictor<Boosted> = {
  type: "gradient-boosted-trees",
  accepts: { missing: true, text: true },
  storage: compactStorage(),
  isSound: (fitted) => isSoundEnsemble(fitted) && isCount(fitted.classCount, LIMITS.classes),
  predict: predictBoosted,
  exact: exactBoosted,
};
