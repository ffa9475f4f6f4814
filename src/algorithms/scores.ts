import { argMax } from "../support/collections.ts";
import type { Prediction } from "./contract.ts";

/** Predicts the class of highest score; a tie goes to the smallest label. */
export function fromScores(scores: Float64Array, classCount: number, probabilities = true): Prediction {
  const values = new Float64Array(scores.length / classCount);
  for (let r = 0; r < values.length; r++) values[r] = argMax(scores, r * classCount, (r + 1) * classCount);
  return { values, scores, probabilities };
}
