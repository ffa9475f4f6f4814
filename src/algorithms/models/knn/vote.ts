import type { Prediction } from "../../predictor.ts";
import { fromScores } from "../scores.ts";
import type { Neighbours } from "./search.ts";

export interface VotingRules {
  k: number;
  weights: "uniform" | "distance";
  ties: "smallest" | "nearest";
  labels: Float64Array;
  /** 0 for regression. */
  classCount: number;
}

/** Predicts from the first `k` of each row's neighbours. */
export function vote({ k, weights, ties, labels, classCount }: VotingRules, found: Neighbours): Prediction {
  const { rows, distances } = found;
  const count = rows.length / found.k;
  const width = Math.max(1, classCount);
  const totals = new Float64Array(count * width);
  for (let q = 0; q < count; q++) {
    const first = q * found.k;
    let weightSum = 0;
    for (let i = first; i < first + k; i++) {
      // Under distance weights, neighbours at distance 0 take the whole vote.
      const weight = weights === "uniform" ? 1 : distances[first] === 0 ? Number(distances[i] === 0) : 1 / distances[i];
      weightSum += weight;
      if (classCount > 0) totals[q * width + labels[rows[i]]] += weight;
      else totals[q] += weight * labels[rows[i]];
    }
    for (let j = q * width; j < (q + 1) * width; j++) totals[j] /= weightSum;
  }
  if (classCount === 0) return { values: totals };
  const prediction = fromScores(totals, classCount);
  for (let q = 0; ties === "nearest" && q < count; q++) {
    let i = q * found.k;
    while (totals[q * width + labels[rows[i]]] < totals[q * width + prediction.values[q]]) i++;
    prediction.values[q] = labels[rows[i]];
  }
  return prediction;
}
