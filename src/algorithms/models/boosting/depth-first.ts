/** Grows a boosted tree to its full depth. Threads share the features of each node. */

import { type Heap, roundUp } from "../../../compute/heap.ts";
import { defineLoop, type Parallel } from "../../../compute/parallel.ts";
import { childKey, Random, type StreamKey } from "../../../compute/random.ts";
import { argMax, indices } from "../../../support/collections.ts";
import { openTree, type Tree } from "../trees/tree.ts";
import type { NodeRows, Round, State } from "./booster.ts";
import { type Booster, joinBooster, tableDoubles, takeNodes, WORTH_SHARING } from "./booster.ts";
import { BUNDLE_WORK_BYTES, FEWEST_BUNDLED_ROWS } from "./bundles.ts";

/** The arguments of `scanFeatures` between the first feature and the work space. */
type Scan = [rows: number, node: number, table: number, sibling: number, siblingTable: number, gainBytes: number];

const scanLoop = defineLoop("boost-scan", ({ state, round, scan }: { state: State; round: Round; scan: Scan }) => {
  const { heap, work } = joinBooster(state, round);
  heap.kernels.openScan(state.settings.tries === state.bins.cols);
  return (block) => heap.kernels.scanFeatures(4 * block, ...scan, work.byteOffset);
});

/** Without `parallel`, the tree has its thread to itself. */
type Grower = Pick<Booster, "state" | "own" | "round" | "finish"> & { parallel?: Parallel };

const outputLoop = defineLoop(
  "boost-outputs",
  ({ state, round, key }: { state: State; round: Round; key: StreamKey }) => {
    const own = joinBooster(state, round);
    const { heap } = own;
    heap.kernels.useNodes(...takeNodes(heap, state.limits));
    const grower = new DepthFirst(heap, { state, own, round, finish: openTree(heap, state.limits) });
    return (output) => grower.growTree(output, childKey(key, output));
  },
);

/** A round's trees, one for each output and each on one thread. */
export function growSideBySide({ state, round, parallel }: Booster, outputs: number, key: StreamKey): Tree[] {
  return parallel.map(outputLoop, { state, round, key }, outputs);
}

export class DepthFirst {
  private readonly tables: Float64Array[];
  private readonly gainBytes: number;
  private readonly bundleWork: number;

  constructor(
    heap: Heap,
    private readonly booster: Grower,
  ) {
    const { bins, settings } = booster.state;
    this.gainBytes = 8 * roundUp(bins.cols, 8);
    this.bundleWork = heap.take(Uint8Array, BUNDLE_WORK_BYTES).byteOffset;
    this.tables = tableDoubles(bins, settings.maxDepth).map((length) => heap.take(Float64Array, length));
  }

  growTree(output: number, key: StreamKey): Tree {
    const { kernels } = this.booster.own.heap;
    const { rows } = this.booster.state.bins;
    kernels.startBoostedTree(output);
    this.scan([kernels.gatherNode(0, 0, rows, output), 0, this.tables[0].byteOffset, 0, 0, this.gainBytes]);
    this.grow({ node: 0, from: 0, to: rows }, 0, 0, output, key);
    return this.booster.finish();
  }

  private scan(scan: Scan): void {
    const { state, round, own, parallel } = this.booster;
    const groups = Math.ceil(state.bins.cols / 4);
    own.heap.kernels.openScan(state.settings.tries === state.bins.cols);
    const { bundles } = state;
    const [rows, node, table, ...sibling] = scan;
    if (state.bins.sparse) own.heap.kernels.scanSparse(...scan);
    else if (bundles && rows >= FEWEST_BUNDLED_ROWS && (!parallel || rows * bundles.count < WORTH_SHARING)) {
      own.heap.kernels.fillBundles(bundles.list, bundles.count, rows, table + this.gainBytes, this.bundleWork);
      own.heap.kernels.scoreFeatures(0, state.bins.cols, node, table, ...sibling);
    } else if (parallel && (rows + 16 * state.bins.span) * state.bins.cols >= WORTH_SHARING)
      parallel.map(scanLoop, { state, round, scan }, groups);
    else
      for (let group = 0; group < groups; group++)
        own.heap.kernels.scanFeatures(4 * group, ...scan, own.work.byteOffset);
  }

  private bestFeature(gains: Float64Array, key: StreamKey): number {
    const { cols } = this.booster.state.bins;
    const { tries } = this.booster.state.settings;
    if (tries === cols) return argMax(gains, 0, cols);
    return new Random(key)
      .shuffle(indices(cols), tries)
      .slice(0, tries)
      .reduce((best, feature) => (gains[feature] > gains[best] ? feature : best));
  }

  /** Only the smaller child gets new histograms, in the next table; the larger one inherits what is left of this one. */
  private grow({ node, from, to }: NodeRows, depth: number, table: number, output: number, key: StreamKey): void {
    const { tables, gainBytes } = this;
    const { settings } = this.booster.state;
    const { kernels } = this.booster.own.heap;
    const left = kernels.treeNodes();
    const feature = depth < settings.maxDepth ? this.bestFeature(tables[table], key) : -1;
    const middle =
      feature >= 0 && tables[table][feature] > 0
        ? kernels.splitBoosted(node, feature, tables[table].byteOffset + gainBytes, from, to, settings.minInfoGain)
        : -1;
    if (middle < 0) {
      kernels.closeLeaf(node, from, to, output, settings.stepSize);
      return;
    }
    const children = [
      { node: left, from, to: middle },
      { node: left + 1, from: middle, to },
    ];
    const [small, large] = middle - from <= to - middle ? children : children.reverse();
    if (depth + 1 < settings.maxDepth)
      this.scan([
        kernels.gatherNode(small.node, small.from, small.to, output),
        small.node,
        tables[table + 1].byteOffset,
        large.node,
        tables[table].byteOffset,
        gainBytes,
      ]);
    this.grow(small, depth + 1, table + 1, output, childKey(key, small.node - left));
    this.grow(large, depth + 1, table, output, childKey(key, large.node - left));
  }
}
