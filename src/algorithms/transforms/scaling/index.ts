/** Steps that rescale columns. They make views, so they neither copy nor densify. Text and dates are left alone. */

import * as z from "zod";
import type { Affine } from "../../../compute/matrix.ts";
import { deviations } from "../../../compute/moments.ts";
import { momentsOf } from "../../../datasets/shards/summaries.ts";
import { columnType, type Features } from "../../../datasets/table.ts";
import { indices } from "../../../support/collections.ts";
import { faultIf } from "../../checks.ts";
import { byOutline, defineTransform, overShards } from "../../contract.ts";
import { minMaxApplier, scaleApplier, standardizeApplier } from "./apply.ts";

function affineFor(features: Features, column: (c: number) => [scale: number, shift: number]): Affine {
  const pairs = indices(features.matrix.cols).map((c) => (columnType(features, c) === "number" ? column(c) : [1, 0]));
  return { scale: Float64Array.from(pairs, ([scale]) => scale), shift: Float64Array.from(pairs, ([, shift]) => shift) };
}

export const scale = defineTransform({
  ...scaleApplier,
  description: "Multiplies or divides every value by a constant",
  params: z.strictObject({
    divideBy: z.number().gt(0).default(1).describe("The divisor"),
    multiplyBy: z.number().gt(0).default(1).describe("The factor"),
  }),
  ...byOutline(({ features }, { divideBy, multiplyBy }: { divideBy: number; multiplyBy: number }) =>
    affineFor(features, () => [multiplyBy / divideBy, 0]),
  ),
});

export const standardize = defineTransform({
  ...standardizeApplier,
  description: "Gives each column mean 0 and sample standard deviation 1",
  params: z.strictObject({
    withMean: z.boolean().default(true).describe("Whether to centre"),
    withStd: z.boolean().default(true).describe("Whether to scale; a constant column becomes 0"),
  }),
  reshape: ({ withMean }) => (withMean ? { negative: "the standardize step" } : {}),
  ...overShards({
    fit(shards, { withMean, withStd }: { withMean: boolean; withStd: boolean }) {
      const moments = momentsOf(shards);
      const factors = deviations(moments).map((deviation) => (withStd ? deviation && 1 / deviation : 1));
      return affineFor(shards.outline.features, (c) => [factors[c], withMean ? -moments.mean[c] * factors[c] : 0]);
    },
  }),
});

export const minMax = defineTransform({
  ...minMaxApplier,
  description: "Maps each column's training range onto a fixed one",
  params: z.strictObject({
    min: z.number().default(0).describe("What the least value becomes"),
    max: z.number().default(1).describe("What the greatest value becomes; a constant column goes half way"),
  }),
  check: ({ min, max }) => faultIf(min >= max, "max", `is ${max}, but must be above min, ${min}.`),
  reshape: ({ min }) => ({ negative: min < 0 ? "the min-max step" : undefined }),
  ...overShards({
    fit(shards, { min, max }: { min: number; max: number }) {
      const seen = momentsOf(shards);
      return affineFor(shards.outline.features, (c) => {
        const factor = (max - min) / (seen.max[c] - seen.min[c]);
        return seen.max[c] > seen.min[c] ? [factor, min - seen.min[c] * factor] : [0, (min + max) / 2];
      });
    },
  }),
});
