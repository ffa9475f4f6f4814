/** A multilayer perceptron for tables, after RealMLP (Holzmüller and others, 2024). */

import { LIMITS } from "../../../support/limits.ts";
import { isCount } from "../../../support/numbers.ts";
import { count } from "../../../support/words.ts";
import { prefersCycles } from "../../contract.ts";
import type { Findings } from "../../findings.ts";
import { classWeightProblems, defineClassifier } from "../classifier.ts";
import { fitNetwork, type Network, stopping } from "./fit.ts";
import { areSoundInputs, inputCount } from "./inputs.ts";
import { shapesOf } from "./layers.ts";
import { type NetworkParams, networkParams } from "./params.ts";
import { predictNetwork } from "./predict.ts";

function isSound({ inputs, widths, nets, classCount }: Network): boolean {
  const outputs = classCount > 2 ? classCount : 1;
  if (!areSoundInputs(inputs) || !isCount(classCount, LIMITS.classes) || widths.at(-1) !== outputs) return false;
  if (!networkParams.shape.layers.safeParse(widths.slice(0, -1)).success) return false;
  const shapes = shapesOf([inputCount(inputs), ...widths]);
  return (
    nets.length > 0 &&
    nets.every((net) => shapes.every((shape, layer) => net[layer]?.length === (shape.inputs + 1) * shape.outputs))
  );
}

function findings({ inputs, nets, epoch, epochs }: Network): Findings {
  const weights = count(
    nets[0].reduce((total, { length }) => total + length, 0),
    "weight",
  );
  const size = nets.length > 1 ? `The mean of ${nets.length} nets, each with ${weights}` : `One net with ${weights}`;
  return { notes: [`${size} on ${count(inputCount(inputs), "input")}, as of epoch ${epoch} of ${epochs}.`] };
}

export const neuralNetwork = defineClassifier<NetworkParams, Network>({
  type: "neural-network",
  description: "A multilayer perceptron that scales its own columns, trained by AdamW",
  tasks: ["classification", "regression"],
  accepts: { missing: true, text: true },
  weighs: true,
  prefers: prefersCycles,
  params: networkParams,
  spreads: ({ validationFolds = 0 }) => validationFolds > 1,
  check: ({ classWeights }, shape) => classWeightProblems(classWeights, shape),
  fit: fitNetwork,
  stopping,
  isSound,
  predict: predictNetwork,
  whyConstant: () =>
    "the net found nothing in the columns. Add columns that tell of the label; if they should, lower stepSize",
  findings,
});
