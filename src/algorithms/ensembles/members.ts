/** What `ensemble` and `auto` both are, once the engine has fitted them: pipelines whose outputs are blended. */

import * as z from "zod";
import { expm1 } from "../../compute/math.ts";
import type { Parallel } from "../../compute/parallel.ts";
import type { Features } from "../../datasets/table.ts";
import { metricNames, suitsTask } from "../../evaluation/metrics/registry.ts";
import type { Problem } from "../../support/errors.ts";
import { suggest } from "../../support/words.ts";
import { faultIf } from "../checks.ts";
import type { FittedStep, Model, Prediction, Shape, Transform } from "../contract.ts";
import type { Findings } from "../findings.ts";
import { blend, type Outputs, outputsOf, votesOf } from "./blend.ts";
import { type Decision, decided } from "./decision.ts";
import { holderFor, type LabelRange } from "./label-range.ts";

export interface Member {
  name: string;
  /** Members that share a step hold the same object. */
  steps: FittedStep[];
  model: FittedStep;
  /** For a member that alone was fitted on log(1 + y): the range to which it is held, lest a far row give a huge number. */
  logRange?: [least: number, most: number];
}

export interface Blend {
  members: Member[];
  weights: number[];
  classCount: number;
  /** Whether a member gives all its weight to one class, whatever its probabilities. */
  votes?: boolean;
  decision?: Decision;
  /** For regression: what each member's predictions are held to. */
  range?: LabelRange;
  /** What was found while the members were chosen. */
  findings?: Findings;
}

/** The registry is above this folder, and hands itself in. */
export interface Lookup {
  modelOfType(type: string): Model;
  transformOfType(type: string): Transform;
}

export const optimizedMetric = z.string().optional().describe("What to optimize; by default the spec's metric");

export function metricProblems(metric: string | undefined, { task }: Shape): Problem[] {
  const suitable = metricNames().filter((name) => suitsTask(name, task));
  return metric === undefined
    ? []
    : faultIf(!suitable.includes(metric), "metric", `is not a ${task} metric. ${suggest(metric, suitable)}`);
}

/** A member's outputs, in the unit of the labels that the blend was given. */
export function memberOutputs(prediction: Prediction, classCount: number, logRange?: Member["logRange"]): Outputs {
  const outputs = outputsOf(prediction, classCount);
  if (!logRange) return outputs;
  const [least, most] = logRange;
  return outputs.map((value) => expm1(Math.min(most, Math.max(least, value))));
}

/** Gives `features` as each member's model sees them. A step that several members share is applied once. */
export function memberInputs(
  features: Features,
  parallel: Parallel,
  lookup: Lookup,
): (member: Pick<Member, "steps">) => Features {
  const made = new Map<FittedStep, Features>();
  return ({ steps }) => {
    let input = features;
    for (const step of steps) {
      input = made.get(step) ?? lookup.transformOfType(step.type).apply(step.fitted, input, parallel);
      made.set(step, input);
    }
    return input;
  };
}

export function predictBlend(fitted: Blend, features: Features, parallel: Parallel, lookup: Lookup): Prediction {
  const { members, weights, votes, classCount, decision, range } = fitted;
  const held = holderFor(range, features);
  const inputOf = memberInputs(features, parallel, lookup);
  const outputs = members.map((member) => {
    const prediction = lookup.modelOfType(member.model.type).predict(member.model.fitted, inputOf(member), parallel);
    return votes
      ? votesOf(prediction.values, classCount)
      : held(memberOutputs(prediction, classCount, member.logRange));
  });
  return decided(blend(outputs, weights), classCount, decision);
}
