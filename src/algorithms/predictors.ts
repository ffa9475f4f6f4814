/** The steps as a saved model needs them. registry.ts has the same steps with their training. */

import type { Lookup } from "./ensembles/members.ts";
import { autoPredictor, ensemblePredictor } from "./ensembles/members.ts";
import { baselinePredictor } from "./models/baseline/predict.ts";
import { boostingPredictor } from "./models/boosting/predict.ts";
import { kmeansPredictor, mixturePredictor } from "./models/clustering/predict.ts";
import { deciding } from "./models/decider.ts";
import { knnPredictor } from "./models/knn/predict.ts";
import { leastSquaresPredictor, logisticPredictor, svmPredictor } from "./models/linear/predict.ts";
import { bayesPredictor } from "./models/naive-bayes/predict.ts";
import { networkPredictor } from "./models/neural-network/predict.ts";
import { extraTreesPredictor, forestPredictor, treePredictor } from "./models/trees/predict.ts";
import { pairsApplier } from "./pairs/apply.ts";
import type { Applier, Predictor } from "./predictor.ts";
import { oneHotApplier, ordinalApplier } from "./transforms/cleaning/apply-codings.ts";
import { imputeApplier, outliersApplier } from "./transforms/cleaning/apply-repairs.ts";
import {
  dropApplier,
  dropConstantApplier,
  dropCorrelatedApplier,
  dropIdsApplier,
  selectApplier,
} from "./transforms/cleaning/apply-selections.ts";
import { combineApplier, logApplier } from "./transforms/derived/apply-arithmetic.ts";
import { datePartsApplier } from "./transforms/derived/apply-date-parts.ts";
import { joinTimeApplier } from "./transforms/derived/apply-join-time.ts";
import { targetEncodeApplier } from "./transforms/derived/apply-target-means.ts";
import { pcaApplier, svdApplier } from "./transforms/pca/apply.ts";
import { minMaxApplier, scaleApplier, standardizeApplier } from "./transforms/scaling/apply.ts";
import { tfIdfApplier } from "./transforms/text/apply.ts";

export interface Predictors {
  models: Predictor[];
  transforms: Applier[];
}

export const PREDICTOR_LOOKUP: Lookup = { predictorOf, applierOf };

/** The built-in steps that can be in a saved model. */
export const SAVED_STEPS: Predictors = {
  models: [
    deciding(knnPredictor),
    deciding(logisticPredictor),
    deciding(bayesPredictor),
    deciding(svmPredictor),
    leastSquaresPredictor,
    deciding(treePredictor),
    deciding(forestPredictor),
    deciding(extraTreesPredictor),
    deciding(boostingPredictor),
    deciding(networkPredictor),
    kmeansPredictor,
    mixturePredictor,
    baselinePredictor,
    deciding(autoPredictor(PREDICTOR_LOOKUP)),
    deciding(ensemblePredictor(PREDICTOR_LOOKUP)),
  ] as Predictor[],
  transforms: [
    selectApplier,
    dropApplier,
    dropConstantApplier,
    dropCorrelatedApplier,
    dropIdsApplier,
    imputeApplier,
    outliersApplier,
    oneHotApplier,
    ordinalApplier,
    targetEncodeApplier,
    datePartsApplier,
    tfIdfApplier,
    logApplier,
    combineApplier,
    pairsApplier,
    joinTimeApplier,
    scaleApplier,
    standardizeApplier,
    minMaxApplier,
    pcaApplier,
    svdApplier,
  ],
};

let moreSteps = (): Predictors => ({ models: [], transforms: [] });

/** The registry hands in the steps that only it knows: those of plug-ins, Python's, and those that only choose training rows. */
export function lookAlsoIn(steps: () => Predictors): void {
  moreSteps = steps;
}

function ofType<Kind extends keyof Predictors>(kind: Kind, type: string): Predictors[Kind][number] | undefined {
  const isOfType = (step: { type: string }): boolean => step.type === type;
  return SAVED_STEPS[kind].find(isOfType) ?? moreSteps()[kind].find(isOfType);
}

export function findPredictor(type: string): Predictor | undefined {
  return ofType("models", type);
}

export function findStep(type: string): Predictor | Applier | undefined {
  return ofType("models", type) ?? ofType("transforms", type);
}

export function foundStep<T>(step: T | undefined, type: string): T {
  if (!step) throw new Error(`no step is of type ${type}`);
  return step;
}

export function predictorOf(type: string): Predictor {
  return foundStep(ofType("models", type), type);
}

export function applierOf(type: string): Applier {
  return foundStep(ofType("transforms", type), type);
}

export function takesMissing(type: string): boolean {
  return foundStep(findStep(type), type).accepts?.missing === true;
}
