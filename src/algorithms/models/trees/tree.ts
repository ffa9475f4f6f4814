/** A grown tree, and the space in which tree-nodes.kernel.ts grows one. */

import { type Heap, roundUp } from "../../../compute/heap.ts";
import { portable } from "../../../compute/shared.ts";
import { sum } from "../../../support/collections.ts";
import { type Findings, largestByName } from "../../findings.ts";
import type { CategoryBins } from "./categories.ts";
import type { Binned, Bins } from "./layout.ts";

// These are enums because the build writes their numbers into the loops that use them.

/** A node's `links`: its test; its left child, which the right one follows, or 0 for a leaf; and where its values lie. */
export enum LINK {
  test = 0,
  left = 1,
  firstValue = 2,
  endOfValues = 3,
  size = 4,
}
/** A test is its feature, shifted past two flags. */
export enum TEST {
  missingGoesRight = 1,
  isText = 2,
}
export const FEATURE_SHIFT = 2;
/**
 * A node's `numbers`: the threshold above which rows go right (for text, where its mask starts), and the split's gain.
 * In the place of that, a leaf has how many rows it was grown on; in a forest, by their weights.
 */
export enum NUMBER {
  threshold = 0,
  gain = 1,
  leafRows = gain,
  size = 2,
}

export interface Tree {
  links: Int32Array;
  numbers: Float64Array;
  /** What a row that stops at a node adds to which outputs. */
  outputs: Int32Array;
  values: Float64Array;
  /** A bit for each category's bin, set if it goes right. */
  masks: Int32Array;
}

export interface Ensemble {
  trees: Tree[];
  categories: CategoryBins;
  maxDepth: number;
  outputs: number;
}

/** For each node, how many rows it was grown on. All are 0 in a model from before those were kept. */
export function rowsOfNodes({ links, numbers }: Tree): Float64Array {
  const rows = new Float64Array(links.length / LINK.size);
  for (let node = rows.length - 1; node >= 0; node--) {
    const left = links[LINK.size * node + LINK.left];
    rows[node] = left === 0 ? numbers[NUMBER.size * node + NUMBER.leafRows] : rows[left] + rows[left + 1];
  }
  return rows;
}

export interface TreeLimits {
  nodes: number;
  values: number;
  masks: number;
  rows: number;
}

export function treeLimits(
  { bins: { rows, span }, categories }: Binned,
  maxDepth: number,
  classCount: number,
  maxLeaves = rows,
): TreeLimits {
  const nodes = Math.min(2 * rows, 2 * maxLeaves, 2 ** (maxDepth + 1));
  return {
    nodes,
    rows,
    values: Math.min(nodes * Math.max(1, classCount), rows * (maxDepth + 1)),
    masks: Object.keys(categories).length > 0 ? Math.ceil(nodes / 2) * Math.ceil(span / 32) : 0,
  };
}

export function treeBytes({ nodes, values, masks, rows }: TreeLimits): number {
  return 32 * nodes + 12 * values + 4 * masks + 8 * rows + 24;
}

/** Pointers to where a tree is grown. `sizes` is three words, which are set once it is finished. */
export type TreeRoom = Record<keyof Tree | "rows" | "spareRows" | "sizes", number>;

export function takeTreeRoom(heap: Heap, { nodes, values, masks, rows }: TreeLimits): TreeRoom {
  const words = (length: number): number => heap.take(Int32Array, length).byteOffset;
  const doubles = (length: number): number => heap.take(Float64Array, length).byteOffset;
  return {
    links: words(LINK.size * nodes),
    numbers: doubles(NUMBER.size * nodes),
    outputs: words(values),
    values: doubles(values),
    masks: words(masks),
    rows: words(rows + 1),
    spareRows: words(rows + 1),
    sizes: words(3),
  };
}

export function useTreeRoom({ kernels }: Heap, room: TreeRoom): void {
  kernels.useTree(room.links, room.numbers, room.outputs, room.values, room.masks, room.rows, room.spareRows);
}

/** Has the heap's kernels `grow` a tree in a room. */
export function growIn(heap: Heap, room: TreeRoom, grow: () => void): void {
  const { kernels } = heap;
  useTreeRoom(heap, room);
  grow();
  heap.view(Int32Array, room.sizes, 3).set([kernels.treeNodes(), kernels.treeValues(), kernels.treeMasks()]);
}

/** Any thread may copy a finished tree out of its room. */
export function copyTree(heap: Heap, room: TreeRoom): Tree {
  const [nodes, values, masks] = heap.view(Int32Array, room.sizes, 3);
  const words = (pointer: number, length: number): Int32Array =>
    portable(Int32Array, heap.view(Int32Array, pointer, length));
  const doubles = (pointer: number, length: number): Float64Array =>
    portable(Float64Array, heap.view(Float64Array, pointer, length));
  return {
    links: words(room.links, LINK.size * nodes),
    numbers: doubles(room.numbers, NUMBER.size * nodes),
    outputs: words(room.outputs, values),
    values: doubles(room.values, values),
    masks: words(room.masks, masks),
  };
}

export function splitWorkBytes(span: number, classCount: number): number {
  return 16 * span + 24 * roundUp(classCount, 4) + 64;
}

/** Each feature's share of the gain, down to `maxDepth`. With `evenly`, every tree counts the same, as in a forest. */
export function gainShares(trees: Tree[], maxDepth: number, cols: number, evenly: boolean): Float64Array {
  const totals = new Float64Array(cols);
  for (const { links, numbers } of trees) {
    const depths = new Int32Array(links.length / LINK.size);
    const gainOf = (node: number): number => numbers[NUMBER.size * node + NUMBER.gain];
    const splits: number[] = [];
    let gain = 0;
    for (let node = 0; node < depths.length; node++) {
      const left = links[LINK.size * node + LINK.left];
      if (left === 0) continue;
      depths[left] = depths[left + 1] = depths[node] + 1;
      if (depths[node] >= maxDepth) continue;
      splits.push(node);
      gain += gainOf(node);
    }
    for (const node of splits)
      totals[links[LINK.size * node + LINK.test] >> FEATURE_SHIFT] += gainOf(node) / (evenly ? gain : 1);
  }
  const total = sum(totals) || 1;
  return totals.map((gain) => gain / total);
}

/** The same by name, the largest first. */
export function importancesOf(
  trees: Tree[],
  maxDepth: number,
  names: string[],
  evenly: boolean,
): Findings["importances"] {
  return largestByName(gainShares(trees, maxDepth, names.length, evenly), names);
}

/** The room for one split, as boosting's search.kernel.ts lays it out. */
export function splitBytes({ span }: Bins): number {
  return roundUp(80 + 4 * Math.max(4, span), 128);
}

/** A thread's work space in boosting's search.kernel.ts. */
export function searchBytes({ span }: Bins): number {
  return 32 * roundUp(span, 4) + 64;
}
