/** From predictions to metrics and the details of a report. */

import { metricsAgainst } from "../../algorithms/ensembles/blend.ts";
import { baselineAnswer } from "../../algorithms/models/baseline/index.ts";
import type { Prediction } from "../../algorithms/predictor.ts";
import { project } from "../../algorithms/transforms/pca/apply.ts";
import { principalComponents } from "../../algorithms/transforms/pca/components.ts";
import { sampledRows } from "../../compute/matrix.ts";
import { serial } from "../../compute/parallel.ts";
import { readRow } from "../../compute/rows.ts";
import { asOneShard } from "../../datasets/shards/passes.ts";
import { type Examples, type Features, shownCell, takeExamples } from "../../datasets/table.ts";
import type { RowSource } from "../../evaluation/metrics/clustering.ts";
import { clusterSizes, sourceOfRows } from "../../evaluation/metrics/clustering.ts";
import { confusionOf, labelScoresOf } from "../../evaluation/metrics/confusion.ts";
import type { Scored } from "../../evaluation/metrics/metric.ts";
import { rankingsOf } from "../../evaluation/metrics/ranking.ts";
import { computeMetrics, type Metrics, plainError } from "../../evaluation/metrics/registry.ts";
import { indices } from "../../support/collections.ts";
import type { Labelling, RunDetails, Sample } from "../store/results.ts";
import { inDatasetClasses } from "./predict.ts";
import type { Sides } from "./split.ts";

/** The most classes for which a report keeps the confusion matrix, and curves. */
const MAX_CONFUSION = 200;
const MAX_CURVES = 20;

export function scoredOnTest(
  prediction: Prediction,
  { train: { task }, classPlaces, gold, testWeights }: Sides,
  { classes, positive, labelled }: Labelling,
): Scored {
  return {
    ...inDatasetClasses(prediction, task, classPlaces, classes.length),
    task,
    strict: true,
    gold: labelled ? gold : undefined,
    weights: testWeights,
    classCount: classes.length,
    positive,
  };
}

/** The baseline's answer, with classes numbered as in the dataset. */
export function baselineValue({ train, classPlaces }: Sides): number {
  const answer = baselineAnswer(asOneShard(train, serial));
  return train.task === "regression" ? answer : classPlaces[answer];
}

export function baselineMetrics(sides: Sides, { classes, positive }: Labelling): Metrics | undefined {
  const { task } = sides.train;
  if (task === "clustering") return undefined;
  const values = new Float64Array(sides.gold.length).fill(baselineValue(sides));
  return computeMetrics({
    task,
    gold: sides.gold,
    weights: sides.testWeights,
    positive,
    classCount: classes.length,
    values,
  });
}

function samplesOf({ features, labels, classes }: Examples, labelled: boolean): Sample[] {
  return indices(Math.min(3, labels.length)).map((row) => {
    const values = readRow(features.matrix, row);
    // The first few of a wide row are often all zero, and say nothing.
    const shown = indices(values.length)
      .filter((c) => values.length <= 8 || values[c] !== 0)
      .slice(0, 8);
    return {
      label: labelled ? (classes[labels[row]] ?? String(labels[row])) : undefined,
      features: shown.map((c) => [features.names[c], shownCell(features, c, values[c])]),
    };
  });
}

/** A sample of the rows on their two principal components, with their clusters. */
export function clusterMap(values: Float64Array, rows: RowSource): RunDetails["scatter"] {
  const picks = sampledRows(values.length, rows.cols > 1536 ? 300 : 1000);
  const sample = rows.rowsAt(picks);
  const components = principalComponents(sample, { k: Math.min(2, sample.cols) }, true, rows.parallel);
  const { matrix } = project(components, sample, "pc", rows.parallel);
  return Array.from(picks, (row, i) => {
    const [x, y = 0] = readRow(matrix, i);
    return [brief(x), brief(y), values[row]];
  });
}

function brief(value: number): number {
  return Number(value.toPrecision(6));
}

export function trainingDetails(
  train: Examples,
  { labelled }: Labelling,
): Pick<RunDetails, "samples" | "featureCount"> {
  return { samples: samplesOf(train, labelled), featureCount: train.features.matrix.cols };
}

export type TestDetails = Pick<
  RunDetails,
  "classes" | "labels" | "confusion" | "rankings" | "clusterSizes" | "scatter"
>;

export function testDetails(scored: Scored): TestDetails {
  const { task, gold, values } = scored;
  if (task === "clustering")
    return {
      clusterSizes: clusterSizes(scored),
      scatter: scored.rows && clusterMap(values, sourceOfRows(scored.rows)),
    };
  if (task === "regression")
    return {
      scatter: gold && Array.from(sampledRows(values.length, 1500), (row) => [brief(gold[row]), brief(values[row])]),
    };
  const rounded = (point: number[]): [number, number, number] =>
    point.map((value) => Math.round(value * 1e4) / 1e4) as [number, number, number];
  return {
    labels: labelScoresOf(scored),
    confusion: scored.classCount <= MAX_CONFUSION ? confusionOf(scored) : undefined,
    rankings: rankingsOf(scored).map((ranking) => ({
      ...ranking,
      curve: scored.classCount <= MAX_CURVES ? ranking.curve.map(rounded) : [],
    })),
  };
}

/** The share of wrong classes, or the RMSE, on a sample of the rows that a model was fitted on. */
export function trainingError(predict: (rows: Features) => Prediction, train: Examples): number {
  const sample = takeExamples(train, sampledRows(train.labels.length, 1000));
  return plainError(metricsAgainst(predict(sample.features), sample, ["accuracy", "rmse"]));
}

/** Whether a model has learnt something, and still errs nearly as much on the rows that it was fitted on as on new ones. */
export function underfits(trainError: number, test: Metrics, baseline: Metrics): boolean {
  return (
    trainError > 0.75 * plainError(test) &&
    trainError > 0.03 * plainError(baseline) &&
    plainError(test) < plainError(baseline)
  );
}
