import { CallScoped } from "../support/call-scoped.ts";
import type { Model, Transform } from "./contract.ts";
import { autoOf } from "./ensembles/auto/index.ts";
import { ensembleOf } from "./ensembles/ensemble.ts";
import { baseline } from "./models/baseline/index.ts";
import { gradientBoostedTrees } from "./models/boosting/index.ts";
import { kmeans } from "./models/clustering/kmeans.ts";
import { gaussianMixture } from "./models/clustering/mixture.ts";
import { knn } from "./models/knn/index.ts";
import { linearRegression, linearSvm, logisticRegression } from "./models/linear/index.ts";
import { naiveBayes } from "./models/naive-bayes/index.ts";
import { neuralNetwork } from "./models/neural-network/index.ts";
import { python } from "./models/python/index.ts";
import { decisionTree, extraTrees, randomForest } from "./models/trees/index.ts";
import { pairs } from "./pairs/index.ts";
import { foundStep, lookAlsoIn, PREDICTOR_LOOKUP } from "./predictors.ts";
import { ordinal } from "./transforms/cleaning/encode.ts";
import { impute } from "./transforms/cleaning/impute.ts";
import { oneHot } from "./transforms/cleaning/one-hot.ts";
import { outliers } from "./transforms/cleaning/outliers.ts";
import { drop, dropConstant, dropCorrelated, dropIds, select } from "./transforms/cleaning/select.ts";
import { combine, logColumns } from "./transforms/derived/arithmetic.ts";
import { dateParts } from "./transforms/derived/date-parts.ts";
import { joinTime } from "./transforms/derived/join-time.ts";
import { targetEncode } from "./transforms/derived/target-encode.ts";
import { pca, svd } from "./transforms/pca/index.ts";
import { resample, trainSize } from "./transforms/sampling/index.ts";
import { minMax, scale, standardize } from "./transforms/scaling/index.ts";
import { tfIdf } from "./transforms/text/index.ts";

const lookup = { ...PREDICTOR_LOOKUP, modelOfType, transformOfType };

/** Those that an ensemble may have as members. */
const SINGLE_MODELS: Model[] = [
  knn,
  logisticRegression,
  naiveBayes,
  linearSvm,
  linearRegression,
  decisionTree,
  randomForest,
  extraTrees,
  gradientBoostedTrees,
  neuralNetwork,
  kmeans,
  gaussianMixture,
  baseline,
  autoOf(lookup),
  python,
];

export const TRANSFORMS: Transform[] = [
  select,
  drop,
  dropConstant,
  dropCorrelated,
  dropIds,
  impute,
  outliers,
  oneHot,
  ordinal,
  targetEncode,
  dateParts,
  tfIdf,
  logColumns,
  combine,
  pairs,
  joinTime,
  scale,
  standardize,
  minMax,
  pca,
  svd,
  resample,
  trainSize,
];

export interface Steps {
  models: Model[];
  transforms: Transform[];
}

export function stepsWith({ models, transforms }: Steps): Steps {
  const single = [...SINGLE_MODELS, ...models];
  return {
    models: [...single, ensembleOf(single, lookup)],
    transforms: [...TRANSFORMS, ...transforms],
  };
}

/** The built-in steps, and those of the present call's plug-ins. */
export const callSteps = new CallScoped(stepsWith({ models: [], transforms: [] }));

lookAlsoIn(() => callSteps.value);

export const MODELS = allModels();

export function allModels(): Model[] {
  return callSteps.value.models;
}

export function allTransforms(): Transform[] {
  return callSteps.value.transforms;
}

export function allSteps(): (Model | Transform)[] {
  return [...allModels(), ...allTransforms()];
}

function named<T extends { type: string }>(steps: T[], type: string): T {
  return foundStep(
    steps.find((step) => step.type === type),
    type,
  );
}

export function modelOfType(type: string): Model {
  return named(allModels(), type);
}

export function transformOfType(type: string): Transform {
  return named(allTransforms(), type);
}

export function stepOfType(type: string): Model | Transform {
  return named(allSteps(), type);
}
