/**
 * How much work auto may do on a table, and what each kind of model can afford with it. Work is counted in cells
 * visited, of which one takes about a nanosecond. The estimates are rough, but they decide results, so they are fixed.
 */

import { cellsPerRow, type Matrix } from "../../../compute/matrix.ts";
import type { Examples } from "../../../datasets/table.ts";
import { sum } from "../../../support/collections.ts";
import type { Edition } from "../../../support/editions.ts";
import type { Params } from "../../../support/schema.ts";
import { featuresTried } from "../../models/trees/params.ts";

export const EFFORTS = ["low", "medium", "high"] as const;
export type Effort = (typeof EFFORTS)[number];

/**
 * `work` is what one boosting candidate may do on a table of ordinary size, over all its `folds`. The others are what
 * the models get if that suffices: boosting's step, a forest's trees, and a linear solver's iterations. From edition 2 on,
 * boosting grows only `treesPerRound` trees a round if there are at least two classes for each.
 */
const ALLOWANCES = {
  low: { work: 6e8, folds: 3, stepSize: 0.1, trees: 60, iterations: 60, treesPerRound: 10 },
  medium: { work: 8e9, folds: 5, stepSize: 0.04, trees: 300, iterations: 150, treesPerRound: 16 },
  high: { work: 6e10, folds: 8, stepSize: 0.02, trees: 600, iterations: 150, treesPerRound: 32 },
};

/** Past this many cells the work grows, but only as their fourth root. */
const ORDINARY_CELLS = 200_000;
/** Fewer held-out rows than this would choose badly, whatever they cost. */
export const FEWEST_HELD_OUT = 2000;
/** A table smaller than that gets more folds, each of which then trains on more of its rows. */
const EXTRA_FOLDS = 3;
/** In a table larger than this a tenth of the rows is enough to judge by, and the rest is better trained on. */
const LARGE_ROWS = 100_000;
const FOLDS_WHEN_LARGE = 10;
/** With more folds in time, the first would train on too short a past. */
const FOLDS_IN_TIME = 3;
/** A fold is affordable if it allows this many rounds of trees of this many leaves. */
const USUAL_ROUNDS = 200;
const USUAL_LEAVES = 20;

/** The table as the trees see it. */
interface Size {
  rows: number;
  cols: number;
  /** The cells that a row stores; in a sparse table, far fewer than its columns. */
  stored: number;
  /** The scores that a row gets, and the trees in a round of boosting, which are fewer if classes share them. */
  outputs: number;
  trees: number;
}

export interface Budget extends Size {
  edition: Edition;
  effort: Effort;
  regression: boolean;
  work: number;
  /** The rows are dealt into `folds`, of which the first `foldsUsed` are held out in turn. */
  folds: number;
  foldsUsed: number;
}

/** A tree costs each row its gradient and a visit at every level, and each node a search of the features that it tries. */
function boostingRoundWork({ rows, cols, stored, outputs, trees }: Size, leaves: number): number {
  const [gradient, visit, nodeOverhead, mostBins] = [30, 4, 500, 300];
  const tries = featuresTried("strong", cols);
  // One more than the binary digits of the count of leaves.
  const levels = 33 - Math.clz32(leaves);
  const rowWork = gradient + levels * (visit + Math.min(tries, 2 * stored));
  const nodeWork = nodeOverhead + tries * Math.min(rows, mostBins);
  return trees * (rows * rowWork + 2 * leaves * nodeWork) + (outputs - trees) * rows * gradient;
}

/** `forTrees` are the features as the trees see them. */
export function budgetFor(
  { labels, classes, time }: Examples,
  forTrees: Matrix,
  effort: Effort,
  edition: Edition = 1,
): Budget {
  const allowed = ALLOWANCES[effort];
  const rows = labels.length;
  const outputs = classes.length > 2 ? classes.length : 1;
  const trees = edition > 1 && outputs >= 2 * allowed.treesPerRound ? allowed.treesPerRound : outputs;
  const size = { rows, cols: forTrees.cols, stored: cellsPerRow(forTrees), outputs, trees };
  const work = allowed.work * Math.sqrt(Math.sqrt(Math.max(1, (rows * size.stored * trees) / ORDINARY_CELLS)));
  const budget = { ...size, edition, effort, regression: classes.length === 0, work };
  if (time) return { ...budget, folds: FOLDS_IN_TIME, foldsUsed: FOLDS_IN_TIME };
  const usual = allowed.folds + (rows < FEWEST_HELD_OUT && effort !== "low" ? EXTRA_FOLDS : 0);
  const affordable = Math.floor(work / (boostingRoundWork(size, USUAL_LEAVES) * USUAL_ROUNDS));
  const needed = Math.ceil((usual * FEWEST_HELD_OUT) / rows);
  return {
    ...budget,
    folds: rows > LARGE_ROWS ? FOLDS_WHEN_LARGE : usual,
    foldsUsed: Math.min(usual, Math.max(affordable, needed)),
  };
}

/** Boosting is usually done once its step sizes add up to this. It may go on to four times that while it gains. */
const USUAL_STEP_SUM = 30;
const MOST_STEP_SUM = 4 * USUAL_STEP_SUM;
/** It stops once its step sizes have added up to this without progress. */
const PATIENT_STEP_SUM = 2.4;
/** Larger steps or fewer rounds than these give a model that is not worth having, so they may overrun the budget. */
const LARGEST_STEP = 0.3;
const FEWEST_ROUNDS = 100;

/** With less work than it needs, boosting takes fewer and larger steps. */
export function boostingPace(budget: Budget, maxLeaves: number): Params {
  const affordable = Math.floor(budget.work / budget.foldsUsed / boostingRoundWork(budget, maxLeaves));
  const rounds = Math.max(FEWEST_ROUNDS, affordable);
  const stepSize = Math.min(LARGEST_STEP, Math.max(ALLOWANCES[budget.effort].stepSize, USUAL_STEP_SUM / rounds));
  return {
    stepSize,
    maxIter: Math.min(rounds, Math.ceil(MOST_STEP_SUM / stepSize)),
    patience: Math.ceil(PATIENT_STEP_SUM / stepSize),
  };
}

/** A tree has about two nodes a row, so a forest on many rows is kept small by growing each tree on a sample. */
const TREE_ROWS = { least: 2000, most: 30_000 };
/** The sample shrinks until this many trees are affordable. A forest never has fewer than the second. */
const WANTED_TREES = 100;
const FEWEST_TREES = 40;
/** On the folds a forest is only judged, for which a share of its trees will do. */
const JUDGED_SHARE = 1 / 4;
const FEWEST_JUDGED_TREES = 20;
/** A regression tree tries this share of the features, and a classification tree their square root. */
const REGRESSION_TRIES = 0.6;
/** On a wide table it tries only this many more than a boosted tree does. */
const EXTRA_TRIES = 8;

/** A forest gets half of a boosting candidate's work. `numTrees` is for its fit on all the rows. */
export function forestSize({ rows, cols, outputs, work, effort, regression }: Budget): {
  onFolds: Params;
  numTrees: number;
} {
  const tries = Math.min(
    regression ? REGRESSION_TRIES * cols : Math.sqrt(cols),
    featuresTried("strong", cols) + EXTRA_TRIES,
  );
  const [levels, visit] = [15, 10];
  const rowWork = levels * (visit + tries * (2 + outputs / 4));
  const affordableRows = Math.floor(work / 2 / (rowWork * WANTED_TREES));
  const sample = Math.min(rows, TREE_ROWS.most, Math.max(TREE_ROWS.least, affordableRows));
  const numTrees = Math.max(
    FEWEST_TREES,
    Math.min(ALLOWANCES[effort].trees, Math.floor(work / 2 / (rowWork * sample))),
  );
  const onFolds = {
    numTrees: Math.max(FEWEST_JUDGED_TREES, Math.ceil(numTrees * JUDGED_SHARE)),
    subsamplingRate: sample / rows,
    featureSubsetStrategy: Math.max(2, Math.ceil(tries)),
  };
  return { onFolds, numTrees };
}

/** A linear solver passes over the rows about this many times. It is never given fewer rows than the second. */
const LINEAR_PASSES = 50;
const FEWEST_LINEAR_ROWS = 20_000;

export function linearSize({ work, foldsUsed, stored, outputs, effort }: Budget): {
  mostRows: number;
  maxIter: number;
} {
  const affordable = Math.floor(work / foldsUsed / (LINEAR_PASSES * stored * outputs));
  return { mostRows: Math.max(FEWEST_LINEAR_ROWS, affordable), maxIter: ALLOWANCES[effort].iterations };
}

/** Each held-out row is compared with every training row, but the kernels do about this many cells in a unit of work. */
const DISTANCE_CELLS = 4;

export function affordsNeighbours({ rows, stored, work }: Budget): boolean {
  return rows <= LARGE_ROWS && rows * rows * stored <= DISTANCE_CELLS * work;
}

/** A row costs a net this much for each pair of units in neighbouring layers, and for each of its cells and each first unit. */
const NET_WORK = { ofUnits: 0.25, ofCell: 0.15 };
/** A net that cannot be afforded this many epochs is not tried. */
const FEWEST_EPOCHS = 3;
/** A net holds its rows in one heap, at up to 24 bytes a cell. */
const MOST_NET_CELLS = 5e7;

/** How many epochs a net with these layers can be afforded, up to `most`; or 0 if it would not be worth having. */
export function netEpochs({ rows, stored, outputs, work, foldsUsed }: Budget, layers: number[], most: number): number {
  const unitPairs = sum(layers.map((units, layer) => units * (layers[layer + 1] ?? outputs)));
  const rowWork = NET_WORK.ofUnits * unitPairs + NET_WORK.ofCell * stored * layers[0];
  const affordable = Math.floor(work / foldsUsed / (rows * rowWork));
  return affordable < FEWEST_EPOCHS || rows * stored > MOST_NET_CELLS ? 0 : Math.min(most, affordable);
}
