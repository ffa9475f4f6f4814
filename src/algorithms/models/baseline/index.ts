import * as z from "zod";
import type { Shards } from "../../../datasets/shards/passes.ts";
import { labelTotalsOf } from "../../../datasets/shards/summaries.ts";
import { argMax } from "../../../support/collections.ts";
import { acceptsAll, defineModel, overShards } from "../../contract.ts";
import { fromScores } from "../scores.ts";

function fit(shards: Shards): { mean: number; shares: Float64Array } {
  const { weight, sum: total, classSizes } = labelTotalsOf(shards);
  return { mean: total / weight, shares: classSizes.map((size) => size / weight) };
}

/** What the baseline predicts for every row: the place of the majority class, or the mean. */
export function baselineAnswer(shards: Shards): number {
  const { mean, shares } = fit(shards);
  return shares.length > 0 ? argMax(shares) : mean;
}

export const baseline = defineModel({
  type: "baseline",
  description: "Always predicts the majority class, or the mean",
  tasks: ["classification", "regression"],
  accepts: acceptsAll,
  weighs: true,
  params: z.strictObject({}),
  ...overShards({ fit }),
  predict({ mean, shares }, { matrix }) {
    const rows = matrix.rows.length;
    if (shares.length === 0) return { values: new Float64Array(rows).fill(mean) };
    const scores = new Float64Array(rows * shares.length).map((_, i) => shares[i % shares.length]);
    return fromScores(scores, shares.length);
  },
});
