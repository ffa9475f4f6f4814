import * as z from "zod";
import { classWeights } from "../classifier.ts";
import { featureSubsetStrategy, subsamplingRate, treeParams } from "../trees/params.ts";

/** MLlib's number of rounds. */
export const FEW_ROUNDS = 20;

export const boostingParams = z.strictObject({
  maxIter: z.int().min(1).max(100_000).default(FEW_ROUNDS).describe("Number of rounds"),
  stepSize: z.number().gt(0).max(1).default(0.1).describe("The share of each tree's step that is taken"),
  ...treeParams,
  maxLeaves: z
    .int()
    .min(2)
    .max(4096)
    .optional()
    .describe("Grow the leaf of highest gain first, up to this many, within maxDepth"),
  cutsTried: z
    .int()
    .min(1)
    .optional()
    .describe("With maxLeaves: try this many cuts of a feature, evenly spaced from a random start, and not all"),
  minCategoryRows: z
    .int()
    .min(1)
    .optional()
    .describe(
      "With maxLeaves: categories with fewer rows in a node stay together, and a split of categories must gain more than chance would",
    ),
  treesPerRound: z
    .int()
    .min(1)
    .optional()
    .describe("With more classes than this, a round grows only this many trees, each for several classes"),
  regParam: z.number().min(0).default(1).describe("L2 penalty on leaf values"),
  featureSubsetStrategy: featureSubsetStrategy
    .default("all")
    .describe("Features tried at each node: a share up to 1, or a count; strong is their number to the power 3/4"),
  subsamplingRate,
  classWeights,
  validationFraction: z
    .number()
    .min(0)
    .lt(1)
    .default(0)
    .describe("The share of the training rows held out to stop early; 0 never stops"),
  validationFolds: z
    .int()
    .min(0)
    .max(20)
    .optional()
    .describe(
      "Without validationFraction: boost once for each of this many folds, stop by their losses, and average; 0 or 1 does not",
    ),
  validationTol: z
    .number()
    .min(0)
    .default(0)
    .describe("The share by which the validation loss must fall to count as progress"),
  patience: z.int().min(1).default(10).describe("Stop after this many rounds without progress"),
});

export type BoostingParams = z.output<typeof boostingParams>;

/** Those that the growing of trees goes by, with the number of features that a node tries. */
export type Boosting = BoostingParams & { tries: number };
