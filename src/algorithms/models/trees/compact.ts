/**
 * Trees as a model's file holds them: only what predicting and its reasons need, in a few arrays for the whole ensemble. A forest of many
 * classes shrinks most, since each of its inner nodes had a share for every class.
 */

import { CELL_ARRAYS, type Cells, narrowestType } from "../../../compute/matrix.ts";
import { shared, sharedCopy } from "../../../compute/shared.ts";
import { sum } from "../../../support/collections.ts";
import type { Storage } from "../../predictor.ts";
import { unpackTrees } from "./packed.ts";
import { type Ensemble, LINK, NUMBER, rowsOfNodes, type Tree } from "./tree.ts";

/** A tree's nodes are listed level by level, so the children of its nth split are its nodes 2n + 1 and 2n + 2. */
interface CompactTrees {
  /** For each node: a split's test; or for a leaf, -1 less its number of values. */
  nodes: Int32Array;
  /** For each split. */
  thresholds: Cells;
  /** For each leaf, the rows that it was grown on. Older models lack them. */
  leafRows?: Cells;
  /** For each value. With one output, `outputs` is empty. */
  outputs: Cells;
  values: Cells;
  masks: Int32Array;
  /** For each tree, its words of `masks`. */
  maskWords: Int32Array;
}

function narrowed(values: Float64Array): Cells {
  return sharedCopy(CELL_ARRAYS[narrowestType(values)], values);
}

function compactTrees({ trees, maxDepth, outputs: width }: Ensemble): CompactTrees {
  const totalOf = (part: keyof Tree): number => sum(trees.map((tree) => tree[part].length));
  const nodes = new Int32Array(totalOf("links") / LINK.size);
  const [thresholds, leafRows] = [0, 1].map(() => new Float64Array(nodes.length));
  const [outputs, values] = [0, 1].map(() => new Float64Array(totalOf("values")));
  const masks = new Int32Array(totalOf("masks"));
  let [nodeCount, splitCount, valueCount, maskCount] = [0, 0, 0, 0];
  for (const tree of trees) {
    const { links, numbers } = tree;
    const rows = rowsOfNodes(tree);
    for (let depth = 0, level = [0]; level.length > 0; depth++) {
      const next: number[] = [];
      for (const node of level) {
        const at = LINK.size * node;
        if (links[at + LINK.left] !== 0 && depth < maxDepth) {
          nodes[nodeCount++] = links[at + LINK.test];
          thresholds[splitCount++] = numbers[NUMBER.size * node + NUMBER.threshold];
          next.push(links[at + LINK.left], links[at + LINK.left] + 1);
          continue;
        }
        leafRows[nodeCount - splitCount] = rows[node];
        nodes[nodeCount++] = -1 - (links[at + LINK.endOfValues] - links[at + LINK.firstValue]);
        for (let i = links[at + LINK.firstValue]; i < links[at + LINK.endOfValues]; i++) {
          outputs[valueCount] = tree.outputs[i];
          values[valueCount++] = tree.values[i];
        }
      }
      level = next;
    }
    masks.set(tree.masks, maskCount);
    maskCount += tree.masks.length;
  }
  return {
    nodes: nodes.subarray(0, nodeCount),
    thresholds: narrowed(thresholds.subarray(0, splitCount)),
    leafRows: narrowed(leafRows.subarray(0, nodeCount - splitCount)),
    outputs: narrowed(outputs.subarray(0, width > 1 ? valueCount : 0)),
    values: narrowed(values.subarray(0, valueCount)),
    masks,
    maskWords: Int32Array.from(trees, (tree) => tree.masks.length),
  };
}

/** It throws if the arrays do not fit together. Whether the trees are sound is for `isSound` to say. */
function wholeTrees({ nodes, thresholds, leafRows, outputs, values, masks, maskWords }: CompactTrees): Tree[] {
  const links = shared(Int32Array, LINK.size * nodes.length);
  const numbers = shared(Float64Array, NUMBER.size * nodes.length);
  const [nodeStarts, valueStarts, maskStarts] = [0, 1, 2].map(() => new Int32Array(maskWords.length + 1));
  let [node, split, value] = [0, 0, 0];
  for (const [tree, words] of maskWords.entries()) {
    for (let size = 1; node < nodeStarts[tree] + size && node < nodes.length; node++) {
      const at = LINK.size * node;
      if (nodes[node] >= 0) {
        links[at + LINK.test] = nodes[node];
        links[at + LINK.left] = size;
        numbers[NUMBER.size * node + NUMBER.threshold] = thresholds[split++];
        size += 2;
      } else {
        numbers[NUMBER.size * node + NUMBER.leafRows] = leafRows?.[node - split] ?? 0;
        links[at + LINK.firstValue] = value - valueStarts[tree];
        value += -1 - nodes[node];
        links[at + LINK.endOfValues] = value - valueStarts[tree];
      }
    }
    [nodeStarts[tree + 1], valueStarts[tree + 1], maskStarts[tree + 1]] = [node, value, maskStarts[tree] + words];
  }
  if (node !== nodes.length || split !== thresholds.length || value !== values.length)
    throw new Error("the trees have other nodes than their arrays");
  const allOutputs = shared(Int32Array, values.length);
  allOutputs.set(outputs);
  const packed = {
    links: { cells: links, starts: nodeStarts.map((start) => LINK.size * start) },
    numbers: { cells: numbers, starts: nodeStarts.map((start) => NUMBER.size * start) },
    outputs: { cells: allOutputs, starts: valueStarts },
    values: { cells: sharedCopy(Float64Array, values), starts: valueStarts },
    masks: { cells: sharedCopy(Int32Array, masks), starts: maskStarts },
  };
  return unpackTrees(packed, maskWords.length);
}

export function compactStorage<Fitted extends Ensemble>(): Storage<Fitted> {
  return {
    write: (fitted) => ({ ...fitted, trees: compactTrees(fitted) }),
    read(stored) {
      const fitted = stored as Omit<Fitted, "trees"> & { trees: CompactTrees };
      return { ...fitted, trees: wholeTrees(fitted.trees) } as Fitted;
    },
  };
}
