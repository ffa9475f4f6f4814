/** Joins the predictions of several models. */

import { addScaled } from "../../compute/math.ts";
import { fromScores } from "../models/scores.ts";
import type { Prediction } from "../predictor.ts";

/** A number for each row, or a probability for each row and class. */
export type Outputs = Float64Array;

/** A model that gives no probabilities is taken to be sure of its answer. */
export function outputsOf({ values, scores, probabilities }: Prediction, classCount: number): Outputs {
  return classCount === 0 ? values : scores && probabilities ? scores : votesOf(values, classCount);
}

export function votesOf(values: Float64Array, classCount: number): Outputs {
  const votes = new Float64Array(values.length * classCount);
  for (let r = 0; r < values.length; r++) votes[r * classCount + values[r]] = 1;
  return votes;
}

export function predictionOf(outputs: Outputs, classCount: number): Prediction {
  return classCount === 0 ? { values: outputs } : fromScores(outputs, classCount);
}

export function blend(members: Outputs[], weights: number[]): Outputs {
  const total = new Float64Array(members[0].length);
  for (const [i, outputs] of members.entries()) if (weights[i] > 0) addScaled(total, weights[i], outputs);
  return total;
}

export interface Decision {
  /** Each class's probability is multiplied by its factor before the highest is taken. */
  factors: Float64Array;
  /** For two classes, the same as a probability of the positive one. */
  threshold?: number;
}

export function decided(outputs: Outputs, classCount: number, decision?: Decision): Prediction {
  const prediction = predictionOf(outputs, classCount);
  if (!decision) return prediction;
  const tilted = outputs.map((probability, i) => probability * decision.factors[i % classCount]);
  return { ...prediction, values: fromScores(tilted, classCount).values };
}
