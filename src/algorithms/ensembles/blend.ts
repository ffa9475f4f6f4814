/** Chooses the weights of a blend's members. */

import { addScaled, difference, dot, log } from "../../compute/math.ts";
import { takeValues } from "../../compute/matrix.ts";
import type { Examples } from "../../datasets/table.ts";
import type { Metric, RowLoss } from "../../evaluation/metrics/metric.ts";
import { advantage, computeMetrics, type Metrics, metricNamed } from "../../evaluation/metrics/registry.ts";
import { squaredError } from "../../evaluation/metrics/regression.ts";
import { sum } from "../../support/collections.ts";
import { fromScores } from "../models/scores.ts";
import type { Prediction } from "../predictor.ts";
import type { Outputs } from "./outputs.ts";
import { blend, predictionOf } from "./outputs.ts";

/** The labels of the rows that members are judged on. */
export type Truth = Pick<Examples, "task" | "labels" | "weights" | "classes" | "positive">;

export function truthAt({ task, labels, weights, classes, positive }: Truth, rows: ArrayLike<number>): Truth {
  return { task, classes, positive, labels: takeValues(labels, rows), weights: weights && takeValues(weights, rows) };
}

export function metricsAgainst(prediction: Prediction, truth: Truth, names?: string[]): Metrics {
  const { task, labels: gold, weights, classes, positive } = truth;
  return computeMetrics({ ...prediction, task, gold, weights, positive, classCount: classes.length }, names);
}

/** Undefined where the metric has no meaning. */
export function metricOf(prediction: Prediction, truth: Truth, metric: string): number | undefined {
  return metricsAgainst(prediction, truth, [metric])[metric];
}

/** The loss of one row's outputs. */
type LossAt = (outputs: Outputs, row: number) => number;

/** A member that is sure and wrong once would else have an infinite log loss. */
const LEAST_PROBABILITY = 1e-6;

function classLoss({ standIn }: Metric, { labels, classes: { length: width } }: Truth): LossAt {
  if (standIn === "log loss")
    return (outputs, row) => -log(Math.max(LEAST_PROBABILITY, outputs[row * width + labels[row]]));
  return (outputs, row) => {
    let squares = 1 - 2 * outputs[row * width + labels[row]];
    for (let at = row * width; at < (row + 1) * width; at++) squares += outputs[at] * outputs[at];
    return squares;
  };
}

function numberLoss({ of, takes }: RowLoss, { labels }: Truth): LossAt {
  const loss = !takes || labels.every(takes) ? of : squaredError;
  return (outputs, row) => loss(outputs[row], labels[row]);
}

function rowLossFor(metric: Metric, truth: Truth): LossAt | undefined {
  return truth.classes.length > 0 ? classLoss(metric, truth) : metric.rowLoss && numberLoss(metric.rowLoss, truth);
}

/** Whether the rows' gains add up to so many of their standard errors. With gains of 1 and -1, this is McNemar's test. */
function beatsLuck(gains: Float64Array, standardErrors: number): boolean {
  return sum(gains) > standardErrors * Math.sqrt(dot(gains, gains));
}

/** The blend's weights were chosen on the same rows, so less than this would let a good share of useless members through. */
const STANDARD_ERRORS_TO_EARN = 2;

/** Whether some outputs beat others by more than luck in the rows' loss, and are no worse by the metric itself. */
export function clearlyBeats(challenger: Outputs, holder: Outputs, metric: string, truth: Truth): boolean {
  const lossAt =
    rowLossFor(metricNamed(metric), truth) ?? ((values, row) => squaredError(values[row], truth.labels[row]));
  const gains = truth.labels.map(
    (_, row) => (truth.weights?.[row] ?? 1) * (lossAt(holder, row) - lossAt(challenger, row)),
  );
  const [own, other] = [challenger, holder].map(
    (outputs) => metricOf(predictionOf(outputs, truth.classes.length), truth, metric) ?? 0,
  );
  return beatsLuck(gains, STANDARD_ERRORS_TO_EARN) && advantage(metric, own, other) >= 0;
}

/**
 * What the weights minimize. A metric that only counts or ranks rows moves in jumps, and weights that are chosen by it
 * follow the luck of a few rows; so it is served by a smooth loss of the probabilities.
 */
export function lossFor(name: string, truth: Truth): (outputs: Outputs) => number {
  const { labels, weights } = truth;
  const lossAt = rowLossFor(metricNamed(name), truth);
  if (!lossAt) return (values) => advantage(name, 0, metricOf({ values }, truth, name) ?? Number.NaN);
  const total = weights ? sum(weights) : labels.length;
  return (outputs) => {
    let loss = 0;
    for (let row = 0; row < labels.length; row++) loss += (weights ? weights[row] : 1) * lossAt(outputs, row);
    return loss / total;
  };
}

/** The weights come in steps of one over this, at the finest. More steps would fit the held-out rows' noise. */
const GREEDY_STEPS = 25;

/** Adds, again and again, the member that most helps the mean so far (Caruana and others, 2004). */
export function greedyWeights(members: Outputs[], loss: (outputs: Outputs) => number): number[] {
  const picks = members.map(() => 0);
  const [total, trial] = [0, 1].map(() => new Float64Array(members[0].length));
  let best = { loss: Number.POSITIVE_INFINITY, weights: members.map((_, i) => Number(i === 0)) };
  for (let step = 1; step <= GREEDY_STEPS; step++) {
    const losses = members.map((outputs) => {
      for (let i = 0; i < trial.length; i++) trial[i] = (total[i] + outputs[i]) / step;
      const value = loss(trial);
      return Number.isNaN(value) ? Number.POSITIVE_INFINITY : value;
    });
    const chosen = losses.indexOf(Math.min(...losses));
    picks[chosen]++;
    addScaled(total, 1, members[chosen]);
    if (losses[chosen] < best.loss) best = { loss: losses[chosen], weights: picks.map((times) => times / step) };
  }
  return best.weights;
}

/**
 * A member that is right more often than it dares to say loses by the smooth loss. So for accuracy, weights that are
 * chosen by the count itself take over if they win by more than luck: McNemar's statistic must be three.
 */
export function weightsFor(metric: string, members: Outputs[], truth: Truth): number[] {
  const loss = lossFor(metric, truth);
  const smooth = greedyWeights(members, loss);
  if (!metricNamed(metric).blendsByMistakes || truth.weights) return smooth;
  const { labels, classes } = truth;
  const mistakes = (outputs: Outputs): Float64Array =>
    fromScores(outputs, classes.length).values.map((value, r) => Number(value !== labels[r]));
  const counted = greedyWeights(members, (outputs) => sum(mistakes(outputs)));
  const gains = difference(mistakes(blend(members, smooth)), mistakes(blend(members, counted)));
  return beatsLuck(gains, 3) ? counted : smooth;
}
