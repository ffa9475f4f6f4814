/** Grows a boosted tree by always splitting the leaf that gains most. A node looks only at the features that it has drawn. */

import { type Heap, roundUp } from "../../../compute/heap.ts";
import { type Blocks, blockRange, blocksOf, defineLoop } from "../../../compute/parallel.ts";
import type { StreamKey } from "../../../compute/random.ts";
import { indices } from "../../../support/collections.ts";
import type { Tree } from "../trees/tree.ts";
import { searchBytes, splitBytes } from "../trees/tree.ts";
import type { NodeRows, Round, State } from "./booster.ts";
import { type Booster, joinBooster, WORTH_SHARING } from "./booster.ts";

/** The arguments of `useSearch`, before a thread's own work space. */
type Rules = [features: number, cutsTried: number, minCategoryRows: number, chanceGain: number];

interface SearchWork {
  state: State;
  round: Round;
  rules: Rules;
  node: [node: number, rows: number, keyLow: number, keyHigh: number];
  blocks: Blocks;
  /** Where the first block's best split goes. */
  splits: number;
}

const searchLoop = defineLoop("boost-search", ({ state, round, rules, node, blocks, splits }: SearchWork) => {
  const { heap } = joinBooster(state, round);
  heap.kernels.useSearch(...rules, heap.zeros(Uint8Array, searchBytes(state.bins)).byteOffset);
  return (block) => {
    heap.kernels.searchFeatures(...node, ...blockRange(blocks, block), splits + block * splitBytes(state.bins));
  };
});

interface Leaf extends NodeRows {
  depth: number;
  /** Of its best split; 0 if it has none. */
  gain: number;
}

export class BestFirst {
  private readonly features: number;
  private chanceGain = 0;
  private readonly work: number;
  /** A split for each node, and after those one for each block of features. */
  private readonly splits: number;
  private readonly blocks: Blocks;
  /** For sparse bins: the histograms of all features. */
  private readonly table: number;

  constructor(
    heap: Heap,
    private readonly booster: Booster,
    private readonly maxLeaves: number,
  ) {
    const { bins, settings } = booster.state;
    this.features = heap.copy(Int32Array, indices(bins.cols)).byteOffset;
    this.work = heap.zeros(Uint8Array, searchBytes(bins)).byteOffset;
    this.blocks = blocksOf(settings.tries, roundUp(settings.tries / 64, 4));
    this.splits = heap.take(Uint8Array, (2 * maxLeaves + this.blocks.count) * splitBytes(bins)).byteOffset;
    this.table = heap.take(Uint8Array, 16 * (bins.sparse?.binCount ?? 0)).byteOffset;
  }

  growTree(output: number, key: StreamKey): Tree {
    const { state, own, finish } = this.booster;
    const { kernels } = own.heap;
    const { maxDepth, minCategoryRows, stepSize } = state.settings;
    const hasCategories = Object.keys(this.booster.categories).length > 0;
    this.chanceGain = minCategoryRows && hasCategories ? kernels.chanceGain(output) : 0;
    kernels.useSearch(...this.rules, this.work);
    kernels.startBoostedTree(output);
    const leaves: Leaf[] = [{ node: 0, from: 0, to: state.bins.rows, depth: 0, gain: 0 }];
    if (maxDepth > 0) this.search(leaves[0], output, key);
    else kernels.gatherNode(0, 0, state.bins.rows, output);
    while (leaves.length < this.maxLeaves) {
      let best = 0;
      for (let i = 1; i < leaves.length; i++) if (leaves[i].gain > leaves[best].gain) best = i;
      const { node, from, to, depth, gain } = leaves[best];
      if (gain <= 0) break;
      const child = kernels.treeNodes();
      const middle = kernels.splitLeaf(node, this.splitOf(node), from, to);
      const left = { node: child, from, to: middle, depth: depth + 1, gain: 0 };
      const right = { node: child + 1, from: middle, to, depth: depth + 1, gain: 0 };
      leaves[best] = left;
      leaves.push(right);
      if (depth + 1 === maxDepth || leaves.length === this.maxLeaves) continue;
      this.search(left, output, key);
      this.search(right, output, key);
    }
    for (const { node, from, to } of leaves) kernels.closeLeaf(node, from, to, output, stepSize);
    return finish();
  }

  private get rules(): Rules {
    const { cutsTried = 0, minCategoryRows = 0 } = this.booster.state.settings;
    return [this.features, cutsTried, minCategoryRows, this.chanceGain];
  }

  private splitOf(place: number): number {
    return this.splits + place * splitBytes(this.booster.state.bins);
  }

  private search(leaf: Leaf, output: number, [keyLow, keyHigh]: StreamKey): void {
    const { state, own, round, parallel } = this.booster;
    const { kernels } = own.heap;
    const { tries, minInstancesPerNode, minInfoGain } = state.settings;
    const { node } = leaf;
    const rows = kernels.gatherNode(node, leaf.from, leaf.to, output);
    if (rows < 2 * minInstancesPerNode) return;
    const split = this.splitOf(node);
    kernels.drawFeatures(node, tries, keyLow, keyHigh);
    if (state.bins.sparse) kernels.searchSparse(node, rows, keyLow, keyHigh, tries, this.table, split);
    else if (rows * tries < WORTH_SHARING) kernels.searchFeatures(node, rows, keyLow, keyHigh, 0, tries, split);
    else {
      const { rules, blocks } = this;
      const splits = this.splitOf(2 * this.maxLeaves);
      const work: SearchWork = { state, round, rules, node: [node, rows, keyLow, keyHigh], blocks, splits };
      parallel.map(searchLoop, work, blocks.count);
      kernels.useSearch(...rules, this.work);
      kernels.keepBestSplit(splits, blocks.count, splitBytes(state.bins), split);
    }
    const gain = kernels.splitGain(split);
    leaf.gain = gain > minInfoGain * rows ? gain : 0;
  }
}
