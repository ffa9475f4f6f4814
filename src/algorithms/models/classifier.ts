/** What classifiers have in common: class weights, and a decision threshold. */

import * as z from "zod";
import { classCounts, type Examples } from "../../datasets/table.ts";
import { canonical, sum } from "../../support/collections.ts";
import type { Problem } from "../../support/errors.ts";
import type { Params } from "../../support/schema.ts";
import { faultIf, unknownClasses } from "../checks.ts";
import { defineModel, type Model, type Shape } from "../contract.ts";
import type { Graph } from "../onnx/graph.ts";
import type { OnnxPrediction } from "../onnx/prediction.ts";
import type { Decider } from "./decider.ts";
import { decide, deciding } from "./decider.ts";

export const classWeights = z
  .union([z.literal("balanced"), z.record(z.string(), z.number().gt(0))])
  .optional()
  .describe("balanced, or class: weight; other classes weigh 1");

type ClassWeights = z.output<typeof classWeights>;

export function classWeightProblems(weights: ClassWeights, { task, classes }: Shape): Problem[] {
  if (task !== "classification")
    return faultIf(weights !== undefined, "classWeights", `needs classes, and the task is ${task}. Remove it.`);
  return unknownClasses("classWeights", typeof weights === "object" ? weights : {}, classes);
}

/** Balanced weights give every class the same total, and keep the total of all rows. */
export function weightsOfClasses(given: ClassWeights, { labels, classes, weights }: Examples): Float64Array {
  return weightsBySizes(
    given,
    classes,
    given === "balanced" ? classCounts(labels, classes.length, weights) : new Float64Array(0),
  );
}

/** The same, given the sum of each class's row weights. */
export function weightsBySizes(given: ClassWeights, classes: string[], sizes: Float64Array): Float64Array {
  if (given === "balanced") return sizes.map((size) => sum(sizes) / (classes.length * (size || 1)));
  return Float64Array.from(classes, (name) => (given && Object.hasOwn(given, name) ? given[name] : 1));
}

export function deciderOf<Fitted>(inner: Fitted, { classes, positive }: Examples): Decider<Fitted> {
  return { inner, positive: classes.length === 2 ? positive : undefined };
}

function decidedInOnnx(
  graph: Graph,
  prediction: OnnxPrediction,
  { threshold, positive }: Decider<unknown>,
): OnnxPrediction {
  const { scores } = prediction;
  if (threshold === undefined || positive === undefined || !scores) return prediction;
  const isPositive = graph.op("Greater", [graph.split(scores.value, 2)[positive], threshold]);
  return { scores, values: graph.where(isPositive, positive, 1 - positive) };
}

/** Defines a model and gives it a `threshold`. Runs that differ only in that share their fit and their scores. */
export function defineClassifier<P extends Params, Fitted>(
  model: Model<P, Fitted>,
  scale: "probability" | "margin" = "probability",
): Model {
  const { fit, stopping, nesting, findings, importances, whyConstant, sharded, onnx } = model;
  const threshold = (scale === "margin" ? z.number() : z.number().min(0).max(1))
    .optional()
    .describe(`For two classes: predict the positive one when its ${scale} is above this`);
  type Full = P & { threshold?: number };
  return defineModel<Full, Decider<Fitted>>({
    ...(model as unknown as Model<Full, Decider<Fitted>>),
    ...deciding(model),
    margins: scale === "margin",
    params: model.params.extend({ threshold }) as unknown as Model<Full>["params"],
    check: (params, shape) => [
      ...(model.check?.(params, shape) ?? []),
      ...faultIf(
        params.threshold !== undefined && shape.classes.length !== 2,
        "threshold",
        `needs two classes, and there are ${shape.classes.length}. Remove it.`,
      ),
    ],
    fit: fit && ((examples, params, context) => deciderOf(fit(examples, params, context), examples)),
    sharded: sharded && {
      check: sharded.check,
      fit: (shards, params, key) => deciderOf(sharded.fit(shards, params, key), shards.outline),
      findings: sharded.findings && (({ inner }, shards, params) => sharded.findings?.(inner, shards, params) ?? {}),
    },
    stopping: stopping && { ...stopping, average: (fits, rounds) => ({ inner: stopping.average(fits, rounds) }) },
    importances: importances && (({ inner }, names) => importances(inner, names)),
    nesting: {
      largest: nesting?.largest ?? [],
      free: [...(nesting?.free ?? []), "threshold"],
      variant: ({ inner, positive }, params) => ({
        inner: nesting ? nesting.variant(inner, params) : inner,
        positive,
        threshold: params.threshold,
        variant: canonical({ ...params, threshold: undefined }),
      }),
    },
    predictTraining(largest, variant) {
      const prediction = model.predictTraining?.(largest.inner, variant.inner);
      return prediction && decide(prediction, variant);
    },
    onnx: onnx && ((fitted, table) => decidedInOnnx(table.graph, onnx(fitted.inner, table), fitted)),
    whyConstant: whyConstant && (({ inner }, params) => whyConstant(inner, params)),
    findings: findings && (({ inner }, examples, params, parallel) => findings(inner, examples, params, parallel)),
  });
}
