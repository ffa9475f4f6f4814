/** The candidates that auto tries. Each is an ordinary configuration: the steps of an encoding, and a model. */

import { columnsOfType, type Examples, type Features } from "../../../datasets/table.ts";
import { metricNamed } from "../../../evaluation/metrics/registry.ts";
import { skewness } from "../../../evaluation/metrics/spread.ts";
import { unique } from "../../../support/collections.ts";
import type { Edition } from "../../../support/editions.ts";
import { boosters } from "./boosters.ts";
import type { Budget, Effort } from "./budget.ts";
import { affordsNeighbours, EFFORTS, forestSize, linearSize } from "./budget.ts";
import type { Candidate, Entry } from "./candidate.ts";
import type { Encoding, SpecialColumns } from "./encodings.ts";
import { newcomers } from "./newcomers.ts";

function forests(budget: Budget, from: Effort = "low"): Entry[] {
  const { onFolds, numTrees } = forestSize(budget);
  const fullyGrown = { maxDepth: 40, maxBins: 255, ...onFolds };
  const common = { encoding: "filled", finalParams: { numTrees } } as const;
  // A leaf of one row would repeat that row's noise.
  const randomForest = { type: "random-forest", ...fullyGrown, minInstancesPerNode: budget.regression ? 2 : 1 };
  return [
    { ...common, from, name: "extra trees", model: { type: "extra-trees", ...fullyGrown } },
    // Beside a net it adds next to nothing, and its time is better spent there.
    { ...common, from: budget.edition > 1 ? "high" : "medium", name: "random forest", model: randomForest },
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

/** Low effort did not in edition 1. */
export function readsCharacters(effort: Effort, edition: Edition): boolean {
  return effort !== "low" || edition > 1;
}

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
    budget.edition > 1
      ? entry("low", "linear on short runs of characters", effort === "low" ? "symbols" : "short characters", light)
      : entry("medium", "linear on characters", "characters", heavy),
  ];
  const has = (kind: "date" | "free-text"): boolean => columnsOfType(features, kind).length > 0;
  return [
    ...(has("free-text") ? onText : penalties.map((penalty) => entry("low", "linear", "scaled", penalty))),
    ...(has("date") ? [entry("low", "linear, no seasons", "no seasons", TREND_PENALTY)] : []),
  ];
}

function isOnlyText(features: Features): boolean {
  return columnsOfType(features, "free-text").length === features.names.length;
}

const NEIGHBOURS: Record<Effort, number[]> = { low: [10], medium: [3, 15], high: [1, 3, 10, 30] };
/** With fewer rows than this for each neighbour, they would be most of a fold. */
const ROWS_A_NEIGHBOUR = 3;

/** Neighbours can use neither row weights nor free text. */
function neighbours(budget: Budget, { features, weights }: Examples): Entry[] {
  if (weights || isOnlyText(features) || !affordsNeighbours(budget)) return [];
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
export function portfolioFor(examples: Examples, budget: Budget, metric: string, special: SpecialColumns): Candidate[] {
  const logLabel = suitsLogarithm(examples, metric);
  const [boosted, linear] = [boosters(budget), linearModels(budget, examples)];
  const logged = (logLabel ? [...boosted, ...linear] : [])
    .filter(({ alsoLogged }) => alsoLogged)
    .map((entry) => ({ ...entry, name: `${entry.name}, log label`, logLabel: true }));
  const added = budget.edition > 1 ? newcomers(budget, examples, special, logLabel) : [];
  return [
    ...boosted,
    ...logged,
    // On text alone, low effort pays for its runs of characters with the forest, which adds little there.
    ...forests(budget, budget.edition > 1 && isOnlyText(examples.features) ? "medium" : "low"),
    ...linear,
    ...neighbours(budget, examples),
    BASELINE,
    ...added,
  ].filter(({ from }) => EFFORTS.indexOf(from) <= EFFORTS.indexOf(budget.effort));
}

/** With no row to spare there is nothing to choose by, and a forest is the model that least needs it. */
export function fallbackFor(budget: Budget): Candidate {
  return forests(budget)[0];
}
