import type { Matrix } from "../../compute/matrix.ts";
import type { Parallel } from "../../compute/parallel.ts";
import type { Task } from "../../datasets/table.ts";
import { joined } from "../../support/collections.ts";
import type { Interval } from "./intervals.ts";

/** Predictions beside the truth. Classes are places in the dataset's list of classes. */
export interface Scored {
  task: Task;
  /** Absent when clustering data that has no label. */
  gold?: Float64Array;
  values: Float64Array;
  scores?: Float64Array;
  probabilities?: boolean;
  /** Absent if all rows weigh the same. */
  weights?: Float64Array;
  classCount: number;
  positive: number;
  /** For more rows than were kept: what is known of them all. `values` and `gold` are then only a sample. */
  totals?: { confusion: number[][]; rankings: Ranking[] };
  /** Set for a run's own test rows: a plug-in's metric that fails on them is an error, and not just a gap. */
  strict?: boolean;
  /** Metrics that are already worked out, as by the model. */
  metrics?: Record<string, number>;
  /** The rows themselves, for metrics of the clusters' shape. */
  rows?: { matrix: Matrix; parallel: Parallel };
}

export type Metrics = Record<string, number>;

/** For a regression metric that is a function of the rows' summed loss. */
export interface RowLoss {
  of(value: number, gold: number): number;
  /** `deviations` is the labels' sum of squares about their mean. */
  toMetric(sums: { loss: number; rows: number; deviations: number }): number;
  /** Whether the loss is defined for a label; by default for all. */
  takes?(gold: number): boolean;
  /** Whether an error counts in proportion to the label, so that a fit on the label's logarithm suits it. */
  relative?: boolean;
}

/** A metric as a function of the ratio of two sums over the rows. */
export interface LossRatio {
  losses: Float64Array;
  /** What each row adds to the divisor; by default 1, which makes the ratio a mean. */
  divisors?: Float64Array;
  /** The loss of a typical row if it were a mistake. A small test side may have none, and still the model makes some. */
  ofMistake?: number;
  toMetric(ratio: number): number;
}

/** For each class: how many test rows have it, how many were given it, and its F1. */
export type ClassTotals = { support: number; predicted: number; f1: number }[];

/** All that the rest of mlrun knows of a metric. No other file goes by its name. */
export interface Metric {
  task: Task;
  /** For a plug-in's: all that it suits. */
  tasks?: Task[];
  /** Whether it comes from a plug-in, so that nothing is known of how it is made. */
  custom?: boolean;
  description: string;
  better: "higher" | "lower";
  /** A share is stored as a fraction and shown in per cent. */
  unit: "share" | "count" | "number";
  /** The least and the most that it can be, to which its intervals are held. */
  bounds?: Interval;
  /** A value smaller than this is rounding, and is shown as 0. */
  zeroBelow?: number;
  /** Whether a baseline may lack it, as those of release 0.1 do. */
  optionalInBaselines?: boolean;

  /** Undefined where the metric has no meaning. Left out if the model supplies the value. */
  compute?(scored: Scored): number | undefined;
  /** Why it has no value, and what to do, if it knows better than the usual reason for its task. */
  whyUndefined?(classCount: number): string | undefined;
  /** Whether a run's value, beside its other metrics, only stands in for one that has nothing to divide by. */
  isPlaceholder?(metrics: Metrics): boolean;
  rowLoss?: RowLoss;
  /** For the interval of a metric that adds up the rows' losses. */
  lossRatio?(scored: Scored & TestRows): LossRatio | undefined;
  /** For that of one with bounds: it is no surer than a share of so many rows would be. */
  rowsBehind?(classes: ClassTotals, positive: number): number;
  /** Whether it is just such a share, or a count, so that nothing else need be known of the rows. */
  isShareOfRows?: boolean;
  /** Whether it only counts the rows that are right, so that McNemar's test speaks for it. */
  countsRightRows?: boolean;

  /** Whether it averages over the classes of a test side, so that one which lacks a class measures something else. */
  overClasses?: boolean;
  /** Whether it goes by the order of the rows' scores. */
  ranksRows?: boolean;
  /** Its value from the rows of each trial apart, for trials whose scores are not on one scale. */
  withinTrials?(trials: Scored[]): number | undefined;
  /** Whether a fold would give every model the same value. */
  tellsNothing?(fold: Metrics): boolean;
  /** Its value over folds that test each of `labels` once, for when they are too small to be averaged. */
  poolFolds?(folds: { metrics: Metrics; rows: number }[], labels: Float64Array): number;
  /** The other metrics that the last two read. */
  reads?: string[];

  /** For classes: the smooth loss by which a blend's weights are chosen; by default the Brier score. */
  standIn?: "log loss" | "Brier score";
  /** Whether weights that are chosen by the count of mistakes may take over from those. */
  blendsByMistakes?: boolean;
  /** Whether the likeliest class is not always its best answer, so that a threshold is worth tuning. */
  favoursRareClasses?: boolean;
}

/** Remembers what several metrics derive from the same predictions. */
export function perScored<T>(derive: (scored: Scored) => T): (scored: Scored) => T {
  const known = new WeakMap<Scored, T>();
  return (scored) => {
    if (!known.has(scored)) known.set(scored, derive(scored));
    return known.get(scored) as T;
  };
}

/** Spreads scores over more classes. `places` says where each of their columns goes; other classes have no chance. */
export function widenScores(
  scores: Float64Array,
  places: number[],
  classCount: number,
  probabilities?: boolean,
): Float64Array {
  const width = places.length;
  if (width === classCount) return scores;
  const widened = new Float64Array((scores.length / width) * classCount).fill(probabilities ? 0 : -Number.MAX_VALUE);
  for (let i = 0; i < scores.length; i++) widened[Math.floor(i / width) * classCount + places[i % width]] = scores[i];
  return widened;
}

/** How well one class's scores rank its rows above the others. */
export interface Ranking {
  label: number;
  rocAuc: number;
  prAuc: number;
  /** (false positive rate, recall, precision) at falling thresholds, thinned for drawing. */
  curve: [number, number, number][];
}

/** A run's predictions beside the truth, and the baseline's one answer. */
export interface TestRows extends Pick<Scored, "values" | "scores" | "probabilities" | "weights"> {
  gold: Float64Array;
  baseline?: number;
}

export function takeTestRows(all: TestRows, picks: ArrayLike<number>): TestRows {
  const taken = (numbers: Float64Array): Float64Array => {
    const width = numbers.length / all.gold.length || 0;
    return new Float64Array(picks.length * width).map(
      (_, i) => numbers[picks[Math.floor(i / width)] * width + (i % width)],
    );
  };
  const { gold, values, scores, weights } = all;
  return {
    ...all,
    gold: taken(gold),
    values: taken(values),
    scores: scores && taken(scores),
    weights: weights && taken(weights),
  };
}

/** Pieces one after another. They have scores only if all do. */
export function joinedTestRows(pieces: TestRows[]): TestRows {
  return {
    gold: joined(pieces.map(({ gold }) => gold)),
    values: joined(pieces.map(({ values }) => values)),
    scores: pieces.every(({ scores }) => scores) ? joined(pieces.flatMap(({ scores }) => scores ?? [])) : undefined,
    probabilities: pieces[0]?.probabilities,
    weights: pieces.some(({ weights }) => weights)
      ? joined(pieces.map(({ gold, weights }) => weights ?? new Float64Array(gold.length).fill(1)))
      : undefined,
  };
}
