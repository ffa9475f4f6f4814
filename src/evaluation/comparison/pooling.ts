/** Metrics over the test rows of several trials at once. */

import { classCounts } from "../../datasets/table.ts";
import { joined, rowsAreAlike } from "../../support/collections.ts";
import { joinedTestRows, type Scored, type TestRows } from "../metrics/metric.ts";
import { computeMetrics, definedMetrics, type Metrics, metricNamed, metricNames } from "../metrics/registry.ts";
import type { Experiment } from "./evidence.ts";

/** A mean of test sides smaller than this is not the metric: at one row, RMSE is MAE. */
export const TINY_TEST_SIDE = 10;

export function scoresTrainingRows({ task, spec }: Pick<Experiment, "task" | "spec">): boolean {
  return spec.split?.strategy === "none" && task !== "clustering";
}

/** Whether there are several trials that test no row twice, and labels to score them by. */
export function poolsTrials({ task, spec }: Pick<Experiment, "task" | "spec">): boolean {
  return (
    task !== "clustering" && ["k-fold", "leave-one-group-out", "given", "time"].includes(spec.split?.strategy ?? "")
  );
}

export interface Pooled {
  metrics: Metrics;
  baseline?: Metrics;
  /** Whether some trial's test side lacks a class that another's has. */
  lacksClasses: boolean;
}

/** A trial with fewer rows of a class than this was trained on another mix of the classes than the others were. */
export const FEWEST_OF_A_CLASS = 2;

type Labelled = Pick<Scored, "task" | "classCount" | "positive">;

/**
 * Each trial's scores come from a fit of its own. Where a class is rare, the fit that is tested on a row of it was trained on
 * one fewer, and gives it lower chances throughout; so ranking the rows of different trials would put even a constant far below
 * chance. `constant` says that each fit gives all rows the same scores, which a trial of one row cannot show.
 */
export function pooledMetrics(
  trials: TestRows[],
  labelled: Labelled,
  constant = false,
  names = metricNames(),
): Metrics {
  const all = { ...joinedTestRows(trials), ...labelled };
  if (!all.scores || trials.length < 2) return computeMetrics(all, names);
  const counts = trials.map(({ gold }) => classCounts(gold, all.classCount));
  const present = classCounts(all.gold, all.classCount).map((rows) => Number(rows > 0));
  const uneven = counts.some((own) => own.some((rows, k) => present[k] && rows < FEWEST_OF_A_CLASS));
  const flat =
    trials.some(({ gold }) => gold.length > 1) &&
    trials.every(({ gold, scores }) => scores && rowsAreAlike(scores, gold.length));
  const tied = constant || flat ? { ...all, scores: new Float64Array(all.scores.length) } : undefined;
  const metrics = computeMetrics(all, names);
  for (const name of Object.keys(metrics).filter((each) => metricNamed(each).ranksRows)) {
    const within = uneven
      ? metricNamed(name).withinTrials?.(trials.map((trial) => ({ ...trial, ...labelled })))
      : undefined;
    metrics[name] = tied ? computeMetrics(tied, [name])[name] : (within ?? metrics[name]);
  }
  return metrics;
}

export function pool({ task, data: { classes, positive } }: Experiment, trials: TestRows[], constant: boolean): Pooled {
  const labelled = { task, classCount: classes.length, positive: classes.indexOf(positive ?? classes[0]) };
  const classesIn = (gold: Float64Array): number => classCounts(gold, classes.length).filter((rows) => rows > 0).length;
  const tested = classes.length > 0 ? classesIn(joined(trials.map(({ gold }) => gold))) : 0;
  const guesses = trials.flatMap(({ gold, weights, baseline }) =>
    baseline === undefined ? [] : [{ gold, weights, values: new Float64Array(gold.length).fill(baseline) }],
  );
  return {
    metrics: definedMetrics(pooledMetrics(trials, labelled, constant)),
    baseline: guesses.length === trials.length ? definedMetrics(pooledMetrics(guesses, labelled)) : undefined,
    lacksClasses: tested > 0 && trials.some(({ gold }) => classesIn(gold) < tested),
  };
}
