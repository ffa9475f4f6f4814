/** Trees as one TreeEnsemble of ai.onnx.ml 5. */

import { remembered } from "../../../support/collections.ts";
import { lookUp } from "../../onnx/functions.ts";
import type { Value } from "../../onnx/graph.ts";
import { type Graph, MOST_ONNX_BYTES, tooLargeForOnnx } from "../../onnx/graph.ts";
import type { OnnxPrediction } from "../../onnx/prediction.ts";
import { onnxFromScores } from "../../onnx/prediction.ts";
import type { NodeProto, Tensor } from "../../onnx/proto.ts";
import type { OnnxTable } from "../../onnx/table.ts";
import type { Forest } from "./predict.ts";
import type { Ensemble, Tree } from "./tree.ts";
import { FEATURE_SHIFT, LINK, NUMBER, TEST } from "./tree.ts";

/** TreeEnsemble's kinds of test. */
enum MODE {
  atMost = 0,
  member = 6,
}
const SUM_OF_TREES = 1;
/** Bins are numbered from this. The reference evaluator of ONNX takes a 0 for the end of a set. */
const FIRST_MEMBER = 1;
/** A node and a leaf take about this much of the file. */
const NODE_BYTES = 32;

/** A branch leads to a place among the nodes, or among the leaves. */
interface Branch {
  place: number;
  isLeaf: boolean;
}

/** The attributes of a TreeEnsemble, as they grow. */
class EnsembleWriter {
  /** The column behind each of the operator's features. */
  readonly columns: number[] = [];
  private readonly firstFeatureOf = remembered((column: number) => this.columns.push(column) - 1);
  private readonly secondFeatureOf = remembered((column: number) => this.columns.push(column) - 1);
  private readonly roots: number[] = [];
  private readonly nodes = {
    features: [] as number[],
    modes: [] as number[],
    splits: [] as number[],
    missingIsTrue: [] as number[],
  };
  private readonly branches = { true: [] as Branch[], false: [] as Branch[] };
  private readonly leaves = { outputs: [] as number[], values: [] as number[] };
  /** The sets of all the nodes that test one, in their order, each closed by a NaN. */
  private readonly members: number[] = [];

  constructor(private readonly ensemble: Ensemble) {}

  /** A leaf of ONNX adds to one output only. So a tree is written once for its leaves' first values, once for their second, and so on. */
  addTree(tree: Tree): void {
    const most = mostValuesBelow(tree, this.ensemble);
    for (let slot = 0; slot < most[0]; slot++) {
      const root = this.addSubtree(tree, most, slot, 0, 0);
      // A root must be a node, so a tree that never splits gets one whose branches meet.
      this.roots.push(
        root.isLeaf
          ? this.join(this.addNode(this.firstFeatureOf(0), MODE.atMost, 0, false), root, root).place
          : root.place,
      );
    }
    if (NODE_BYTES * this.leaves.values.length > MOST_ONNX_BYTES) throw tooLargeForOnnx();
  }

  private addSubtree(
    tree: Tree,
    most: Int32Array,
    slot: number,
    node: number,
    depth: number,
    featureAbove?: number,
  ): Branch {
    const { links, numbers, outputs, values } = tree;
    const at = LINK.size * node;
    const left = links[at + LINK.left];
    if (most[node] <= slot) return this.addLeaf(0, 0);
    if (left === 0 || depth === this.ensemble.maxDepth) {
      const place = links[at + LINK.firstValue] + slot;
      return this.addLeaf(this.ensemble.outputs === 1 ? 0 : outputs[place], values[place]);
    }
    const [test, threshold] = [links[at + LINK.test], numbers[NUMBER.size * node + NUMBER.threshold]];
    const column = test >> FEATURE_SHIFT;
    const { place, trueSide } =
      test & TEST.isText
        ? this.addSetNode(column, tree.masks.subarray(threshold), featureAbove)
        : {
            place: this.addNode(this.firstFeatureOf(column), MODE.atMost, threshold, !(test & TEST.missingGoesRight)),
            trueSide: 0,
          };
    const ifTrue = this.addSubtree(tree, most, slot, left + trueSide, depth + 1);
    return this.join(
      place,
      ifTrue,
      this.addSubtree(tree, most, slot, left + 1 - trueSide, depth + 1, this.nodes.features[place]),
    );
  }

  /** It lists the bins of the side that has fewer, since a runtime may try them one by one. The left side is 0. */
  private addSetNode(column: number, mask: Int32Array, featureAbove?: number): { place: number; trueSide: number } {
    const bins = this.ensemble.categories[column];
    const sides: number[][] = [[], []];
    for (let bin = 0; bin <= bins[bins.length - 1]; bin++) sides[(mask[bin >> 5] >>> bin) & 1].push(FIRST_MEMBER + bin);
    const trueSide = Number(sides[0].length === 0 || (sides[1].length > 0 && sides[1].length < sides[0].length));
    this.members.push(...sides[trueSide], Number.NaN);
    // ONNX Runtime joins a set with that of its false branch if they test one feature and their leaves have equal values, even
    // where those add to different outputs. A copy of the column keeps them apart.
    const feature =
      this.firstFeatureOf(column) === featureAbove ? this.secondFeatureOf(column) : this.firstFeatureOf(column);
    return { place: this.addNode(feature, MODE.member, 0, false), trueSide };
  }

  private addNode(feature: number, mode: MODE, split: number, missingIsTrue: boolean): number {
    const { nodes } = this;
    nodes.features.push(feature);
    nodes.modes.push(mode);
    nodes.splits.push(split);
    return nodes.missingIsTrue.push(Number(missingIsTrue)) - 1;
  }

  private join(place: number, ifTrue: Branch, ifFalse: Branch): Branch {
    this.branches.true[place] = ifTrue;
    this.branches.false[place] = ifFalse;
    return { place, isLeaf: false };
  }

  private addLeaf(output: number, value: number): Branch {
    this.leaves.outputs.push(output);
    return { place: this.leaves.values.push(value) - 1, isLeaf: true };
  }

  attributes(): NodeProto["attributes"] {
    const { roots, nodes, branches, leaves, members } = this;
    const doubles = (values: number[]): Tensor => ({ data: Float64Array.from(values), dims: [values.length] });
    return {
      n_targets: this.ensemble.outputs,
      aggregate_function: SUM_OF_TREES,
      tree_roots: roots,
      nodes_featureids: nodes.features,
      nodes_modes: { data: Uint8Array.from(nodes.modes), dims: [nodes.modes.length] },
      nodes_splits: doubles(nodes.splits),
      nodes_missing_value_tracks_true: nodes.missingIsTrue,
      nodes_truenodeids: branches.true.map(({ place }) => place),
      nodes_trueleafs: branches.true.map(({ isLeaf }) => Number(isLeaf)),
      nodes_falsenodeids: branches.false.map(({ place }) => place),
      nodes_falseleafs: branches.false.map(({ isLeaf }) => Number(isLeaf)),
      leaf_targetids: leaves.outputs,
      leaf_weights: doubles(leaves.values),
      ...(members.length > 0 && { membership_values: doubles(members) }),
    };
  }
}

/** For each node, the most values that a row which passes it can end with. */
function mostValuesBelow({ links }: Tree, { maxDepth, outputs }: Ensemble): Int32Array {
  const most = new Int32Array(links.length / LINK.size);
  const visit = (node: number, depth: number): number => {
    const at = LINK.size * node;
    const left = links[at + LINK.left];
    if (left !== 0 && depth < maxDepth) most[node] = Math.max(visit(left, depth + 1), visit(left + 1, depth + 1));
    else most[node] = outputs === 1 ? 1 : links[at + LINK.endOfValues] - links[at + LINK.firstValue];
    return most[node];
  };
  visit(0, 0);
  return most;
}

/** As `categoryBin`. */
function binsOfCells(graph: Graph, cells: Value, bins: Int32Array): Value {
  const known = new Map(Array.from(bins.subarray(0, -2), (bin, category) => [category, bin]));
  return graph.add(
    FIRST_MEMBER,
    lookUp(graph, cells, known.set(Number.NaN, bins[bins.length - 1]), bins[bins.length - 2]),
  );
}

/** `[rows, outputs]` sums over the trees. */
export function treeSumsInOnnx(ensemble: Ensemble, table: OnnxTable): Value {
  const { graph, stored } = table;
  const writer = new EnsembleWriter(ensemble);
  for (const tree of ensemble.trees) writer.addTree(tree);
  if (writer.columns.length === 0) return table.repeated(new Float64Array(ensemble.outputs));
  const tested = writer.columns.map((c) =>
    c in ensemble.categories ? binsOfCells(graph, stored[c], ensemble.categories[c]) : stored[c],
  );
  return graph.node("TreeEnsemble", [graph.concat(tested)], writer.attributes())[0];
}

export function forestInOnnx(fitted: Forest, table: OnnxTable): OnnxPrediction {
  const means = table.graph.div(treeSumsInOnnx(fitted, table), fitted.trees.length);
  return fitted.regression ? { values: means } : onnxFromScores(table.graph, means, fitted.outputs);
}
