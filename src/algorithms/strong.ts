/** What `defaults: strong` gives each model. These values decide results, so they are as fixed as any other default. */

import type { Features } from "../datasets/table.ts";
import type { Params } from "../support/schema.ts";

export interface Strong {
  params?: Params;
  /** A parameter is left alone if the spec sets or varies the one named here, which does the same job. */
  unless?: Record<string, string>;
  /** By a transform's type: its parameters, where it is added by default. */
  steps?: Record<string, Params>;
  /** Whether numbers are standardized first. */
  scaled?: boolean;
  /** Whether columns of many rare categories are one-hot encoded, although the model could take them as they are. */
  encodesThinColumns?: boolean;
}

export const MARKED = { mark: true };

/** A tree can split only on a word that many rows have. */
export const WORDS_FOR_TREES = { minCount: 3, maxFeatures: 2000, weighting: "counts" };

const linear: Strong = {
  params: { ridgeRows: 1, standardization: false, maxIter: 500 },
  unless: { ridgeRows: "regParam" },
  scaled: true,
};

const forest: Strong = {
  params: { numTrees: 200, maxDepth: 40, maxBins: 255, featureSubsetStrategy: "strong" },
  steps: { "tf-idf": WORDS_FOR_TREES },
  encodesThinColumns: true,
};

const BY_MODEL: Record<string, Strong> = {
  knn: { params: { k: 10, weights: "distance" }, scaled: true },
  "logistic-regression": linear,
  "linear-svm": linear,
  "linear-regression": linear,
  "decision-tree": { ...forest, params: { maxDepth: 12, maxBins: 255, minInstancesPerNode: 5 } },
  "random-forest": forest,
  "extra-trees": forest,
  "gradient-boosted-trees": {
    params: {
      maxIter: 2000,
      stepSize: 0.05,
      maxDepth: 12,
      maxBins: 255,
      maxLeaves: 20,
      cutsTried: 3,
      minCategoryRows: 10,
      minInstancesPerNode: 3,
      featureSubsetStrategy: "strong",
      subsamplingRate: 0.8,
      validationFolds: 5,
      patience: 50,
    },
    steps: forest.steps,
  },
  "neural-network": { params: { validationFolds: 5 }, unless: { validationFolds: "validationFraction" } },
  kmeans: { scaled: true },
  "gaussian-mixture": { scaled: true },
};

export function strongFor(type: string): Strong {
  const own = BY_MODEL[type] ?? {};
  return { ...own, steps: { impute: MARKED, ...own.steps } };
}

/** The text columns on which a tree that may part the categories in any way would fit noise. */
export function thinColumns({ matrix, names, levels }: Features, rows = matrix.rows.length): string[] {
  return Object.entries(levels).flatMap(([c, { length }]) =>
    length > 12 && rows < 30 * length ? [names[Number(c)]] : [],
  );
}
