/** What `ensemble` and `auto` both are, once the engine has fitted them: pipelines whose outputs are blended. */

import { expm1 } from "../../compute/math.ts";
import type { Parallel } from "../../compute/parallel.ts";
import type { Features } from "../../datasets/table.ts";
import type { Findings } from "../findings.ts";
import type { Applier, FittedStep, Prediction, Predictor } from "../predictor.ts";
import { acceptsAll } from "../predictor.ts";
import { holderFor, type LabelRange } from "./label-range.ts";
import { blend, type Decision, decided, type Outputs, outputsOf, votesOf } from "./outputs.ts";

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
  predictorOf(type: string): Predictor;
  applierOf(type: string): Applier;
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
      input = made.get(step) ?? lookup.applierOf(step.type).apply(step.fitted, input, parallel);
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
    const prediction = lookup.predictorOf(member.model.type).predict(member.model.fitted, inputOf(member), parallel);
    return votes
      ? votesOf(prediction.values, classCount)
      : held(memberOutputs(prediction, classCount, member.logRange));
  });
  return decided(blend(outputs, weights), classCount, decision);
}

export const ENSEMBLE = "ensemble";

export const AUTO = "auto";

export function autoPredictor(lookup: Lookup): Predictor<Blend> {
  return {
    type: AUTO,
    accepts: acceptsAll,
    predict: (fitted, features, parallel) => predictBlend(fitted, features, parallel, lookup),
  };
}

export function ensemblePredictor(lookup: Lookup): Predictor<Blend> {
  return { ...autoPredictor(lookup), type: ENSEMBLE, parts: ({ members }) => members };
}
