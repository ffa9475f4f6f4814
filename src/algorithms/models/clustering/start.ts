/** Where k-means starts. */

import { type Points, rowsAsCentres, squaredDistances } from "../../../compute/distances.ts";
import { log } from "../../../compute/math.ts";
import { rowNumbers, takeRows, takeValues } from "../../../compute/matrix.ts";
import type { Parallel } from "../../../compute/parallel.ts";
import { childKey, Random, type StreamKey } from "../../../compute/random.ts";
import { argMax, indices, sum } from "../../../support/collections.ts";

/** k-means++ first looks at no more rows than this, or 100 a centre. */
const SAMPLE = 10_000;

export interface Start {
  centres: Float64Array;
  /** If they were chosen on a sample: the mean squared distance of its rows from them. */
  sampleCost?: number;
}

function drawByWeight(weights: Float64Array, total: number, random: Random): number {
  let [row, left] = [0, random.uniform() * total];
  for (; row < weights.length - 1 && left >= weights[row]; row++) left -= weights[row];
  return row;
}

/** By how much each candidate would lower the cost. `distances` has a run of `tries` for each row. */
function savingsOf(nearest: Float64Array, distances: Float64Array, tries: number): Float64Array {
  const savings = new Float64Array(tries);
  for (let r = 0; r < nearest.length; r++)
    for (let j = 0; j < tries; j++) savings[j] += Math.max(0, nearest[r] - distances[r * tries + j]);
  return savings;
}

function takeCandidate(nearest: Float64Array, distances: Float64Array, tries: number, taken: number): void {
  for (let r = 0; r < nearest.length; r++) nearest[r] = Math.min(nearest[r], distances[r * tries + taken]);
}

/** Greedy k-means++: of a few rows drawn by squared distance, each step takes the one that lowers the cost most. */
function spreadOut(points: Points, k: number, random: Random, parallel: Parallel): Required<Start> {
  const tries = 2 + Math.floor(log(k));
  const chosen = [0];
  const nearest = squaredDistances(points, rowsAsCentres(points.matrix, chosen), parallel);
  while (chosen.length < k) {
    const total = sum(nearest);
    const candidates = indices(tries).map(() => drawByWeight(nearest, total, random));
    const distances = squaredDistances(points, rowsAsCentres(points.matrix, candidates), parallel);
    const best = argMax(savingsOf(nearest, distances, tries));
    takeCandidate(nearest, distances, tries, best);
    chosen.push(candidates[best]);
  }
  return { centres: rowsAsCentres(points.matrix, chosen), sampleCost: sum(nearest) / nearest.length };
}

export function startingCentres(
  { matrix, lengths }: Points,
  k: number,
  mode: "k-means++" | "random",
  key: StreamKey,
  parallel: Parallel,
  most = Math.max(SAMPLE, 100 * k),
): Start {
  const random = new Random(key);
  const size = mode === "random" ? k : Math.min(lengths.length, most);
  const sample = random.shuffle(rowNumbers(lengths.length), size).subarray(0, size);
  if (mode === "random") return { centres: rowsAsCentres(matrix, sample) };
  // The first row stays random; the rest are put in the order of memory.
  sample.subarray(1).sort();
  const sampled = { matrix: takeRows(matrix, sample), lengths: takeValues(lengths, sample) };
  const start = spreadOut(sampled, k, random, parallel);
  return size < lengths.length ? start : { centres: start.centres };
}

/** Of several fits, each from its own random start, the first of least cost. */
export function bestOfStarts<T>(
  starts: number,
  key: StreamKey,
  fit: (key: StreamKey) => T,
  cost: (fitted: T) => number,
): T {
  let best = fit(childKey(key, 0));
  for (let start = 1; start < starts; start++) {
    const next = fit(childKey(key, start));
    if (cost(next) < cost(best)) best = next;
  }
  return best;
}
