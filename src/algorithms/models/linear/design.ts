/** What the solvers ask of the training rows, and the answers for rows in memory. sharded.ts has those for shards. */

import { dot } from "../../../compute/math.ts";
import type { Affine, Matrix } from "../../../compute/matrix.ts";
import { affineOf, rescaled, rowNumbers } from "../../../compute/matrix.ts";
import type { Moments } from "../../../compute/moments.ts";
import { weightedMoments } from "../../../compute/moments.ts";
import type { Parallel } from "../../../compute/parallel.ts";
import { applyLinear, gramMatrix, weightedSums } from "../../../compute/products.ts";
import type { StreamKey } from "../../../compute/random.ts";
import { childKey, Random } from "../../../compute/random.ts";
import { buildMatrix } from "../../../compute/rewrite.ts";
import { readRows } from "../../../compute/rows.ts";
import { shared, sharedCopy } from "../../../compute/shared.ts";
import { withResidentRows } from "../../../compute/tiles/byte-tile.ts";
import type { Shards } from "../../../datasets/shards/passes.ts";
import { asOneShard, definePass } from "../../../datasets/shards/passes.ts";
import { labelTotalsOf } from "../../../datasets/shards/summaries.ts";
import type { Examples } from "../../../datasets/table.ts";
import { classCounts } from "../../../datasets/table.ts";
import { sum } from "../../../support/collections.ts";
import { requireMemory } from "../../../support/limits.ts";
import type { Evaluation, Fitting } from "./objective.ts";
import { batchOf, evaluate, totalWeight } from "./objective.ts";

/** How the rows are standardized, and what is fitted on them. */
export interface Standardizing
  extends Affine,
    LabelScale,
    Pick<Fitting, "classWeights" | "loss" | "outputs" | "fitIntercept"> {}

/** Regression is solved for the standardized label. */
export interface LabelScale {
  centre: number;
  spread: number;
}

export interface DesignSize {
  rows: number;
  cols: number;
  sparse: boolean;
}

/** The rows before they are standardized. Their weights have a mean of 1, so that their unit changes nothing. */
export interface LinearRows extends DesignSize {
  /** The rescaling that earlier steps have put on the stored cells. */
  stored: Affine;
  moments(): Moments;
  labelScale(fitIntercept: boolean): LabelScale;
  standardized(standardizing: Standardizing): Design;
}

export type Objective = (point: Float64Array) => Evaluation;

/** The standardized rows. */
export interface Design extends DesignSize {
  classSizes(): Float64Array;
  evaluate: Objective;
  /** Gives the objective on a random share of the rows, for one iteration after another. */
  batches(share: number, key: StreamKey): (iteration: number) => Objective;
  /** Runs work that evaluates many times. */
  iterating<T>(work: () => T): T;
  leastSquares(): LeastSquares;
}

/** Standardized rows and labels, each multiplied by the root of its weight. */
export interface LeastSquares extends DesignSize {
  /** XᵀX and Xᵀy. */
  products(): NormalEquations;
  /** The sum of the squares of X w. */
  squaresAlong(weights: Float64Array): number;
  /** Rows in memory that have the same products. */
  equivalent(): Pick<Fitting, "matrix" | "labels">;
}

export interface NormalEquations {
  gram: Float64Array;
  slopes: Float64Array;
}

export function squaresAbout(mean: number, labels: Float64Array, weights?: Float64Array): number {
  let squares = 0;
  for (let r = 0; r < labels.length; r++)
    squares += (weights ? weights[r] : 1) * (labels[r] - mean) * (labels[r] - mean);
  return squares;
}

const squaresPass = definePass(
  "label-squares",
  (shard, mean: number) => {
    const { labels, weights } = shard.labelled();
    return squaresAbout(mean, labels, weights);
  },
  (earlier, later) => earlier + later,
);

export function labelScaleOf(shards: Shards, fitIntercept: boolean): LabelScale {
  const totals = labelTotalsOf(shards);
  const mean = totals.sum / totals.weight;
  return { centre: fitIntercept ? mean : 0, spread: Math.sqrt(shards.pass(squaresPass, mean) / totals.weight) || 1 };
}

function standardized(labels: Float64Array, centre: number, spread: number): Float64Array {
  const targets = shared(Float64Array, labels.length);
  for (let r = 0; r < labels.length; r++) targets[r] = (labels[r] - centre) / spread;
  return targets;
}

/** Weighted least squares is plain least squares on rows and labels that are multiplied by the root of their weight. */
export function unweighted(fitting: Fitting): Fitting {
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

/** The examples with their weights divided by `mean`. */
export function withRelativeWeights(examples: Examples, mean: number): Examples {
  const relative = examples.weights?.map((weight) => weight / mean);
  return { ...examples, weights: relative && sharedCopy(Float64Array, relative) };
}

export function fittingOf({ features, labels, weights: rowWeights }: Examples, standardizing: Standardizing): Fitting {
  const { scale, shift, centre, spread, ...problem } = standardizing;
  const targets = standardized(labels, centre, spread);
  const weight = totalWeight(targets, problem.classWeights, rowWeights);
  return { ...problem, matrix: rescaled(features.matrix, { scale, shift }), labels: targets, rowWeights, weight };
}

function sizeOf({ rows, cols, sparse }: Matrix): DesignSize {
  return { rows: rows.length, cols, sparse };
}

export function leastSquaresOf(fitting: Fitting, parallel: Parallel): LeastSquares {
  const { matrix, labels } = unweighted(fitting);
  return {
    ...sizeOf(matrix),
    products: () => ({ gram: gramMatrix(matrix, parallel), slopes: weightedSums(matrix, labels, 1, parallel) }),
    squaresAlong(weights) {
      const values = applyLinear(matrix, { weights, intercepts: new Float64Array(1) }, parallel);
      return dot(values, values);
    },
    equivalent: () => ({ matrix, labels }),
  };
}

function designOf(fitting: Fitting, parallel: Parallel): Design {
  const { matrix, labels, classWeights, rowWeights } = fitting;
  return {
    ...sizeOf(matrix),
    classSizes: () => classCounts(labels, classWeights.length, rowWeights),
    evaluate: (point) => evaluate(fitting, point, parallel),
    batches(share, key) {
      const order = rowNumbers(labels.length);
      const size = Math.ceil(share * order.length);
      return (iteration) => {
        const batch = batchOf(fitting, new Random(childKey(key, iteration)).shuffle(order, size).slice(0, size).sort());
        return (point) => evaluate(batch, point, parallel);
      };
    },
    iterating: (work) => withResidentRows(matrix, work),
    leastSquares: () => leastSquaresOf(fitting, parallel),
  };
}

export function rowsInMemory(given: Examples, parallel: Parallel): LinearRows {
  const examples = given.weights ? withRelativeWeights(given, sum(given.weights) / given.weights.length) : given;
  const { matrix } = examples.features;
  return {
    ...sizeOf(matrix),
    stored: affineOf(matrix),
    moments: () => weightedMoments(matrix, examples.weights, parallel),
    labelScale: (fitIntercept) => labelScaleOf(asOneShard(examples, parallel), fitIntercept),
    standardized: (standardizing) => designOf(fittingOf(examples, standardizing), parallel),
  };
}
