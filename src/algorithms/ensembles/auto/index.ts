/** A blend of the best of a portfolio. engine/scheduling/auto.ts races the candidates; docs/auto.md describes the method. */

import * as z from "zod";
import { serial } from "../../../compute/parallel.ts";
import { type Features, takeFeatures } from "../../../datasets/table.ts";
import type { Model } from "../../contract.ts";
import { creditedToSources, type Findings } from "../../findings.ts";
import { defineClassifier } from "../../models/classifier.ts";
import type { StepLookup } from "../../onnx-pipeline.ts";
import { autoPredictor, type Blend, type Lookup, memberInputs } from "../members.ts";
import { blendInOnnx } from "../onnx.ts";
import { metricProblems, optimizedMetric } from "../optimized-metric.ts";
import { EFFORTS } from "./budget.ts";

/** Those of the heaviest member that can tell them. */
function importancesOf(
  { members, weights }: Blend,
  features: Features,
  lookup: Lookup & StepLookup,
): Findings["importances"] {
  const heaviest = members
    .map((member, i) => ({ member, weight: weights[i], model: lookup.modelOfType(member.model.type) }))
    .sort((a, b) => b.weight - a.weight)
    .find(({ model }) => model.importances);
  if (!heaviest) return undefined;
  const seen = memberInputs(takeFeatures(features, [0]), serial, lookup)(heaviest.member);
  return creditedToSources(heaviest.model.importances?.(heaviest.member.model.fitted, seen.names), seen);
}

export function autoOf(lookup: Lookup & StepLookup): Model {
  return defineClassifier({
    ...autoPredictor(lookup),
    onnx: (fitted, table) => blendInOnnx(fitted, table, lookup),
    description:
      "Tries boosting, forests, a neural net, linear models and neighbours inside the training rows, and blends the best",
    tasks: ["classification", "regression"],
    weighs: true,
    optimizesMetric: true,
    spreads: () => true,
    memorizes: true,
    params: z.strictObject({
      effort: z.enum(EFFORTS).default("medium").describe("A budget of work, counted in rows, columns and classes"),
      metric: optimizedMetric,
      portfolio: z
        .literal([1, 2])
        .optional()
        .describe("The candidates of which edition to try; by default those of the spec's"),
      holdToRange: z
        .boolean()
        .optional()
        .describe(
          "Keep predicted numbers near the training labels' range, but for a trend in time; by default from edition 2 on",
        ),
    }),
    check: ({ metric }, shape) => metricProblems(metric, shape),
    whyConstant: () =>
      "no model did better than guessing on the training rows that were held out. Add rows, or columns that tell of the label",
    findings: (fitted, { features }) => ({ ...fitted.findings, importances: importancesOf(fitted, features, lookup) }),
  });
}
