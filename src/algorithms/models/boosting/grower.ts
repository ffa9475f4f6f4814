/** Leads a crew through the splits of a tree. best-first.ts and depth-first.ts say which leaf is split next. */

import type { Crew } from "../../../compute/crew.ts";
import type { Heap } from "../../../compute/heap.ts";
import type { StreamKey } from "../../../compute/random.ts";
import type { Kernels } from "../../../compute/wasm.ts";
import { splitBytes } from "../trees/tree.ts";
import { FEWEST_BUNDLED_ROWS } from "./bundles.ts";
import type { Boosting } from "./params.ts";
import { STEP } from "./steps.ts";
import { CHILD, type Growth, ORDER, type Workspace } from "./workspace.ts";

export interface Leaf {
  node: number;
  depth: number;
  /** Those that take part in the round. */
  rows: number;
  /** Of its best split; 0 if it has none. */
  gain: number;
  /** Pointers to that split, and to its histograms of all the features; or 0. */
  split: number;
  table: number;
}

/** Puts the features that a leaf is to try at the start of the grower's `features`. */
export type Drawing = (leaf: Leaf) => void;

/** Whose rows are gathered. */
enum GATHER {
  none,
  smaller,
  both,
}

/** In updates of a histogram: gathering a row, and moving a bin into a table. */
const GATHER_COST = 2;
const BIN_COST = 1;
/** Over a tree, rows are about this many times as often in a larger child as in a smaller one. */
const LARGER_TO_SMALLER = 2;

export class Grower {
  readonly kernels: Kernels;
  readonly settings: Boosting;
  /** All the features. */
  readonly features: Int32Array;
  private readonly order: Int32Array;
  private readonly chanceGain: Float64Array;
  private readonly leaves: Int32Array;
  private readonly classes: Int32Array;
  private readonly freeSplits: number[];
  private readonly freeTables: number[];
  private readonly splitBytes: number;
  private stripes = 1;
  private searchers = 1;
  private leafCount = 0;
  /** How many classes share the tree; 0 if it is for one output alone. */
  private sharers = 0;
  private drawing: Drawing | undefined;

  /** The heap's kernels are those with which this thread does its parts of the steps. */
  constructor(
    heap: Heap,
    private readonly growth: Growth,
    private readonly workspace: Workspace,
    private readonly crew: Crew,
  ) {
    this.kernels = heap.kernels;
    this.settings = growth.settings;
    this.features = heap.view(Int32Array, workspace.features, growth.bins.cols);
    this.order = heap.view(Int32Array, workspace.order, ORDER.size);
    this.chanceGain = heap.view(Float64Array, workspace.chanceGain, 1);
    this.leaves = heap.view(Int32Array, workspace.leaves, growth.limits.nodes);
    this.classes = heap.view(Int32Array, workspace.classes, growth.sharers);
    this.freeSplits = [...workspace.splits];
    this.freeTables = [...workspace.tables];
    this.splitBytes = splitBytes(growth.bins);
  }

  /** Before a tree is started: it is for these classes, and is to be grown on their gradients as those of `output`. */
  share(output: number, classes: number[]): void {
    this.classes.set(classes);
    this.sharers = classes.length;
    this.kernels.sumGradients(this.workspace.classes, classes.length, output);
  }

  /** Returns the root, with its best split. */
  startTree(output: number, key: StreamKey, drawing: Drawing): Leaf {
    const { kernels, settings } = this;
    this.muster(key);
    this.order[ORDER.output] = output;
    this.drawing = settings.tries < this.features.length ? drawing : undefined;
    this.leafCount = 0;
    if (this.growth.guardsCategories) this.chanceGain[0] = kernels.chanceGain(output);
    this.crew.run(STEP.startTree, this.stripes);
    kernels.openRoot(this.stripes);
    const root = this.leafAt(0, 0);
    if (!this.maySplit(root)) return root;
    const share = root.rows / (1 + LARGER_TO_SMALLER);
    if (this.isWorthTables(share, root.rows - share)) root.table = this.freeTables.pop() ?? 0;
    this.draw(root, CHILD.smaller);
    this.search(root, undefined, true);
    return root;
  }

  /** Returns the left and the right child. Unless they are `last`, they come with their best splits. */
  split(leaf: Leaf, last: boolean): [Leaf, Leaf] {
    const { kernels, order } = this;
    const child = kernels.treeNodes();
    order[ORDER.node] = leaf.node;
    order[ORDER.feature] = kernels.splitLeaf(leaf.node, leaf.split);
    const left = this.leafAt(child, leaf.depth + 1);
    const right = this.leafAt(child + 1, leaf.depth + 1);
    const smaller = left.rows <= right.rows ? left : right;
    const larger = smaller === left ? right : left;
    const searchesLarger = !last && this.maySplit(larger);
    const searchesSmaller = searchesLarger && this.maySplit(smaller);
    if (searchesLarger && leaf.table !== 0 && this.isWorthTables(smaller.rows, larger.rows))
      smaller.table = this.freeTables.pop() ?? 0;
    if (smaller.table !== 0) {
      larger.table = leaf.table;
      leaf.table = 0;
    }
    this.release(leaf);
    order[ORDER.smaller] = smaller.node;
    order[ORDER.larger] = larger.node;
    order[ORDER.gathered] = !searchesLarger ? GATHER.none : smaller.table !== 0 ? GATHER.smaller : GATHER.both;
    this.crew.run(STEP.partRows, this.stripes);
    if (!searchesLarger) return [left, right];
    // Best-first growth draws from what the last draw left, so the order counts.
    if (searchesSmaller && smaller === left) this.draw(smaller, CHILD.smaller);
    this.draw(larger, CHILD.larger);
    if (searchesSmaller && smaller === right) this.draw(smaller, CHILD.smaller);
    this.search(smaller, larger, searchesSmaller);
    return [left, right];
  }

  /** With those that are held out, or not drawn in this round. */
  allRowsOf({ node }: Leaf): number {
    return this.kernels.rowsInAll(node, this.stripes);
  }

  /** The tree's values are stored in the order in which its leaves are closed. */
  close(leaf: Leaf): void {
    const { kernels, sharers } = this;
    const { stepSize, regParam } = this.settings;
    if (sharers > 0)
      kernels.closeSharedLeaf(leaf.node, this.stripes, this.workspace.classes, sharers, stepSize, regParam);
    else kernels.closeLeaf(leaf.node, this.order[ORDER.output], stepSize);
    this.leaves[this.leafCount++] = leaf.node;
    this.release(leaf);
  }

  /** Once every leaf is closed. A shared leaf has moved its scores itself. */
  finishTree(): void {
    if (this.sharers > 0) return;
    this.order[ORDER.leafCount] = this.leafCount;
    this.crew.run(STEP.moveScores, this.stripes);
  }

  private muster([keyLow, keyHigh]: StreamKey): void {
    const { mostThreads, mostStripes } = this.workspace;
    const threads = Math.min(this.crew.muster(), mostThreads);
    this.stripes = Math.min(threads, mostStripes);
    const { bins, columns } = this.growth;
    this.searchers = Math.min(threads, bins.sparse ? bins.cols : columns.bundled.count);
    this.order[ORDER.stripes] = this.stripes;
    this.order[ORDER.keyLow] = keyLow;
    this.order[ORDER.keyHigh] = keyHigh;
  }

  private leafAt(node: number, depth: number): Leaf {
    return { node, depth, rows: this.kernels.rowsInRound(node), gain: 0, split: 0, table: 0 };
  }

  private maySplit({ depth, rows }: Leaf): boolean {
    return depth < this.settings.maxDepth && rows >= 2 * this.settings.minInstancesPerNode;
  }

  private takeSplit(): number {
    const split = this.freeSplits.pop();
    if (split === undefined) throw new Error("more leaves wait than a workspace has room for");
    return split;
  }

  private release(leaf: Leaf): void {
    if (leaf.split !== 0) this.freeSplits.push(leaf.split);
    if (leaf.table !== 0) this.freeTables.push(leaf.table);
    leaf.split = leaf.table = 0;
  }

  /** Whether filling all the features of the smaller child costs less than filling the drawn ones of both. */
  private isWorthTables(smaller: number, larger: number): boolean {
    const { columns, binCount } = this.growth;
    if (this.growth.bins.sparse) return true;
    const byTables = smaller * (GATHER_COST + columns.bundled.count) + BIN_COST * binCount;
    return byTables < (smaller + larger) * (GATHER_COST + this.settings.tries);
  }

  private draw(leaf: Leaf, child: CHILD): void {
    if (!this.drawing) return;
    this.drawing(leaf);
    this.kernels.rankFeatures(child, this.features.byteOffset);
  }

  /** The root is searched as a smaller child that has no sibling. */
  private search(smaller: Leaf, larger: Leaf | undefined, searchesSmaller: boolean): void {
    const { order } = this;
    const { single, bundled } = this.growth.columns;
    const bundles = smaller.rows < FEWEST_BUNDLED_ROWS ? single : bundled;
    order[ORDER.smaller] = smaller.node;
    order[ORDER.searchesSmaller] = Number(searchesSmaller);
    order[ORDER.larger] = larger?.node ?? -1;
    order[ORDER.table] = smaller.table;
    order[ORDER.parentTable] = larger?.table ?? 0;
    order[ORDER.bundles] = bundles.list;
    order[ORDER.bundleCount] = bundles.count;
    this.crew.run(smaller.table === 0 ? STEP.searchDrawn : STEP.searchTables, this.searchers);
    this.takeBest(smaller, CHILD.smaller, searchesSmaller);
    if (larger) this.takeBest(larger, CHILD.larger, true);
  }

  private takeBest(leaf: Leaf, child: CHILD, wasSearched: boolean): void {
    if (wasSearched) {
      const first = this.workspace.candidates + child * this.splitBytes;
      leaf.split = this.takeSplit();
      const gain = this.kernels.keepBestSplit(first, this.searchers, 2 * this.splitBytes, leaf.split);
      if (gain > this.settings.minInfoGain * leaf.rows) leaf.gain = gain;
    }
    if (leaf.gain === 0) this.release(leaf);
  }
}
