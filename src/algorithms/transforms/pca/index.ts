import * as z from "zod";
import { sum } from "../../../support/collections.ts";
import { InputError } from "../../../support/errors.ts";
import { count } from "../../../support/words.ts";
import { exactlyOne, faultIf } from "../../checks.ts";
import { defineTransform, type Transform } from "../../contract.ts";
import type { Applier } from "../../predictor.ts";
import type { Components } from "./apply.ts";
import { pcaApplier, svdApplier } from "./apply.ts";
import { leading, principalComponents } from "./components.ts";
import { projectionInOnnx } from "./onnx.ts";
import { componentsOfShards } from "./sharded.ts";

function tooFewColumns(k: number, cols: number): string {
  return `is ${k}, but the data has only ${count(cols, "column")} at this step. Choose at most ${cols}.`;
}

function projection(applier: Applier<Components>, description: string): Transform {
  const { type } = applier;
  const whole = type === "pca" ? "variance" : "sum of squares";
  return defineTransform({
    ...applier,
    onnx: projectionInOnnx,
    description,
    params: z.strictObject({
      k: z.int().min(1).optional().describe("Number of components"),
      variance: z
        .number()
        .gt(0)
        .max(1)
        .optional()
        .describe(`In place of k: keep enough components to explain this share of the ${whole}`),
      tol: z
        .number()
        .min(1e-9)
        .max(0.5)
        .optional()
        .describe(
          "Above 1,536 columns: how far an axis may be from exact, 1e-6 unless set. 0.1 is about as rough as a randomized solver, and several times as fast",
        ),
    }),
    check: ({ k, variance }, { cols }) => [
      ...exactlyOne({ k, variance }),
      ...faultIf(k !== undefined && cols !== undefined && k > cols, "k", tooFewColumns(k ?? 0, cols ?? 0)),
    ],
    reshape: ({ k }, { cols }) => ({ cols: k ?? cols, names: undefined, negative: `the ${type} step` }),
    fit: ({ features }, wanted, { parallel }) => principalComponents(features.matrix, wanted, type === "pca", parallel),
    sharded: { fit: (shards, wanted) => componentsOfShards(shards, wanted, type === "pca") },
    nesting: {
      largest: ["k"],
      variant(components, { k }) {
        const cols = components.centre.length;
        if (k !== undefined && k > cols) throw new InputError(`${type}.k ${tooFewColumns(k, cols)}`);
        return leading(components, k);
      },
    },
    findings({ variances, totalVariance }) {
      const explained = Array.from(variances, (variance) => variance / (totalVariance || 1));
      return {
        explained,
        notes: [
          `${count(variances.length, "component explains", "components explain")} ${(100 * sum(explained)).toFixed(2)}% of the ${whole}.`,
        ],
      };
    },
  });
}

export const pca = projection(pcaApplier, "Projects onto the principal components, after centring");
export const svd = projection(
  svdApplier,
  "Truncated SVD: projects onto the leading singular vectors, without centring",
);
