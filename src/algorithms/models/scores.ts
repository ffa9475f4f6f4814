import { softmaxRows } from "../../compute/math.ts";
import type { Features } from "../../datasets/table.ts";
import { argMax } from "../../support/collections.ts";
import type { Prediction } from "../predictor.ts";

/** Predicts the class of highest score; a tie goes to the smallest label. */
export function fromScores(scores: Float64Array, classCount: number, probabilities = true): Prediction {
  const values = new Float64Array(scores.length / classCount);
  for (let r = 0; r < values.length; r++) values[r] = argMax(scores, r * classCount, (r + 1) * classCount);
  return { values, scores, probabilities };
}

/** Probabilities from log-scores. One score a row stands for the second of two classes against a first of 0. */
export function fromMargins(margins: Float64Array, outputs: number): Prediction {
  const scores =
    outputs > 1 ? margins : new Float64Array(2 * margins.length).map((_, i) => (i % 2 ? margins[i >> 1] : 0));
  softmaxRows(scores, Math.max(2, outputs));
  return fromScores(scores, Math.max(2, outputs));
}

/** For a classifier whose training rows were all of one class. */
export function certain({ matrix }: Features): Prediction {
  return fromScores(new Float64Array(matrix.rows.length).fill(1), 1);
}

export function scoresOfRow({ values, scores }: Prediction, row: number): number[] {
  const width = scores ? scores.length / values.length : 0;
  return Array.from(scores?.subarray(row * width, (row + 1) * width) ?? []);
}
