import * as z from "zod";
import { type DiagonalGaussians, drownedColumns } from "../../../compute/gaussians.ts";
import { added, log } from "../../../compute/math.ts";
import { takeRows, takeValues } from "../../../compute/matrix.ts";
import { type Moments, pooledMoments, weightedMoments } from "../../../compute/moments.ts";
import type { Shards } from "../../../datasets/shards/passes.ts";
import { definePass } from "../../../datasets/shards/passes.ts";
import { labelTotalsOf, momentsOf } from "../../../datasets/shards/summaries.ts";
import { classCounts } from "../../../datasets/table.ts";
import { argMax, groupBy, indices, joined, sum } from "../../../support/collections.ts";
import { InputError } from "../../../support/errors.ts";
import { listSome, quote } from "../../../support/words.ts";
import { faultIf } from "../../checks.ts";
import { overShards } from "../../contract.ts";
import type { Findings } from "../../findings.ts";
import { inRowUnit, rowUnit } from "../../weights.ts";
import { classWeightProblems, classWeights, defineClassifier, weightsBySizes } from "../classifier.ts";
import { bayesInOnnx } from "./onnx.ts";
import type { Bayes } from "./predict.ts";
import { bayesPredictor, binarized } from "./predict.ts";

const params = z.strictObject({
  modelType: z
    .enum(["multinomial", "bernoulli", "gaussian"])
    .default("multinomial")
    .describe("Whether features are counts, yes or no (above 0 is yes), or measurements"),
  smoothing: z.number().min(0).default(1).describe("Pseudo-count added to every feature total"),
  classWeights,
});

function negativeFeatures(source: string): string {
  return `multinomial, which takes features as counts, but ${source} gives negative values. Use modelType: gaussian, or put a min-max step before it.`;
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

/** `unit` is the weight that counts as one row. */
const classPass = definePass(
  "class-moments",
  (shard, { binary, unit }: { binary: boolean; unit: number }) => {
    const { labels, classes, features, weights } = shard.examples();
    const matrix = binary ? binarized(features.matrix) : features.matrix;
    const members = groupBy(indices(labels.length), (row) => labels[row]);
    const byClass = classes.map((_, k) => {
      const rows = members.get(k) ?? [];
      return weightedMoments(takeRows(matrix, rows), weights && takeValues(weights, rows), shard.parallel);
    });
    return { byClass, counted: classCounts(labels, classes.length, weights && inRowUnit(weights, unit)) };
  },
  (earlier, later) => ({
    byClass: earlier.byClass.map((moments, k) => pooledMoments(moments, later.byClass[k])),
    counted: added(earlier.counted, later.counted),
  }),
);

function fit(shards: Shards, { modelType, smoothing, classWeights: given }: z.output<typeof params>): Bayes {
  const { classes, features } = shards.outline;
  const binary = modelType === "bernoulli";
  const smoothed = modelType !== "gaussian";
  const totals = labelTotalsOf(shards);
  const { byClass, counted } = shards.pass(classPass, {
    binary,
    unit: smoothed ? rowUnit(totals.weight, totals.rows) : 1,
  });
  const weights = weightsBySizes(given, classes, totals.classSizes);
  const sizes = counted.map((rows, k) => rows * weights[k]);
  const total = sum(sizes);
  if (!smoothed) {
    const priors = sizes.map((size) => size / total);
    const all = momentsOf(shards);
    return {
      gaussians: gaussiansOf(byClass, all, priors),
      spreads: all.squares.map((squares, c) => squares / all.count[c]),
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
    means: byClass.reduce(pooledMoments).mean,
    weights: joined(chances).map((p) => safeLog(p) - (binary ? safeLog(1 - p) : 0)),
    intercepts: priors.map((prior, k) => prior + (binary ? sum(chances[k].map((p) => safeLog(1 - p))) : 0)),
  };
}

function findings(fitted: Bayes, shards: Shards): Findings {
  const { names } = shards.outline.features;
  if (!("gaussians" in fitted)) return {};
  const moments = momentsOf(shards);
  const drowned = drownedColumns(moments, floorOf(moments)).map((c) => quote(names[c]));
  const cause = `Gaussian naive Bayes adds a billionth of the variance of ${quote(names[argMax(moments.squares)])} to every column's`;
  return drowned.length > 0
    ? { warnings: [`${cause}, which drowns ${listSome(drowned)}. Put a standardize step before it.`] }
    : {};
}

export const naiveBayes = defineClassifier({
  ...bayesPredictor,
  onnx: bayesInOnnx,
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
  ...overShards({ fit, findings }),
});
