/** The steps of a round, as each thread of the crew does its part of them. */

import { defineTrade } from "../../../compute/crew.ts";
import { Heap, roundUp, type SharedHeap } from "../../../compute/heap.ts";
import type { Kernels } from "../../../compute/wasm.ts";
import { type Bins, bindBins, binWorkBytes } from "../trees/layout.ts";
import { searchBytes, splitBytes, splitWorkBytes } from "../trees/tree.ts";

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

/** What a thread needs in order to take part. All numbers but the first two settings are pointers. */
export interface State {
  heap: SharedHeap;
  bins: Bins;
  settings: Boosting;
  classCount: number;
  rows: Parameters<Kernels["useBoosting"]>;
  stripes: Parameters<Kernels["useStripes"]>;
  draws: number;
  /** The leaves of the finished tree. */
  leaves: number;
  /** Each part's best split of the smaller child, and of the larger. */
  splits: number;
  blockSums: number;
  order: number;
  round: number;
}

// These are enums because the build writes their numbers into the code that uses them.

export enum STEP {
  gradients,
  finishSums,
  startTree,
  partRows,
  searchTables,
  searchDrawn,
  moveScores,
}

/** What the leader has written down for the next step. A node that is not to be searched is -1. */
export enum ORDER {
  keyLow,
  keyHigh,
  output,
  stripes,
  node,
  feature,
  smaller,
  larger,
  gathered,
  table,
  parentTable,
  bundles,
  bundleCount,
  leafCount,
  size,
}

/** The doubles that it has written down for a tree. */
export enum ROUND {
  gradientSum,
  hessianSum,
  chanceGain,
  size,
}

/** Sums of doubles are taken over blocks of this many rows, and then over the blocks. Results depend on it. */
export const BLOCK_ROWS = 16384;
/** Σ |gradient|, Σ hessian and the validation loss, in a cache line of their own. */
export const BLOCK_DOUBLES = 8;
/** Stripes start at multiples of this many rows, so that two threads never write to one cache line. */
const STRIPE_STEP = 32;
/** As in tables.kernel.ts. */
const BATCH = 6;

function batchBytes({ span, sparse }: Bins): number {
  return 64 + (sparse ? 0 : BATCH * (16 * Math.max(256, span) + 64));
}

/** What a thread takes from its slot of the heap. */
export function workBytes(bins: Bins): number {
  return splitWorkBytes(bins.span, 0) + binWorkBytes(bins) + searchBytes(bins) + batchBytes(bins) + 8 * BLOCK_DOUBLES;
}

export const boostingSteps = defineTrade("boosting", (state: State) => {
  const { bins, settings, classCount } = state;
  const { stepSize, subsamplingRate, cutsTried = 0, minCategoryRows = 0 } = settings;
  const heap = Heap.attach(state.heap);
  const { kernels } = heap;
  const take = (bytes: number): number => heap.zeros(Uint8Array, bytes).byteOffset;
  bindBins(heap, bins);
  kernels.useSplitRules(settings.minInstancesPerNode, false, settings.regParam, 0, take(splitWorkBytes(bins.span, 0)));
  kernels.useBoosting(...state.rows);
  kernels.useStripes(...state.stripes);
  kernels.useTables(state.draws, settings.tries, take(batchBytes(bins)));
  const [searchWork, unusedSums] = [searchBytes(bins), 8 * BLOCK_DOUBLES].map(take);
  const order = heap.view(Int32Array, state.order, ORDER.size);
  const round = heap.view(Float64Array, state.round, ROUND.size);
  const bytesOfSplit = splitBytes(bins);
  const bestFirst = settings.maxLeaves !== undefined;

  const edge = (stripe: number, stripes: number): number =>
    Math.min(bins.rows, roundUp(Math.ceil((bins.rows * stripe) / stripes), STRIPE_STEP));
  const sumsOfBlockAt = (row: number): number => state.blockSums + 8 * BLOCK_DOUBLES * Math.floor(row / BLOCK_ROWS);
  const endOfBlockAt = (row: number): number => Math.min(bins.rows, roundUp(row + 1, BLOCK_ROWS));

  function writeGradients(start: number, end: number): void {
    for (let from = start, to = start; from < end; from = to) {
      to = Math.min(end, endOfBlockAt(from));
      const sums = from % BLOCK_ROWS === 0 ? sumsOfBlockAt(from) : unusedSums;
      kernels.boostGradients(classCount, from, to, order[ORDER.keyLow], order[ORDER.keyHigh], subsamplingRate, sums);
    }
  }

  /** A block that starts in a stripe may end in a later one. */
  function finishSums(start: number, end: number): void {
    if (roundUp(start, BLOCK_ROWS) < end) kernels.continueSums(end, endOfBlockAt(end - 1), sumsOfBlockAt(end - 1));
  }

  function search(step: STEP, part: number, parts: number): void {
    kernels.useSearch(bestFirst, cutsTried, minCategoryRows, round[ROUND.chanceGain], searchWork);
    kernels.openSearches(
      order[ORDER.stripes],
      order[ORDER.smaller],
      order[ORDER.larger],
      state.splits + 2 * part * bytesOfSplit,
      bytesOfSplit,
      order[ORDER.keyLow],
      order[ORDER.keyHigh],
    );
    if (bins.sparse) return;
    if (step === STEP.searchDrawn) kernels.searchDrawn(part, parts);
    else
      kernels.searchTables(
        part,
        parts,
        order[ORDER.bundles],
        order[ORDER.bundleCount],
        order[ORDER.table],
        order[ORDER.parentTable],
      );
  }

  return (step: STEP, part, parts) => {
    kernels.useRound(round[ROUND.gradientSum], round[ROUND.hessianSum]);
    const output = order[ORDER.output];
    if (step === STEP.partRows)
      kernels.partStripe(
        part,
        order[ORDER.node],
        order[ORDER.feature],
        order[ORDER.smaller],
        order[ORDER.larger],
        order[ORDER.gathered],
        output,
      );
    else if (step === STEP.searchTables || step === STEP.searchDrawn) search(step, part, parts);
    else if (step === STEP.gradients) writeGradients(edge(part, parts), edge(part + 1, parts));
    else if (step === STEP.finishSums) finishSums(edge(part, parts), edge(part + 1, parts));
    else if (step === STEP.startTree) kernels.startStripe(part, edge(part, parts), edge(part + 1, parts), output);
    else kernels.moveStripe(part, state.leaves, order[ORDER.leafCount], output, stepSize);
  };
});
