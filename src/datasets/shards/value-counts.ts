/** Counts the different values of columns. */

import { argMax } from "../../support/collections.ts";
import { InputError } from "../../support/errors.ts";
import { grouped, quote } from "../../support/words.ts";
import type { Shards } from "./passes.ts";
import { definePass } from "./passes.ts";
import { bySource } from "./summaries.ts";

/** Values ascend, and NaN comes last. */
export interface ValueCounts {
  values: Float64Array;
  counts: Float64Array;
}

/** The most categories of one column of a sharded table. Every machine holds them all. */
export const MOST_CATEGORIES = 250_000;

export function valueCountsIn(cells: Float64Array): ValueCounts {
  const counts = new Map<number, number>();
  for (const cell of cells) counts.set(cell, (counts.get(cell) ?? 0) + 1);
  const values = Float64Array.from(counts.keys()).sort();
  return { values, counts: values.map((value) => counts.get(value) ?? 0) };
}

/** Returns how many values there are. It takes plain arrays, since the objects that hold them have many shapes. */
function merge(
  [aValues, aCounts, bValues, bCounts]: Float64Array[],
  values: Float64Array,
  counts: Float64Array,
): number {
  let length = 0;
  for (let i = 0, j = 0; i < aValues.length || j < bValues.length; length++) {
    const fromA = j === bValues.length || (i < aValues.length && isAtMost(aValues[i], bValues[j]));
    const fromB = i === aValues.length || (j < bValues.length && isAtMost(bValues[j], aValues[i]));
    values[length] = fromA ? aValues[i] : bValues[j];
    counts[length] = (fromA ? aCounts[i++] : 0) + (fromB ? bCounts[j++] : 0);
  }
  return length;
}

let merged = { values: new Float64Array(0), counts: new Float64Array(0) };

export function addedValueCounts(a: ValueCounts, b: ValueCounts): ValueCounts {
  const most = a.values.length + b.values.length;
  if (most > merged.values.length) merged = { values: new Float64Array(most), counts: new Float64Array(most) };
  return leastValues(merged, merge([a.values, a.counts, b.values, b.counts], merged.values, merged.counts));
}

function isAtMost(value: number, other: number): boolean {
  return value <= other || Number.isNaN(other);
}

/** The first `most` of them. */
export function leastValues({ values, counts }: ValueCounts, most: number): ValueCounts {
  return { values: values.slice(0, most), counts: counts.slice(0, most) };
}

export function withoutMissing(all: ValueCounts): ValueCounts {
  return Number.isNaN(all.values.at(-1)) ? leastValues(all, all.values.length - 1) : all;
}

const countsPass = definePass(
  "value-counts",
  (shard, columns: number[]): (ValueCounts | undefined)[] => bySource(shard, columns, valueCountsIn),
  (earlier, later) => earlier.map((counts, i) => addedUpToLimit(counts, later[i])),
);

/** Undefined stands for too many values. */
export function addedUpToLimit(a: ValueCounts | undefined, b: ValueCounts | undefined): ValueCounts | undefined {
  const both = a && b && addedValueCounts(a, b);
  return both && withoutMissing(both).values.length <= MOST_CATEGORIES ? both : undefined;
}

/** `wayOut` is the advice for a column that has too many values. */
export function valueCountsOf(shards: Shards, columns: number[], wayOut: string): ValueCounts[] {
  const all = columns.length > 0 ? shards.pass(countsPass, columns) : [];
  const crowded = all.indexOf(undefined);
  if (crowded >= 0)
    throw new InputError(
      `column ${quote(shards.outline.features.names[columns[crowded]])} has over ${grouped(MOST_CATEGORIES)} different values, which are too many to count in a sharded table. ${wayOut}`,
    );
  return all.filter((counts) => counts !== undefined);
}

/** The least of the commonest values. NaN if there are none. */
export function modeOf(all: ValueCounts): number {
  const { values, counts } = withoutMissing(all);
  return values[argMax(counts)] ?? Number.NaN;
}
