/** What boosted trees are grown from: the binned rows, their scores, and the room in which threads work on them together. */

import { Heap, roundUp } from "../../../compute/heap.ts";
import type { Parallel } from "../../../compute/parallel.ts";
import type { Kernels } from "../../../compute/wasm.ts";
import type { Examples } from "../../../datasets/table.ts";
import { indices, sum } from "../../../support/collections.ts";
import { binFeatures } from "../trees/bins.ts";
import type { CategoryBins } from "../trees/categories.ts";
import type { Bins } from "../trees/layout.ts";
import { openTree, splitBytes, type Tree, treeLimits } from "../trees/tree.ts";
import { type Columns, columnsOf } from "./bundles.ts";
import { BLOCK_DOUBLES, BLOCK_ROWS, type Boosting, ORDER, ROUND, type State, workBytes } from "./steps.ts";

export interface Booster {
  heap: Heap;
  /** Those with which this thread does its parts of the steps. */
  kernels: Kernels;
  state: State;
  categories: CategoryBins;
  columns: Columns;
  /** Of all the features together. */
  binCount: number;
  /** The most threads that are worth having, and the most of them that get a stripe of rows. */
  mostThreads: number;
  mostStripes: number;
  mostNodes: number;
  /** Copies the finished tree out. */
  finish(): Tree;
  validating: boolean;
  /** For regression, where no round will be taken back: each row's sum over the trees so far. */
  treeSums?: Float64Array;
}

/** The smaller child of an average split has about this share of the rows. */
const SMALLER_SHARE = 1 / 16;
/** Parting the rows of a split costs about as much as filling so many histograms. */
const PARTING_COST = 8;
/** Cores that share no cache take about this many updates' time to meet twice, so each needs as much of an average split. */
const UPDATES_A_THREAD = 4000;
const FEWEST_STRIPE_ROWS = 1024;
/** Each stripe notes where every node's rows are, which for trees of no limit is much. */
const MOST_STRIPE_BYTES = 2 ** 26;

function threadsWorthHaving({ rows, sparse }: Bins, { bundled }: Columns, binCount: number): number {
  const updates = rows * SMALLER_SHARE * (PARTING_COST + bundled.count) + (sparse ? 0 : 2 * binCount);
  return Math.max(1, Math.floor(updates / UPDATES_A_THREAD));
}

/** Until a child draws features, it has the first `tries`. */
function firstDraws(heap: Heap, cols: number, tries: number): number {
  const drawn = indices(cols);
  const ranks = drawn.map((feature) => (feature < tries ? feature : -1));
  return heap.copy(Int32Array, [drawn, ranks, drawn, ranks].flat()).byteOffset;
}

/** `weights` are negative for validation rows. `start` is each output's score before the first tree. */
export function openBooster(
  heap: Heap,
  examples: Examples,
  weights: Float64Array,
  start: Float64Array,
  settings: Boosting,
  parallel: Parallel,
): Booster {
  const binning = { maxBins: settings.maxBins, missing: true, byRow: false, cellsByRow: true };
  const binned = binFeatures(heap, examples, binning, parallel);
  const { bins, categories } = binned;
  const { rows, cols, span } = bins;
  const binCount = sum(heap.view(Int32Array, bins.counts, cols));
  const limits = treeLimits(binned, settings.maxDepth, 1, settings.maxLeaves);
  const columns = columnsOf(heap, bins);
  const mostThreads = Math.min(parallel.threads, threadsWorthHaving(bins, columns, binCount));
  const stripeBytes = roundUp(64 + 8 * limits.nodes, 128);
  const mostStripes = Math.ceil(Math.min(mostThreads, rows / FEWEST_STRIPE_ROWS, MOST_STRIPE_BYTES / stripeBytes));

  const take = (bytes: number): number => heap.take(Uint8Array, bytes).byteOffset;
  const scores = heap.take(Float64Array, rows * start.length);
  for (const [output, score] of start.entries()) scores.fill(score, output * rows, (output + 1) * rows);
  const validating = weights.some((weight) => weight < 0);
  const treeSums = validating || examples.classes.length > 0 ? undefined : heap.zeros(Float64Array, rows);
  const state: State = {
    bins,
    settings,
    classCount: examples.classes.length,
    rows: [
      heap.copy(Float64Array, examples.labels).byteOffset,
      heap.copy(Float64Array, weights).byteOffset,
      scores.byteOffset,
      start.length,
      take(16 * scores.length),
      validating && mostStripes > 1 ? heap.zeros(Float64Array, rows).byteOffset : 0,
    ],
    stripes: [
      take(4 * rows),
      take(4 * rows),
      take(4 * rows),
      take(16 * rows),
      take(16 * limits.nodes),
      take(mostStripes * stripeBytes),
      stripeBytes,
      take(span + 32),
      treeSums?.byteOffset ?? 0,
    ],
    draws: firstDraws(heap, cols, settings.tries),
    leaves: take(4 * limits.nodes),
    splits: take(2 * mostThreads * splitBytes(bins)),
    blockSums: take(8 * BLOCK_DOUBLES * Math.ceil(rows / BLOCK_ROWS)),
    order: heap.zeros(Int32Array, ORDER.size).byteOffset,
    round: heap.zeros(Float64Array, ROUND.size).byteOffset,
    heap: heap.share(parallel.threads, workBytes(bins)),
  };
  const { kernels } = Heap.attach(state.heap);
  const finish = openTree(heap, { ...limits, rows: 0 }, kernels);
  const sizes = { binCount, mostThreads, mostStripes, mostNodes: limits.nodes };
  return { heap, kernels, state, categories, columns, finish, validating, treeSums, ...sizes };
}
