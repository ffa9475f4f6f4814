import * as z from "zod";
import { serial } from "../../../compute/parallel.ts";
import type { Shards } from "../../../datasets/shards/passes.ts";
import { asOneShard } from "../../../datasets/shards/passes.ts";
import { labelTotalsOf } from "../../../datasets/shards/summaries.ts";
import type { Examples } from "../../../datasets/table.ts";
import { count } from "../../../support/words.ts";
import { defineModel, type Model, prefersCycles } from "../../contract.ts";
import type { LinearTerms } from "../../contributions.ts";
import { type Findings, largestByName } from "../../findings.ts";
import type { Predictor } from "../../predictor.ts";
import {
  classWeightProblems,
  classWeights,
  defineClassifier,
  weightsBySizes,
  weightsOfClasses,
} from "../classifier.ts";
import { labelScaleOf, rowsInMemory } from "./design.ts";
import type { LinearSettings } from "./fit.ts";
import { fitLinear, type LinearFit, linearParams } from "./fit.ts";
import type { Loss } from "./objective.ts";
import { leastSquaresInOnnx, linearClassifierInOnnx } from "./onnx.ts";
import { leastSquaresPredictor, logisticPredictor, svmPredictor } from "./predict.ts";
import { rowsInShards } from "./sharded.ts";

const classifierParams = z.strictObject({
  ...linearParams,
  solver: z.enum(["l-bfgs", "sgd"]).default("l-bfgs").describe("l-bfgs becomes OWL-QN under an L1 penalty"),
  classWeights,
});

/** The most classes whose coefficients a report lists. */
const MAX_LISTED = 20;

function findings(
  { weights, intercepts, solver, rank }: LinearFit,
  { features: { names }, classes }: Examples,
): Findings {
  const coefficients = Array.from(intercepts.subarray(0, MAX_LISTED), (intercept, j) => {
    const own = weights.subarray(j * names.length, (j + 1) * names.length);
    return {
      of: classes[intercepts.length === 1 ? 1 : j],
      intercept,
      weights: largestByName(own, names),
      kept: own.filter((weight) => weight !== 0).length,
      total: own.length,
    };
  });
  const shortRank = `Only ${rank} of the ${count(names.length, "column")} are independent, so of the many best fits this is the one with the smallest coefficients.`;
  return { solver, coefficients, notes: rank === undefined ? undefined : [shortRank] };
}

function whyNoCoefficient(regParam: number, elasticNetParam: number): string {
  return regParam > 0 && elasticNetParam > 0
    ? "the L1 penalty set every coefficient to 0. Lower regParam"
    : "every coefficient came out as 0. Check maxIter, and that the columns tell of the label";
}

function linearClassifier(predictor: Predictor<LinearTerms | null>, description: string, loss: Loss): Model {
  return defineClassifier<z.output<typeof classifierParams>, LinearFit | null>(
    {
      ...(predictor as Predictor<LinearFit | null>),
      onnx: (fitted, table) => linearClassifierInOnnx(fitted, table, loss),
      description,
      tasks: ["classification"],
      params: classifierParams,
      weighs: true,
      prefers: prefersCycles,
      scoresTraining: true,
      check: (params, shape) => classWeightProblems(params.classWeights, shape),
      fit: (examples, params, { parallel, key }): LinearFit | null =>
        examples.classes.length < 2
          ? null
          : fitLinear(
              rowsInMemory(examples, parallel),
              loss,
              weightsOfClasses(params.classWeights, examples),
              params,
              key,
            ),
      sharded: {
        fit(shards, params, key) {
          const { classes } = shards.outline;
          if (classes.length < 2) return null;
          const totals = labelTotalsOf(shards);
          const weights = weightsBySizes(params.classWeights, classes, totals.classSizes);
          return fitLinear(rowsInShards(shards, totals), loss, weights, params, key);
        },
      },
      whyConstant: (_, { regParam, elasticNetParam }) => whyNoCoefficient(regParam, elasticNetParam),
      findings: (fitted, examples) => (fitted ? findings(fitted, examples) : {}),
    },
    loss === "hingeLoss" ? "margin" : "probability",
  );
}

export const logisticRegression = linearClassifier(
  logisticPredictor,
  "Binary or multinomial logistic regression",
  "logisticLoss",
);

export const linearSvm = linearClassifier(
  svmPredictor,
  "Hinge loss; each class against the rest if there are more than two",
  "hingeLoss",
);

/** As in MLlib the penalty is in the label's unit, so on a label of small numbers a usual one leaves no coefficient. */
function penaltyWarnings(regParam: number, shards: Shards): string[] | undefined {
  const { spread } = labelScaleOf(shards, true);
  if (spread >= 1 || regParam < spread / 3) return undefined;
  return [
    `regParam is in the label's unit, and ${regParam} is large beside the label's standard deviation, ${Number(spread.toPrecision(2))}. It shrinks every coefficient far toward 0. Lower it, or rescale the label.`,
  ];
}

function regressionFindings(fitted: LinearFit, shards: Shards, { regParam }: LinearSettings): Findings {
  return { ...findings(fitted, shards.outline), warnings: penaltyWarnings(regParam, shards) };
}

const NO_CLASSES = new Float64Array(0);

export const linearRegression = defineModel<LinearSettings, LinearFit>({
  ...leastSquaresPredictor,
  onnx: leastSquaresInOnnx,
  description: "Least squares, ridge, lasso and elastic net",
  tasks: ["regression"],
  weighs: true,
  prefers: prefersCycles,
  params: z.strictObject({
    ...linearParams,
    solver: z
      .enum(["auto", "normal", "l-bfgs", "sgd"])
      .default("auto")
      .describe("normal is exact, or coordinate descent under L1; auto takes it up to 1,024 columns"),
  }),
  fit: (examples, params, { parallel, key }) =>
    fitLinear(rowsInMemory(examples, parallel), "squaredLoss", NO_CLASSES, params, key),
  sharded: {
    fit: (shards, params, key) =>
      fitLinear(rowsInShards(shards, labelTotalsOf(shards)), "squaredLoss", NO_CLASSES, params, key),
    findings: regressionFindings,
  },
  whyConstant: (_, { regParam, elasticNetParam }) => whyNoCoefficient(regParam, elasticNetParam),
  findings: (fitted, examples, params) => regressionFindings(fitted, asOneShard(examples, serial), params),
});
