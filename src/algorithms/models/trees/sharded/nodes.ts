/** The nodes of some trees that grow side by side. Each field is a list by node, since deep forests have millions. */

import { avalanche } from "../../../../compute/random.ts";
import { portable } from "../../../../compute/shared.ts";
import type { Tree } from "../tree.ts";
import { LINK, NUMBER } from "../tree.ts";

/** A split, as the search leaves it. */
export interface Split {
  /** As a tree's `links` have it. */
  test: number;
  /** The last bin that goes left, and the value that it ends at. */
  cut: number;
  threshold: number;
  /** For categories, in place of those two: a bit for each bin that goes right. */
  mask?: Int32Array;
  gain: number;
  leftTotals: Float64Array;
}

export const NO_NODE = -1;
/** Its fields, in lists that double as they grow; its place among the open nodes; and its place in a tree. */
const BYTES_OF_A_NODE = 400;

export class Nodes {
  readonly tree: number[] = [];
  readonly parent: number[] = [];
  readonly depth: number[] = [];
  /** The root of a node's chances. It follows from its path, so a shallower tree is exactly the top of a deeper one. */
  readonly key: number[] = [];
  /** The left child, which the right one follows. */
  readonly left: number[] = [];
  readonly test: number[] = [];
  readonly cut: number[] = [];
  readonly threshold: number[] = [];
  readonly gain: number[] = [];
  readonly masks = new Map<number, Int32Array>();
  private totals = new Float64Array(1024);

  /** A node's totals are `width` numbers: the sum of one of its histograms. The first nodes are the roots. */
  constructor(
    readonly width: number,
    rootKeys: number[],
  ) {
    for (const [tree, key] of rootKeys.entries()) this.add(tree, NO_NODE, key);
  }

  get length(): number {
    return this.tree.length;
  }

  /** About what they take, with the tree that is made of them. */
  get bytes(): number {
    return BYTES_OF_A_NODE * this.length + this.totals.byteLength;
  }

  /** A view, which lasts until a node is added. */
  totalsOf(node: number): Float64Array {
    return this.totals.subarray(node * this.width, (node + 1) * this.width);
  }

  /** Returns the left child. */
  split(node: number, { test, cut, threshold, mask, gain, leftTotals }: Split): number {
    const left = this.length;
    for (const side of [1, 2]) this.add(this.tree[node], node, avalanche(avalanche(this.key[node]) + side));
    this.left[node] = left;
    this.test[node] = test;
    this.cut[node] = cut;
    this.threshold[node] = threshold;
    this.gain[node] = gain;
    if (mask) this.masks.set(node, mask);
    const { totals, width } = this;
    for (let i = 0; i < width; i++) {
      totals[left * width + i] = leftTotals[i];
      totals[(left + 1) * width + i] = totals[node * width + i] - leftTotals[i];
    }
    return left;
  }

  /** The nodes under a root, level by level. */
  under(root: number): number[] {
    const found = [root];
    for (const node of found) if (this.left[node] !== NO_NODE) found.push(this.left[node], this.left[node] + 1);
    return found;
  }

  /** `rowsOf` tells a leaf's rows from its totals. `addValues` gives what a row that stops at a node adds to which outputs. */
  asTree(
    root: number,
    rowsOf: (totals: Float64Array) => number,
    addValues: (node: number, add: (output: number, value: number) => void) => void,
  ): Tree {
    const nodes = this.under(root);
    const links = new Int32Array(LINK.size * nodes.length);
    const numbers = new Float64Array(NUMBER.size * nodes.length);
    const [outputs, values, masks]: number[][] = [[], [], []];
    const add = (output: number, value: number): void => {
      outputs.push(output);
      values.push(value);
    };
    let nextChild = 1;
    for (const [place, node] of nodes.entries()) {
      links[LINK.size * place + LINK.firstValue] = values.length;
      addValues(node, add);
      links[LINK.size * place + LINK.endOfValues] = values.length;
      if (this.left[node] === NO_NODE) {
        numbers[NUMBER.size * place + NUMBER.leafRows] = rowsOf(this.totalsOf(node));
        continue;
      }
      const mask = this.masks.get(node);
      links[LINK.size * place + LINK.test] = this.test[node];
      links[LINK.size * place + LINK.left] = nextChild;
      numbers[NUMBER.size * place + NUMBER.threshold] = mask ? masks.length : this.threshold[node];
      numbers[NUMBER.size * place + NUMBER.gain] = this.gain[node];
      if (mask) masks.push(...mask);
      nextChild += 2;
    }
    return {
      links: portable(Int32Array, links),
      numbers: portable(Float64Array, numbers),
      outputs: portable(Int32Array, outputs),
      values: portable(Float64Array, values),
      masks: portable(Int32Array, masks),
    };
  }

  private add(tree: number, parent: number, key: number): void {
    this.tree.push(tree);
    this.parent.push(parent);
    this.depth.push(parent === NO_NODE ? 0 : this.depth[parent] + 1);
    this.key.push(key);
    this.left.push(NO_NODE);
    this.test.push(0);
    this.cut.push(0);
    this.threshold.push(0);
    this.gain.push(0);
    if (this.length * this.width <= this.totals.length) return;
    const larger = new Float64Array(2 * this.length * this.width);
    larger.set(this.totals);
    this.totals = larger;
  }
}
