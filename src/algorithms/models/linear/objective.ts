/** The mean loss of a linear model over standardized rows, with its gradient. */

import { scratch } from "../../../compute/heap.ts";
import { addColumnSums, addScaled, dot } from "../../../compute/math.ts";
import { type Matrix, rowBlocks, takeRows, takeValues } from "../../../compute/matrix.ts";
import { type Blocks, blocksOf, defineLoop, eachTile, type Parallel } from "../../../compute/parallel.ts";
import { openTile } from "../../../compute/tiles/open.ts";
import { classCounts } from "../../../datasets/table.ts";
import { sum } from "../../../support/collections.ts";

export type Loss = "squaredLoss" | "logisticLoss" | "hingeLoss";

export interface Fitting {
  matrix: Matrix;
  labels: Float64Array;
  classWeights: Float64Array;
  rowWeights?: Float64Array;
  /** What `totalWeight` gives for these rows. */
  weight: number;
  loss: Loss;
  outputs: number;
  fitIntercept: boolean;
}

export interface Evaluation {
  value: number;
  gradient: Float64Array;
}

/** A point is `outputs × cols` weights and then `outputs` intercepts. Penalties have an entry for each. */
export interface Penalty {
  l1: Float64Array;
  l2: Float64Array;
}

export interface Solution {
  point: Float64Array;
  iterations: number;
  converged: boolean;
}

/** What standardizing did to each column. */
export interface Scaling {
  /** 0 for a constant column. */
  scale: Float64Array;
  /** How many standard deviations its stored values lie from 0. Its rounding errors grow with that. */
  offsets: Float64Array;
}

const lossLoop = defineLoop(
  "linear-loss",
  ({ fitting, point, blocks }: { fitting: Fitting; point: Float64Array; blocks: Blocks }) => {
    const { matrix, labels, rowWeights, loss, outputs } = fitting;
    const heap = scratch();
    const size = outputs * matrix.cols;
    const tile = openTile(matrix);
    const multiply = tile.multiplier(point.subarray(0, size), outputs);
    const totals = tile.accumulator(outputs);
    const intercepts = heap.copy(Float64Array, point.subarray(size)).byteOffset;
    const weights = heap.copy(Float64Array, fitting.classWeights).byteOffset;
    const staged = heap.take(Float64Array, tile.capacity);
    const stagedWeights = heap.take(Float64Array, tile.capacity);
    const result = heap.take(Float64Array, size + outputs + 1);
    return (block) => {
      result.fill(0, size);
      eachTile(blocks, block, tile.capacity, (from, to) => {
        tile.load(from, to);
        staged.set(labels.subarray(from, to));
        if (rowWeights) stagedWeights.set(rowWeights.subarray(from, to));
        const slopes = multiply();
        result[size + outputs] += heap.kernels[loss](
          slopes.byteOffset,
          to - from,
          outputs,
          intercepts,
          staged.byteOffset,
          weights,
          rowWeights ? stagedWeights.byteOffset : 0,
        );
        totals.add(slopes);
        addColumnSums(result, size, slopes, to - from, outputs);
      });
      result.set(totals.drain());
      return result;
    };
  },
);

export function totalWeight(labels: Float64Array, classWeights: Float64Array, rowWeights?: Float64Array): number {
  if (classWeights.every((each) => each === 1)) return rowWeights ? sum(rowWeights) : labels.length;
  return dot(classCounts(labels, classWeights.length, rowWeights), classWeights);
}

/** The sums over the rows of the gradient, and after those of the loss. */
export function lossTotals(fitting: Fitting, point: Float64Array, parallel: Parallel): Float64Array {
  const { matrix, labels } = fitting;
  const blocks = blocksOf(labels.length, Math.max(1024, rowBlocks(matrix, 64).size, matrix.sparse ? 4096 : 0));
  return parallel.sum(lossLoop, { fitting, point, blocks }, blocks.count, point.length + 1);
}

export function meanLoss(
  totals: Float64Array,
  { weight, outputs, fitIntercept }: Pick<Fitting, "weight" | "outputs" | "fitIntercept">,
): Evaluation {
  const gradient = new Float64Array(totals.length - 1);
  addScaled(gradient, 1 / weight, totals);
  if (!fitIntercept) gradient.fill(0, gradient.length - outputs);
  return { value: totals[gradient.length] / weight, gradient };
}

export function evaluate(fitting: Fitting, point: Float64Array, parallel: Parallel): Evaluation {
  return meanLoss(lossTotals(fitting, point, parallel), fitting);
}

/** The same rows, but only some. */
export function batchOf(fitting: Fitting, rows: Int32Array): Fitting {
  const labels = takeValues(fitting.labels, rows);
  const rowWeights = fitting.rowWeights && takeValues(fitting.rowWeights, rows);
  const weight = totalWeight(labels, fitting.classWeights, rowWeights);
  return { ...fitting, rowWeights, matrix: takeRows(fitting.matrix, rows), labels, weight };
}

/** Moves a value toward zero by `amount`, and no further. */
export function shrink(value: number, amount: number): number {
  return value > amount ? value - amount : value < -amount ? value + amount : 0;
}
