/** `Shards`, for the worker that leads a job. Its passes go to this machine's threads, or through the main thread to Spark. */

import { mkdtempSync, rmSync } from "node:fs";
import { basename, join } from "node:path";
import { emptyMatrix } from "../../compute/matrix.ts";
import type { Parallel } from "../../compute/parallel.ts";
import { shardCount } from "../../datasets/shards/layout.ts";
import type { PartialSum } from "../../datasets/shards/order-of-sums.ts";
import { totalOfSums } from "../../datasets/shards/order-of-sums.ts";
import type { ShardPass, Shards } from "../../datasets/shards/passes.ts";
import { defineListingPass } from "../../datasets/shards/passes.ts";
import type { ShardedTable } from "../../datasets/shards/read-shard.ts";
import { writeArrays } from "../../datasets/shards/row-file.ts";
import { runningSizes, shardSizesOf } from "../../datasets/shards/summaries.ts";
import type { Examples } from "../../datasets/table.ts";
import { takeExamples } from "../../datasets/table.ts";
import { indices, once, remembered, sum } from "../../support/collections.ts";
import { packContainer } from "../../support/container.ts";
import { unpackError } from "../../support/errors.ts";
import { memoryLimit } from "../../support/limits.ts";
import { loopTotals } from "../pool/meter.ts";
import type { HostAnswer, HostQuestion } from "../pool/protocol.ts";
import type { Scoring } from "../stages/late-test-rows.ts";
import { FORMAT_VERSION } from "../store/results.ts";
import type { PassOrder } from "./run-pass.ts";
import { packed, runPass, unpacked } from "./run-pass.ts";
import type { Scope, View } from "./views.ts";

export interface ShardSite {
  /** On this machine: for the table's parts, if they are here, and for the job's own files. */
  folder: string;
  table: ShardedTable;
  /** How many of Spark's tasks are to hold shards; 0 if this machine does. */
  hosts: number;
  /** Whether the rows are at a URL, so that none may come to this machine. */
  isRemote: boolean;
}

/** A view, and what is known of its rows. It is plain data, so that one job can hand it to the next. */
export interface ViewedRows {
  view: Omit<View, "table">;
  /** The shards that have some of them, and how many each has. */
  indices: number[];
  sizes: number[];
  outline: Examples;
}

let askHosts: (question: HostQuestion) => HostAnswer = () => {
  throw new Error("only a worker can reach Spark's executors");
};

export function reachHostsBy(ask: typeof askHosts): void {
  askHosts = ask;
}

/** Larger summaries fall out of the processor's cache, and smaller ones take more passes. */
const MOST_ROOM = 2 ** 24;
const LEAST_ROOM = 2 ** 20;
/** Each sender's summary is held about so many times over while it is made, sent and added. */
const COPIES_OF_A_SUMMARY = 16;

export class ShardJob {
  readonly scope: Scope;
  readonly room: number;
  readonly table: string;
  private names = 0;
  private unsent: string[] = [];

  private constructor(
    readonly site: ShardSite,
    readonly parallel: Parallel,
  ) {
    this.scope = { folder: site.folder, name: basename(mkdtempSync(join(site.folder, "job-"))) };
    this.room = Math.max(LEAST_ROOM, Math.min(MOST_ROOM, memoryLimit() / COPIES_OF_A_SUMMARY / this.lanes));
    this.table = this.publish(site.table);
  }

  /** Runs `work`, and removes what it has published and kept. */
  static async run<T>(site: ShardSite, parallel: Parallel, work: (job: ShardJob) => T | Promise<T>): Promise<T> {
    const job = new ShardJob(site, parallel);
    try {
      return await work(job);
    } finally {
      rmSync(job.pathOf(""), { recursive: true, force: true, maxRetries: 5 });
    }
  }

  /** How many shards are worked on at once. */
  get lanes(): number {
    return this.site.hosts || this.parallel.threads;
  }

  newName(): string {
    return `v${this.names++}`;
  }

  pathOf(name: string): string {
    return join(this.scope.folder, this.scope.name, name);
  }

  publish(value: unknown): string {
    const name = this.newName();
    writeArrays(this.pathOf(name), packContainer(value, FORMAT_VERSION));
    this.unsent.push(name);
    return name;
  }

  /** A forest may take much of the memory, so it is published once, and this machine's threads share it. */
  readonly publishModels = remembered((scoring: Scoring): string => {
    if (this.site.hosts > 0) return this.publish(scoring);
    const name = this.newName();
    this.scope.shared = { ...this.scope.shared, [name]: scoring };
    return name;
  });

  open(rows: ViewedRows): TableShards {
    return new TableShards(this, rows);
  }

  /** All the rows, as the table has them. */
  whole(): TableShards {
    const { layout, meaning } = this.site.table;
    const { rows, shardRows, features, weighted } = layout;
    const { classes = [], positive = 0 } = meaning?.target ?? {};
    const none = new Float64Array(0);
    const outline = {
      task: meaning?.task ?? "regression",
      features,
      labels: none,
      classes,
      positive,
      weights: weighted ? none : undefined,
    };
    const all = indices(shardCount(layout));
    return this.open({
      view: { steps: [] },
      outline,
      indices: all,
      sizes: all.map((index) => Math.min(shardRows, rows - index * shardRows)),
    });
  }

  sumsOf(order: PassOrder, shardIndices: number[]): PartialSum<unknown>[] {
    const list = { places: Int32Array.from(shardIndices.keys()), indices: Int32Array.from(shardIndices) };
    if (this.site.hosts === 0) return runPass({ scope: this.scope, order, ...list }, this.parallel);
    const question = {
      scope: this.scope.name,
      published: this.unsent.splice(0),
      order: packed(order),
      together: order.together,
      indices: list.indices,
    };
    const { sums, bytesExchanged, error } = askHosts(question);
    if (error) throw unpackError(error);
    loopTotals.bytesExchanged += bytesExchanged;
    loopTotals.tasks += sums.length;
    return sums.flatMap((bytes) => unpacked<PartialSum<unknown>[]>(bytes));
  }
}

const outlinePass = defineListingPass("outline", (shard, _: undefined): Examples => {
  const examples = takeExamples(shard.examples(), []);
  const { cols, type, sparse, affine } = examples.features.matrix;
  return { ...examples, features: { ...examples.features, matrix: { ...emptyMatrix(cols, type, sparse), affine } } };
});

export class TableShards implements Shards {
  readonly outline: Examples;
  readonly rows: number;
  readonly room: number;
  readonly parallel: Parallel;

  constructor(
    private readonly job: ShardJob,
    readonly viewed: ViewedRows,
    private readonly view = once(() => job.publish({ ...viewed.view, table: job.table } satisfies View)),
  ) {
    this.outline = viewed.outline;
    this.rows = sum(viewed.sizes);
    this.room = job.room;
    this.parallel = job.parallel;
  }

  /** With `together`, an exact pass gets all the shards at once, on one machine. */
  pass<Args, Summary>(pass: ShardPass<Args, Summary>, args: Args, together = false): Summary {
    const sums = this.job.sumsOf({ pass: pass.name, args, view: this.view(), together }, this.viewed.indices);
    return totalOfSums(sums as PartialSum<Summary>[], pass);
  }

  publish(value: unknown): string {
    return this.job.publish(value);
  }

  newName(): string {
    return this.job.newName();
  }

  kept(): TableShards {
    // A copy costs as much as several passes do, and with no step it would be of the parts as they are.
    if (this.viewed.view.steps.length === 0) return this;
    const kept = this.viewed.view.kept ?? { name: this.newName(), outline: this.outline };
    return this.job.open({ ...this.viewed, view: { ...this.viewed.view, kept } });
  }

  /** The shards at these places among its own. */
  only(places: number[]): TableShards {
    const { indices: all, sizes } = this.viewed;
    const some = {
      ...this.viewed,
      indices: places.map((place) => all[place]),
      sizes: places.map((place) => sizes[place]),
    };
    return new TableShards(this.job, some, this.view);
  }

  /** The same rows, in another form. */
  changed(change: Partial<ViewedRows["view"]>): TableShards {
    const viewed = { ...this.viewed, view: { ...this.viewed.view, ...change } };
    const [outline] = this.job.open(viewed).only([0]).pass(outlinePass, undefined);
    return this.job.open({ ...viewed, outline: { ...outline, rebalanced: this.outline.rebalanced } });
  }

  /** Some of these rows, and the sizes of their classes. There may be none. */
  narrowed(change: Partial<ViewedRows["view"]>): { shards: TableShards; classSizes: Float64Array } {
    const view = { ...this.viewed.view, ...change };
    const counted = shardSizesOf(this.job.open({ ...this.viewed, view }));
    const filled = counted.filter(({ sizes }) => sum(sizes) > 0);
    const viewed = {
      view,
      outline: this.outline,
      indices: filled.map(({ index }) => index),
      sizes: filled.map(({ sizes }) => sum(sizes)),
    };
    return { shards: this.job.open(viewed), classSizes: runningSizes(counted).totals };
  }
}
