/**
 * Fits a linear model as MLlib does: on standardized features, minimizing
 * mean loss + regParam × (elasticNetParam × ‖w‖₁ + (1 − elasticNetParam) × ‖w‖² / 2).
 */

import * as z from "zod";
import { difference, dot, log } from "../../../compute/math.ts";
import { affineOf, rescaled } from "../../../compute/matrix.ts";
import { weightedMoments } from "../../../compute/moments.ts";
import type { LinearMap } from "../../../compute/products.ts";
import { buildMatrix } from "../../../compute/rewrite.ts";
import { readRows } from "../../../compute/rows.ts";
import { shared, sharedCopy } from "../../../compute/shared.ts";
import { withResidentRows } from "../../../compute/tiles/byte-tile.ts";
import { classCounts, type Examples } from "../../../datasets/table.ts";
import { sum } from "../../../support/collections.ts";
import { requireMemory } from "../../../support/limits.ts";
import type { FitContext } from "../../contract.ts";
import type { Findings } from "../../findings.ts";
import { minimize } from "./lbfgs.ts";
import { descendCoordinates, solveExactly } from "./normal.ts";
import {
  evaluate,
  type Fitting,
  type Loss,
  type Penalty,
  type Scaling,
  type Solution,
  totalWeight,
} from "./objective.ts";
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

type Settings = z.output<z.ZodObject<typeof linearParams>> & { solver: "auto" | "normal" | "l-bfgs" | "sgd" };

export interface LinearFit extends LinearMap {
  solver: NonNullable<Findings["solver"]>;
  /** The number of independent columns, if least squares found fewer than there are. */
  rank?: number;
}

/** Past this width, iterating over the rows is cheaper than the normal equations. */
const MAX_NORMAL_COLUMNS = 1024;

/** The label's centre and spread. Regression is solved for the standardized label. */
export function labelScale(
  labels: Float64Array,
  fitIntercept: boolean,
  weights?: Float64Array,
): { centre: number; spread: number } {
  const total = weights ? sum(weights) : labels.length;
  const mean = (weights ? dot(labels, weights) : sum(labels)) / total;
  let squares = 0;
  for (let r = 0; r < labels.length; r++)
    squares += (weights ? weights[r] : 1) * (labels[r] - mean) * (labels[r] - mean);
  return { centre: fitIntercept ? mean : 0, spread: Math.sqrt(squares / total) || 1 };
}

function standardized(labels: Float64Array, centre: number, spread: number): Float64Array {
  const targets = shared(Float64Array, labels.length);
  for (let r = 0; r < labels.length; r++) targets[r] = (labels[r] - centre) / spread;
  return targets;
}

/** Weighted least squares is plain least squares on rows and labels that are multiplied by the root of their weight. */
function unweighted(fitting: Fitting): Fitting {
  const { matrix, labels, rowWeights } = fitting;
  if (!rowWeights) return fitting;
  requireMemory(8 * labels.length * matrix.cols, "Exact least squares with row weights", "Use solver: l-bfgs.");
  const cells = new Float64Array(matrix.cols);
  const scaled = buildMatrix(labels.length, matrix.cols, false, "f64", (row, put) => {
    readRows(matrix, row, row + 1, cells);
    const root = Math.sqrt(rowWeights[row]);
    for (let c = 0; c < cells.length; c++) put(c, root * cells[c]);
  });
  const scaledLabels = labels.map((label, r) => label * Math.sqrt(rowWeights[r]));
  return {
    ...fitting,
    matrix: scaled,
    labels: sharedCopy(Float64Array, scaledLabels),
    rowWeights: undefined,
  };
}

/** Weights with a mean of 1, so that their unit changes nothing. */
function normalized(weights: Float64Array): Float64Array {
  const mean = sum(weights) / weights.length;
  const relative = weights.map((weight) => weight / mean);
  return sharedCopy(Float64Array, relative);
}

/** Intercepts start at the classes' log-odds. */
function startingPoint(fitting: Fitting): Float64Array {
  const { matrix, labels, classWeights, rowWeights, loss, outputs, fitIntercept } = fitting;
  const point = new Float64Array(outputs * (matrix.cols + 1));
  if (loss !== "logisticLoss" || !fitIntercept) return point;
  const logs = classCounts(labels, classWeights.length, rowWeights).map((rows, k) =>
    log(Math.max(rows, 0.5) * classWeights[k]),
  );
  const mean = sum(logs) / logs.length;
  point.set(outputs === 1 ? [logs[1] - logs[0]] : logs.map((each) => each - mean), outputs * matrix.cols);
  return point;
}

/** Whether an exact answer costs no more than some seconds, and fits in memory. */
function isAffordable({ matrix: { rows, cols, sparse } }: Fitting): boolean {
  if (rows.length > cols) return cols <= (sparse ? 2048 : 4096) && (sparse || rows.length * cols * cols <= 5e10);
  return rows.length * cols <= 2 ** 26 && rows.length * rows.length * cols <= 2e10;
}

function agree({ point: a }: Solution, { point: b }: Solution): boolean {
  const gap = difference(a, b);
  return dot(gap, gap) <= 1e-6 * dot(b, b);
}

function solve(
  fitting: Fitting,
  scaling: Scaling,
  penalty: Penalty,
  settings: Settings,
  context: FitContext,
): Solution & Pick<LinearFit, "rank"> & { name: string } {
  const { solver, maxIter, tol } = settings;
  const { parallel } = context;
  if (solver === "sgd") return { name: "SGD", ...descend(fitting, startingPoint(fitting), penalty, settings, context) };
  const lasso = penalty.l1.some((each) => each > 0);
  if (solver === "normal" || (solver === "auto" && fitting.matrix.cols <= MAX_NORMAL_COLUMNS))
    return lasso
      ? { name: "Coordinate descent", ...descendCoordinates(unweighted(fitting), penalty, maxIter, tol, parallel) }
      : solveExactly(unweighted(fitting), scaling, penalty.l2, parallel);
  const iterated = {
    name: lasso ? "OWL-QN" : "L-BFGS",
    ...withResidentRows(fitting.matrix, () =>
      minimize((point) => evaluate(fitting, point, parallel), startingPoint(fitting), penalty, maxIter, tol),
    ),
  };
  // With no penalty, iteration may stall short of the answer, or find another than the one of least norm.
  if (solver !== "auto" || settings.regParam > 0 || settings.ridgeRows || !isAffordable(fitting)) return iterated;
  const exact = solveExactly(unweighted(fitting), scaling, penalty.l2, parallel);
  return agree(iterated, exact) ? iterated : exact;
}

export function fitLinear(
  { features: { matrix }, labels, weights }: Examples,
  loss: Loss,
  classWeights: Float64Array,
  settings: Settings,
  context: FitContext,
): LinearFit {
  const { cols } = matrix;
  const { fitIntercept, regParam, elasticNetParam, ridgeRows = 0 } = settings;
  const regression = loss === "squaredLoss";
  const outputs = classWeights.length > 2 ? classWeights.length : 1;
  const rowWeights = weights && normalized(weights);
  const moments = weightedMoments(matrix, rowWeights, context.parallel);
  // MLlib's normal equations divide by n, and its iterative solvers by n − 1.
  const scale = moments.squares.map((squares) =>
    squares > 0 ? Math.sqrt((labels.length - Number(!regression)) / squares) : 0,
  );
  // With no intercept, a constant column stands in for one.
  for (let c = 0; c < cols && !fitIntercept && regParam + ridgeRows === 0; c++)
    if (moments.squares[c] === 0 && moments.mean[c] !== 0) scale[c] = 1 / Math.abs(moments.mean[c]);
  const shift = scale.map((factor, c) => (fitIntercept ? -moments.mean[c] * factor : 0));
  const { centre, spread } = regression ? labelScale(labels, fitIntercept, rowWeights) : { centre: 0, spread: 1 };
  const targets = standardized(labels, centre, spread);
  const fitting: Fitting = {
    matrix: rescaled(matrix, { scale, shift }),
    labels: targets,
    classWeights,
    rowWeights,
    weight: totalWeight(targets, classWeights, rowWeights),
    loss,
    outputs,
    fitIntercept,
  };
  const units = new Float64Array(outputs * (cols + 1)).map((_, i) =>
    i >= outputs * cols ? 0 : settings.standardization ? 1 : scale[i % cols],
  );
  const penalty = {
    l1: units.map((unit) => (regParam / spread) * elasticNetParam * unit),
    l2: units.map(
      (unit) => (regParam / spread) * (1 - elasticNetParam) * unit * unit + (ridgeRows / labels.length) * unit * unit,
    ),
  };
  const stored = affineOf(matrix);
  const offsets = scale.map((factor, c) => Math.abs((moments.mean[c] - stored.shift[c]) * factor));
  const { point, rank, ...solver } = solve(fitting, { scale, offsets }, penalty, settings, context);
  return {
    weights: point.slice(0, outputs * cols).map((weight, i) => spread * weight * scale[i % cols]),
    intercepts: point
      .slice(outputs * cols)
      .map((intercept, j) => centre + spread * (intercept + dot(shift, point.subarray(j * cols)))),
    solver,
    rank,
  };
}
