/**
 * Lloyd's iterations with Hamerly's bounds: a row whose own centre is provably still the nearest is not read. The sums
 * of the clusters are updated only by the rows that move.
 */

import { distanceMap, type Points } from "../../../compute/distances.ts";
import { scratch } from "../../../compute/heap.ts";
import { addScaled, difference, dot } from "../../../compute/math.ts";
import type { Matrix } from "../../../compute/matrix.ts";
import { type Blocks, blockRange, blocksOf, defineLoop, type Parallel } from "../../../compute/parallel.ts";
import type { LinearMap } from "../../../compute/products.ts";
import { progressOf } from "../../../compute/progress.ts";
import { readRow } from "../../../compute/rows.ts";
import { portable, shared } from "../../../compute/shared.ts";
import { openTile } from "../../../compute/tiles/open.ts";
import type { Tile } from "../../../compute/tiles/tile.ts";
import { argMax, sum } from "../../../support/collections.ts";
import { NEAREST, nearestTwo } from "./nearest.ts";

interface State {
  points: Points;
  blocks: Blocks;
  /** For each row: its cluster (-1 at first), and bounds on its distance to that centre and to every other. */
  clusters: Int32Array;
  upper: Float64Array;
  lower: Float64Array;
}

interface Step {
  map: LinearMap;
  /** How far each centre has just moved, and the furthest that any other has. */
  moves: Float64Array;
  otherMoves: Float64Array;
}

/** A tile over rows that are listed one by one. */
function openPicker(matrix: Matrix): { tile: Omit<Tile, "gram">; rows: Int32Array } {
  const rows = new Int32Array(256);
  return { tile: openTile({ ...matrix, rows }), rows };
}

// The loops over rows are functions of plain arrays. Inside the closures below, V8 would compile them again and again.

/** Loosens the bounds of a stretch of rows by the centres' moves, and lists the rows whose cluster is then in doubt. */
function listDoubtful(
  clusters: Int32Array,
  upper: Float64Array,
  lower: Float64Array,
  moves: Float64Array,
  otherMoves: Float64Array,
  from: number,
  to: number,
  listed: Int32Array,
): number {
  let count = 0;
  for (let r = from; r < to; r++) {
    const own = clusters[r];
    if (own >= 0) {
      upper[r] += moves[own];
      lower[r] -= otherMoves[own];
    }
    listed[count] = r;
    count += Number(own < 0 || !(upper[r] < lower[r]));
  }
  return count;
}

function pickRows(rows: Int32Array, listed: Int32Array, picked: Int32Array): void {
  for (let i = 0; i < listed.length; i++) picked[i] = rows[listed[i]];
}

function tightenBounds(
  listed: Int32Array,
  nearest: Float64Array,
  lengths: Float64Array,
  upper: Float64Array,
  lower: Float64Array,
): void {
  for (let i = 0; i < listed.length; i++) {
    const r = listed[i];
    upper[r] = Math.sqrt(Math.max(0, nearest[NEAREST.size * i + NEAREST.least] + lengths[r]));
    lower[r] = Math.sqrt(Math.max(0, nearest[NEAREST.size * i + NEAREST.nextLeast] + lengths[r]));
  }
}

/**
 * Puts each listed row in its nearest cluster, and returns how many moved. Those are left at the start of `listed`, each
 * with k `factors`: 1 for the cluster that it joins, and -1 for the one that it leaves. `sizes` change likewise.
 */
function moveRows(
  listed: Int32Array,
  nearest: Float64Array,
  clusters: Int32Array,
  factors: Float64Array,
  sizes: Float64Array,
): number {
  const k = sizes.length;
  let moved = 0;
  for (let i = 0; i < listed.length; i++) {
    const r = listed[i];
    const joined = nearest[NEAREST.size * i + NEAREST.centre] | 0;
    const left = clusters[r];
    if (joined === left) continue;
    for (let j = 0; j < k; j++) factors[moved * k + j] = Number(j === joined) - Number(j === left);
    sizes[joined]++;
    if (left >= 0) sizes[left]--;
    clusters[r] = joined;
    listed[moved++] = r;
  }
  return moved;
}

/** Returns the changes to the `k × cols` sums and to the k sizes, and the number of rows that moved. */
const assignLoop = defineLoop("k-means-assign", ({ state, step }: { state: State; step: Step }) => {
  const { blocks, clusters, upper, lower } = state;
  const { matrix, lengths } = state.points;
  const { map, moves, otherMoves } = step;
  const k = moves.length;
  const size = k * matrix.cols;
  const [doubtful, movers] = [openPicker(matrix), openPicker(matrix)];
  const { capacity } = doubtful.tile;
  const findNearest = nearestTwo(doubtful.tile, map);
  const totals = movers.tile.accumulator(k);
  const factors = scratch().take(Float64Array, capacity * k);
  const result = scratch().take(Float64Array, size + k + 1);
  const sizes = result.subarray(size, size + k);
  const inDoubt = scratch().take(Int32Array, blocks.size);

  const settle = (listed: Int32Array): void => {
    pickRows(matrix.rows, listed, doubtful.rows);
    doubtful.tile.load(0, listed.length);
    const nearest = findNearest(listed.length);
    tightenBounds(listed, nearest, lengths, upper, lower);
    const moved = moveRows(listed, nearest, clusters, factors, sizes);
    if (moved === 0) return;
    pickRows(matrix.rows, listed.subarray(0, moved), movers.rows);
    movers.tile.load(0, moved);
    totals.add(factors);
    result[size + k] += moved;
  };

  return (block) => {
    result.fill(0, size);
    const count = listDoubtful(clusters, upper, lower, moves, otherMoves, ...blockRange(blocks, block), inDoubt);
    for (let from = 0; from < count; from += capacity) settle(inDoubt.subarray(from, Math.min(count, from + capacity)));
    result.set(totals.drain());
    return result;
  };
});

export interface Clustering {
  centres: Float64Array;
  cost: number;
  /** The cost of the centres that it started from. */
  startCost: number;
  iterations: number;
  converged: boolean;
}

/** The means of the clusters. An empty one starts again at the row that is furthest from its centre. */
function meansOf(totals: Float64Array, k: number, { points: { matrix }, upper }: State): Float64Array {
  const { cols } = matrix;
  const centres = new Float64Array(k * cols);
  let distances: Float64Array | undefined;
  for (let j = 0; j < k; j++) {
    const size = totals[k * cols + j];
    if (size > 0) {
      addScaled(centres.subarray(j * cols, (j + 1) * cols), 1 / size, totals.subarray(j * cols));
      continue;
    }
    distances ??= upper.slice();
    const furthest = argMax(distances);
    distances[furthest] = -1;
    centres.set(readRow(matrix, furthest), j * cols);
  }
  return centres;
}

function unassigned(points: Points): State {
  const rows = points.lengths.length;
  return {
    points,
    blocks: blocksOf(rows, Math.max(4096, Math.ceil(rows / 32))),
    clusters: shared(Int32Array, rows).fill(-1),
    upper: shared(Float64Array, rows),
    lower: shared(Float64Array, rows),
  };
}

/** With each row at its nearest centre: the `k × cols` sums of the clusters' rows, and then their k sizes. */
export function clusterTotals(points: Points, centres: Float64Array, parallel: Parallel): Float64Array {
  const state = unassigned(points);
  const map = distanceMap(centres, points.matrix.cols);
  const still = new Float64Array(map.intercepts.length);
  const length = centres.length + still.length;
  const step = { map, moves: still, otherMoves: still };
  return parallel.sum(assignLoop, { state, step }, state.blocks.count, length + 1).slice(0, length);
}

export function lloyd(
  points: Points,
  start: Float64Array,
  maxIter: number,
  tol: number,
  parallel: Parallel,
): Clustering {
  const { matrix, lengths } = points;
  const { cols } = matrix;
  const k = start.length / cols;
  const state = unassigned(points);
  const totals = new Float64Array(k * cols + k);
  let [centres, moves]: Float64Array[] = [start, new Float64Array(k)];
  let [iterations, converged, startCost] = [0, false, 0];
  const tell = progressOf("iteration", maxIter);
  while (iterations < maxIter && !converged) {
    tell(iterations);
    const furthest = argMax(moves);
    const otherMoves = moves.map((_, j) => (j === furthest ? Math.max(0, ...moves.with(j, 0)) : moves[furthest]));
    const { weights, intercepts } = distanceMap(centres, cols);
    const changes = parallel.sum(
      assignLoop,
      { state, step: { map: { weights: portable(Float64Array, weights), intercepts }, moves, otherMoves } },
      state.blocks.count,
      totals.length + 1,
    );
    if (iterations === 0) startCost = dot(state.upper, state.upper);
    addScaled(totals, 1, changes);
    const next = meansOf(totals, k, state);
    moves = distanceMap(difference(next, centres), cols).intercepts.map(Math.sqrt);
    centres = next;
    iterations++;
    converged = changes[totals.length] === 0 || moves.every((move) => move <= tol);
  }
  // With every centre the mean of its rows, the cost needs no further pass.
  const cost = sum(lengths) - dot(distanceMap(centres, cols).intercepts, totals.subarray(k * cols));
  return { centres, cost, startCost, iterations, converged };
}
