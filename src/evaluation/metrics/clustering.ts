/** Metrics of clusters: their shape, and their agreement with labels. */

import { pointsOf, rowsAsCentres, squaredDistances } from "../../compute/distances.ts";
import { log } from "../../compute/math.ts";
import { rowNumbers, takeRows, takeValues } from "../../compute/matrix.ts";
import { columnMoments } from "../../compute/moments.ts";
import { blocksOf, eachTile } from "../../compute/parallel.ts";
import { randomStream } from "../../compute/random.ts";
import { classCounts } from "../../datasets/table.ts";
import { indices, sum } from "../../support/collections.ts";
import type { Metric, Scored } from "./metric.ts";
import { perScored } from "./metric.ts";

export function clusterSizes({ values }: Scored): number[] {
  return Array.from(classCounts(values, values.reduce((a, b) => Math.max(a, b)) + 1));
}

/** Up to `most` rows, ascending. They depend on the number of rows alone, so that runs are compared on the same ones. */
export function sampledRows(rows: number, most: number): Int32Array {
  const size = Math.min(rows, most);
  return randomStream(0, "sample").shuffle(rowNumbers(rows), size).slice(0, size).sort();
}

/** Rousseeuw's silhouette, with Euclidean distances, among a sample of the rows. */
function silhouette(scored: Scored): number | undefined {
  if (!scored.rows) return undefined;
  const { matrix, parallel } = scored.rows;
  const picks = sampledRows(scored.values.length, matrix.cols > 200 ? 1000 : 2000);
  const clusters = takeValues(scored.values, picks);
  const sizes = classCounts(clusters, clusterSizes(scored).length);
  if (sizes.filter((size) => size > 0).length < 2) return undefined;
  const sample = takeRows(matrix, picks);
  const points = pointsOf(sample, columnMoments(sample, parallel).mean, parallel);
  let total = 0;
  eachTile(blocksOf(picks.length, picks.length), 0, 32, (from, to) => {
    const width = to - from;
    const squares = squaredDistances(
      points,
      rowsAsCentres(
        points.matrix,
        indices(width).map((i) => from + i),
      ),
      parallel,
    );
    for (let i = 0; i < width; i++) {
      const sums = new Float64Array(sizes.length);
      for (let r = 0; r < picks.length; r++) if (r !== from + i) sums[clusters[r]] += Math.sqrt(squares[r * width + i]);
      const own = clusters[from + i];
      const inside = sums[own] / (sizes[own] - 1);
      const outside = sums.reduce(
        (least, distance, c) => (c === own || sizes[c] === 0 ? least : Math.min(least, distance / sizes[c])),
        Number.POSITIVE_INFINITY,
      );
      if (sizes[own] > 1) total += (outside - inside) / Math.max(inside, outside) || 0;
    }
  });
  return total / picks.length;
}

/** How many rows have each label, each cluster, and each pair of the two. */
const marginsOf = perScored(({ gold, values }): number[][] | undefined => {
  if (!gold) return undefined;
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
  const expected = (labels * clusters) / pairs(scored.values.length);
  return (both - expected) / ((labels + clusters) / 2 - expected);
}

function nmi(scored: Scored): number | undefined {
  const rows = scored.values.length;
  const [labels, clusters, both] =
    marginsOf(scored)?.map((sizes) => -sum(sizes.map((size) => (size / rows) * log(size / rows)))) ?? [];
  return (labels + clusters - both) / ((labels + clusters) / 2);
}

function metric(description: string, better: Metric["better"], compute?: Metric["compute"]): Metric {
  return { task: "clustering", description, better, unit: "number", compute };
}

export const clusteringMetrics: Record<string, Metric> = {
  wssse: metric("Sum of squared distances to the nearest centre", "lower"),
  distanceSum: metric("Sum of the plain distances, which Spark tutorials print as WSSSE", "lower"),
  silhouette: metric("Mean silhouette of up to 2,000 rows (1,000 above 200 columns)", "higher", silhouette),
  logLikelihood: metric("Mean log-likelihood of a row", "higher"),
  bic: metric("Bayesian information criterion", "lower"),
  adjustedRand: metric("Agreement with the labels: adjusted Rand index", "higher", adjustedRand),
  nmi: metric("Agreement with the labels: normalized mutual information", "higher", nmi),
};
