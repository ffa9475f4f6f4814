/** The candidates that auto tries, and how much work each may do. All of it follows from the table's size and shape. */

import type { Matrix } from "../../../compute/matrix.ts";
import { cellsPerRow } from "../../../compute/matrix.ts";
import type { Examples } from "../../../datasets/table.ts";
import { columnsOfType } from "../../../datasets/table.ts";
import { metricNamed } from "../../../evaluation/metrics/registry.ts";
import { unique } from "../../../support/collections.ts";
import type { Params } from "../../../support/schema.ts";
import { baseline } from "../../models/baseline/index.ts";
import { gradientBoostedTrees } from "../../models/boosting/index.ts";
import { knn } from "../../models/knn/index.ts";
import { linearRegression, logisticRegression } from "../../models/linear/index.ts";
import { extraTrees, randomForest } from "../../models/trees/index.ts";
import { featuresTried } from "../../models/trees/params.ts";
import { strongFor } from "../../strong.ts";
import type { ViewName } from "./views.ts";
import { skewness } from "./views.ts";

export const EFFORTS = ["low", "medium", "high"] as const;
export type Effort = (typeof EFFORTS)[number];

export interface Candidate {
  name: string;
  view: ViewName;
  type: string;
  params: Params;
  /** What changes when it is fitted on all the rows in the end. */
  finally?: Params;
  /** Whether it is fitted on log(1 + y). */
  logged?: boolean;
  /** It is fitted on a sample of this many rows if there are more. */
  mostRows?: number;
}

export interface Portfolio {
  /** The rows are dealt into `folds`, of which the first `foldsUsed` are held out in turn. */
  folds: number;
  foldsUsed: number;
  candidates: Candidate[];
}

/**
 * `work` is what one boosting candidate may do on a table of ordinary size, in cells visited; a unit takes about a
 * nanosecond. `step` is its step if that work suffices, and `trees` the size of a forest.
 */
const BUDGETS = {
  low: { work: 6e8, folds: 3, step: 0.1, trees: 60 },
  medium: { work: 8e9, folds: 5, step: 0.04, trees: 300 },
  high: { work: 6e10, folds: 8, step: 0.02, trees: 600 },
};
const ORDINARY_CELLS = 200_000;
/** Boosting is usually done once its steps add up to this. */
const TRAVEL = 30;
const LARGEST_STEP = 0.3;
const FEWEST_ROUNDS = 100;

interface Size {
  rows: number;
  /** As the trees see them: all, and those that a row stores. */
  cols: number;
  stored: number;
  /** Trees in a round of boosting. */
  outputs: number;
}

function roundWork({ rows, cols, stored, outputs }: Size, leaves: number): number {
  const tries = featuresTried("strong", cols);
  const depth = 33 - Math.clz32(leaves);
  return (
    outputs *
    (rows * (30 + depth * (4 + Math.min(tries, 2 * stored))) + 2 * leaves * (500 + tries * Math.min(rows, 300)))
  );
}

interface BoostShape {
  name: string;
  view: ViewName;
  params: Params & { maxLeaves: number };
}

function boostShapes(effort: Effort, { rows }: Size): BoostShape[] {
  const wide = rows > 50_000 ? 4 : rows > 5000 ? 2 : 1;
  const shapes: BoostShape[] = [
    { name: "boosting", view: "native", params: { maxLeaves: 20 * Math.ceil(wide / 2), cutsTried: 4 } },
    {
      name: "boosting, random cuts",
      view: "encoded",
      params: { maxLeaves: 40 * wide, maxDepth: 20, cutsTried: 1, minInstancesPerNode: 2 },
    },
    { name: "boosting, shallow", view: "encoded", params: { maxLeaves: 6 * wide, maxDepth: 3 + wide, cutsTried: 12 } },
    {
      name: "boosting, large leaves",
      view: "native",
      params: { maxLeaves: 64, minInstancesPerNode: 20, cutsTried: 255 },
    },
    { name: "boosting, stumps", view: "native", params: { maxLeaves: 3, cutsTried: 32 } },
    { name: "boosting, few features", view: "encoded", params: { maxLeaves: 32, featureSubsetStrategy: "log2" } },
  ];
  return shapes.slice(0, { low: 1, medium: 3, high: 6 }[effort]);
}

/** `work` is for one fold. With less than it needs, it takes fewer and larger steps. */
function boosting({ name, view, params }: BoostShape, size: Size, work: number, step: number): Candidate {
  const rounds = Math.max(FEWEST_ROUNDS, Math.floor(work / roundWork(size, params.maxLeaves)));
  const stepSize = Math.min(LARGEST_STEP, Math.max(step, TRAVEL / rounds));
  const { type } = gradientBoostedTrees;
  const pace = {
    stepSize,
    maxIter: Math.min(rounds, Math.ceil((4 * TRAVEL) / stepSize)),
    patience: Math.ceil(2.4 / stepSize),
  };
  return { name, view, type, params: { ...strongFor(type).params, validationFolds: 0, ...pace, ...params } };
}

function forests(effort: Effort, { rows, cols, outputs }: Size, work: number, regression: boolean): Candidate[] {
  const { trees } = BUDGETS[effort];
  const tries = Math.min(regression ? 0.6 * cols : Math.sqrt(cols), featuresTried("strong", cols) + 8);
  const rowWork = 15 * (10 + tries * (2 + outputs / 4));
  // A tree has about two nodes a row, so a forest on many rows is kept small by growing each tree on a sample.
  const sample = Math.min(rows, 30_000, Math.max(2000, Math.floor(work / (rowWork * 100))));
  const numTrees = Math.max(40, Math.min(trees, Math.floor(work / (rowWork * sample))));
  const params = {
    maxDepth: 40,
    maxBins: 255,
    numTrees: Math.max(20, Math.ceil(numTrees / 4)),
    subsamplingRate: sample / rows,
    featureSubsetStrategy: Math.max(2, Math.ceil(tries)),
  };
  const common = { view: "filled", params, finally: { numTrees } } as const;
  return [
    { ...common, name: "extra trees", type: extraTrees.type },
    {
      ...common,
      name: "random forest",
      type: randomForest.type,
      params: { ...params, minInstancesPerNode: regression ? 2 : 1 },
    },
  ].slice(0, effort === "low" ? 1 : 2);
}

function linearModels(effort: Effort, { features, task }: Examples, size: Size, work: number): Candidate[] {
  const { type } = task === "regression" ? linearRegression : logisticRegression;
  const mostRows = Math.max(20_000, Math.floor(work / (50 * size.stored * size.outputs)));
  const linear = (name: string, view: ViewName, ridgeRows: number): Candidate => ({
    name: `${name}, penalty ${ridgeRows}`,
    view,
    type,
    mostRows,
    params: { ridgeRows, standardization: false, maxIter: effort === "low" ? 60 : 150, tol: 1e-5 },
  });
  const exact = task === "regression" ? [0.003] : [];
  const penalties = [...exact, ...{ low: [1], medium: [0.3, 10], high: [0.03, 0.3, 3, 30, 300] }[effort]];
  if (size.cols > size.rows / 4) penalties.push(Math.ceil(size.cols / 2));
  const trend = columnsOfType(features, "date").length > 0 ? [linear("linear, no seasons", "trend", 0.03)] : [];
  if (columnsOfType(features, "free-text").length === 0)
    return [...unique(penalties).map((rows) => linear("linear", "words", rows)), ...trend];
  const textPenalties = task === "regression" ? [1, 5] : [0.03, 0.5];
  const onText = (effort === "low" ? textPenalties.slice(0, 1) : textPenalties).flatMap((rows) => [
    linear("linear on words", "words", rows),
    ...(effort === "low" ? [] : [linear("linear on characters", "characters", rows)]),
  ]);
  return [...onText, ...trend];
}

function neighbours(
  effort: Effort,
  { features, weights }: Examples,
  { rows, stored }: Size,
  work: number,
): Candidate[] {
  const onlyText = columnsOfType(features, "free-text").length === features.names.length;
  // Each held-out row is compared with every training row.
  if (weights || onlyText || rows * rows * stored > 4 * work || rows > 100_000) return [];
  return { low: [10], medium: [3, 15], high: [1, 3, 10, 30] }[effort]
    .filter((k) => 3 * k <= rows)
    .map((k) => ({ name: `${k} neighbours`, view: "scaled", type: knn.type, params: { k, weights: "distance" } }));
}

function logHelps({ task, labels }: Examples, metric: string): boolean {
  return (
    task === "regression" &&
    labels.every((label) => label >= 0) &&
    (metricNamed(metric).rowLoss?.relative || skewness(labels) > 1)
  );
}

/** `forTrees` are the features as the trees see them. */
export function portfolioFor(examples: Examples, forTrees: Matrix, effort: Effort, metric: string): Portfolio {
  const budget = BUDGETS[effort];
  const rows = examples.labels.length;
  const { length: classCount } = examples.classes;
  const size = { rows, cols: forTrees.cols, stored: cellsPerRow(forTrees), outputs: classCount > 2 ? classCount : 1 };
  // A larger table gets more work, but far less than in proportion.
  const work = budget.work * Math.sqrt(Math.sqrt(Math.max(1, (rows * size.stored * size.outputs) / ORDINARY_CELLS)));
  const usual = budget.folds + (rows < 2000 && effort !== "low" ? 3 : 0);
  const affordable = Math.floor(work / (roundWork(size, 20) * 2 * FEWEST_ROUNDS));
  // Too few held-out rows would choose badly, whatever they cost.
  const foldsUsed = examples.time ? 3 : Math.min(usual, Math.max(affordable, Math.ceil((usual * 2000) / rows)));
  const folds = !examples.time && rows > 100_000 ? 10 : examples.time ? foldsUsed : usual;
  const boosters = boostShapes(effort, size).map((shape) => boosting(shape, size, work / foldsUsed, budget.step));
  const linear = linearModels(effort, examples, size, work / foldsUsed);
  const logged = logHelps(examples, metric) ? [boosters[0], ...boosters.slice(2, 3), ...linear] : [];
  return {
    folds,
    foldsUsed,
    candidates: [
      ...boosters,
      ...logged.map((candidate) => ({ ...candidate, name: `${candidate.name}, log label`, logged: true })),
      ...forests(effort, size, work / 2, classCount === 0),
      ...linear,
      ...neighbours(effort, examples, size, work),
      { name: "baseline", view: "native", type: baseline.type, params: {} },
    ],
  };
}
