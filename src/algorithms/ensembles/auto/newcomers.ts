/** The kinds of candidate that edition 2 adds to auto's portfolio: nets, and boosting on pairs of columns. */

import { classCounts, columnsOfType, type Examples } from "../../../datasets/table.ts";
import { boostersOnPairs } from "./boosters.ts";
import { type Budget, type Effort, FEWEST_HELD_OUT, netEpochs } from "./budget.ts";
import type { Entry } from "./candidate.ts";
import { elapsedColumns, type SpecialColumns } from "./encodings.ts";

/** A wider table is one of pixels or terms, of which no two matter much. */
const MOST_PAIRED_COLUMNS = 500;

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

/** On few rows these can win the held-out folds by luck, and then do harm. */
export function newcomers(budget: Budget, examples: Examples, special: SpecialColumns, logLabel: boolean): Entry[] {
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
