/**
 * Rewrites an ensemble of small trees for sweep.kernel.ts. A cell becomes a byte: its rank among all the thresholds that the
 * trees have for its column, or its category's bin. A node becomes a byte too.
 */

import { shared, sharedCopy } from "../../../compute/shared.ts";
import { countBelow, sum } from "../../../support/collections.ts";
import { categoryCuts } from "./categories.ts";
import { type Ensemble, FEATURE_SHIFT, LINK, NUMBER, TEST, type Tree } from "./tree.ts";

export interface SweepPlan {
  /** The columns that are split on, and for each `BYTE_VALUES` ascending cuts, padded with infinity. */
  columns: number[];
  cuts: Float64Array;
  /** For each tree: its splits, its nodes and its output. A tree of several outputs is listed once for each. */
  trees: Int32Array;
  /** For each split, four bytes and its place among the `columns`; see `SPLIT`. */
  splits: Uint8Array;
  /** `MASK_WORDS` for each split of categories. */
  masks: Int32Array;
  /** One for each node. */
  values: Float64Array;
}

/** A row goes right if its rank plus `shift`, as a signed byte, is above `cut`. The shift is 0 for categories. */
enum SPLIT {
  node = 0,
  toLeft = 1,
  shift = 2,
  cut = 3,
  column = 4,
  size = 8,
}

export const TREE_WORDS = 3;
export const BYTE_VALUES = 256;
export const MISSING_RANK = BYTE_VALUES - 1;
const MASK_WORDS = BYTE_VALUES / 32;
/** It turns a rank into a signed byte. One more wraps the missing rank round to the least. */
const SIGN_SHIFT = 128;
/** Each thread holds a copy of the plan, at up to 12 bytes a value. */
const MOST_VALUES = 2 ** 21;
/** In place of a count of splits: the rows stop where they did in the tree before. */
const SAME_SPLITS = -1;

/** A column's thresholds, in the order in which they were met. */
type Thresholds = Map<number, number>;

class Planner {
  private readonly places = new Map<number, number>();
  private readonly thresholds: Thresholds[] = [];
  private readonly depths = new Int32Array(BYTE_VALUES);
  private readonly masks: number[] = [];
  private readonly trees: Int32Array;
  private readonly splits: Uint8Array;
  private readonly splitColumns: Int32Array;
  private readonly values: Float64Array;
  private treeCount = 0;
  private splitCount = 0;
  private nodeCount = 0;

  constructor(
    private readonly ensemble: Ensemble,
    private readonly cols: number,
    { trees, nodes, values }: Record<"trees" | "nodes" | "values", number>,
  ) {
    this.trees = shared(Int32Array, TREE_WORDS * trees);
    this.splits = shared(Uint8Array, SPLIT.size * nodes);
    this.splitColumns = new Int32Array(this.splits.buffer);
    this.values = shared(Float64Array, values);
  }

  /** Returns false if the tree does not suit a sweep. Each of its leaves must have a value for just the outputs `own`. */
  add(tree: Tree, own: Int32Array): boolean {
    const { links, outputs, values } = tree;
    const { depths, ensemble } = this;
    const nodes = links.length / LINK.size;
    const splitsBefore = this.splitCount;
    depths.fill(-1, 1, nodes);
    for (let node = 0; node < nodes; node++) {
      if (depths[node] < 0) continue;
      const left = links[LINK.size * node + LINK.left];
      if (left !== 0 && depths[node] < ensemble.maxDepth) {
        depths[left] = depths[left + 1] = depths[node] + 1;
        if (!this.addSplit(tree, node, left)) return false;
        continue;
      }
      const first = links[LINK.size * node + LINK.firstValue];
      if (ensemble.outputs > 1 && links[LINK.size * node + LINK.endOfValues] !== first + own.length) return false;
      for (let i = 0; i < own.length; i++) {
        if (ensemble.outputs > 1 && outputs[first + i] !== own[i]) return false;
        this.values[this.nodeCount + i * nodes + node] = values[first + i];
      }
    }
    for (let i = 0; i < own.length; i++) {
      const at = TREE_WORDS * this.treeCount++;
      this.trees[at] = i === 0 ? this.splitCount - splitsBefore : SAME_SPLITS;
      this.trees[at + 1] = nodes;
      this.trees[at + 2] = own[i];
      this.nodeCount += nodes;
    }
    return own.length > 0;
  }

  private addSplit({ links, numbers, masks }: Tree, node: number, left: number): boolean {
    const test = links[LINK.size * node + LINK.test];
    const threshold = numbers[NUMBER.size * node + NUMBER.threshold];
    const column = test >> FEATURE_SHIFT;
    const place = this.places.get(column) ?? this.addColumn(column);
    const bins = this.ensemble.categories[column];
    if (!(column >= 0 && column < this.cols) || !bins !== !(test & TEST.isText) || Number.isNaN(threshold))
      return false;
    const at = SPLIT.size * this.splitCount++;
    this.splits[at + SPLIT.node] = node;
    this.splits[at + SPLIT.toLeft] = left - node;
    this.splitColumns[(at + SPLIT.column) / 4] = place;
    if (bins) {
      for (let word = threshold; word < threshold + MASK_WORDS; word++)
        this.masks.push(word < masks.length ? masks[word] : 0);
      return bins[bins.length - 1] < BYTE_VALUES;
    }
    const known = this.thresholds[place];
    let met = known.get(threshold);
    if (met === undefined) {
      met = known.size;
      known.set(threshold, met);
    }
    this.splits[at + SPLIT.shift] = test & TEST.missingGoesRight ? SIGN_SHIFT : SIGN_SHIFT + 1;
    this.splits[at + SPLIT.cut] = met;
    // No cell is above infinity, so that threshold adds no rank.
    return known.size < MISSING_RANK || (known.size === MISSING_RANK && known.has(Number.POSITIVE_INFINITY));
  }

  private addColumn(column: number): number {
    this.places.set(column, this.places.size);
    return this.thresholds.push(new Map()) - 1;
  }

  /** Only now that all the thresholds are known can each split be given the rank of its own. */
  finish(): SweepPlan {
    const { splits, trees, values } = this;
    const columns = [...this.places.keys()];
    const cuts = shared(Float64Array, BYTE_VALUES * columns.length).fill(Number.POSITIVE_INFINITY);
    const ranks = new Uint8Array(cuts.length);
    for (const [place, known] of this.thresholds.entries()) {
      const bins = this.ensemble.categories[columns[place]];
      const ascending = bins ? categoryCuts(bins) : Float64Array.from(known.keys()).sort();
      cuts.set(ascending, BYTE_VALUES * place);
      for (const [threshold, met] of known) ranks[BYTE_VALUES * place + met] = countBelow(ascending, threshold);
    }
    const end = SPLIT.size * this.splitCount;
    for (let at = 0; at < end; at += SPLIT.size) {
      const place = this.splitColumns[(at + SPLIT.column) / 4];
      splits[at + SPLIT.cut] = ranks[BYTE_VALUES * place + splits[at + SPLIT.cut]] + splits[at + SPLIT.shift];
    }
    const masks = sharedCopy(Int32Array, this.masks);
    return { columns, cuts, trees, splits: splits.subarray(0, end), masks, values };
  }
}

const ONLY_OUTPUT = Int32Array.of(0);

/** Those for which a tree's leftmost leaf has values. */
function outputsOfTree({ links, outputs }: Tree, ensemble: Ensemble): Int32Array {
  if (ensemble.outputs === 1) return ONLY_OUTPUT;
  let at = 0;
  for (let depth = 0; depth < ensemble.maxDepth && links[at + LINK.left] !== 0; depth++)
    at = LINK.size * links[at + LINK.left];
  return outputs.subarray(links[at + LINK.firstValue], links[at + LINK.endOfValues]);
}

/** Undefined if a tree has too many nodes or leaves of different outputs, or a column too many thresholds or categories. */
export function planSweep(ensemble: Ensemble, cols: number): SweepPlan | undefined {
  const sizes = ensemble.trees.map(({ links }) => links.length / LINK.size);
  if (sizes.some((size) => size > BYTE_VALUES)) return undefined;
  const outputs = ensemble.trees.map((tree) => outputsOfTree(tree, ensemble));
  const values = sum(sizes.map((size, i) => size * outputs[i].length));
  if (values > MOST_VALUES) return undefined;
  const planner = new Planner(ensemble, cols, {
    trees: sum(outputs.map(({ length }) => length)),
    nodes: sum(sizes),
    values,
  });
  return ensemble.trees.every((tree, i) => planner.add(tree, outputs[i])) ? planner.finish() : undefined;
}
