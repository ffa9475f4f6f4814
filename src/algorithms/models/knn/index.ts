import * as z from "zod";
import { isSoundMatrix, type Matrix } from "../../../compute/matrix.ts";
import type { Parallel } from "../../../compute/parallel.ts";
import type { Features } from "../../../datasets/table.ts";
import { InputError } from "../../../support/errors.ts";
import { LIMITS } from "../../../support/limits.ts";
import { isCount } from "../../../support/numbers.ts";
import { count } from "../../../support/words.ts";
import { faultIf } from "../../checks.ts";
import { prefersCycles } from "../../contract.ts";
import { defineClassifier } from "../classifier.ts";
import { METRICS, type Metric } from "./codebook.ts";
import { type Neighbours, nearestNeighbours } from "./search.ts";
import { type VotingRules, vote } from "./vote.ts";

interface Fitted extends VotingRules {
  metric: Metric;
  train: Matrix;
}

function tooFewRows(k: number, rows: number): string {
  return `is ${k}, but there ${rows === 1 ? "is" : "are"} only ${count(rows, "training row")}. Lower it, or train on more rows.`;
}

function search({ train, k, metric }: Fitted, { matrix }: Features, parallel: Parallel): Neighbours {
  return nearestNeighbours(train, matrix, k, metric, parallel);
}

export const knn = defineClassifier({
  type: "knn",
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
  fit({ features, labels, classes }, params): Fitted {
    if (params.k > labels.length) throw new InputError(`k ${tooFewRows(params.k, labels.length)}`);
    return { ...params, train: features.matrix, labels, classCount: classes.length };
  },
  nesting: { largest: ["k"], free: ["weights", "ties"], variant: (fitted, params) => ({ ...fitted, ...params }) },
  whyConstant: ({ k, labels }) => (k === labels.length ? "all its training rows are neighbours. Lower k" : undefined),
  isSound: ({ k, train, labels, classCount }) =>
    isSoundMatrix(train) &&
    labels.length === train.rows.length &&
    k > 0 &&
    isCount(k, labels.length) &&
    isCount(classCount, LIMITS.classes),
  predict: (fitted, features, parallel) => vote(fitted, search(fitted, features, parallel)),
  predictVariants(largest, features, parallel) {
    const found = search(largest, features, parallel);
    return (variant) => vote(variant, found);
  },
});
