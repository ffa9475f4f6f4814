/** Metrics that come from counting predicted classes. */

import { dot } from "../../compute/math.ts";
import { indices, sum } from "../../support/collections.ts";
import { rowsBehindMean } from "./intervals.ts";
import { type ClassTotals, type Metric, perScored, type Scored } from "./metric.ts";

export interface LabelScore {
  precision: number;
  recall: number;
  f1: number;
  /** Test rows that have the label, and that were given it. */
  support: number;
  predicted: number;
}

/** `[gold][predicted]`: rows, or their summed weights. */
export const confusionOf = perScored(({ gold, values, weights, classCount, totals }): number[][] => {
  if (totals) return totals.confusion;
  const matrix = indices(classCount).map((): number[] => Array(classCount).fill(0));
  for (let r = 0; gold && r < values.length; r++) matrix[gold[r]][values[r]] += weights ? weights[r] : 1;
  return matrix;
});

/** As in scikit-learn, a ratio with nothing to divide by is 0. */
export function labelScores(matrix: number[][]): LabelScore[] {
  return matrix.map((row, c) => {
    const support = sum(row);
    const predicted = sum(matrix.map((other) => other[c]));
    return {
      precision: row[c] / (predicted || 1),
      recall: row[c] / (support || 1),
      f1: (2 * row[c]) / (support + predicted || 1),
      support,
      predicted,
    };
  });
}

export const labelScoresOf = perScored((scored) => labelScores(confusionOf(scored)));

type Ratio = "precision" | "recall" | "f1";

/** The plain mean over the labels that occur or were predicted. */
export function macroMean(labels: LabelScore[], ratio: Ratio): number {
  const seen = labels.filter(({ support, predicted }) => support + predicted > 0);
  return sum(seen.map((label) => label[ratio])) / seen.length;
}

export function weightedMean(labels: LabelScore[], ratio: Ratio): number {
  return sum(labels.map((label) => label[ratio] * label.support)) / sum(labels.map(({ support }) => support));
}

function correct(scored: Scored): number {
  return sum(confusionOf(scored).map((row, c) => row[c]));
}

function allRows(classes: ClassTotals): number {
  return sum(classes.map(({ support }) => support));
}

export function rowsOfEachClass(classes: ClassTotals): number {
  return rowsBehindMean(classes.map(({ support }) => support));
}

function share(description: string, compute: Metric["compute"]): Metric {
  const scale: Pick<Metric, "unit" | "bounds"> = { unit: "share", bounds: [0, 1] };
  return { task: "classification", description, better: "higher", ...scale, compute, rowsBehind: allRows };
}

function needsTwoClasses(classCount: number): string | undefined {
  return classCount === 2
    ? undefined
    : `It needs two classes, and there are ${classCount}. Use macroF1 or balancedAccuracy`;
}

/** A fold with no positive row gives every model a recall and an F1 of 0. */
const NEEDS_POSITIVES: Partial<Metric> = { tellsNothing: ({ tp, fn }) => tp + fn === 0, reads: ["tp", "fn"] };

/** A coefficient that is 0 by chance, and 1 for a perfect model. */
function agreement(description: string, compute: Metric["compute"]): Metric {
  return {
    task: "classification",
    description,
    better: "higher",
    unit: "number",
    bounds: [-1, 1],
    compute,
    // It rests on the rows that are given a class too, where those are fewer than have it.
    rowsBehind: (classes) =>
      rowsBehindMean(classes.map(({ support, predicted }) => Math.min(support, (support + predicted) / 2))),
    overClasses: true,
    favoursRareClasses: true,
    optionalInBaselines: true,
  };
}

/** `divisors` are the counts that the ratio is over. */
function ofPositive(description: string, ratio: Ratio, divisors: string[]): Metric {
  return {
    ...share(description, (scored) =>
      scored.classCount === 2 ? labelScoresOf(scored)[scored.positive][ratio] : undefined,
    ),
    whyUndefined: needsTwoClasses,
    isPlaceholder: (metrics) => divisors.every((name) => metrics[name] === 0),
  };
}

function cell(description: string, isPositive: boolean, calledPositive: boolean): Metric {
  const place = ({ positive }: Scored, yes: boolean): number => (yes ? positive : 1 - positive);
  return {
    task: "classification",
    description,
    better: isPositive === calledPositive ? "higher" : "lower",
    unit: "count",
    rowsBehind: allRows,
    isShareOfRows: true,
    whyUndefined: needsTwoClasses,
    compute: (scored) =>
      scored.classCount === 2
        ? confusionOf(scored)[place(scored, isPositive)][place(scored, calledPositive)]
        : undefined,
  };
}

/** The rows; those predicted correctly; and the sums of products of the margins: gold × predicted, gold², predicted². */
function marginsOf(scored: Scored): number[] {
  const labels = labelScoresOf(scored);
  const [gold, predicted] = [labels.map((label) => label.support), labels.map((label) => label.predicted)];
  return [sum(gold), correct(scored), dot(gold, predicted), dot(gold, gold), dot(predicted, predicted)];
}

/** As in scikit-learn, it is 0 if either side has a single class. */
function mcc(scored: Scored): number {
  const [rows, right, chance, goldSquares, predictedSquares] = marginsOf(scored);
  const labels = labelScoresOf(scored);
  if (
    labels.filter(({ support }) => support > 0).length < 2 ||
    labels.filter(({ predicted }) => predicted > 0).length < 2
  )
    return 0;
  return (right * rows - chance) / Math.sqrt((rows * rows - goldSquares) * (rows * rows - predictedSquares));
}

function kappa(scored: Scored): number {
  const [rows, right, chance] = marginsOf(scored);
  return (right * rows - chance) / (rows * rows - chance);
}

export const confusionMetrics: Record<string, Metric> = {
  accuracy: {
    ...share("Share of rows predicted correctly", (scored) => correct(scored) / sum(confusionOf(scored).map(sum))),
    isShareOfRows: true,
    countsRightRows: true,
    blendsByMistakes: true,
  },
  correct: {
    ...share("Rows predicted correctly", correct),
    unit: "count",
    bounds: undefined,
    isShareOfRows: true,
    countsRightRows: true,
  },
  balancedAccuracy: {
    ...share("Mean recall over the classes", (scored) =>
      macroMean(
        labelScoresOf(scored).filter(({ support }) => support > 0),
        "recall",
      ),
    ),
    rowsBehind: rowsOfEachClass,
    overClasses: true,
    favoursRareClasses: true,
  },
  macroF1: {
    ...share("Mean F1 over the classes", (scored) => macroMean(labelScoresOf(scored), "f1")),
    rowsBehind: rowsOfEachClass,
    overClasses: true,
    favoursRareClasses: true,
  },
  weightedF1: {
    ...share("Mean F1, weighted by class size", (scored) => weightedMean(labelScoresOf(scored), "f1")),
    favoursRareClasses: true,
  },
  precision: {
    ...ofPositive("Precision for the positive one of two classes", "precision", ["tp", "fp"]),
    rowsBehind: (classes, positive) => classes[positive].predicted,
    isShareOfRows: true,
    whyUndefined: (classCount) =>
      needsTwoClasses(classCount) ?? "No row was predicted positive. Lower the threshold, set classWeights, or use f1",
  },
  recall: {
    ...ofPositive("Recall for the positive one of two classes", "recall", ["tp", "fn"]),
    ...NEEDS_POSITIVES,
    rowsBehind: (classes, positive) => classes[positive].support,
    isShareOfRows: true,
  },
  f1: {
    ...ofPositive("F1 for the positive one of two classes", "f1", ["tp", "fp", "fn"]),
    ...NEEDS_POSITIVES,
    // F1 is 2J / (1 + J), where J is a plain share: of the rows that are positive or are called so, those that are both.
    rowsBehind(classes, positive) {
      const { support, predicted, f1 } = classes[positive];
      return (support + predicted) / (2 - f1);
    },
    favoursRareClasses: true,
  },
  tp: cell("True positives", true, true),
  tn: cell("True negatives", false, false),
  fp: cell("False positives", false, true),
  fn: cell("False negatives", true, false),
  mcc: agreement("Matthews correlation of the predicted and the true classes", mcc),
  kappa: agreement("Cohen's kappa: agreement beyond chance", kappa),
};

/** The cells of a confusion matrix that are mistakes, the commonest first. */
export function mistakesOf(confusion: number[][]): { gold: number; predicted: number; rows: number }[] {
  const cells = confusion.flatMap((row, gold) => row.map((rows, predicted) => ({ gold, predicted, rows })));
  return cells.filter(({ gold, predicted, rows }) => gold !== predicted && rows !== 0).sort((a, b) => b.rows - a.rows);
}
