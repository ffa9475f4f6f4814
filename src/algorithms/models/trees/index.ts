import * as z from "zod";
import { labelTotalsOf } from "../../../datasets/shards/summaries.ts";
import type { Examples } from "../../../datasets/table.ts";
import { faultIf } from "../../checks.ts";
import type { Model } from "../../contract.ts";
import type { Predictor } from "../../predictor.ts";
import {
  classWeightProblems,
  classWeights,
  defineClassifier,
  weightsBySizes,
  weightsOfClasses,
} from "../classifier.ts";
import { treeFindings } from "./findings.ts";
import type { Growth } from "./forest.ts";
import { growForest } from "./forest.ts";
import { forestInOnnx } from "./onnx.ts";
import { featureSubsetStrategy, featuresTried, SHALLOW, subsamplingRate, treeParams, whyUnsplit } from "./params.ts";
import type { Forest } from "./predict.ts";
import { extraTreesPredictor, forestPredictor, treePredictor } from "./predict.ts";
import { growForestOnShards } from "./sharded/forest.ts";

const singleTree = {
  ...treeParams,
  impurity: z.enum(["gini", "entropy", "variance"]).optional().describe("By default gini, or variance for regression"),
  classWeights,
};

function forestParams(bootstrap: boolean) {
  return z.strictObject({
    numTrees: z.int().min(1).max(100_000).default(20).describe("Number of trees"),
    ...singleTree,
    featureSubsetStrategy: featureSubsetStrategy
      .default("auto")
      .describe(
        "Features tried at each node: a share up to 1, or a count; auto is sqrt, or onethird for regression; strong takes 0.6 for that",
      ),
    subsamplingRate,
    bootstrap: z.boolean().default(bootstrap).describe("Whether each tree's rows are drawn with replacement"),
  });
}

type ForestParams = z.output<ReturnType<typeof forestParams>>;
type TreeParams = z.output<z.ZodObject<typeof singleTree>>;
const ONE_TREE = { numTrees: 1, featureSubsetStrategy: "all", subsamplingRate: 1, bootstrap: false } as const;

function strategyFor(
  given: ForestParams["featureSubsetStrategy"],
  regression: boolean,
): Parameters<typeof featuresTried>[0] {
  if (given === "auto") return regression ? "onethird" : "sqrt";
  return given === "strong" ? (regression ? 0.6 : "sqrt") : given;
}

function growthOf(
  given: TreeParams & Partial<ForestParams>,
  { task, features }: Examples,
  randomCuts: boolean,
): Growth {
  const settings: ForestParams = { ...ONE_TREE, ...given };
  const strategy = strategyFor(settings.featureSubsetStrategy, task === "regression");
  return {
    ...settings,
    randomCuts,
    entropy: settings.impurity === "entropy",
    tries: featuresTried(strategy, features.matrix.cols),
  };
}

function treeModel<P extends TreeParams & Partial<ForestParams>>(
  predictor: Predictor<Forest>,
  description: string,
  params: Model<P>["params"],
  randomCuts = false,
): Model {
  return defineClassifier<P, Forest>({
    ...predictor,
    onnx: forestInOnnx,
    description,
    params,
    tasks: ["classification", "regression"],
    weighs: true,
    spreads: ({ numTrees = 1 }) => numTrees > 1,
    memorizes: "numTrees" in params.shape,
    isShallow: ({ maxDepth }) => maxDepth === SHALLOW,
    check: ({ impurity, classWeights: weights }, shape) => [
      ...faultIf(
        impurity !== undefined && (impurity === "variance") !== (shape.task === "regression"),
        "impurity",
        `is ${impurity}, which does not suit ${shape.task}. Leave it out.`,
      ),
      ...classWeightProblems(weights, shape),
    ],
    fit(examples, given, context) {
      const weights = weightsOfClasses(given.classWeights, examples);
      const forest = growForest(examples, weights, growthOf(given, examples, randomCuts), context);
      return { ...forest, regression: examples.task === "regression" };
    },
    sharded: {
      fit(shards, given, key) {
        const { outline } = shards;
        const totals = labelTotalsOf(shards);
        const weights = weightsBySizes(given.classWeights, outline.classes, totals.classSizes);
        const forest = growForestOnShards(shards, totals, weights, growthOf(given, outline, randomCuts), key);
        return { ...forest, regression: outline.task === "regression" };
      },
    },
    nesting: {
      largest: ["numTrees", "maxDepth"],
      variant: (fitted, { numTrees = 1, maxDepth }) => ({
        ...fitted,
        trees: fitted.trees.slice(0, numTrees),
        maxDepth,
      }),
    },
    whyConstant: (_, given) => whyUnsplit(given),
    findings: (fitted, examples, { maxBins }, parallel) =>
      treeFindings(fitted, examples, maxBins, { evenly: true }, parallel),
  });
}

export const decisionTree = treeModel(treePredictor, "One tree, on histograms", z.strictObject(singleTree));
export const randomForest = treeModel(
  forestPredictor,
  "Trees on resampled rows and random features",
  forestParams(true),
);
export const extraTrees = treeModel(
  extraTreesPredictor,
  "A forest whose cuts are drawn at random",
  forestParams(false),
  true,
);
