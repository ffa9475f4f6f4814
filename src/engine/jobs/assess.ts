/** From predictions to metrics and the details of a report. */
import { baseline } from "../../algorithms/baseline/index.ts";
import type { Prediction } from "../../algorithms/contract.ts";
import { serial } from "../../compute/parallel.ts";
import { readRow } from "../../compute/rows.ts";
import type { Examples } from "../../datasets/table.ts";
import { confusionOf, labelScoresOf } from "../../evaluation/metrics/confusion.ts";
import type { Scored } from "../../evaluation/metrics/metric.ts";
import { rankingsOf } from "../../evaluation/metrics/ranking.ts";
import { computeMetrics, type Metrics } from "../../evaluation/metrics/registry.ts";
import { indices } from "../../support/collections.ts";
import { InputError } from "../../support/errors.ts";
import type { RunDetails, Sample } from "../results.ts";
import type { Sides } from "./prepare.ts";

/** The dataset's labels, as predictions are scored and written. */
export interface Labelling {
  classes: string[];
  positive: number;
  /** Whether tuples show labels without quotes. */
  numeric: boolean;
  /** False when clustering data that has no label. */
  labelled: boolean;
}

/** The most classes for which a report keeps the confusion matrix, and curves. */
const MAX_CONFUSION = 200;
const MAX_CURVES = 20;

export function scoredOnTest(
  prediction: Prediction,
  { train, classPlaces, gold }: Sides,
  { classes, positive, labelled }: Labelling,
): Scored {
  if (!prediction.values.every(Number.isFinite) || prediction.scores?.some(Number.isNaN)) {
    throw new InputError(
      "some predictions are not numbers; the features may hold huge values. Add a standardize step.",
    );
  }
  const scored: Scored = {
    ...prediction,
    task: train.task,
    gold: labelled ? gold : undefined,
    classCount: classes.length,
    positive,
  };
  if (train.task !== "classification" || classPlaces.length === classes.length) return scored;
  const { scores, probabilities } = prediction;
  const widened = scores && new Float64Array(gold.length * classes.length).fill(probabilities ? 0 : -Number.MAX_VALUE);
  scores?.forEach((score, i) => {
    if (widened)
      widened[Math.floor(i / classPlaces.length) * classes.length + classPlaces[i % classPlaces.length]] = score;
  });
  return { ...scored, values: prediction.values.map((place) => classPlaces[place]), scores: widened };
}

export function trainingMetrics(prediction: Prediction, { task, labels, classes, positive }: Examples): Metrics {
  return computeMetrics({ ...prediction, task, gold: labels, classCount: classes.length, positive });
}

export function baselineMetrics(sides: Sides, labelling: Labelling): Metrics | undefined {
  if (sides.train.task === "clustering") return undefined;
  const fitted = baseline.fit(sides.train, {}, { parallel: serial, key: [0, 0] });
  const { values } = baseline.predict(fitted, sides.test, serial);
  return computeMetrics(scoredOnTest({ values }, sides, labelling));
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
      features: shown.map((c) => [
        features.names[c],
        Number.isNaN(values[c]) ? null : (features.levels[c]?.[values[c]] ?? values[c]),
      ]),
    };
  });
}

export function detailsOf(scored: Scored, train: Examples, { labelled }: Labelling): Omit<RunDetails, "steps"> {
  const details = { samples: samplesOf(train, labelled), featureCount: train.features.matrix.cols };
  if (scored.task !== "classification") return details;
  const rounded = (point: number[]): [number, number, number] =>
    point.map((value) => Math.round(value * 1e4) / 1e4) as [number, number, number];
  return {
    ...details,
    labels: labelScoresOf(scored),
    confusion: scored.classCount <= MAX_CONFUSION ? confusionOf(scored) : undefined,
    rankings: rankingsOf(scored).map((ranking) => ({
      ...ranking,
      curve: scored.classCount <= MAX_CURVES ? ranking.curve.map(rounded) : [],
    })),
  };
}
