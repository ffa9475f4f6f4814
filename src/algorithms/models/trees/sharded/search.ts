/** Searches the nodes of one pass for their splits. */

import { roundUp, scratch } from "../../../../compute/heap.ts";
import { bindBins, layOutCuts } from "../layout.ts";
import { FEATURE_SHIFT, LINK, NUMBER, searchBytes, splitBytes, splitWorkBytes, TEST } from "../tree.ts";
import type { SlotForm } from "./histograms.ts";
import type { Nodes, Split } from "./nodes.ts";
import type { Binning } from "./shard-bins.ts";

export interface SplitRules {
  minRows: number;
  entropy: boolean;
  /** The L2 penalty on a leaf's value. */
  lambda: number;
  classWeights: Float64Array;
  /** What the labels or gradients, and the weights or hessians, were multiplied by to make them whole. */
  perSum: number;
  perWeight: number;
  /** For a forest. */
  randomCuts?: boolean;
  /** For boosting. `chanceGains` are by tree. */
  boosting?: { cutsTried: number; minCategoryRows: number; chanceGains: Float64Array };
}

/** No feature that was tried varies among the node's rows. */
export const ALL_CONSTANT = "all constant";

/** It takes scratch memory, which its user must free. */
export class NodeSearch {
  private readonly heap = scratch();
  private readonly tree: { links: Int32Array; numbers: Float64Array; masks: Int32Array };
  private readonly counts: Int32Array;
  private readonly totals: Float64Array;
  private readonly leftTotals: Float64Array;
  private readonly searchWork: number;
  private readonly boostedSplit: number;

  constructor(
    { cuts, categories, options }: Binning,
    form: SlotForm,
    private readonly rules: SplitRules,
  ) {
    const { heap } = this;
    const { kernels } = heap;
    const { bins, counts } = layOutCuts(heap, 0, cuts, categories, options);
    const classCount = rules.classWeights.length;
    const doubles = (length: number): Float64Array => heap.take(Float64Array, length);
    const words = (length: number): Int32Array => heap.take(Int32Array, length);
    // A root and its two children.
    this.tree = {
      links: words(3 * LINK.size),
      numbers: doubles(3 * NUMBER.size),
      masks: words(Math.ceil(bins.span / 32)),
    };
    const { links, numbers, masks } = this.tree;
    this.counts = counts;
    this.totals = doubles(form.width);
    this.leftTotals = doubles(form.width);
    const histogram = heap.zeros(Int32Array, bins.span * roundUp(Math.max(1, classCount), 4)).byteOffset;
    this.searchWork = heap.take(Uint8Array, searchBytes(bins)).byteOffset;
    this.boostedSplit = heap.take(Uint8Array, splitBytes(bins)).byteOffset;
    bindBins(heap, bins);
    kernels.useTree(links.byteOffset, numbers.byteOffset, 0, 0, masks.byteOffset, 0, 0);
    kernels.useSlots(form.stats, form.width, form.stride);
    kernels.useSplitRules(
      rules.minRows,
      rules.entropy,
      rules.lambda,
      classCount,
      heap.take(Uint8Array, splitWorkBytes(bins.span, classCount)).byteOffset,
    );
    const classWeights = heap.copy(Float64Array, rules.classWeights).byteOffset;
    kernels.useNodeSearch(
      histogram,
      classWeights,
      words(classCount).byteOffset,
      words(bins.span).byteOffset,
      rules.perSum,
      rules.perWeight,
    );
  }

  /** The kernels' `useSource` must have been told of the node's histograms. The split's totals last until the next search. */
  best(nodes: Nodes, node: number, onlyOne: boolean): Split | typeof ALL_CONSTANT | undefined {
    const { kernels } = this.heap;
    const { totals, leftTotals, tree } = this;
    const { boosting, randomCuts = false } = this.rules;
    totals.set(nodes.totalsOf(node));
    if (boosting)
      kernels.useSearch(
        true,
        boosting.cutsTried,
        boosting.minCategoryRows,
        boosting.chanceGains[nodes.tree[node]],
        this.searchWork,
      );
    const gain = boosting
      ? kernels.searchBoostedNode(totals.byteOffset, nodes.key[node], this.boostedSplit)
      : kernels.searchForestNode(totals.byteOffset, nodes.key[node], randomCuts, onlyOne);
    if (gain <= 0) return gain < 0 ? ALL_CONSTANT : undefined;
    const test = tree.links[LINK.test];
    const mask =
      test & TEST.isText
        ? Int32Array.from(tree.masks.subarray(0, Math.ceil(this.counts[test >> FEATURE_SHIFT] / 32)))
        : undefined;
    const cut = kernels.sumLeftSide(test, mask ? tree.masks.byteOffset : 0, leftTotals.byteOffset);
    return { test, cut, threshold: tree.numbers[NUMBER.threshold], mask, gain, leftTotals };
  }
}
