/** Splits of a table that is in shards. A trial is a rule, by which each shard finds its own rows of either side. */

import type { StreamKey } from "../../compute/random.ts";
import { childKey, streamKey } from "../../compute/random.ts";
import { cellsAtRanks, timesBelow, timesNear } from "../../datasets/shards/order-statistics.ts";
import type { Shards } from "../../datasets/shards/passes.ts";
import { definePass } from "../../datasets/shards/passes.ts";
import { runningSizes, shardSizesOf } from "../../datasets/shards/summaries.ts";
import type { ValueCounts } from "../../datasets/shards/value-counts.ts";
import { addedUpToLimit, valueCountsIn } from "../../datasets/shards/value-counts.ts";
import type { Examples, Series, Table } from "../../datasets/table.ts";
import { classCounts, valueText } from "../../datasets/table.ts";
import { indices, once, sum } from "../../support/collections.ts";
import { specError } from "../../support/errors.ts";
import { LIMITS } from "../../support/limits.ts";
import { grouped } from "../../support/words.ts";
import { shuffledPlaces } from "./deal.ts";
import { testedFolds } from "./given.ts";
import { inOrderAndComplete } from "./groups.ts";
import type { SplitSpec } from "./index.ts";
import { requireStrata } from "./index.ts";
import { requireRowsForFolds } from "./k-fold.ts";
import { wholeTrial } from "./none.ts";
import { predefinedTrial } from "./predefined.ts";
import { isTestPlace, randomTrials } from "./random.ts";
import type { Timeline, TimeStretch } from "./time.ts";
import { gapOf, rowsOfStretch, timeStretches } from "./time.ts";
import type { Trial, TrialRows } from "./trial.ts";
import { populationOf, rowsWhere } from "./trial.ts";

/**
 * An order of all the rows that goes through the classes one after another, as `shuffledPlaces` does. Within a class it goes
 * shard by shard, and within a shard at random.
 */
interface Shuffle {
  key: StreamKey;
  stratified: boolean;
  /** As `runningSizes` gives them. */
  totals: Float64Array;
  before: Float64Array;
}

export type SplitRule =
  | { kind: "none" }
  | { kind: "predefined"; trainRows: number }
  | { kind: "random"; shuffle: Shuffle; testCount: number }
  | { kind: "k-fold"; shuffle: Shuffle; folds: number; fold: number }
  | { kind: "given"; value: number }
  | { kind: "time"; stretch: TimeStretch; gap: number };

export type RuledTrial = Omit<Trial, "rows"> & { rule: SplitRule };

export const SHARDED_SPLITS = ["random", "k-fold", "predefined", "given", "time", "none"];

function placesIn({ labels }: Examples, index: number, { key, stratified, totals, before }: Shuffle): Float64Array {
  const classCount = totals.length;
  const own = shuffledPlaces({ rows: labels.length, strata: stratified ? labels : undefined }, childKey(key, index));
  const sizes = stratified ? classCounts(labels, classCount) : Float64Array.of(labels.length);
  const offsets = new Float64Array(classCount);
  for (let k = 0, tableStart = 0, shardStart = 0; k < classCount; k++) {
    offsets[k] = tableStart + before[index * classCount + k] - shardStart;
    tableStart += totals[k];
    shardStart += sizes[k];
  }
  const places = new Float64Array(labels.length);
  for (let row = 0; row < places.length; row++) places[row] = own[row] + offsets[stratified ? labels[row] : 0];
  return places;
}

/** `all` are all the rows of the shard `index`, whose first is the table's row `first`. Their groups are the split's column. */
export function rowsByRule(
  rule: SplitRule,
  side: keyof TrialRows,
  all: Examples,
  index: number,
  first: number,
): Int32Array {
  const { labels, groups = labels } = all;
  const rowsOfSide = (isTest: (row: number) => boolean): Int32Array =>
    rowsWhere(labels.length, (row) => isTest(row) === (side === "test"));
  switch (rule.kind) {
    case "none":
      return rowsWhere(labels.length, () => true);
    case "predefined":
      return rowsOfSide((row) => first + row >= rule.trainRows);
    case "random": {
      const [places, rows] = [placesIn(all, index, rule.shuffle), sum(rule.shuffle.totals)];
      return rowsOfSide((row) => isTestPlace(places[row], rule.testCount, rows));
    }
    case "k-fold": {
      const places = placesIn(all, index, rule.shuffle);
      return rowsOfSide((row) => places[row] % rule.folds === rule.fold);
    }
    case "given":
      return rowsOfSide((row) => groups[row] === rule.value);
    case "time":
      return rowsOfStretch(groups, rule.stretch)[side];
  }
}

export function timelineOfShards(shards: Shards): Timeline {
  const ends = [0, shards.rows - 1].map((rank) => ({ source: "time" as const, rank }));
  return {
    rows: shards.rows,
    range: once(() => cellsAtRanks(shards, ends).map(({ value }) => value)),
    near: (places) => timesNear(shards, places),
    below: (limits) => timesBelow(shards, limits),
  };
}

const foldCensus = definePass(
  "fold-census",
  (shard, _: undefined): ValueCounts | undefined => valueCountsIn(shard.labelled().groups ?? new Float64Array(0)),
  addedUpToLimit,
);

function foldSizes(shards: Shards, group: Series): Map<number, number> {
  const census = shards.pass(foldCensus, undefined);
  if (!census || census.values.length > LIMITS.runs)
    throw specError(
      ["split", "column"],
      `has over ${grouped(LIMITS.runs)} different values, so it cannot be naming folds. Name another.`,
    );
  return inOrderAndComplete(
    group,
    new Map(Array.from(census.values, (value, i) => [value, census.counts[i]])),
    "column",
  );
}

/** `shards` are all the rows. Their groups and their times are the column that the split names, if it names one. */
export function ruledTrials(shards: Shards, table: Table, split: SplitSpec, seed: number): RuledTrial[] {
  const { rows } = shards;
  const population = { ...populationOf(table), rows };
  const { group = { name: "", values: new Float64Array(0) }, trainRows = 0 } = population;
  requireStrata(split, population.classes);
  const ruled = ({ name, trainCount, testCount }: Omit<Trial, "rows">, rule: SplitRule): RuledTrial => ({
    name,
    trainCount,
    testCount,
    rule,
  });
  const testing = (name: string, testCount: number): Omit<Trial, "rows"> => ({
    name,
    testCount,
    trainCount: rows - testCount,
  });
  const stratified = "stratify" in split && split.stratify;
  const counted = once(() =>
    runningSizes(
      shardSizesOf(shards).map(({ index, sizes }) => ({
        index,
        sizes: stratified ? sizes : Float64Array.of(sum(sizes)),
      })),
    ),
  );
  const shuffleOf = (repeat: number): Shuffle => ({ key: streamKey(seed, "split", repeat), stratified, ...counted() });
  switch (split.strategy) {
    case "none":
      return [ruled(wholeTrial(population), { kind: "none" })];
    case "predefined":
      return [ruled(predefinedTrial(population), { kind: "predefined", trainRows })];
    case "random":
      return randomTrials(population, split, seed).map((trial, repeat) =>
        ruled(trial, { kind: "random", shuffle: shuffleOf(repeat), testCount: trial.testCount }),
      );
    case "k-fold": {
      const { folds } = split;
      requireRowsForFolds(rows, folds);
      return indices(folds).map((fold) =>
        ruled(testing(`fold-${fold + 1}`, Math.ceil((rows - fold) / folds)), {
          kind: "k-fold",
          shuffle: shuffleOf(0),
          folds,
          fold,
        }),
      );
    }
    case "given":
      return testedFolds(group, foldSizes(shards, group), split).map(([value, size]) =>
        ruled(testing(valueText(group, value), size), { kind: "given", value }),
      );
    case "time":
      return timeStretches(timelineOfShards(shards), group, split).map((trial) =>
        ruled(trial, { kind: "time", stretch: trial.stretch, gap: gapOf(split, group) }),
      );
    default:
      throw new Error(`the split ${split.strategy} has no rule for shards`);
  }
}
