/** What boosted trees are grown from: the binned rows, their scores, and each round's gradients. */

import { Heap, roundUp, type SharedHeap } from "../../../compute/heap.ts";
import { type Blocks, blockRange, blocksOf, defineLoop, type Parallel } from "../../../compute/parallel.ts";
import type { StreamKey } from "../../../compute/random.ts";
import type { Kernels } from "../../../compute/wasm.ts";
import type { Examples } from "../../../datasets/table.ts";
import { sum } from "../../../support/collections.ts";
import { binFeatures } from "../trees/bins.ts";
import type { CategoryBins } from "../trees/categories.ts";
import { type Bins, bindBins, binWorkBytes } from "../trees/layout.ts";
import {
  openTree,
  searchBytes,
  splitWorkBytes,
  type Tree,
  type TreeLimits,
  treeBytes,
  treeLimits,
} from "../trees/tree.ts";
import { BUNDLE_WORK_BYTES, type Bundles, bundleColumns } from "./bundles.ts";

export interface Boosting {
  maxDepth: number;
  maxBins: number;
  minInstancesPerNode: number;
  minInfoGain: number;
  stepSize: number;
  regParam: number;
  subsamplingRate: number;
  tries: number;
  maxLeaves?: number;
  cutsTried?: number;
  minCategoryRows?: number;
}

/** What a thread needs in order to take part. */
export interface State {
  heap: SharedHeap;
  bins: Bins;
  settings: Boosting;
  classCount: number;
  bundles?: Bundles;
  limits: TreeLimits;
  pointers: Parameters<Kernels["useBoosting"]>;
  nodes: Parameters<Kernels["useNodes"]>;
}

/** Σ |gradient| and Σ hessian. */
export type Round = [number, number];

export function joinBooster(
  { heap: sharedHeap, bins, settings, pointers, nodes }: State,
  round?: Round,
): { heap: Heap; work: Float64Array } {
  const heap = Heap.attach(sharedHeap);
  bindBins(heap, bins);
  const splitWork = heap.take(Uint8Array, splitWorkBytes(bins.span, 0)).byteOffset;
  heap.kernels.useSplitRules(settings.minInstancesPerNode, false, settings.regParam, 0, splitWork);
  heap.kernels.useBoosting(...pointers);
  heap.kernels.useNodes(...nodes);
  if (round) heap.kernels.useRound(...round);
  return { heap, work: heap.take(Float64Array, 3) };
}

const gradientLoop = defineLoop(
  "boost-gradients",
  ({ state, blocks, key }: { state: State; blocks: Blocks; key: StreamKey }) => {
    const { heap, work } = joinBooster(state);
    const { classCount, settings } = state;
    return (block) => {
      const rows = blockRange(blocks, block);
      heap.kernels.boostGradients(classCount, ...rows, ...key, settings.subsamplingRate, work.byteOffset);
      return work;
    };
  },
);

/** Below this many cells, a loop is over before another thread could join it. */
export const WORTH_SHARING = 500_000;

const MOST_BYTES_A_THREAD = 2 ** 22;

function nodeDoubles({ rows, nodes }: TreeLimits): number[] {
  return [rows, 2 * rows + 2, 2 * nodes];
}

export function takeNodes(heap: Heap, limits: TreeLimits): State["nodes"] {
  const [picked, stats, totals] = nodeDoubles(limits).map((length) => heap.take(Float64Array, length).byteOffset);
  return [picked, stats, totals];
}

/** The lengths of the tables of depth-first.ts: gains and histograms for each node that is waiting to be split, one for each depth. */
export function tableDoubles({ rows, cols, span, sparse }: Bins, maxDepth: number): number[] {
  const length = roundUp(cols, 8) + 2 * (sparse?.binCount ?? span * roundUp(cols, 4));
  return Array(Math.min(maxDepth, 32 - Math.clz32(rows)) + 1).fill(length);
}

export class Booster {
  readonly categories: CategoryBins;
  readonly state: State;
  readonly own: { heap: Heap; work: Float64Array };
  readonly finish: () => Tree;
  /** For regression: each row's sum over the trees so far. */
  readonly treeSums?: Float64Array;
  /** Whether each thread has the room to grow a tree of its own. */
  readonly treesSideBySide: boolean;
  round: Round = [0, 0];

  /** `weights` are negative for validation rows. `start` is each output's score before the first tree. */
  constructor(
    heap: Heap,
    examples: Examples,
    weights: Float64Array,
    start: Float64Array,
    settings: Boosting,
    readonly parallel: Parallel,
  ) {
    const { labels, classes } = examples;
    const binning = { maxBins: settings.maxBins, missing: true, byRow: false, cellsByRow: true };
    const binned = binFeatures(heap, examples, binning, parallel);
    const { bins } = binned;
    const { rows, span } = bins;
    const limits = treeLimits(binned, settings.maxDepth, 1, settings.maxLeaves);
    const scores = heap.take(Float64Array, rows * start.length);
    for (const [output, score] of start.entries()) scores.fill(score, output * rows, (output + 1) * rows);
    this.treeSums = classes.length === 0 ? heap.zeros(Float64Array, rows) : undefined;
    const doubles = (length: number): number => heap.take(Float64Array, length).byteOffset;
    const pointers: State["pointers"] = [
      heap.copy(Float64Array, labels).byteOffset,
      heap.copy(Float64Array, weights).byteOffset,
      scores.byteOffset,
      start.length,
      doubles(2 * scores.length),
      this.treeSums?.byteOffset ?? 0,
    ];
    this.categories = binned.categories;
    const nodes = takeNodes(heap, limits);
    // Small trees of several classes keep threads busier side by side than feature by feature.
    const treeSpace =
      treeBytes(limits) +
      BUNDLE_WORK_BYTES +
      8 * sum(nodeDoubles(limits)) +
      8 * sum(tableDoubles(bins, settings.maxDepth).map((length) => length + 16));
    this.treesSideBySide = start.length > 1 && !settings.maxLeaves && !bins.sparse && treeSpace <= MOST_BYTES_A_THREAD;
    const workBytes = splitWorkBytes(span, 0) + binWorkBytes(bins) + searchBytes(bins) + 64;
    this.state = {
      bins,
      settings,
      classCount: classes.length,
      bundles: settings.maxLeaves ? undefined : bundleColumns(heap, bins),
      limits,
      pointers,
      nodes,
      heap: heap.share(parallel.threads, workBytes + (this.treesSideBySide ? treeSpace : 0)),
    };
    this.own = joinBooster(this.state);
    this.finish = openTree(heap, limits, this.own.heap.kernels);
  }

  /** Starts a round from the present scores, and returns the validation rows' summed loss under them. */
  startRound(key: StreamKey): number {
    const { state } = this;
    const blocks = blocksOf(state.bins.rows, 16384);
    const [gradients, hessians, loss] = this.parallel.sum(gradientLoop, { state, blocks, key }, blocks.count, 3);
    this.round = [gradients, hessians];
    this.own.heap.kernels.useRound(...this.round);
    return loss;
  }
}

/** A node, and where its rows are. */
export interface NodeRows {
  node: number;
  from: number;
  to: number;
}
