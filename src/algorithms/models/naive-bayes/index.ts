import * as z from "zod";
import { type DiagonalGaussians, diagonalLogDensities, drownedColumns } from "../../../compute/gaussians.ts";
import { log } from "../../../compute/math.ts";
import { type Matrix, takeRows, takeValues } from "../../../compute/matrix.ts";
import { columnMoments, type Moments, weightedMoments } from "../../../compute/moments.ts";
import { serial } from "../../../compute/parallel.ts";
import { applyLinear, type LinearMap } from "../../../compute/products.ts";
import { mapCells } from "../../../compute/rewrite.ts";
import { classCounts } from "../../../datasets/table.ts";
import { argMax, groupBy, indices, joined, sum } from "../../../support/collections.ts";
import { InputError } from "../../../support/errors.ts";
import { listSome, quote } from "../../../support/words.ts";
import { faultIf } from "../../checks.ts";
import { asRowCounts } from "../../weights.ts";
import { classWeightProblems, classWeights, defineClassifier, weightsOfClasses } from "../classifier.ts";
import { certain, fromMargins } from "../scores.ts";

const params = z.strictObject({
  modelType: z
    .enum(["multinomial", "bernoulli", "gaussian"])
    .default("multinomial")
    .describe("Whether features are counts, yes or no (above 0 is yes), or measurements"),
  smoothing: z.number().min(0).default(1).describe("Pseudo-count added to every feature total"),
  classWeights,
});

type Fitted = { gaussians: DiagonalGaussians } | (LinearMap & { binary: boolean });

function negativeFeatures(source: string): string {
  return `multinomial, which takes features as counts, but ${source} gives negative values. Use modelType: gaussian, or put a min-max step before it.`;
}

function binarized(matrix: Matrix): Matrix {
  return mapCells(matrix, (value) => Number(value > 0), "u8");
}

/** Keeps a probability of zero from making a product NaN. */
function safeLog(probability: number): number {
  return log(Math.max(probability || 0, 1e-300));
}

/** Variances get a billionth of the largest one added, as in MLlib and scikit-learn. */
function floorOf({ squares, count: rows }: Moments): number {
  return 1e-9 * (squares[argMax(squares)] / rows[0]) || 1e-9;
}

function gaussiansOf(byClass: Moments[], all: Moments, weights: Float64Array): DiagonalGaussians {
  const floor = floorOf(all);
  return {
    centre: all.mean,
    weights,
    means: joined(byClass.map(({ mean }) => mean.map((value, c) => value - all.mean[c]))),
    variances: joined(
      byClass.map(({ squares, count: rows }) => squares.map((value, c) => value / (rows[c] || 1) + floor)),
    ),
  };
}

export const naiveBayes = defineClassifier({
  type: "naive-bayes",
  description: "Multinomial, Bernoulli or Gaussian naive Bayes",
  tasks: ["classification"],
  weighs: true,
  prefers: { "tf-idf": { weighting: "counts" } },
  params,
  check: (given, shape) => [
    ...faultIf(
      given.modelType === "multinomial" && shape.negative !== undefined,
      "modelType",
      `is ${negativeFeatures(shape.negative ?? "")}`,
    ),
    ...classWeightProblems(given.classWeights, shape),
  ],
  fit(examples, { modelType, smoothing, classWeights: given }, { parallel }): Fitted {
    const { labels, classes, features, weights: rowWeights } = examples;
    const binary = modelType === "bernoulli";
    const matrix = binary ? binarized(features.matrix) : features.matrix;
    const members = groupBy(indices(labels.length), (row) => labels[row]);
    const byClass = classes.map((_, k) => {
      const rows = members.get(k) ?? [];
      return weightedMoments(takeRows(matrix, rows), rowWeights && takeValues(rowWeights, rows), parallel);
    });
    const weights = weightsOfClasses(given, examples);
    const smoothed = modelType !== "gaussian";
    const counted = rowWeights && smoothed ? asRowCounts(rowWeights) : rowWeights;
    const sizes = classCounts(labels, classes.length, counted).map((rows, k) => rows * weights[k]);
    const total = sum(sizes);
    if (!smoothed) {
      const priors = sizes.map((size) => size / total);
      return {
        gaussians: gaussiansOf(byClass, columnMoments(matrix, parallel), priors),
      };
    }
    const negative = features.names.find((_, c) => byClass.some(({ min }) => min[c] < -1e-12));
    if (negative !== undefined) throw new InputError(`naive-bayes is ${negativeFeatures(`column ${quote(negative)}`)}`);
    const priors = sizes.map((size) => safeLog((size + smoothing) / (total + smoothing * classes.length)));
    const chances = byClass.map(({ mean }, k) => {
      const totals = mean.map((value) => value * sizes[k] + smoothing);
      const whole = binary ? sizes[k] + 2 * smoothing : sum(totals);
      return totals.map((each) => each / whole);
    });
    return {
      binary,
      weights: joined(chances).map((p) => safeLog(p) - (binary ? safeLog(1 - p) : 0)),
      intercepts: priors.map((prior, k) => prior + (binary ? sum(chances[k].map((p) => safeLog(1 - p))) : 0)),
    };
  },
  predict(fitted, features, parallel) {
    const { matrix } = features;
    const scores =
      "gaussians" in fitted
        ? diagonalLogDensities(fitted.gaussians, matrix, parallel)
        : applyLinear(fitted.binary ? binarized(matrix) : matrix, fitted, parallel);
    const classCount = scores.length / matrix.rows.length;
    return classCount === 1 ? certain(features) : fromMargins(scores, classCount);
  },
  findings(fitted, { features: { matrix, names } }) {
    if (!("gaussians" in fitted)) return {};
    const moments = columnMoments(matrix, serial);
    const drowned = drownedColumns(moments, floorOf(moments)).map((c) => quote(names[c]));
    const cause = `Gaussian naive Bayes adds a billionth of the variance of ${quote(names[argMax(moments.squares)])} to every column's`;
    return drowned.length > 0
      ? { warnings: [`${cause}, which drowns ${listSome(drowned)}. Put a standardize step before it.`] }
      : {};
  },
});
