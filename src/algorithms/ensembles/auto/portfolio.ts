/** The candidates that auto tries. Each is an ordinary configuration: the steps of an encoding, and a model. */

import { columnsOfType, type Examples } from "../../../datasets/table.ts";
import { metricNamed } from "../../../evaluation/metrics/registry.ts";
import { skewness } from "../../../evaluation/metrics/spread.ts";
import { unique } from "../../../support/collections.ts";
import type { Params } from "../../../support/schema.ts";
import type { StepSpec } from "../../step-schema.ts";
import { strongFor } from "../../strong.ts";
import type { Budget, Effort } from "./budget.ts";
import { affordsNeighbours, boostingPace, EFFORTS, forestSize, linearSize } from "./budget.ts";
import type { Encoding } from "./encodings.ts";

export interface Candidate {
  name: string;
  encoding: Encoding;
  model: StepSpec;
  /** The parameters that change when it is fitted on all the rows in the end. */
  finalParams?: Params;
  /** It is fitted on a sample of this many rows if there are more. */
  mostRows?: number;
  /** Whether it is fitted on log(1 + y). */
  logLabel?: boolean;
}

/** A line of the table. It is tried from the effort `from` up, and if the label suits that, `alsoLogged`. */
type Entry = Candidate & { from: Effort; alsoLogged?: boolean };

/** A larger table bears larger trees: twice the leaves past the first of these counts of rows, and again past the second. */
const LARGER_TREES_PAST = [5000, 50_000];

/** Boosting does most of the work on most tables. Its shapes differ as much as they can, so that their errors do. */
function boosters(budget: Budget): Entry[] {
  const scale = 2 ** LARGER_TREES_PAST.filter((rows) => budget.rows > rows).length;
  const type = "gradient-boosted-trees";
  const entry = (from: Effort, name: string, encoding: Encoding, shape: Params & { maxLeaves: number }): Entry => ({
    from,
    name,
    encoding,
    // The race has folds of its own, which also stop it.
    model: { type, ...strongFor(type).params, validationFolds: 0, ...boostingPace(budget, shape.maxLeaves), ...shape },
  });
  const shallow = { maxLeaves: 6 * scale, maxDepth: 3 + scale, cutsTried: 12 };
  return [
    // Close to the strong defaults. Trying few cuts smooths the trees, and is quicker.
    { ...entry("low", "boosting", "native", { maxLeaves: 20 * Math.ceil(scale / 2), cutsTried: 4 }), alsoLogged: true },
    // Deep trees at random cuts, as extra trees are, for smooth functions of many columns.
    entry("medium", "boosting, random cuts", "mean label", {
      maxLeaves: 40 * scale,
      maxDepth: 20,
      cutsTried: 1,
      minInstancesPerNode: 2,
    }),
    // For noisy labels, in which only the simplest interactions can be found.
    { ...entry("medium", "boosting, shallow", "mean label", shallow), alsoLogged: true },
    // Every cut, as LightGBM tries them, for labels that change at sharp thresholds.
    entry("high", "boosting, large leaves", "native", { maxLeaves: 64, minInstancesPerNode: 20, cutsTried: 255 }),
    // Nearly additive.
    entry("high", "boosting, stumps", "native", { maxLeaves: 3, cutsTried: 32 }),
    // For many columns that say much the same.
    entry("high", "boosting, few features", "mean label", { maxLeaves: 32, featureSubsetStrategy: "log2" }),
  ];
}

function forests(budget: Budget): Entry[] {
  const { onFolds, numTrees } = forestSize(budget);
  const fullyGrown = { maxDepth: 40, maxBins: 255, ...onFolds };
  const common = { encoding: "filled", finalParams: { numTrees } } as const;
  // A leaf of one row would repeat that row's noise.
  const randomForest = { type: "random-forest", ...fullyGrown, minInstancesPerNode: budget.regression ? 2 : 1 };
  return [
    { ...common, from: "low", name: "extra trees", model: { type: "extra-trees", ...fullyGrown } },
    { ...common, from: "medium", name: "random forest", model: randomForest },
  ];
}

/** Penalties, as `ridgeRows`. More effort covers a wider range of them, in finer steps. */
const PENALTIES: Record<Effort, number[]> = { low: [1], medium: [0.3, 10], high: [0.03, 0.3, 3, 30, 300] };
/** All but least squares, for a label that is an exact formula of the columns. */
const SLIGHT_PENALTY = 0.003;
/** A row's terms are scaled to length 1, so they need other penalties than standardized columns do. Low effort takes the first. */
const TEXT_PENALTIES = { regression: [1, 5], classification: [0.03, 0.5] };
/** Light, so that a trend is carried into the future at its full slope. */
const TREND_PENALTY = 0.03;
/** Past one column to this many rows, a penalty of half a row for each column is tried too. */
const WIDE_TABLE = 4;
/** Closer convergence than this makes no difference to a blend. */
const SOLVER_TOLERANCE = 1e-5;

function linearModels(budget: Budget, { features }: Examples): Entry[] {
  const { effort, regression, rows, cols } = budget;
  const { mostRows, maxIter } = linearSize(budget);
  const type = regression ? "linear-regression" : "logistic-regression";
  const entry = (from: Effort, name: string, encoding: Encoding, ridgeRows: number): Entry => ({
    from,
    name: `${name}, penalty ${ridgeRows}`,
    encoding,
    model: { type, ridgeRows, standardization: false, maxIter, tol: SOLVER_TOLERANCE },
    mostRows,
    alsoLogged: true,
  });
  const penalties = unique([
    ...(regression ? [SLIGHT_PENALTY] : []),
    ...PENALTIES[effort],
    ...(cols > rows / WIDE_TABLE ? [Math.ceil(cols / 2)] : []),
  ]);
  const [light, heavy] = TEXT_PENALTIES[regression ? "regression" : "classification"];
  const onText = [
    entry("low", "linear on words", "words", light),
    entry("medium", "linear on characters", "characters", light),
    entry("medium", "linear on words", "words", heavy),
    entry("medium", "linear on characters", "characters", heavy),
  ];
  const has = (kind: "date" | "free-text"): boolean => columnsOfType(features, kind).length > 0;
  return [
    ...(has("free-text") ? onText : penalties.map((penalty) => entry("low", "linear", "scaled", penalty))),
    ...(has("date") ? [entry("low", "linear, no seasons", "no seasons", TREND_PENALTY)] : []),
  ];
}

const NEIGHBOURS: Record<Effort, number[]> = { low: [10], medium: [3, 15], high: [1, 3, 10, 30] };
/** With fewer rows than this for each neighbour, they would be most of a fold. */
const ROWS_A_NEIGHBOUR = 3;

/** Neighbours can use neither row weights nor free text. */
function neighbours(budget: Budget, { features, weights }: Examples): Entry[] {
  const onlyText = columnsOfType(features, "free-text").length === features.names.length;
  if (weights || onlyText || !affordsNeighbours(budget)) return [];
  return NEIGHBOURS[budget.effort]
    .filter((k) => ROWS_A_NEIGHBOUR * k <= budget.rows)
    .map((k) => ({
      from: "low",
      name: `${k} neighbours`,
      encoding: "scaled",
      model: { type: "knn", k, weights: "distance" },
    }));
}

/** It pulls a blend toward the mean when the columns tell little. */
const BASELINE: Entry = { from: "low", name: "baseline", encoding: "native", model: { type: "baseline" } };

/** Past this skewness, a few large labels would take up most of a fit. */
const SKEWED_LABEL = 1;

function suitsLogarithm({ task, labels }: Examples, metric: string): boolean {
  if (task !== "regression" || labels.some((label) => label < 0)) return false;
  return metricNamed(metric).rowLoss?.relative || skewness(labels) > SKEWED_LABEL;
}

/** A candidate's random stream goes by its place, so the order is part of the result. */
export function portfolioFor(examples: Examples, budget: Budget, metric: string): Candidate[] {
  const [boosted, linear] = [boosters(budget), linearModels(budget, examples)];
  const logged = (suitsLogarithm(examples, metric) ? [...boosted, ...linear] : [])
    .filter(({ alsoLogged }) => alsoLogged)
    .map((entry) => ({ ...entry, name: `${entry.name}, log label`, logLabel: true }));
  return [...boosted, ...logged, ...forests(budget), ...linear, ...neighbours(budget, examples), BASELINE].filter(
    ({ from }) => EFFORTS.indexOf(from) <= EFFORTS.indexOf(budget.effort),
  );
}

/** With no row to spare there is nothing to choose by, and a forest is the model that least needs it. */
export function fallbackFor(budget: Budget): Candidate {
  return forests(budget)[0];
}
