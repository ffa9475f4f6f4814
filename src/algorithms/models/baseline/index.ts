import * as z from "zod";
import type { Shards } from "../../../datasets/shards/passes.ts";
import { labelTotalsOf } from "../../../datasets/shards/summaries.ts";
import { argMax } from "../../../support/collections.ts";
import { defineModel, overShards } from "../../contract.ts";
import { onnxFromScores } from "../../onnx/prediction.ts";
import type { Baseline } from "./predict.ts";
import { baselinePredictor } from "./predict.ts";

function fit(shards: Shards): Baseline {
  const { weight, sum: total, classSizes } = labelTotalsOf(shards);
  return { mean: total / weight, shares: classSizes.map((size) => size / weight) };
}

/** What the baseline predicts for every row: the place of the majority class, or the mean. */
export function baselineAnswer(shards: Shards): number {
  const { mean, shares } = fit(shards);
  return shares.length > 0 ? argMax(shares) : mean;
}

export const baseline = defineModel({
  ...baselinePredictor,
  onnx: ({ mean, shares }, table) =>
    shares.length === 0
      ? { values: table.repeated([mean]) }
      : onnxFromScores(table.graph, table.repeated(shares), shares.length),
  description: "Always predicts the majority class, or the mean",
  tasks: ["classification", "regression"],
  weighs: true,
  params: z.strictObject({}),
  ...overShards({ fit }),
});
