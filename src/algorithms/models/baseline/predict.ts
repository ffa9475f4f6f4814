import type { Predictor } from "../../predictor.ts";
import { acceptsAll } from "../../predictor.ts";
import { fromScores } from "../scores.ts";

export interface Baseline {
  mean: number;
  /** Of each class. Empty for regression. */
  shares: Float64Array;
}

export const baselinePredictor: Predictor<Baseline> = {
  type: "baseline",
  accepts: acceptsAll,
  predict({ mean, shares }, { matrix }) {
    const rows = matrix.rows.length;
    if (shares.length === 0) return { values: new Float64Array(rows).fill(mean) };
    const scores = new Float64Array(rows * shares.length).map((_, i) => shares[i % shares.length]);
    return fromScores(scores, shares.length);
  },
};
