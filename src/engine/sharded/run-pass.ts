/** Runs a pass over the shards that are on this machine, on all its threads. The user's machine and Spark's executors do it alike. */

import { scratch } from "../../compute/heap.ts";
import type { Parallel } from "../../compute/parallel.ts";
import { defineLoop, serial } from "../../compute/parallel.ts";
import { withoutSharing } from "../../compute/shared.ts";
import type { PartialSum } from "../../datasets/shards/order-of-sums.ts";
import { appendSum, joinedSums } from "../../datasets/shards/order-of-sums.ts";
import { passNamed } from "../../datasets/shards/passes.ts";
import { summaryRoom } from "../../datasets/shards/room.ts";
import { indices, unique } from "../../support/collections.ts";
import { packContainer, readContainer } from "../../support/container.ts";
import { defineJob } from "../pool/protocol.ts";
import { FORMAT_VERSION } from "../store/results.ts";
import type { Scope } from "./views.ts";
import { ViewedShard } from "./views.ts";

/** A pass, as whoever holds shards is told of it. */
export interface PassOrder {
  pass: string;
  args: unknown;
  /** The name of the published `View`. */
  view: string;
  /** Whether one thread must get all the shards. */
  together: boolean;
}

/** Some of a pass's shards: the place of each among them all, ascending, and its index in the table. */
export interface ShardList {
  places: Int32Array;
  indices: Int32Array;
}

interface PassWork extends ShardList {
  scope: Scope;
  order: PassOrder;
}

/** More blocks than threads even out their work. */
const BLOCKS_FOR_EACH_THREAD = 8;

const shardLoop = defineLoop("shard-pass", (work: PassWork & { edges: number[]; threads: number }) => {
  const { scope, order, places, indices: shardIndices, edges, threads } = work;
  const pass = passNamed(order.pass);
  summaryRoom.reuse();
  // A shard has its thread to itself, but shared heaps still need a slot for any thread.
  const parallel = { ...serial, threads };
  const sumOver = (from: number, to: number): PartialSum<unknown> => {
    const shards = Array.from(
      shardIndices.subarray(from, to),
      (index) => new ViewedShard(scope, order.view, index, parallel),
    );
    return {
      from: places[from],
      to: places[to - 1] + 1,
      summary: scratch().scope(() => pass.summarize(shards, order.args)),
    };
  };
  return (block) =>
    withoutSharing(() => {
      const [from, to] = [edges[block], edges[block + 1]];
      if (pass.exact) return [sumOver(from, to)];
      const sums: PartialSum<unknown>[] = [];
      for (let i = from; i < to; i++) appendSum(sums, sumOver(i, i + 1), pass);
      return sums;
    });
});

/** Where each block starts among the shards, and the last one ends. */
function edgesOf({ order, places }: PassWork, threads: number): number[] {
  const { length } = places;
  if (order.together || threads === 1) return [0, length];
  if (passNamed(order.pass).exact) return unique(indices(threads + 1).map((i) => Math.floor((i * length) / threads)));
  // A block that is a whole branch of the order of sums leaves one sum to be held.
  let size = 1;
  while (size * BLOCKS_FOR_EACH_THREAD * threads < length) size *= 2;
  const startsBranch = (i: number): boolean => Math.floor(places[i] / size) !== Math.floor(places[i - 1] / size);
  return [0, ...indices(length).slice(1).filter(startsBranch), length];
}

export function runPass(work: PassWork, parallel: Parallel): PartialSum<unknown>[] {
  const { threads } = parallel;
  const edges = edgesOf(work, threads);
  const sums = parallel.map(shardLoop, { ...work, edges, threads }, edges.length - 1).flat();
  return joinedSums(sums, passNamed(work.order.pass));
}

export function packed(value: unknown): Uint8Array {
  return Buffer.concat(packContainer(value, FORMAT_VERSION));
}

export function unpacked<T>(bytes: Uint8Array): T {
  return readContainer(bytes, undefined, ArrayBuffer) as T;
}

/** On an executor. The order and the sums are packed, so that the threads that only hand them on need not look inside. */
export const hostPassJob = defineJob(
  "host-pass",
  ({ order, ...work }: Omit<PassWork, "order"> & { order: Uint8Array }, parallel) =>
    packed(runPass({ ...work, order: unpacked(order) }, parallel)),
);
