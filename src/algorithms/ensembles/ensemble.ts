/** A blend of the models that a spec names. engine/scheduling/ensembles.ts fits them, so that they share work with other runs. */

import * as z from "zod";
import { namesOf } from "../../support/collections.ts";
import { listSome } from "../../support/words.ts";
import { faultIf } from "../checks.ts";
import type { Model } from "../contract.ts";
import { defineClassifier } from "../models/classifier.ts";
import type { StepLookup } from "../onnx-pipeline.ts";
import { stepSchema } from "../step-schema.ts";
import { ensemblePredictor, type Lookup } from "./members.ts";
import { blendInOnnx } from "./onnx.ts";
import { metricProblems, optimizedMetric } from "./optimized-metric.ts";

export function ensembleOf(models: Model[], lookup: Lookup & StepLookup): Model {
  return defineClassifier({
    ...ensemblePredictor(lookup),
    onnx: (fitted, table) => blendInOnnx(fitted, table, lookup),
    description: "Averages other models, lets them vote, or weighs them by their out-of-fold predictions",
    tasks: ["classification", "regression"],
    weighs: true,
    optimizesMetric: true,
    memorizes: true,
    params: z.strictObject({
      of: z
        .array(z.union([z.string(), stepSchema(models)]))
        .min(2)
        .describe("Its members: ids or types of the spec's other models, or models written out here"),
      method: z
        .enum(["average", "vote", "select"])
        .default("average")
        .describe(
          "The mean of the predictions or probabilities; the commonest class; or a mean with weights chosen greedily",
        ),
      folds: z.int().min(2).max(20).default(5).describe("For select: folds inside the training rows"),
      metric: optimizedMetric,
    }),
    check: ({ method, metric }, shape) => [
      ...metricProblems(metric, shape),
      ...faultIf(
        method === "vote" && shape.task === "regression",
        "method",
        "is vote, which needs classes. Use average.",
      ),
    ],
    whyConstant: () => "every member that has a weight is a constant. Add other members",
    findings: ({ members, findings }) => ({ ...findings, notes: [`Members: ${listSome(namesOf(members), 12)}.`] }),
  });
}
