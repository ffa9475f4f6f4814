/** The typical value of each of some columns, and how many cells it would fill. */

import { cellsAtRanks } from "../../../datasets/shards/order-statistics.ts";
import type { Shards } from "../../../datasets/shards/passes.ts";
import { momentsOf } from "../../../datasets/shards/summaries.ts";
import { modeOf, valueCountsOf } from "../../../datasets/shards/value-counts.ts";
import type { Features } from "../../../datasets/table.ts";
import { byColumn, presentCells } from "../../../datasets/table.ts";
import { quantile } from "../../../support/collections.ts";
import type { TYPICAL } from "./columns.ts";
import { typicalValue } from "./columns.ts";

export interface Typical {
  gaps: number;
  /** NaN if none was asked for, or the column is empty. */
  value: number;
}

export type KindOfTypical = (column: number) => (typeof TYPICAL)[number] | undefined;

export function typicalInMemory(features: Features, columns: number[], kindOf: KindOfTypical): Typical[] {
  return byColumn(features, columns, (cells, c) => {
    const [present, kind] = [presentCells(cells), kindOf(c)];
    return { gaps: cells.length - present.length, value: kind ? typicalValue(present, kind) : Number.NaN };
  });
}

function mediansOf(shards: Shards, columns: number[], present: Float64Array): number[] {
  const middles = columns.flatMap((source) => {
    const middle = (present[source] - 1) / 2;
    return [Math.floor(middle), Math.ceil(middle)].map((rank) => ({ source, rank }));
  });
  const cells = cellsAtRanks(shards, middles).map(({ value }) => value);
  return columns.map((_, i) => quantile(cells.slice(2 * i, 2 * i + 2), 0.5));
}

export function typicalInShards(shards: Shards, columns: number[], kindOf: KindOfTypical): Typical[] {
  const { count: present, mean, min, max } = momentsOf(shards);
  const having = (kind: ReturnType<KindOfTypical>): number[] =>
    columns.filter((c) => present[c] > 0 && kindOf(c) === kind);
  const values = new Map(having("mean").map((c) => [c, Math.min(max[c], Math.max(min[c], mean[c]))]));
  const [byMedian, byMode] = [having("median"), having("mode")];
  for (const [i, median] of mediansOf(shards, byMedian, present).entries()) values.set(byMedian[i], median);
  for (const [i, counts] of valueCountsOf(shards, byMode, "Use strategy: median.").entries())
    values.set(byMode[i], modeOf(counts));
  return columns.map((c) => ({ gaps: shards.rows - present[c], value: values.get(c) ?? Number.NaN }));
}
