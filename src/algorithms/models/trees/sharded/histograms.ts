/**
 * Fills the histograms of some tree nodes from shards. Every slot is a few whole numbers, held in doubles and below 2^53, so
 * sums of them are exact. A shard adds its rows to the narrow slots that trees in memory use, and those are moved to the
 * wide ones before they can overflow. A node of so few rows that a list of their bins is shorter gets that list.
 */

import { roundUp, scratch } from "../../../../compute/heap.ts";
import { addScaled } from "../../../../compute/math.ts";
import type { ArrayType } from "../../../../compute/shared.ts";
import { copyBytes } from "../../../../compute/shared.ts";
import type { Shard } from "../../../../datasets/shards/passes.ts";
import { summaryRoom } from "../../../../datasets/shards/room.ts";
import type { Routes } from "./routes.ts";
import { openRoutes } from "./routes.ts";
import { ShardBins } from "./shard-bins.ts";

/** What a row adds to a slot. fill.kernel.ts has the same numbers. */
export enum STATS {
  /** Its weight, to its class. */
  classes = 0,
  /** The same, and its count to a last number. */
  countedClasses = 1,
  /** Its weighted label, its weight and its count. */
  labels = 2,
  /** Its negative gradient, its hessian and its count. */
  gradients = 3,
}

/** The places in a slot of labels or gradients. */
export enum SLOT {
  sum = 0,
  weight = 1,
  rows = 2,
  size = 3,
}

export interface SlotForm {
  stats: STATS;
  /** The numbers in a slot. */
  width: number;
  /** The slots of one feature. */
  stride: number;
}

export function isOfClasses({ stats }: Pick<SlotForm, "stats">): boolean {
  return stats === STATS.classes || stats === STATS.countedClasses;
}

/** One row in a list: its narrow slot, and then two bytes for its bin of each feature. */
export function entryBytes(form: SlotForm, features: number): number {
  return roundUp((isOfClasses(form) ? 8 : 16) + 2 * features, 4);
}

/** What is wanted of each destination, as fill.kernel.ts reads it. */
export enum WANTED {
  firstFeature = 0,
  features = 1,
  /** Its first histogram; or the first byte of its list. */
  place = 2,
  /** 1 if it gets a list. */
  isListed = 3,
  size = 4,
}

export interface HistogramRequest extends SlotForm {
  binning: string;
  routes: Routes;
  wanted: Int32Array;
  features: Int32Array;
  histograms: number;
  listBytes: number;
}

/** The entries of each destination, one list after another. */
export interface Lists {
  lengths: Int32Array;
  bytes: Uint8Array;
}

/** They last until the next pass. */
export interface Histograms {
  table: Float64Array;
  lists: Lists[];
}

export function addedHistograms(earlier: Histograms, later: Histograms): Histograms {
  addScaled(earlier.table, 1, later.table);
  return { table: earlier.table, lists: earlier.lists.concat(later.lists) };
}

/** A narrow slot counts rows in 21 bits, beside 42 for their weight. That of a class has 31. */
const ROW_LIMIT = 2 ** 21;
const WEIGHT_LIMIT = 2 ** 42;
const CLASS_WEIGHT_LIMIT = 2 ** 31;

function packedLists({ wanted, ...form }: HistogramRequest, lengths: Int32Array, room: Uint8Array): Lists {
  let end = 0;
  for (let i = 0; i < lengths.length; i++) {
    if (lengths[i] === 0) continue;
    const start = wanted[WANTED.size * i + WANTED.place];
    const bytes = lengths[i] * entryBytes(form, wanted[WANTED.size * i + WANTED.features]);
    scratch().kernels.moveBytes(room.byteOffset + end, room.byteOffset + start, bytes);
    end += bytes;
  }
  return { lengths: copiedOut(Int32Array, lengths), bytes: copiedOut(Uint8Array, room.subarray(0, end)) };
}

function copiedOut<T extends ArrayBufferView>(Type: ArrayType<T>, array: T): T {
  const copy = summaryRoom.take(Type, array.byteLength / Type.BYTES_PER_ELEMENT);
  copyBytes(array, 0, array.byteLength, copy, 0);
  return copy;
}

/**
 * `openShard` readies a shard whose bins are loaded, in scratch memory that is freed after it. What it returns has the
 * kernels take the rows of one of the request's trees.
 */
export function fillHistograms(
  shards: Shard[],
  request: HistogramRequest,
  openShard: (shard: Shard, rows: number, bins: ShardBins) => (tree: number) => void,
): Histograms {
  const heap = scratch();
  const { kernels } = heap;
  const { routes, wanted, stats, width, stride } = request;
  return heap.scope(() => {
    const bins = new ShardBins(shards[0], request.binning);
    const slots = request.histograms * stride;
    const narrow = heap.zeros(Int32Array, slots * (isOfClasses(request) ? width : 4));
    const table = heap.zeros(Float64Array, slots * width);
    const lists = heap.take(Uint8Array, request.listBytes);
    const lengths = heap.zeros(Int32Array, wanted.length / WANTED.size);
    const pointers = [heap.copy(Int32Array, wanted), heap.copy(Int32Array, request.features)].map(
      ({ byteOffset }) => byteOffset,
    );
    const [picked, gathered] = [2, 4].map((words) => heap.take(Int32Array, words * bins.mostRows).byteOffset);
    const heldRows = new Float64Array(routes.trees.length);
    const heldWeight = new Float64Array(routes.trees.length);
    const weightLimit = isOfClasses(request) ? CLASS_WEIGHT_LIMIT : WEIGHT_LIMIT;
    const widen = (): void => {
      kernels.widenSlots(narrow.byteOffset, table.byteOffset, slots);
      heldRows.fill(0);
      heldWeight.fill(0);
    };
    kernels.useSlots(stats, width, stride);
    kernels.useDestinations(
      pointers[0],
      pointers[1],
      narrow.byteOffset,
      lists.byteOffset,
      lengths.byteOffset,
      picked,
      gathered,
    );
    for (const shard of shards)
      heap.scope(() => {
        const takeRowsOf = openShard(shard, bins.load(shard), bins);
        openRoutes(routes, bins.mostRows);
        for (const [i, tree] of routes.trees.entries()) {
          takeRowsOf(tree);
          const [rows, weight] = [kernels.takenDraws(), kernels.takenWeight()];
          if (heldRows[i] + rows >= ROW_LIMIT || heldWeight[i] + weight >= weightLimit) widen();
          heldRows[i] += rows;
          heldWeight[i] += weight;
          kernels.fillDestinations(routes.starts[i]);
        }
      });
    widen();
    return {
      table: copiedOut(Float64Array, table),
      lists: request.listBytes > 0 ? [packedLists(request, lengths, lists)] : [],
    };
  });
}
