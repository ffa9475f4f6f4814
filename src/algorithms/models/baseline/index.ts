import * as z from "zod";
import { dot } from "../../../compute/math.ts";
import { classCounts, type Examples } from "../../../datasets/table.ts";
import { argMax, sum } from "../../../support/collections.ts";
import { acceptsAll, defineModel } from "../../contract.ts";
import { fromScores } from "../scores.ts";

function fit({ labels, classes, weights }: Examples): { mean: number; shares: Float64Array } {
  const total = weights ? sum(weights) : labels.length;
  return {
    mean: (weights ? dot(labels, weights) : sum(labels)) / total,
    shares: classCounts(classes.length > 0 ? labels : [], classes.length, weights).map((size) => size / total),
  };
}

/** What the baseline predicts for every row: the place of the majority class, or the mean. */
export function baselineAnswer(examples: Examples): number {
  const { mean, shares } = fit(examples);
  return shares.length > 0 ? argMax(shares) : mean;
}
export const baseline = defineModel({
  type: "baseline",
  description: "Always predicts the majority class, or the mean",
  tasks: ["classification", "regression"],
  accepts: acceptsAll,
  weighs: true,
  params: z.strictObject({}),
  fit,
  predict({ mean, shares }, { matrix }) {
    const rows = matrix.rows.length;
    if (shares.length === 0) return { values: new Float64Array(rows).fill(mean) };
    const scores = new Float64Array(rows * shares.length).map((_, i) => shares[i % shares.length]);
    return fromScores(scores, shares.length);
  },
});
