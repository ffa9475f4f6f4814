/** The nodes whose histograms one pass fills. */

import { chanceAt } from "../../../../compute/random.ts";
import { indices, sum } from "../../../../support/collections.ts";
import type { HistogramRequest, SlotForm } from "./histograms.ts";
import { entryBytes, isOfClasses, SLOT, STATS } from "./histograms.ts";
import type { Nodes } from "./nodes.ts";
import { NO_NODE } from "./nodes.ts";
import { routesTo } from "./routes.ts";

/** A node to be searched. Of its features in their random order, the first `tried` have proved constant. */
export interface OpenNode {
  node: number;
  tried: number;

  /** Its larger sibling, whose histograms are its parent's less its own. */
  sibling?: { node: number; parentTable: Float64Array };
}

/** After a node's first features, each further attempt reaches this many times as far. */
const WIDENING = 4;
/** Lighter nodes fit the narrow slots of search.kernel.ts as they are. */
const MOST_LISTED_WEIGHT = 2 ** 40;
const MOST_LISTED_CLASS_WEIGHT = 2 ** 29;
const MOST_LISTED_ROWS = 2 ** 16;
/** About what a node's routes and records take. */
const BYTES_OF_A_NODE = 64;

export function rowsIn(totals: Float64Array, { stats }: SlotForm): number {
  return stats === STATS.classes ? sum(totals) : totals[totals.length - 1];
}

export class Batch {
  readonly open: OpenNode[] = [];
  private readonly wanted: number[] = [];
  private readonly features: number[];
  private readonly order: Int32Array;
  private histograms = 0;
  private listBytes = 0;

  constructor(
    private readonly nodes: Nodes,
    private readonly form: SlotForm,
    private readonly cols: number,
    private readonly tries: number,
  ) {
    this.features = tries === cols ? indices(cols) : [];
    this.order = Int32Array.from(indices(cols));
  }

  get bytes(): number {
    return this.tableBytes(this.histograms) + this.listBytes + BYTES_OF_A_NODE * this.open.length;
  }

  /** The bytes of a node's list, if that is shorter than its histograms. */
  listBytesOf(node: number, features: number): number | undefined {
    const { nodes, form } = this;
    if (nodes.parent[node] === NO_NODE) return undefined;
    const totals = nodes.totalsOf(node);
    const entries = rowsIn(totals, form) * (form.stats === STATS.countedClasses ? 2 : 1);
    const bytes = entries * entryBytes(form, features);
    if (entries > MOST_LISTED_ROWS || bytes >= this.tableBytes(features)) return undefined;
    const isLight = isOfClasses(form)
      ? sum(totals) < MOST_LISTED_CLASS_WEIGHT
      : totals[SLOT.weight] < MOST_LISTED_WEIGHT;
    return isLight ? bytes : undefined;
  }

  add(open: OpenNode): void {
    const { cols, tries } = this;
    const { node, tried, sibling } = open;
    const count = Math.min(cols, tried === 0 ? tries : WIDENING * tried) - tried;
    const first = tries === cols ? 0 : this.features.length;
    if (tries < cols) this.drawFeatures(this.nodes.key[node], tried, tried + count);
    const listBytes = sibling ? undefined : this.listBytesOf(node, count);
    this.open.push(open);
    this.wanted.push(
      first,
      count,
      listBytes === undefined ? this.histograms : this.listBytes,
      Number(listBytes !== undefined),
    );
    if (listBytes === undefined) this.histograms += count;
    else this.listBytes += listBytes;
  }

  request(binning: string): HistogramRequest {
    const { form, histograms, listBytes } = this;
    const routes = routesTo(
      this.nodes,
      this.open.map(({ node }) => node),
    );
    return {
      ...form,
      binning,
      routes,
      histograms,
      listBytes,
      wanted: Int32Array.from(this.wanted),
      features: Int32Array.from(this.features),
    };
  }

  private tableBytes(histograms: number): number {
    return Float64Array.BYTES_PER_ELEMENT * histograms * this.form.stride * this.form.width;
  }

  /** Takes the places `from` to `to` of a Fisher-Yates shuffle, which is then undone. */
  private drawFeatures(key: number, from: number, to: number): void {
    const { order, cols } = this;
    const swap = (i: number): void => {
      const other = i + Math.floor(chanceAt([key, cols], i) * (cols - i));
      const held = order[i];
      order[i] = order[other];
      order[other] = held;
    };
    for (let i = 0; i < to; i++) swap(i);
    for (let i = from; i < to; i++) this.features.push(order[i]);
    for (let i = to - 1; i >= 0; i--) swap(i);
  }
}
