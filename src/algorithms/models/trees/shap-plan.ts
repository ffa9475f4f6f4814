/** Lays out trees for shap.kernel.ts. A tree is a header, its splits level by level, its leaves' values, and its masks. */

import { roundUp } from "../../../compute/heap.ts";
import { gaussRule } from "../../../compute/quadrature.ts";
import { shared } from "../../../compute/shared.ts";
import { indices, sum } from "../../../support/collections.ts";
import type { Players } from "../../contributions.ts";
import { type Ensemble, FEATURE_SHIFT, LINK, NUMBER, rowsOfNodes, type Tree } from "./tree.ts";

// Places are in words of four bytes, and a double takes two. The children of the nth split are the nodes 2n + 1 and 2n + 2.

enum HEADER {
  splits = 0,
  values = 1,
  vectors = 2,
  bytes = 3,
  size = 4,
}
/** `earlier` is the nearest node, on the way here, that a test of the same player leads to; or else the root. */
enum SPLIT {
  threshold = 0,
  leftShare = 2,
  test = 4,
  player = 5,
  node = 6,
  earlier = 7,
  size = 8,
}
enum VALUE {
  value = 0,
  node = 2,
  output = 3,
  size = 4,
}

/** A vector holds two points, and each point serves two players on a path. */
const PLAYERS_OF_A_VECTOR = 4;
/** So much of the trees is applied to all of a tile's rows, and stays in the cache meanwhile. */
const STAGE_WORDS = 2 ** 14;

export interface ShapPlan {
  words: Int32Array;
  /** The word at which each stage starts, and after those where the last one ends. */
  stages: number[];
  mostNodes: number;
  mostVectors: number;
  /** For one vector, then for two, and so on: each vector's two points t, their 1 - t, and their weights. */
  rules: Float64Array;
  /** The sum over the trees of their mean outputs. */
  meanSums: Float64Array;
}

function rulesUpTo(mostVectors: number): Float64Array {
  const numbers = indices(mostVectors).flatMap((less) => {
    const rule = gaussRule(2 * (less + 1));
    return indices(less + 1).flatMap((vector) => {
      const [first, second] = rule.slice(2 * vector);
      return [first.at, second.at, 1 - first.at, 1 - second.at, first.weight, second.weight];
    });
  });
  return Float64Array.from(numbers);
}

/** The tree's nodes down to a depth, level by level, and those of them that split. */
function levelOrder({ links }: Tree, maxDepth: number): { nodes: number[]; splitting: number[] } {
  const [nodes, depths] = [[0], [0]];
  const splitting: number[] = [];
  for (let place = 0; place < nodes.length; place++) {
    const left = links[LINK.size * nodes[place] + LINK.left];
    if (left === 0 || depths[place] >= maxDepth) continue;
    if (nodes.length >= links.length / LINK.size) throw new Error("two splits of a tree have the same children");
    splitting.push(place);
    nodes.push(left, left + 1);
    depths.push(depths[place] + 1, depths[place] + 1);
  }
  return { nodes, splitting };
}

function mostWordsOf({ links, values, masks }: Tree): number {
  const splits = Math.floor(links.length / LINK.size / 2);
  return HEADER.size + SPLIT.size * splits + VALUE.size * values.length + roundUp(masks.length, 2);
}

class PlanWriter {
  readonly words: Int32Array;
  readonly meanSums: Float64Array;
  length = 0;
  mostNodes = 1;
  mostVectors = 1;
  private readonly doubles: Float64Array;

  constructor(
    private readonly ensemble: Ensemble,
    private readonly players: Players,
  ) {
    this.words = shared(Int32Array, sum(ensemble.trees.map(mostWordsOf)));
    this.doubles = new Float64Array(this.words.buffer);
    this.meanSums = new Float64Array(ensemble.outputs);
  }

  add(tree: Tree): void {
    const { nodes, splitting } = levelOrder(tree, this.ensemble.maxDepth);
    const rows = rowsOfNodes(tree);
    const header = this.length;
    this.length += HEADER.size;
    const vectors = Math.max(1, Math.ceil(this.addSplits(tree, nodes, splitting, rows) / PLAYERS_OF_A_VECTOR));
    const firstValue = this.length;
    for (let place = 0, split = 0; place < nodes.length; place++)
      if (splitting[split] === place) split++;
      else this.addLeaf(tree, nodes[place], place, place === 0 ? 1 : rows[nodes[place]] / rows[0]);
    this.words[header + HEADER.splits] = splitting.length;
    this.words[header + HEADER.values] = (this.length - firstValue) / VALUE.size;
    this.words[header + HEADER.vectors] = vectors;
    this.words.set(tree.masks, this.length);
    this.length += roundUp(tree.masks.length, 2);
    this.words[header + HEADER.bytes] = Int32Array.BYTES_PER_ELEMENT * (this.length - header);
    this.mostNodes = Math.max(this.mostNodes, nodes.length);
    this.mostVectors = Math.max(this.mostVectors, vectors);
  }

  /** Returns the most players on one path. */
  private addSplits({ links, numbers }: Tree, nodes: number[], splitting: number[], rows: Float64Array): number {
    const { words, doubles } = this;
    const first = this.length;
    const playersDownTo: number[] = [];
    for (const [split, place] of splitting.entries()) {
      const node = nodes[place];
      const test = links[LINK.size * node + LINK.test];
      const player = this.players.ofFeature[test >> FEATURE_SHIFT];
      if (player === undefined) throw new Error("a tree tests a feature that the rows lack");
      let earlier = place;
      while (earlier > 0 && words[first + SPLIT.size * parentSplit(earlier) + SPLIT.player] !== player)
        earlier = splitting[parentSplit(earlier)];
      playersDownTo[split] = (place > 0 ? playersDownTo[parentSplit(place)] : 0) + Number(earlier === 0);
      const at = first + SPLIT.size * split;
      doubles[(at + SPLIT.threshold) / 2] = numbers[NUMBER.size * node + NUMBER.threshold];
      doubles[(at + SPLIT.leftShare) / 2] = rows[links[LINK.size * node + LINK.left]] / rows[node];
      words[at + SPLIT.test] = test;
      words[at + SPLIT.player] = player;
      words[at + SPLIT.node] = place;
      words[at + SPLIT.earlier] = earlier;
    }
    this.length += SPLIT.size * splitting.length;
    return playersDownTo.reduce((most, count) => Math.max(most, count), 0);
  }

  private addLeaf({ links, outputs, values }: Tree, node: number, place: number, share: number): void {
    for (let i = links[LINK.size * node + LINK.firstValue]; i < links[LINK.size * node + LINK.endOfValues]; i++) {
      const output = this.ensemble.outputs > 1 ? outputs[i] : 0;
      this.doubles[(this.length + VALUE.value) / 2] = values[i];
      this.words[this.length + VALUE.node] = place;
      this.words[this.length + VALUE.output] = output;
      this.length += VALUE.size;
      this.meanSums[output] += share * values[i];
    }
  }
}

function parentSplit(place: number): number {
  return (place - 1) >> 1;
}

export function planShap(ensemble: Ensemble, players: Players): ShapPlan {
  const writer = new PlanWriter(ensemble, players);
  const stages = [0];
  for (const tree of ensemble.trees) {
    if (writer.length - stages[stages.length - 1] >= STAGE_WORDS) stages.push(writer.length);
    writer.add(tree);
  }
  const { words, length, mostNodes, mostVectors, meanSums } = writer;
  return { words, stages: [...stages, length], mostNodes, mostVectors, rules: rulesUpTo(mostVectors), meanSums };
}
