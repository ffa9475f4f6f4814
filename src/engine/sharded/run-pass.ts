/** Runs a pass over the shards that are on this machine, on all its threads. The user's machine and Spark's executors do it alike. */

import { scratch } from "../../compute/heap.ts";
import type { Blocks, Parallel } from "../../compute/parallel.ts";
import { blocksOf, defineLoop, eachTile, serial } from "../../compute/parallel.ts";
import { withoutSharing } from "../../compute/shared.ts";
import type { PartialSum } from "../../datasets/shards/order-of-sums.ts";
import { appendSum, joinedSums } from "../../datasets/shards/order-of-sums.ts";
import { passNamed } from "../../datasets/shards/passes.ts";
import { summaryRoom } from "../../datasets/shards/room.ts";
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

const shardLoop = defineLoop("shard-pass", (work: PassWork & { blocks: Blocks; threads: number }) => {
  const { scope, order, places, indices: shardIndices, blocks, threads } = work;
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
      const sums: PartialSum<unknown>[] = [];
      eachTile(blocks, block, pass.exact ? blocks.size : 1, (from, to) => appendSum(sums, sumOver(from, to), pass));
      return sums;
    });
});

export function runPass(work: PassWork, parallel: Parallel): PartialSum<unknown>[] {
  const { order, places } = work;
  const { threads } = parallel;
  const pass = passNamed(order.pass);
  const wanted = order.together ? 1 : pass.exact ? threads : BLOCKS_FOR_EACH_THREAD * threads;
  const blocks = blocksOf(places.length, Math.ceil(places.length / wanted));
  return joinedSums(parallel.map(shardLoop, { ...work, blocks, threads }, blocks.count).flat(), pass);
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
