/** The memory in which one tree is grown, by a crew or by one thread. */

import { type Heap, roundUp } from "../../../compute/heap.ts";
import type { Kernels } from "../../../compute/wasm.ts";
import { heapBytes } from "../../../support/address-space.ts";
import { indices, sum } from "../../../support/collections.ts";
import { type Bins, binWorkBytes } from "../trees/layout.ts";
import { searchBytes, splitBytes, splitWorkBytes, type TreeLimits } from "../trees/tree.ts";
import type { Columns } from "./bundles.ts";
import type { Boosting } from "./params.ts";

/** What all the trees of a fit have in common. */
export interface Growth {
  bins: Bins;
  settings: Boosting;
  columns: Columns;
  /** Of all the features together. */
  binCount: number;
  limits: TreeLimits;
  guardsCategories: boolean;
  /** A pointer to each row's sum over the trees so far, or 0. */
  treeSums: number;
  /** The most classes that share a tree. */
  sharers: number;
}

/** All but the first two are pointers. */
export interface Workspace {
  mostThreads: number;
  mostStripes: number;
  stripes: Parameters<Kernels["useStripes"]>;
  /** A list of all the features, and each child's draw from it. */
  features: number;
  draws: number;
  /** The leaves of the finished tree. */
  leaves: number;
  /** The classes that share the tree. */
  classes: number;
  /** Each thread's best split of the smaller child, and of the larger. */
  candidates: number;
  /** The words of `ORDER`, and one double. */
  order: number;
  chanceGain: number;
  /** For the leaves that wait to be split. */
  splits: number[];
  tables: number[];
  /** Sparse bins are always added to a table, even if no leaf keeps it. Else 0. */
  spareTable: number;
}

/** As in tables.kernel.ts. */
export enum CHILD {
  smaller,
  larger,
}

/** What the leader has written down for the next step. The root's `larger` sibling is -1. */
export enum ORDER {
  keyLow,
  keyHigh,
  output,
  stripes,
  node,
  feature,
  smaller,
  larger,
  searchesSmaller,
  gathered,
  table,
  parentTable,
  bundles,
  bundleCount,
  leafCount,
  size,
}

/** Past this share of a heap, further leaves keep no table, and their children are filled from rows. */
const TABLE_SHARE = 1 / 16;
const CACHE_LINE = 64;
/** As in tables.kernel.ts. */
const BATCH = 6;

export function batchBytes({ span, sparse }: Bins): number {
  return CACHE_LINE + (sparse ? 0 : BATCH * (16 * Math.max(256, span) + CACHE_LINE));
}

/** What a thread takes from its slot of the heap, whichever workspace it works in. */
export function threadBytes(bins: Bins): number {
  return splitWorkBytes(bins.span, 0) + binWorkBytes(bins) + searchBytes(bins) + batchBytes(bins);
}

export function stripeBytes({ limits }: Growth): number {
  return roundUp(CACHE_LINE + 8 * limits.nodes, 2 * CACHE_LINE);
}

/** Depth-first growth goes on with the child of fewer rows, so one leaf waits for each halving of the rows. */
function mostWaiting({ bins, settings, limits }: Growth): number {
  if (settings.maxLeaves) return Math.ceil(limits.nodes / 2);
  return Math.min(settings.maxDepth, 32 - Math.clz32(bins.rows)) + 1;
}

type Piece = "ofRows" | "ofNodes" | "ofSearch" | "splits" | "tables" | "spareTable";

/** The bytes of each piece of a workspace. */
function piecesOf(growth: Growth, threads: number, stripes: number): Record<Piece, number[]> {
  const { bins, limits } = growth;
  const { rows, cols, span, sparse } = bins;
  const tableBytes = sparse ? 16 * sparse.binCount + cols : 16 * span * cols;
  const tables = Math.min(mostWaiting(growth), Math.floor((TABLE_SHARE * heapBytes()) / tableBytes));
  return {
    ofRows: [4 * rows, 4 * rows, 4 * rows, 16 * rows],
    ofNodes: [16 * limits.nodes, stripes * stripeBytes(growth), 4 * limits.nodes, 4 * growth.sharers],
    ofSearch: [span + 32, 4 * cols, 16 * cols, 2 * threads * splitBytes(bins), 4 * ORDER.size, 8],
    splits: indices(mostWaiting(growth)).map(() => splitBytes(bins)),
    tables: indices(tables).map(() => tableBytes),
    spareTable: sparse ? [tableBytes] : [],
  };
}

/** Of one thread's own workspace. */
export function workspaceBytes(growth: Growth): number {
  return sum(
    Object.values(piecesOf(growth, 1, 1)).flatMap((pieces) => pieces.map((bytes) => roundUp(bytes, CACHE_LINE))),
  );
}

export function takeWorkspace(heap: Heap, growth: Growth, mostThreads: number, mostStripes: number): Workspace {
  const { cols } = growth.bins;
  const pieces = piecesOf(growth, mostThreads, mostStripes);
  const take = (bytes: number): number => heap.take(Uint8Array, bytes).byteOffset;
  const [rows, aside, picked, pairs] = pieces.ofRows.map(take);
  const [totals, stripes, leaves, classes] = pieces.ofNodes.map(take);
  const [sides, features, draws, candidates, order, chanceGain] = pieces.ofSearch.map(take);
  const [spareTable = 0] = pieces.spareTable.map(take);
  // Until a child draws features, it has the first that it may try.
  const all = indices(cols);
  const ranks = all.map((feature) => (feature < growth.settings.tries ? feature : -1));
  heap.view(Int32Array, features, cols).set(all);
  heap.view(Int32Array, draws, 4 * cols).set([all, ranks, all, ranks].flat());
  heap.view(Float64Array, chanceGain, 1).fill(0);
  return {
    mostThreads,
    mostStripes,
    stripes: [rows, aside, picked, pairs, totals, stripes, stripeBytes(growth), sides, growth.treeSums],
    features,
    draws,
    leaves,
    classes,
    candidates,
    order,
    chanceGain,
    splits: pieces.splits.map(take),
    tables: pieces.tables.map(take),
    spareTable,
  };
}
