/** Grows the trees of a forest, one to a thread. */

import { Heap, roundUp, type SharedHeap } from "../../../compute/heap.ts";
import { type Blocks, blockRange, blocksOf, defineLoop, defineShares, runShares } from "../../../compute/parallel.ts";
import { progressOf } from "../../../compute/progress.ts";
import { childKey, type StreamKey } from "../../../compute/random.ts";
import type { Examples } from "../../../datasets/table.ts";
import { sum } from "../../../support/collections.ts";
import type { FitContext } from "../../contract.ts";
import { binFeatures } from "./bins.ts";
import { type Bins, bindBins, binWorkBytes } from "./layout.ts";
import type { Ensemble } from "./tree.ts";
import { copyTree, growIn, splitWorkBytes, type TreeLimits, takeTreeRoom, treeBytes, treeLimits } from "./tree.ts";

export interface Growth {
  numTrees: number;
  maxDepth: number;
  maxBins: number;
  minInstancesPerNode: number;
  minInfoGain: number;
  subsamplingRate: number;
  bootstrap: boolean;
  entropy: boolean;
  /** How many features each node tries, and whether at one random cut each. */
  tries: number;
  randomCuts: boolean;
}

interface Args {
  heap: SharedHeap;
  bins: Bins;
  limits: TreeLimits;
  growth: Growth;
  labels: number;
  weights: number;
  rowWeights: number;
  classCount: number;
  key: StreamKey;
  started: number;
  /** The number of the first tree. */
  first: number;
}

function workBytes({ rows, cols, span }: Bins, classCount: number): number[] {
  return [
    splitWorkBytes(span, classCount),
    28 * rows + 13 * cols + 4 * classCount + 32,
    16 * span * roundUp(Math.max(1, classCount), 4),
    4 * span + 4 * roundUp(classCount + 1, 4),
  ];
}

const growLoop = defineLoop(
  "grow-trees",
  ({ heap: sharedHeap, bins, limits, growth, labels, weights, rowWeights, classCount, key, started, first }: Args) => {
    const heap = Heap.attach(sharedHeap);
    const { kernels } = heap;

    const [splitWork, work, histograms, spare] = workBytes(bins, classCount).map(
      (bytes) => heap.take(Uint8Array, bytes).byteOffset,
    );
    bindBins(heap, bins);
    kernels.useSplitRules(growth.minInstancesPerNode, growth.entropy, 0, classCount, splitWork);
    const { maxDepth, tries, randomCuts, minInfoGain } = growth;
    kernels.useForest(labels, classCount, weights, rowWeights, maxDepth, tries, randomCuts, minInfoGain);
    kernels.useForestWork(work, histograms, spare);
    const room = takeTreeRoom(heap, limits);
    const draws = Math.max(1, Math.round(growth.subsamplingRate * bins.rows));
    const tell = progressOf("tree", growth.numTrees, { started });
    return (tree) => {
      tell(tree);
      growIn(heap, room, () => kernels.growTree(...childKey(key, first + tree), draws, growth.bootstrap));
      return copyTree(heap, room);
    };
  },
);

/** Histograms add integers. Scaling by a power of two keeps whole weights in their exact proportions. */
function wholeWeights(weights: Float64Array): Float64Array {
  const total = sum(weights);
  let scale = 1;
  while (total * scale < 2 ** 26) scale *= 2;
  while (total * scale > 2 ** 27) scale /= 2;
  return weights.map((weight) => Math.max(1, Math.round(weight * scale)));
}

function growTrees(
  heap: Heap,
  examples: Examples,
  classWeights: Float64Array,
  growth: Growth,
  { parallel, key }: FitContext,
  first = 0,
): Ensemble {
  const { labels, classes } = examples;
  const { numTrees, maxDepth, maxBins } = growth;
  const binning = { maxBins, missing: false, byRow: maxDepth > 8 && numTrees > 4 };
  const binned = binFeatures(heap, examples, binning, parallel);
  const { bins, categories } = binned;
  const limits = treeLimits(binned, maxDepth, classes.length);
  const args = {
    bins,
    limits,
    growth,
    key,
    first,
    started: Date.now(),
    classCount: classes.length,
    labels: heap.copy(Float64Array, labels).byteOffset,
    weights: heap.copy(Float64Array, classWeights).byteOffset,
    rowWeights: examples.weights ? heap.copy(Int32Array, wholeWeights(examples.weights)).byteOffset : 0,
    heap: heap.share(parallel.threads, treeBytes(limits) + binWorkBytes(bins) + sum(workBytes(bins, classes.length))),
  };
  return { trees: parallel.map(growLoop, args, numTrees), categories, maxDepth, outputs: Math.max(1, classes.length) };
}

interface ForestWork {
  examples: Examples;
  classWeights: Float64Array;
  growth: Growth;
  key: StreamKey;
  blocks: Blocks;
}

const forestShares = defineShares(
  "forest",
  ({ examples, classWeights, growth, key, blocks }: ForestWork, share, parallel) => {
    const [from, to] = blockRange(blocks, share);
    return Heap.lend((heap) =>
      growTrees(heap, examples, classWeights, { ...growth, numTrees: to - from }, { parallel, key }, from),
    );
  },
);

/** A tree depends on its number alone, so it matters not who grows it. Each share must bin the rows anew, so they are few. */
export function growForest(
  examples: Examples,
  classWeights: Float64Array,
  growth: Growth,
  { parallel, key }: FitContext,
): Ensemble {
  const blocks = blocksOf(growth.numTrees, Math.ceil(growth.numTrees / (parallel.cluster?.cores ?? 1)));
  const parts = runShares(forestShares, { examples, classWeights, growth, key, blocks }, blocks.count, parallel, false);
  return { ...parts[0], trees: parts.flatMap(({ trees }) => trees) };
}
