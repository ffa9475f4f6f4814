/** The candidates that auto tries. Each is an ordinary configuration: the steps of an encoding, and a model. */

import { classCounts, columnsOfType, type Examples, type Features } from "../../../datasets/table.ts";
import { metricNamed } from "../../../evaluation/metrics/registry.ts";
import { skewness } from "../../../evaluation/metrics/spread.ts";
import { unique } from "../../../support/collections.ts";
import type { Edition } from "../../../support/editions.ts";
import type { Params } from "../../../support/schema.ts";
import type { StepSpec } from "../../step-schema.ts";
import { strongFor } from "../../strong.ts";
import type { Budget, Effort } from "./budget.ts";
import {
  affordsNeighbours,
  boostingPace,
  EFFORTS,
  FEWEST_HELD_OUT,
  forestSize,
  linearSize,
  netEpochs,
} from "./budget.ts";
import { type Encoding, elapsedColumns, type SpecialColumns } from "./encodings.ts";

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
  /** Whether it joins the blend only if it gains by more than luck. */
  mustEarn?: boolean;
}

/** A line of the table. It is tried from the effort `from` up, and if the label suits that, `alsoLogged`. */
type Entry = Candidate & { from: Effort; alsoLogged?: boolean };

/** A larger table bears larger trees: twice the leaves past the first of these counts of rows, and again past the second. */
const LARGER_TREES_PAST = [5000, 50_000];

type TreeShape = Params & { maxLeaves: number; cutsTried?: number };

/** A shared tree has to set several classes apart, so it looks harder for its splits, and steps more warily in its leaves. */
const SHARED_TREES = { leastCuts: 32, regParam: 4, allFeaturesUpTo: 64 };

function sharing({ trees, outputs, cols }: Budget, { cutsTried = 0, featureSubsetStrategy }: TreeShape): Params {
  if (trees === outputs) return {};
  const { leastCuts, regParam, allFeaturesUpTo } = SHARED_TREES;
  const hasRandomCuts = cutsTried === 1;
  return {
    treesPerRound: trees,
    regParam,
    ...(!hasRandomCuts && { cutsTried: Math.max(leastCuts, cutsTried) }),
    ...(cols <= allFeaturesUpTo && { featureSubsetStrategy: featureSubsetStrategy ?? "all" }),
  };
}

function treeShapes({ rows }: Budget): { scale: number; usual: TreeShape; shallow: TreeShape } {
  const scale = 2 ** LARGER_TREES_PAST.filter((past) => rows > past).length;
  return {
    scale,
    // Close to the strong defaults. Trying few cuts smooths the trees, and is quicker.
    usual: { maxLeaves: 20 * Math.ceil(scale / 2), cutsTried: 4 },
    shallow: { maxLeaves: 6 * scale, maxDepth: 3 + scale, cutsTried: 12 },
  };
}

function boosterFor(budget: Budget): (from: Effort, name: string, encoding: Encoding, shape: TreeShape) => Entry {
  const type = "gradient-boosted-trees";
  return (from, name, encoding, shape) => ({
    from,
    name,
    encoding,
    // The race has folds of its own, which also stop it.
    model: {
      type,
      ...strongFor(type).params,
      validationFolds: 0,
      ...boostingPace(budget, shape.maxLeaves),
      ...shape,
      ...sharing(budget, shape),
    },
  });
}

/** Boosting does most of the work on most tables. Its shapes differ as much as they can, so that their errors do. */
function boosters(budget: Budget): Entry[] {
  const { scale, usual, shallow } = treeShapes(budget);
  const entry = boosterFor(budget);
  return [
    { ...entry("low", "boosting", "native", usual), alsoLogged: true },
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

/** A wider table is one of pixels or terms, of which no two matter much. */
const MOST_PAIRED_COLUMNS = 500;

/** A label that is better logged is most often a product of effects, for which shallow trees do. */
function boostersOnPairs(budget: Budget, logLabel: boolean): Entry[] {
  const { usual, shallow } = treeShapes(budget);
  const entry = boosterFor(budget);
  const onLog = logLabel ? ", log label" : "";
  return [
    entry(logLabel ? "high" : "medium", "boosting on pairs", "pairs", usual),
    {
      ...entry(logLabel ? "medium" : "high", `boosting on pairs, shallow${onLog}`, "pairs by mean label", shallow),
      logLabel,
    },
  ];
}

/** Chosen on two dozen tables, real and generated. A small one bears only a brief training, with much held back. */
const NETS = {
  usual: { layers: [96, 96, 96], maxIter: 100, batchSize: 64, stepSize: 0.12, regParam: 0.15, dropout: 0.02 },
  cautious: { layers: [96, 96], maxIter: 30, stepSize: 0.08, regParam: 0.3, dropout: 0.15 },
  wide: { layers: [192, 192, 192], maxIter: 200, stepSize: 0.08, regParam: 0.15, dropout: 0.1 },
};

/** Rows of one day often share what no column tells, such as its weather, so each date gets weights of its own. */
function nets(budget: Budget, dates: string[], logLabel: boolean): Entry[] {
  const entry = (from: Effort, kind: keyof typeof NETS, onLog: boolean): Entry => ({
    from,
    name: `neural net${kind === "usual" ? "" : `, ${kind}`}${onLog ? ", log label" : ""}`,
    encoding: "no text",
    model: {
      type: "neural-network",
      ...NETS[kind],
      maxIter: netEpochs(budget, NETS[kind].layers, NETS[kind].maxIter),
      ...(dates.length > 0 && { knotted: dates }),
    },
    logLabel: onLog,
  });
  const isSmall = budget.rows < FEWEST_HELD_OUT;
  return [
    entry(isSmall ? "high" : "medium", "usual", false),
    entry(isSmall ? "medium" : "high", "cautious", logLabel),
    entry("high", "wide", logLabel),
  ].filter(({ model }) => model.maxIter !== 0);
}

/** With two classes of which one is rare, it is the rows of that one that tell. */
const FEWEST_TELLING_ROWS = 400;

/** What edition 2 adds. On few rows these can win the held-out folds by luck, and then do harm. */
function newcomers(budget: Budget, examples: Examples, special: SpecialColumns, logLabel: boolean): Entry[] {
  const { features, labels, classes } = examples;
  const usable = features.names.length - columnsOfType(features, "free-text").length - special.ids.length;
  // Under a time split, no row that is predicted has a date that was trained on.
  const days = examples.time ? [] : elapsedColumns(features, special);
  const largestClass = classes.length > 0 ? Math.max(...classCounts(labels, classes.length)) : 0;
  const mustEarn = budget.rows < FEWEST_HELD_OUT || budget.rows - largestClass < FEWEST_TELLING_ROWS;
  return [
    ...(usable >= 2 && usable <= MOST_PAIRED_COLUMNS ? boostersOnPairs(budget, logLabel) : []),
    ...(usable >= 1 ? nets(budget, days, logLabel) : []),
  ].map((entry) => ({ ...entry, mustEarn }));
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
