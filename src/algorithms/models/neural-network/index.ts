/** A multilayer perceptron for tables, after RealMLP (Holzmüller and others, 2024). */

import { count } from "../../../support/words.ts";
import { prefersCycles } from "../../contract.ts";
import type { Findings } from "../../findings.ts";
import { classWeightProblems, defineClassifier } from "../classifier.ts";
import { fitNetwork, stopping } from "./fit.ts";
import { inputCount } from "./inputs.ts";
import { networkInOnnx } from "./onnx.ts";
import { type NetworkParams, networkParams } from "./params.ts";
import { type Network, networkPredictor } from "./predict.ts";

function findings({ inputs, nets, epoch, epochs }: Network): Findings {
  const weights = count(
    nets[0].reduce((total, { length }) => total + length, 0),
    "weight",
  );
  const size = nets.length > 1 ? `The mean of ${nets.length} nets, each with ${weights}` : `One net with ${weights}`;
  return { notes: [`${size} on ${count(inputCount(inputs), "input")}, as of epoch ${epoch} of ${epochs}.`] };
}

export const neuralNetwork = defineClassifier<NetworkParams, Network>({
  ...networkPredictor,
  onnx: networkInOnnx,
  description: "A multilayer perceptron that scales its own columns, trained by AdamW",
  tasks: ["classification", "regression"],
  weighs: true,
  prefers: prefersCycles,
  params: networkParams,
  spreads: ({ validationFolds = 0 }) => validationFolds > 1,
  check: ({ classWeights }, shape) => classWeightProblems(classWeights, shape),
  fit: fitNetwork,
  stopping,
  whyConstant: () =>
    "the net found nothing in the columns. Add columns that tell of the label; if they should, lower stepSize",
  findings,
});
