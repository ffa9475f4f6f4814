/** Grows trees on shards, side by side and level by level. A level takes one pass, or more if its histograms are large. */

import { releaseDeadBuffers } from "../../../../compute/garbage.ts";
import { scratch } from "../../../../compute/heap.ts";
import { addColumnSums, addScaled } from "../../../../compute/math.ts";
import { copyBytes } from "../../../../compute/shared.ts";
import { requireMemory } from "../../../../support/limits.ts";
import { count } from "../../../../support/words.ts";
import type { OpenNode } from "./batch.ts";
import { Batch, rowsIn } from "./batch.ts";
import type { HistogramRequest, Histograms, SlotForm, STATS } from "./histograms.ts";
import { entryBytes, WANTED } from "./histograms.ts";
import { NO_NODE, Nodes } from "./nodes.ts";
import type { SplitRules } from "./search.ts";
import { ALL_CONSTANT, NodeSearch } from "./search.ts";
import type { NamedBinning } from "./shard-bins.ts";

export interface Planting {
  binning: NamedBinning;
  stats: STATS;
  /** The numbers in a slot. */
  width: number;
  rules: SplitRules;
  /** One for each tree. */
  keys: number[];
  maxDepth: number;
  /** With it, a tree keeps the splits that growing best first would have made. */
  maxLeaves?: number;
  tries: number;
  fill(request: HistogramRequest): Histograms;
  isWorthwhile(gain: number, totals: Float64Array): boolean;
}

/** Hands a node's list to the kernels, from the lists of all who sent some. They must be taken in order. */
function listReader(
  { lists }: Histograms,
  { listBytes }: HistogramRequest,
): (destination: number, bytesOfEntry: number) => [source: number, entries: number] {
  const heap = scratch();
  const next = lists.map(({ bytes }) => intoHeap(bytes));
  const joinedList = heap.take(Uint8Array, lists.length > 1 ? listBytes : 0).byteOffset;
  return (destination, bytesOfEntry) => {
    const source = lists.length > 1 ? joinedList : next[0];
    let entries = 0;
    for (let i = 0; i < lists.length; i++) {
      const bytes = lists[i].lengths[destination] * bytesOfEntry;
      if (lists.length > 1) heap.kernels.moveBytes(joinedList + entries * bytesOfEntry, next[i], bytes);
      next[i] += bytes;
      entries += lists[i].lengths[destination];
    }
    return [source, entries];
  };
}

function intoHeap(array: ArrayBufferView): number {
  const room = scratch().take(Uint8Array, array.byteLength);
  copyBytes(array, 0, array.byteLength, room, 0);
  return room.byteOffset;
}

/** The splits, in order, that growing best first makes of those known so far. More known splits can only push one out. */
function bestFirst(nodes: Nodes, root: number, maxLeaves: number): number[] {
  const chosen: number[] = [];
  const leaves = [root];
  while (leaves.length < maxLeaves) {
    let best = 0;
    for (let i = 1; i < leaves.length; i++) if (nodes.gain[leaves[i]] > nodes.gain[leaves[best]]) best = i;
    const left = nodes.left[leaves[best]];
    if (left === NO_NODE) break;
    chosen.push(leaves[best]);
    leaves[best] = left;
    leaves.push(left + 1);
  }
  return chosen;
}

class Grower {
  readonly nodes: Nodes;
  private readonly form: SlotForm;
  private readonly cols: number;
  /** Of the present level: the nodes that were split, those that must try more features, and tables that can be subtracted from. */
  private parents: number[] = [];
  private unfinished: OpenNode[] = [];
  private tables = new Map<number, Float64Array>();
  private tableBytes = 0;

  constructor(
    private readonly planting: Planting,
    private readonly room: number,
  ) {
    const {
      binning: { cuts, options },
      stats,
      width,
      keys,
    } = planting;
    this.nodes = new Nodes(width, keys);
    this.cols = cuts.length;
    this.form = {
      stats,
      width,
      stride: cuts.reduce((most, { length }) => Math.max(most, length), 0) + 1 + Number(options.missing),
    };
  }

  grow(): void {
    const { nodes } = this;
    const { keys, maxLeaves, binning } = this.planting;
    for (let open = keys.map((_, node): OpenNode => ({ node, tried: 0 })); open.length > 0; open = this.nextLevel())
      for (let next = 0; next < open.length; ) {
        const batch = this.newBatch();
        do batch.add(open[next++]);
        while (next < open.length && batch.bytes < this.room);
        const request = batch.request(binning.name);
        const histograms = this.planting.fill(request);
        scratch().scope(() => this.search(batch.open, request, histograms));
        releaseDeadBuffers();
        requireMemory(
          nodes.bytes,
          `Growing trees to ${count(nodes.length, "node")}`,
          "Lower maxDepth, or raise minInstancesPerNode.",
        );
      }
    if (!maxLeaves) return;
    const kept = new Set(keys.flatMap((_, root) => bestFirst(nodes, root, maxLeaves)));
    for (let node = 0; node < nodes.length; node++) if (!kept.has(node)) nodes.left[node] = NO_NODE;
  }

  private newBatch(): Batch {
    return new Batch(this.nodes, this.form, this.cols, this.planting.tries);
  }

  private maySplit(node: number): boolean {
    const { nodes, form } = this;
    const { maxDepth, rules } = this.planting;
    const totals = nodes.totalsOf(node);
    if (nodes.depth[node] >= maxDepth || rowsIn(totals, form) < 2 * rules.minRows) return false;
    let classes = 0;
    for (let k = 0; k < rules.classWeights.length; k++) classes += Number(totals[k] > 0);
    return classes !== 1;
  }

  private search(open: OpenNode[], request: HistogramRequest, histograms: Histograms): void {
    const { nodes, form } = this;
    const { kernels } = scratch();
    const { wanted } = request;
    const search = new NodeSearch(this.planting.binning, form, this.planting.rules);
    const [features, table] = [request.features, histograms.table].map(intoHeap);
    const listOf = listReader(histograms, request);
    const size = form.stride * form.width;
    for (const [i, each] of open.entries()) {
      const own = features + Int32Array.BYTES_PER_ELEMENT * wanted[WANTED.size * i + WANTED.firstFeature];
      const count = wanted[WANTED.size * i + WANTED.features];
      const start = wanted[WANTED.size * i + WANTED.place] * size;
      if (wanted[WANTED.size * i + WANTED.isListed]) {
        kernels.useSource(own, count, ...listOf(i, entryBytes(form, count)));
        this.splitIfWorthwhile(search, each, count);
        continue;
      }
      const ownTable = histograms.table.subarray(start, start + count * size);
      const isRoot = nodes.parent[each.node] === NO_NODE;
      if (isRoot && each.tried === 0) addColumnSums(nodes.totalsOf(each.node), 0, ownTable, form.stride, form.width);
      kernels.useSource(own, count, table + Float64Array.BYTES_PER_ELEMENT * start, -1);
      if (this.maySplit(each.node)) this.splitIfWorthwhile(search, each, count, ownTable);
      if (!each.sibling) continue;
      const { node, parentTable } = each.sibling;
      addScaled(parentTable, -1, ownTable);
      scratch().scope(() => {
        kernels.useSource(own, count, intoHeap(parentTable), -1);
        this.splitIfWorthwhile(search, { node, tried: 0 }, count, parentTable);
      });
    }
  }

  /** `count` features were filled for it. */
  private splitIfWorthwhile(search: NodeSearch, { node, tried }: OpenNode, count: number, table?: Float64Array): void {
    const { nodes, cols } = this;
    const split = search.best(nodes, node, tried > 0);
    if (split === ALL_CONSTANT) {
      if (tried + count < cols) this.unfinished.push({ node, tried: tried + count });
      return;
    }
    if (!split || !this.planting.isWorthwhile(split.gain, nodes.totalsOf(node))) return;
    nodes.split(node, split);
    this.parents.push(node);
    if (!table || this.planting.tries < cols || this.tableBytes + table.byteLength > this.room) return;
    this.tables.set(node, table.slice());
    this.tableBytes += table.byteLength;
  }

  /** Of the nodes just split, those whose children may be split in their turn. */
  private fertileParents(): number[] {
    const { keys, maxLeaves } = this.planting;
    if (!maxLeaves) return this.parents;
    const beforeTheLast = new Set(keys.flatMap((_, root) => bestFirst(this.nodes, root, maxLeaves - 1)));
    return this.parents.filter((node) => beforeTheLast.has(node));
  }

  private nextLevel(): OpenNode[] {
    const { nodes, form } = this;
    const open = this.unfinished;
    const sizes = this.newBatch();
    for (const parent of this.fertileParents()) {
      const left = nodes.left[parent];
      const leftIsSmaller = 2 * rowsIn(nodes.totalsOf(left), form) <= rowsIn(nodes.totalsOf(parent), form);
      const [smaller, larger] = leftIsSmaller ? [left, left + 1] : [left + 1, left];
      const parentTable = this.tables.get(parent);
      if (parentTable && this.maySplit(larger) && sizes.listBytesOf(larger, this.cols) === undefined)
        open.push({ node: smaller, tried: 0, sibling: { node: larger, parentTable } });
      else for (const node of [left, left + 1]) if (this.maySplit(node)) open.push({ node, tried: 0 });
    }
    this.parents = [];
    this.unfinished = [];
    this.tables = new Map();
    this.tableBytes = 0;
    // A pass sends a shard's rows down every tree that it has a node of.
    return open.sort((a, b) => nodes.tree[a.node] - nodes.tree[b.node]);
  }
}

/** How the nodes are shared among passes, which `room` decides, changes no tree. */
export function growOnShards(planting: Planting, room: number): Nodes {
  const grower = new Grower(planting, room);
  grower.grow();
  return grower.nodes;
}
