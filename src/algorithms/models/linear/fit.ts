/**
 * Fits a linear model as MLlib does: on standardized features, minimizing
 * mean loss + regParam × (elasticNetParam × ‖w‖₁ + (1 − elasticNetParam) × ‖w‖² / 2).
 */

import * as z from "zod";
import { difference, dot, log } from "../../../compute/math.ts";
import type { StreamKey } from "../../../compute/random.ts";
import { sum } from "../../../support/collections.ts";
import type { LinearTerms } from "../../contributions.ts";
import type { Findings } from "../../findings.ts";
import type { Design, DesignSize, LinearRows, Standardizing } from "./design.ts";
import { minimize } from "./lbfgs.ts";
import { descendCoordinates, solveExactly } from "./normal.ts";
import type { Loss, Penalty, Scaling, Solution } from "./objective.ts";
import { descend } from "./sgd.ts";

export const linearParams = {
  regParam: z.number().min(0).default(0).describe("Strength of the penalty"),
  ridgeRows: z
    .number()
    .min(0)
    .optional()
    .describe("A further L2 penalty that weighs as much as this many rows; 1 is scikit-learn's C=1 or alpha=1"),
  elasticNetParam: z
    .number()
    .min(0)
    .max(1)
    .default(0)
    .describe("The penalty's L1 share: 0 is ridge (L2), 1 is lasso (L1)"),
  maxIter: z.int().min(1).default(100).describe("The most iterations"),
  tol: z.number().min(0).default(1e-6).describe("Convergence tolerance"),
  fitIntercept: z.boolean().default(true).describe("Whether there is a constant term"),
  standardization: z
    .boolean()
    .default(true)
    .describe("Whether the penalty applies to the coefficients of standardized features"),
  stepSize: z.number().gt(0).default(1).describe("For sgd: the first step; step t is this over √t"),
  miniBatchFraction: z.number().gt(0).max(1).default(1).describe("For sgd: the share of the rows in each step"),
};

export type LinearSettings = z.output<z.ZodObject<typeof linearParams>> & {
  solver: "auto" | "normal" | "l-bfgs" | "sgd";
};

/** Older models lack the means, which predicting does not need. */
export interface LinearFit extends LinearTerms {
  solver: NonNullable<Findings["solver"]>;
  /** The number of independent columns, if least squares found fewer than there are. */
  rank?: number;
}

/** Past this width, iterating over the rows is cheaper than the normal equations. */
const MAX_NORMAL_COLUMNS = 1024;

/** Intercepts start at the classes' log-odds. */
function startingPoint(design: Design, { classWeights, loss, outputs, fitIntercept }: Standardizing): Float64Array {
  const point = new Float64Array(outputs * (design.cols + 1));
  if (loss !== "logisticLoss" || !fitIntercept) return point;
  const logs = design.classSizes().map((rows, k) => log(Math.max(rows, 0.5) * classWeights[k]));
  const mean = sum(logs) / logs.length;
  point.set(outputs === 1 ? [logs[1] - logs[0]] : logs.map((each) => each - mean), outputs * design.cols);
  return point;
}

/** Whether an exact answer costs no more than some seconds, and fits in memory. */
function isAffordable({ rows, cols, sparse }: DesignSize): boolean {
  if (rows > cols) return cols <= (sparse ? 2048 : 4096) && (sparse || rows * cols * cols <= 5e10);
  return rows * cols <= 2 ** 26 && rows * rows * cols <= 2e10;
}

function agree({ point: a }: Solution, { point: b }: Solution): boolean {
  const gap = difference(a, b);
  return dot(gap, gap) <= 1e-6 * dot(b, b);
}

function solve(
  design: Design,
  start: Float64Array,
  scaling: Scaling,
  penalty: Penalty,
  settings: LinearSettings,
  key: StreamKey,
): Solution & Pick<LinearFit, "rank"> & { name: string } {
  const { solver, maxIter, tol, fitIntercept } = settings;
  if (solver === "sgd") return { name: "SGD", ...descend(design, start, penalty, settings, key) };
  const lasso = penalty.l1.some((each) => each > 0);
  const exactly = (): ReturnType<typeof solveExactly> =>
    solveExactly(design.leastSquares(), scaling, penalty.l2, fitIntercept);
  if (solver === "normal" || (solver === "auto" && design.cols <= MAX_NORMAL_COLUMNS))
    return lasso
      ? { name: "Coordinate descent", ...descendCoordinates(design.leastSquares(), penalty, maxIter, tol) }
      : exactly();
  const iterated = {
    name: lasso ? "OWL-QN" : "L-BFGS",
    ...design.iterating(() => minimize(design.evaluate, start, penalty, maxIter, tol)),
  };
  // With no penalty, iteration may stall short of the answer, or find another than the one of least norm.
  if (solver !== "auto" || settings.regParam > 0 || settings.ridgeRows || !isAffordable(design)) return iterated;
  const exact = exactly();
  return agree(iterated, exact) ? iterated : exact;
}

export function fitLinear(
  given: LinearRows,
  loss: Loss,
  classWeights: Float64Array,
  settings: LinearSettings,
  key: StreamKey,
): LinearFit {
  const { rows, cols, stored } = given;
  const { fitIntercept, regParam, elasticNetParam, ridgeRows = 0 } = settings;
  const regression = loss === "squaredLoss";
  const outputs = classWeights.length > 2 ? classWeights.length : 1;
  const moments = given.moments();
  // MLlib's normal equations divide by n, and its iterative solvers by n − 1.
  const scale = moments.squares.map((squares) => (squares > 0 ? Math.sqrt((rows - Number(!regression)) / squares) : 0));
  // With no intercept, a constant column stands in for one.
  for (let c = 0; c < cols && !fitIntercept && regParam + ridgeRows === 0; c++)
    if (moments.squares[c] === 0 && moments.mean[c] !== 0) scale[c] = 1 / Math.abs(moments.mean[c]);
  const shift = scale.map((factor, c) => (fitIntercept ? -moments.mean[c] * factor : 0));
  const { centre, spread } = regression ? given.labelScale(fitIntercept) : { centre: 0, spread: 1 };
  const standardizing = { scale, shift, centre, spread, classWeights, loss, outputs, fitIntercept };
  const design = given.standardized(standardizing);
  const units = new Float64Array(outputs * (cols + 1)).map((_, i) =>
    i >= outputs * cols ? 0 : settings.standardization ? 1 : scale[i % cols],
  );
  const penalty = {
    l1: units.map((unit) => (regParam / spread) * elasticNetParam * unit),
    l2: units.map(
      (unit) => (regParam / spread) * (1 - elasticNetParam) * unit * unit + (ridgeRows / rows) * unit * unit,
    ),
  };

  const offsets = scale.map((factor, c) => Math.abs((moments.mean[c] - stored.shift[c]) * factor));
  const start = startingPoint(design, standardizing);
  const { point, rank, ...solver } = solve(design, start, { scale, offsets }, penalty, settings, key);
  return {
    weights: point.slice(0, outputs * cols).map((weight, i) => spread * weight * scale[i % cols]),
    intercepts: point
      .slice(outputs * cols)
      .map((intercept, j) => centre + spread * (intercept + dot(shift, point.subarray(j * cols)))),
    means: moments.mean,
    solver,
    rank,
  };
}
