/** Metrics of clusters: their shape, and their agreement with labels. */

import { pointsOf, rowsAsCentres, squaredDistances } from "../../compute/distances.ts";
import { log } from "../../compute/math.ts";
import type { Matrix } from "../../compute/matrix.ts";
import { sampledRows, takeRows, takeValues } from "../../compute/matrix.ts";
import { columnMoments } from "../../compute/moments.ts";
import type { Parallel } from "../../compute/parallel.ts";
import { blocksOf, eachTile } from "../../compute/parallel.ts";
import { classCounts } from "../../datasets/table.ts";
import { indices, sum } from "../../support/collections.ts";
import type { Interval } from "./intervals.ts";
import { type Metric, perScored, type Scored } from "./metric.ts";

function sizesOfClusters(values: Float64Array): number[] {
  return Array.from(classCounts(values, values.reduce((a, b) => Math.max(a, b)) + 1));
}

export function clusterSizes({ values, totals }: Scored): number[] {
  if (!totals) return sizesOfClusters(values);
  const clusters = Math.max(...totals.confusion.map(({ length }) => length));
  return indices(clusters).map((cluster) => sum(totals.confusion.map((sizes) => sizes[cluster] ?? 0)));
}

/** Rows, of which a few can be fetched by their ascending numbers. */
export interface RowSource {
  cols: number;
  rowsAt(picks: Int32Array): Matrix;
  parallel: Parallel;
}

export function sourceOfRows({ matrix, parallel }: NonNullable<Scored["rows"]>): RowSource {
  return { cols: matrix.cols, rowsAt: (picks) => takeRows(matrix, picks), parallel };
}

/** Rousseeuw's silhouette, with Euclidean distances, among some rows. Each counts as much as `weightOf` its cluster. */
function silhouetteAmong(
  picks: Int32Array,
  values: Float64Array,
  { rowsAt, parallel }: RowSource,
  weightOf: (cluster: number) => number,
): number | undefined {
  const clusters = takeValues(values, picks);
  const sizes = classCounts(clusters, sizesOfClusters(values).length);
  if (sizes.filter((size) => size > 0).length < 2) return undefined;
  const sample = rowsAt(picks);
  const points = pointsOf(sample, columnMoments(sample, parallel).mean, parallel);
  let total = 0;
  eachTile(blocksOf(picks.length, picks.length), 0, 32, (from, to) => {
    const width = to - from;
    const centres = rowsAsCentres(
      points.matrix,
      indices(width).map((i) => from + i),
    );
    const squares = squaredDistances(points, centres, parallel);
    for (let i = 0; i < width; i++) {
      const sums = new Float64Array(sizes.length);
      for (let r = 0; r < picks.length; r++) if (r !== from + i) sums[clusters[r]] += Math.sqrt(squares[r * width + i]);
      const own = clusters[from + i];
      const inside = sums[own] / (sizes[own] - 1);
      const outside = sums.reduce(
        (least, distance, c) => (c === own || sizes[c] === 0 ? least : Math.min(least, distance / sizes[c])),
        Number.POSITIVE_INFINITY,
      );
      if (sizes[own] > 1) total += weightOf(own) * ((outside - inside) / Math.max(inside, outside) || 0);
    }
  });
  return total / sum(clusters.map(weightOf));
}

/** A sample's silhouette stands unless the clusters that it missed move it by more than this. */
const SAMPLING_ERROR = 0.02;
const ROWS_OF_MISSED_CLUSTER = 10;

function silhouette({ values, rows }: Scored): number | undefined {
  return rows && silhouetteOf(values, sourceOfRows(rows));
}

/** `values` are the rows' clusters. */
export function silhouetteOf(values: Float64Array, rows: RowSource): number | undefined {
  const picks = sampledRows(values.length, rows.cols > 200 ? 1000 : 2000);
  const sampled = silhouetteAmong(picks, values, rows, () => 1);
  const sizes = sizesOfClusters(values);
  const seen = classCounts(takeValues(values, picks), sizes.length);
  const missed = sizes.map((size, cluster) => seen[cluster] < Math.min(2, size));
  if (!missed.includes(true)) return sampled;
  const more = new Set(picks);
  for (const [row, cluster] of values.entries())
    if (missed[cluster] && seen[cluster] < ROWS_OF_MISSED_CLUSTER && !more.has(row)) {
      more.add(row);
      seen[cluster]++;
    }
  const whole = silhouetteAmong(
    Int32Array.from(more).sort(),
    values,
    rows,
    (cluster) => sizes[cluster] / seen[cluster],
  );
  if (whole === undefined || (sampled !== undefined && Math.abs(whole - sampled) <= SAMPLING_ERROR)) return sampled;
  return whole;
}

/** How many rows have each label, each cluster, and each pair of the two. */
const marginsOf = perScored((scored): number[][] | undefined => {
  const { gold, values, totals } = scored;
  if (!gold) return undefined;
  if (totals) {
    const margins = [totals.confusion.map(sum), clusterSizes(scored), totals.confusion.flat()];
    return margins.map((sizes) => sizes.filter((size) => size > 0));
  }
  const tally = (keyOf: (row: number) => number): number[] => {
    const counts = new Map<number, number>();
    for (let r = 0; r < values.length; r++) counts.set(keyOf(r), (counts.get(keyOf(r)) ?? 0) + 1);
    return [...counts.values()];
  };
  return [tally((r) => gold[r]), tally((r) => values[r]), tally((r) => gold[r] * 2 ** 14 + values[r])];
});

function adjustedRand(scored: Scored): number | undefined {
  const pairs = (size: number): number => (size * (size - 1)) / 2;
  const [labels, clusters, both] = marginsOf(scored)?.map((sizes) => sum(sizes.map(pairs))) ?? [];
  const expected = (labels * clusters) / pairs(sum(clusterSizes(scored)));
  return (both - expected) / ((labels + clusters) / 2 - expected);
}

function nmi(scored: Scored): number | undefined {
  const rows = sum(clusterSizes(scored));
  const [labels, clusters, both] =
    marginsOf(scored)?.map((sizes) => -sum(sizes.map((size) => (size / rows) * log(size / rows)))) ?? [];
  return (labels + clusters - both) / ((labels + clusters) / 2);
}

function metric(description: string, better: Metric["better"], bounds?: Interval, compute?: Metric["compute"]): Metric {
  return { task: "clustering", description, better, unit: "number", bounds, compute };
}

const POSITIVE: Interval = [0, Number.POSITIVE_INFINITY];

export const clusteringMetrics: Record<string, Metric> = {
  wssse: metric("Sum of squared distances to the nearest centre", "lower", POSITIVE),
  distanceSum: metric("Sum of the plain distances, which Spark tutorials print as WSSSE", "lower", POSITIVE),
  silhouette: metric("Mean silhouette of up to 2,000 rows (1,000 above 200 columns)", "higher", [-1, 1], silhouette),
  logLikelihood: metric("Mean log-likelihood of a row", "higher"),
  bic: metric("Bayesian information criterion", "lower"),
  adjustedRand: metric("Agreement with the labels: adjusted Rand index", "higher", [-0.5, 1], adjustedRand),
  nmi: metric("Agreement with the labels: normalized mutual information", "higher", [0, 1], nmi),
};
