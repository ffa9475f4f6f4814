/** The summaries that several steps need. */

import { added, addScaled, dot } from "../../compute/math.ts";
import type { Moments } from "../../compute/moments.ts";
import { columnMoments, pooledMoments } from "../../compute/moments.ts";
import { rangeOf, sum } from "../../support/collections.ts";
import type { Examples } from "../table.ts";
import { byColumn, classCounts } from "../table.ts";
import type { Shard, Shards } from "./passes.ts";
import { defineListingPass, definePass } from "./passes.ts";

const momentsPass = definePass(
  "moments",
  (shard, _: undefined) => columnMoments(shard.examples().features.matrix, shard.parallel),
  pooledMoments,
);

export function momentsOf(shards: Shards): Moments {
  return shards.pass(momentsPass, undefined);
}

/** All but the rows are sums of the rows' weights. */
export interface LabelTotals {
  rows: number;
  weight: number;
  /** Of the labels, each times its weight. */
  sum: number;
  classSizes: Float64Array;
  /** The weight of the heaviest shard, and the rows of the longest. */
  mostWeight: number;
  mostRows: number;
}

export function labelTotalsIn({
  labels,
  classes,
  weights,
}: Pick<Examples, "labels" | "classes" | "weights">): LabelTotals {
  const weight = weights ? sum(weights) : labels.length;
  return {
    rows: labels.length,
    weight,
    sum: weights ? dot(labels, weights) : sum(labels),
    classSizes: classCounts(classes.length > 0 ? labels : [], classes.length, weights),
    mostWeight: weight,
    mostRows: labels.length,
  };
}

export function addedLabelTotals(a: LabelTotals, b: LabelTotals): LabelTotals {
  return {
    rows: a.rows + b.rows,
    weight: a.weight + b.weight,
    sum: a.sum + b.sum,
    classSizes: added(a.classSizes, b.classSizes),
    mostWeight: Math.max(a.mostWeight, b.mostWeight),
    mostRows: Math.max(a.mostRows, b.mostRows),
  };
}

const labelPass = definePass(
  "label-totals",
  (shard, _: undefined) => labelTotalsIn(shard.labelled()),
  addedLabelTotals,
);

export function labelTotalsOf(shards: Shards): LabelTotals {
  return shards.pass(labelPass, undefined);
}

/** How many rows of each class a shard has. Rows that have no classes are all of one. */
export interface ShardSizes {
  index: number;
  sizes: Float64Array;
}

export function sizesIn({ task, labels, classes }: Examples): Float64Array {
  return task === "regression" || classes.length === 0
    ? Float64Array.of(labels.length)
    : classCounts(labels, classes.length);
}

const sizesPass = defineListingPass(
  "class-sizes",
  (shard, _: undefined): ShardSizes => ({ index: shard.index, sizes: sizesIn(shard.labelled()) }),
);

export function shardSizesOf(shards: Shards): ShardSizes[] {
  return shards.pass(sizesPass, undefined);
}

/** The sizes of the classes over all the shards; and for each shard, by its index, over those before it. */
export function runningSizes(byShard: ShardSizes[]): { totals: Float64Array; before: Float64Array } {
  const classCount = byShard[0].sizes.length;
  const totals = new Float64Array(classCount);
  const before = new Float64Array((byShard[byShard.length - 1].index + 1) * classCount);
  for (const { index, sizes } of byShard) {
    before.set(totals, index * classCount);
    addScaled(totals, 1, sizes);
  }
  return { totals, before };
}

/** A feature by its position, or the rows' times. */
export type ColumnSource = number | "time";

/** What `derive` makes of the cells of each source. They are all the times, or all features in ascending order. */
export function bySource<T>(shard: Shard, sources: ColumnSource[], derive: (cells: Float64Array, i: number) => T): T[] {
  if (sources.includes("time")) {
    const { time } = shard.labelled();
    return sources.map((_, i) => derive(time?.values ?? new Float64Array(0), i));
  }
  const { features } = shard.examples();
  let place = 0;
  return byColumn(features, sources as number[], (cells) => derive(cells, place++));
}

/** The least or the greatest label, and how many rows have it. */
export interface LabelEnd {
  value: number;
  rows: number;
}

function outerOf(a: LabelEnd, b: LabelEnd, outer: (a: number, b: number) => number): LabelEnd {
  const value = outer(a.value, b.value);
  return { value, rows: (a.value === value ? a.rows : 0) + (b.value === value ? b.rows : 0) };
}

const labelEndsPass = definePass(
  "label-ends",
  (shard, _: undefined): LabelEnd[] => {
    const { labels } = shard.labelled();
    return rangeOf(labels).map((value) => ({ value, rows: labels.filter((label) => label === value).length }));
  },
  ([least, greatest], later) => [outerOf(least, later[0], Math.min), outerOf(greatest, later[1], Math.max)],
);

/** The least, and then the greatest. */
export function labelEndsOf(shards: Shards): LabelEnd[] {
  return shards.pass(labelEndsPass, undefined);
}
