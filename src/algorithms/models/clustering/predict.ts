/** Assigns rows to clusters. */

import { nearestCentres, pointsOf } from "../../../compute/distances.ts";
import type { DiagonalGaussians } from "../../../compute/gaussians.ts";
import { diagonalLogDensities } from "../../../compute/gaussians.ts";
import { log, softmaxRows } from "../../../compute/math.ts";
import type { Matrix } from "../../../compute/matrix.ts";
import { centredAt } from "../../../compute/matrix.ts";
import type { Parallel } from "../../../compute/parallel.ts";
import { sum } from "../../../support/collections.ts";
import type { Predictor } from "../../predictor.ts";
import { fromScores } from "../scores.ts";
import type { FullGaussians } from "./densities.ts";
import { fullLogDensities } from "./densities.ts";

export type Gaussians = DiagonalGaussians | (FullGaussians & { centre: Float64Array });

export interface Mixture {
  gaussians: Gaussians;
  parameterCount: number;
  likelihood: number;
  iterations: number;
  converged: boolean;
}

/** Each row's responsibilities, and the summed log-likelihood. */
export function expectation(
  gaussians: Gaussians,
  matrix: Matrix,
  parallel: Parallel,
): { shares: Float64Array; likelihood: number } {
  const shares =
    "whiteners" in gaussians
      ? fullLogDensities(gaussians, centredAt(matrix, gaussians.centre), parallel)
      : diagonalLogDensities(gaussians, matrix, parallel);
  const logLikelihoods = new Float64Array(matrix.rows.length);
  softmaxRows(shares, shares.length / matrix.rows.length, logLikelihoods);
  return { shares, likelihood: sum(logLikelihoods) };
}

export function metricsOf({ parameterCount }: Mixture, likelihood: number, rows: number): Record<string, number> {
  return { logLikelihood: likelihood / rows, bic: parameterCount * log(rows) - 2 * likelihood };
}

export const mixturePredictor: Predictor<Mixture> = {
  type: "gaussian-mixture",
  predict(fitted, { matrix }, parallel) {
    const rows = matrix.rows.length;
    const { shares, likelihood } = expectation(fitted.gaussians, matrix, parallel);
    return { ...fromScores(shares, shares.length / rows), metrics: metricsOf(fitted, likelihood, rows) };
  },
};

/** The centres are of rows less `origin`. */
export interface Centres {
  origin: Float64Array;
  centres: Float64Array;
}

export const kmeansPredictor = {
  type: "kmeans",
  predict({ origin, centres }, { matrix }, parallel) {
    const { clusters, squares } = nearestCentres(pointsOf(matrix, origin, parallel), centres, parallel);
    return { values: clusters, metrics: { wssse: sum(squares), distanceSum: sum(squares.map(Math.sqrt)) } };
  },
} satisfies Predictor<Centres>;
