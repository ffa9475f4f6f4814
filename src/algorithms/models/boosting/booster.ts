/** What boosted trees are grown from: the binned rows, their scores, and how threads are to share the work. */

import type { Heap, SharedHeap } from "../../../compute/heap.ts";
import type { Parallel } from "../../../compute/parallel.ts";
import type { Kernels } from "../../../compute/wasm.ts";
import type { Examples } from "../../../datasets/table.ts";
import { heapBytes } from "../../../support/address-space.ts";
import { indices, sum } from "../../../support/collections.ts";
import { binFeatures } from "../trees/bins.ts";
import type { CategoryBins } from "../trees/categories.ts";
import type { Bins } from "../trees/layout.ts";
import { type TreeRoom, takeTreeRoom, treeBytes, treeLimits } from "../trees/tree.ts";
import { type Columns, columnsOf } from "./bundles.ts";
import type { Boosting } from "./params.ts";
import { treesInRound } from "./shared-trees.ts";
import { type Growth, stripeBytes, takeWorkspace, threadBytes, type Workspace, workspaceBytes } from "./workspace.ts";

/** What a thread needs in order to take part. */
export interface Booster extends Growth {
  heap: SharedHeap;
  classCount: number;
  outputs: number;
  /** In a round. If they are fewer than the outputs, their summed gradients lie after those of the outputs. */
  trees: number;
  rows: Parameters<Kernels["useBoosting"]>;
  /** Pointers: to the doubles of `ROUND`, to each block's sums, and to the next tree that no thread has taken (i32). */
  round: number;
  blockSums: number;
  nextTree: number;
  /** Where all threads work on one tree. Without it, each grows whole trees in a workspace of its own. */
  workspace?: Workspace;
  /** Where each tree of a round is grown; or all of them in turn. */
  rooms: TreeRoom[];
  /** The most threads that are worth having. */
  mostThreads: number;
}

/** What the leader has written down for a round. */
export enum ROUND {
  keyLow,
  keyHigh,
  gradientSum,
  hessianSum,
  size,
}

/** Sums of doubles are taken over blocks of this many rows, and then over the blocks. Results depend on it. */
export const BLOCK_ROWS = 16384;
/** Σ |gradient|, Σ hessian and the validation loss, in a cache line of their own. */
export const BLOCK_DOUBLES = 8;

/** The smaller child of an average split has about this share of the rows. */
const SMALLER_SHARE = 1 / 16;
/** Parting the rows of a split costs about as much as filling so many histograms. */
const PARTING_COST = 8;
/** Cores that share no cache take about this many updates' time to meet twice, so each needs as much of an average split. */
const UPDATES_A_THREAD = 4000;
const FEWEST_STRIPE_ROWS = 1024;
/** Each stripe notes where every node's rows are, which for trees of no limit is much. */
const MOST_STRIPE_BYTES = 2 ** 26;
/** Trees are grown side by side only where a workspace, and the trees of a round, are each this small. */
const MOST_OWN_BYTES = 2 ** 23;
/** Every thread of the pool is given room for one, and together those may take this share of a heap. */
const OWN_SHARE = 1 / 8;

function threadsForOneTree({ rows }: Bins, { bundled }: Columns, binCount: number): number {
  const updates = rows * SMALLER_SHARE * (PARTING_COST + bundled.count) + 2 * binCount;
  return Math.max(1, Math.floor(updates / UPDATES_A_THREAD));
}

/** The trees of a round need nothing of each other, unless best-first growth draws features from what the last tree left. */
function maySideBySide(growth: Growth, trees: number, threads: number): boolean {
  const { bins, settings, limits } = growth;
  const areIndependent = settings.maxLeaves === undefined || settings.tries === bins.cols;
  const most = Math.min(MOST_OWN_BYTES, (OWN_SHARE * heapBytes()) / threads);
  return trees > 1 && areIndependent && Math.max(workspaceBytes(growth), trees * treeBytes(limits)) <= most;
}

/** `weights` are negative for validation rows. `start` is each output's score before the first tree. */
export function openBooster(
  heap: Heap,
  examples: Examples,
  weights: Float64Array,
  start: Float64Array,
  settings: Boosting,
  parallel: Parallel,
): { booster: Booster; categories: CategoryBins; validating: boolean; treeSums?: Float64Array } {
  const binning = { maxBins: settings.maxBins, missing: true, byRow: false, cellsByRow: true };
  const binned = binFeatures(heap, examples, binning, parallel);
  const { bins, categories } = binned;
  const { rows, cols } = bins;
  const outputs = start.length;
  const trees = treesInRound(settings, outputs);
  const sharers = Math.ceil(outputs / trees);
  const limits = treeLimits(binned, settings.maxDepth, 1, settings.maxLeaves);
  const validating = weights.some((weight) => weight < 0);
  // Where no round will be taken back, these spare regression a walk down the trees to score its training rows.
  const treeSums = validating || examples.classes.length > 0 ? undefined : heap.zeros(Float64Array, rows);
  const growth: Growth = {
    bins,
    settings,
    columns: columnsOf(heap, bins),
    binCount: sum(heap.view(Int32Array, bins.counts, cols)),
    limits: { ...limits, values: limits.values * sharers, rows: 0 },
    guardsCategories: Boolean(settings.minCategoryRows) && Object.keys(categories).length > 0,
    sharers,
    treeSums: treeSums?.byteOffset ?? 0,
  };
  const together = Math.min(parallel.threads, threadsForOneTree(bins, growth.columns, growth.binCount));
  const sideBySide = parallel.threads > 1 && trees >= together && maySideBySide(growth, trees, parallel.threads);
  const stripes = Math.ceil(Math.min(together, rows / FEWEST_STRIPE_ROWS, MOST_STRIPE_BYTES / stripeBytes(growth)));
  const scores = heap.take(Float64Array, rows * outputs);
  for (const [output, score] of start.entries()) scores.fill(score, output * rows, (output + 1) * rows);
  const mostThreads = sideBySide ? Math.min(parallel.threads, trees) : together;
  const booster: Booster = {
    ...growth,
    classCount: examples.classes.length,
    outputs,
    trees,
    rows: [
      heap.copy(Float64Array, examples.labels).byteOffset,
      heap.copy(Float64Array, weights).byteOffset,
      scores.byteOffset,
      outputs,
      heap.take(Float64Array, 2 * rows * (trees < outputs ? outputs + trees : outputs)).byteOffset,
      validating && mostThreads > 1 ? heap.zeros(Float64Array, rows).byteOffset : 0,
    ],
    round: heap.zeros(Float64Array, ROUND.size).byteOffset,
    blockSums: heap.take(Float64Array, BLOCK_DOUBLES * Math.ceil(rows / BLOCK_ROWS)).byteOffset,
    nextTree: heap.take(Int32Array, 1).byteOffset,
    workspace: sideBySide ? undefined : takeWorkspace(heap, growth, together, stripes),
    rooms: indices(sideBySide ? trees : 1).map(() => takeTreeRoom(heap, growth.limits)),
    mostThreads,
    heap: heap.share(parallel.threads, threadBytes(bins) + (sideBySide ? workspaceBytes(growth) : 0)),
  };
  return { booster, categories, validating, treeSums };
}
