/**
 * k-means on shards. It starts from a *coreset*: each shard clusters its own rows, and sends the means of those clusters with
 * their sizes. So every row has a say in the start, and none leaves its shard.
 */

import { distanceMap, nearestCentres, pointsOf } from "../../../compute/distances.ts";
import { added, addScaled, difference, dot } from "../../../compute/math.ts";
import type { Matrix } from "../../../compute/matrix.ts";
import { centredAt, denseMatrix, takeRows } from "../../../compute/matrix.ts";
import type { Moments } from "../../../compute/moments.ts";
import { serial } from "../../../compute/parallel.ts";
import { progressOf } from "../../../compute/progress.ts";
import type { StreamKey } from "../../../compute/random.ts";
import { childKey } from "../../../compute/random.ts";
import { sharedCopy } from "../../../compute/shared.ts";
import type { Shards } from "../../../datasets/shards/passes.ts";
import { definePass } from "../../../datasets/shards/passes.ts";
import { indices, joined, sum } from "../../../support/collections.ts";
import type { FitContext } from "../../contract.ts";
import type { KmeansParams } from "./best-start.ts";
import { bestClustering, requireRowsForClusters } from "./best-start.ts";
import type { Clustering } from "./lloyd.ts";
import { clusterTotals } from "./lloyd.ts";
import { bestOfStarts } from "./start.ts";

interface Coreset {
  /** One for each size, of centred rows. */
  means: Float64Array;
  sizes: Float64Array;
  /** How many means stand for any set of rows. */
  wanted: number;
  key: StreamKey;
}

/** More means than clusters leave the start a choice. */
const MEANS_FOR_EACH_CLUSTER = 2;
/** The shards' means are clustered again once there are this many times as many as one shard sends. */
const MOST_GROWTH = 32;
/** A mean stands in for its rows by so many copies on average, in proportion to its size. */
const COPIES = 16;
const ROUGH = { maxIter: 1, tol: 0, initMode: "k-means++", restarts: 1 } as const;

/** The means of the clusters, and the old centre of any that is empty. */
function centresOf(totals: Float64Array, old: Float64Array): Float64Array {
  const cols = old.length / (totals.length - old.length);
  return old.map((value, i) => {
    const size = totals[old.length + Math.floor(i / cols)];
    return size > 0 ? totals[i] / size : value;
  });
}

function withoutEmpty(totals: Float64Array, centres: Float64Array): Pick<Coreset, "means" | "sizes"> {
  const sizes = totals.subarray(centres.length);
  const cols = centres.length / sizes.length;
  return {
    means: centresOf(totals, centres).filter((_, i) => sizes[Math.floor(i / cols)] > 0),
    sizes: sizes.filter((size) => size > 0),
  };
}

function meansAsMatrix({ means, sizes }: Coreset): Matrix {
  return denseMatrix(sharedCopy(Float64Array, means), sizes.length, means.length / sizes.length);
}

function clusterCoreset(coreset: Coreset, settings: KmeansParams, context: FitContext): Float64Array {
  const { sizes } = coreset;
  const matrix = meansAsMatrix(coreset);
  const perRow = (COPIES * Math.max(sizes.length, settings.k)) / sum(sizes);
  const copies = indices(sizes.length).flatMap((mean) => Array(Math.ceil(sizes[mean] * perRow)).fill(mean));
  const points = pointsOf(takeRows(matrix, copies), new Float64Array(matrix.cols), context.parallel);
  return bestClustering(points, settings, context).centres;
}

function thinned(coreset: Coreset): Coreset {
  const { means, sizes, wanted, key } = coreset;
  const matrix = meansAsMatrix(coreset);
  const { cols } = matrix;
  const centres = clusterCoreset(coreset, { ...ROUGH, k: 2 * wanted }, { key, parallel: serial });
  const totals = new Float64Array(centres.length + 2 * wanted);
  const { clusters } = nearestCentres(pointsOf(matrix, new Float64Array(cols), serial), centres, serial);
  for (const [mean, cluster] of clusters.entries()) {
    addScaled(totals.subarray(cluster * cols, (cluster + 1) * cols), sizes[mean], means.subarray(mean * cols));
    totals[centres.length + cluster] += sizes[mean];
  }
  return { ...coreset, ...withoutEmpty(totals, centres) };
}

const coresetPass = definePass(
  "coreset",
  (shard, { origin, wanted, key: common }: { origin: Float64Array; wanted: number; key: StreamKey }): Coreset => {
    const { parallel, index } = shard;
    const points = pointsOf(shard.examples().features.matrix, origin, parallel);
    const key = childKey(common, index);
    const { centres } = bestClustering(
      points,
      { ...ROUGH, k: Math.min(wanted, points.lengths.length) },
      { key, parallel },
    );
    return { wanted, key, ...withoutEmpty(clusterTotals(points, centres, parallel), centres) };
  },
  (earlier, later) => {
    const both = {
      ...earlier,
      means: joined([earlier.means, later.means]),
      sizes: joined([earlier.sizes, later.sizes]),
    };
    return both.sizes.length > MOST_GROWTH * both.wanted ? thinned(both) : both;
  },
);

const lloydPass = definePass(
  "lloyd",
  (shard, { origin, centres }: { origin: Float64Array; centres: Float64Array }) => {
    const { matrix } = shard.examples().features;
    // Which centre is nearest to a row does not depend on the row's own length.
    const points = { matrix: centredAt(matrix, origin), lengths: new Float64Array(matrix.rows.length) };
    return clusterTotals(points, centres, shard.parallel);
  },
  added,
);

function lloydOnShards(
  shards: Shards,
  { mean: origin, squares }: Moments,
  start: Float64Array,
  { maxIter, tol }: KmeansParams,
): Clustering {
  const cols = origin.length;
  const squaredLengthsOf = (centres: Float64Array): Float64Array => distanceMap(centres, cols).intercepts;
  const costOf = (centres: Float64Array, totals: Float64Array): number =>
    sum(squares) - 2 * dot(centres, totals) + dot(squaredLengthsOf(centres), totals.subarray(centres.length));
  const tell = progressOf("iteration", maxIter);
  let [centres, startCost] = [start, 0];
  for (let iterations = 1; ; iterations++) {
    tell(iterations);
    const totals = shards.pass(lloydPass, { origin, centres });
    if (iterations === 1) startCost = costOf(centres, totals);
    const next = centresOf(totals, centres);
    const converged = squaredLengthsOf(difference(next, centres)).every((move) => Math.sqrt(move) <= tol);
    centres = next;
    if (converged || iterations >= maxIter)
      return { centres, cost: costOf(centres, totals), startCost, iterations, converged };
  }
}

/** The centres are of rows less the mean in `moments`. */
export function clusteringOfShards(
  shards: Shards,
  moments: Moments,
  settings: KmeansParams,
  key: StreamKey,
): Clustering {
  requireRowsForClusters(settings.k, shards.rows);
  const wanted = MEANS_FOR_EACH_CLUSTER * settings.k;
  const coreset = shards.pass(coresetPass, { origin: moments.mean, wanted, key: childKey(key, -1) });
  const fit = (own: StreamKey): Clustering => {
    const start = clusterCoreset(coreset, { ...settings, restarts: 1 }, { key: own, parallel: shards.parallel });
    return lloydOnShards(shards, moments, start, settings);
  };
  return bestOfStarts(settings.restarts, key, fit, ({ cost }) => cost);
}
