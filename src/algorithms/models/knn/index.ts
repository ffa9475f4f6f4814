import * as z from "zod";
import { InputError } from "../../../support/errors.ts";
import { count } from "../../../support/words.ts";
import { faultIf } from "../../checks.ts";
import { prefersCycles } from "../../contract.ts";
import { defineClassifier } from "../classifier.ts";
import { METRICS } from "./codebook.ts";
import { knnInOnnx } from "./onnx.ts";
import type { Neighbourhood } from "./predict.ts";
import { knnPredictor } from "./predict.ts";

function tooFewRows(k: number, rows: number): string {
  return `is ${k}, but there ${rows === 1 ? "is" : "are"} only ${count(rows, "training row")}. Lower it, or train on more rows.`;
}

export const knn = defineClassifier({
  ...knnPredictor,
  onnx: knnInOnnx,
  description: "Exact k nearest neighbours",
  tasks: ["classification", "regression"],
  memorizes: true,
  prefers: prefersCycles,
  params: z.strictObject({
    k: z.int().min(1).default(5).describe("Number of neighbours"),
    metric: z.enum(METRICS).default("euclidean").describe("Distance between rows"),
    weights: z.enum(["uniform", "distance"]).default("uniform").describe("Equal votes, or votes of 1 / distance"),
    ties: z
      .enum(["smallest", "nearest"])
      .default("smallest")
      .describe("A tied vote goes to the smallest label, or to the nearest neighbour's"),
  }),
  check: ({ k }, { rows }) => faultIf(k > rows, "k", tooFewRows(k, rows)),
  fit({ features, labels, classes }, params): Neighbourhood {
    if (params.k > labels.length) throw new InputError(`k ${tooFewRows(params.k, labels.length)}`);
    return { ...params, train: features.matrix, labels, classCount: classes.length };
  },
  nesting: { largest: ["k"], free: ["weights", "ties"], variant: (fitted, params) => ({ ...fitted, ...params }) },
  whyConstant: ({ k, labels }) => (k === labels.length ? "all its training rows are neighbours. Lower k" : undefined),
});
