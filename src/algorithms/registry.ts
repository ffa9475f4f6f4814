import { baseline } from "./baseline/index.ts";
import { gradientBoostedTrees } from "./boosting/index.ts";
import { oneHot, ordinal } from "./cleaning/encode.ts";
import { impute } from "./cleaning/impute.ts";
import { outliers } from "./cleaning/outliers.ts";
import { drop, dropConstant, dropCorrelated, select } from "./cleaning/select.ts";
import { kmeans } from "./clustering/kmeans.ts";
import { gaussianMixture } from "./clustering/mixture.ts";
import type { Model, Transform } from "./contract.ts";
import { knn } from "./knn/index.ts";
import { linearRegression, linearSvm, logisticRegression } from "./linear/index.ts";
import { naiveBayes } from "./naive-bayes/index.ts";
import { pca, svd } from "./pca/index.ts";
import { resample, trainSize } from "./sampling/index.ts";
import { minMax, scale, standardize } from "./scaling/index.ts";
import { decisionTree, extraTrees, randomForest } from "./trees/index.ts";

export const MODELS: Model[] = [
  knn,
  logisticRegression,
  naiveBayes,
  linearSvm,
  linearRegression,
  decisionTree,
  randomForest,
  extraTrees,
  gradientBoostedTrees,
  kmeans,
  gaussianMixture,
  baseline,
];

export const TRANSFORMS: Transform[] = [
  select,
  drop,
  dropConstant,
  dropCorrelated,
  impute,
  outliers,
  oneHot,
  ordinal,
  scale,
  standardize,
  minMax,
  pca,
  svd,
  resample,
  trainSize,
];

function named<T extends { type: string }>(steps: T[], type: string): T {
  const step = steps.find((candidate) => candidate.type === type);
  if (!step) throw new Error(`no step is of type ${type}`);
  return step;
}

export function modelOfType(type: string): Model {
  return named(MODELS, type);
}

export function transformOfType(type: string): Transform {
  return named(TRANSFORMS, type);
}

export function stepOfType(type: string): Model | Transform {
  return named<Model | Transform>([...MODELS, ...TRANSFORMS], type);
}
