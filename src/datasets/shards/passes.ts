/**
 * Rows that are never all in memory, as a step sees them. They lie in *shards*, on this machine's disk or on a cluster's.
 * A *pass* has each shard give a small summary, and adds those up.
 */

import type { Parallel } from "../../compute/parallel.ts";
import type { Examples } from "../table.ts";
import { takeExamples } from "../table.ts";

export interface Shard {
  /** Its place in the table. Chances that are drawn for its rows are keyed by this. */
  readonly index: number;
  readonly parallel: Parallel;
  /** The arrays may be used again for the next shard, so a summary must hold copies. */
  examples(): Examples;
  /** The same rows for less reading: their features may be left out. */
  labelled(): Examples;
  /** The rows' numbers in the table. */
  ordinals(): Float64Array;
  /** Leaves arrays on the disk beside the shard. They only save time: a shard that moves to another machine loses them. */
  keep(name: string, arrays: ArrayBufferView[]): void;
  /** Fills arrays from what was kept, from the byte `from` on. False if nothing was. */
  recall(name: string, arrays: ArrayBufferView[], from?: number): boolean;
  published<T>(name: string): T;
}

/** Arguments and summaries must be plain data. */
export interface ShardPass<Args, Summary> {
  name: string;
  /** Whether no rounding enters its sums. It may then be given any number of shards at once, and else gets one at a time. */
  exact: boolean;
  summarize(shards: Shard[], args: Args): Summary;
  /** `earlier` is of the shards just before those of `later`. It may be changed and returned. */
  add(earlier: Summary, later: Summary): Summary;
}

/** Some of a table's rows, after some steps. Every shard has at least one of them. */
export interface Shards {
  /** All that `Examples` says, of no rows. */
  readonly outline: Examples;
  readonly rows: number;
  /** The most bytes that one summary should take. No result may depend on it. */
  readonly room: number;
  /** For work on the summaries. */
  readonly parallel: Parallel;
  pass<Args, Summary>(pass: ShardPass<Args, Summary>, args: Args): Summary;
  /** Hands plain data to every shard once, where it would else be an argument of pass after pass. Returns its name. */
  publish(value: unknown): string;
  /** A name for `Shard.keep` that no other has. */
  newName(): string;
  /** The same rows for many passes: if steps change them, each shard keeps the result. */
  kept(): Shards;
}

const passes = new Map<string, unknown>();

/** Machines cannot exchange functions, so a pass is registered under a name when its module loads. */
function registered<Args, Summary>(pass: ShardPass<Args, Summary>): ShardPass<Args, Summary> {
  if (passes.has(pass.name)) throw new Error(`two passes are named ${pass.name}`);
  passes.set(pass.name, pass);
  return pass;
}

/** Its summaries are added in an order that the number of shards alone decides; see order-of-sums.ts. */
export function definePass<Args, Summary>(
  name: string,
  summarize: (shard: Shard, args: Args) => Summary,
  add: (earlier: Summary, later: Summary) => Summary,
): ShardPass<Args, Summary> {
  return registered({ name, exact: false, summarize: ([shard], args) => summarize(shard, args), add });
}

/** For sums of whole numbers, which one thread can gather for many shards in one place. */
export function defineExactPass<Args, Summary>(
  name: string,
  summarize: (shards: Shard[], args: Args) => Summary,
  add: (earlier: Summary, later: Summary) => Summary,
): ShardPass<Args, Summary> {
  return registered({ name, exact: true, summarize, add });
}

/** Its summary lists one item for each shard, in order. */
export function defineListingPass<Args, Item>(
  name: string,
  itemOf: (shard: Shard, args: Args) => Item,
): ShardPass<Args, Item[]> {
  return definePass(
    name,
    (shard, args: Args) => [itemOf(shard, args)],
    (earlier, later) => earlier.concat(later),
  );
}

export function passNamed(name: string): ShardPass<unknown, unknown> {
  const pass = passes.get(name);
  if (!pass) throw new Error(`no pass is named ${name}`);
  return pass as ShardPass<unknown, unknown>;
}

/** Rows that are in memory, as a single shard. Nothing is added to its summaries, so a step that is written for shards serves both. */
export function asOneShard(examples: Examples, parallel: Parallel): Shards {
  const published: unknown[] = [];
  const shard: Shard = {
    index: 0,
    parallel,
    examples: () => examples,
    labelled: () => examples,
    ordinals: () => Float64Array.from(examples.labels.keys()),
    keep() {},
    recall: () => false,
    published: <T>(name: string) => published[Number(name)] as T,
  };
  const shards: Shards = {
    outline: takeExamples(examples, []),
    rows: examples.features.matrix.rows.length,
    room: Number.POSITIVE_INFINITY,
    parallel,
    pass: (pass, args) => pass.summarize([shard], args),
    publish: (value) => String(published.push(value) - 1),
    newName: () => "",
    kept: () => shards,
  };
  return shards;
}
