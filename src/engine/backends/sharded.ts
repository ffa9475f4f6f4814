/** Computes on a table that is never all in memory. Its shards are on this machine's disk, or with Spark's tasks. */

import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { isRemote } from "../../datasets/files/paths.ts";
import type { DataFile } from "../../datasets/formats/source.ts";
import type { Loaded } from "../../datasets/load.ts";
import type { ShardsRead } from "../../datasets/load-shards.ts";
import type { LoadRequest } from "../../datasets/reading/whole-table.ts";
import type { ShardLayout } from "../../datasets/shards/layout.ts";
import type { SplitSpec } from "../../evaluation/splits/index.ts";
import type { RuledTrial } from "../../evaluation/splits/sharded.ts";
import type { Spec } from "../../spec/schema.ts";
import { sum } from "../../support/collections.ts";
import { machineCores } from "../../support/cores.ts";
import { InputError, shownPath } from "../../support/errors.ts";
import { atExit } from "../../support/exit.ts";
import { memoryLimit } from "../../support/limits.ts";
import { byteSize, count } from "../../support/words.ts";
import type { Pass } from "../plan/passes.ts";
import type { Plan, PlannedRun } from "../plan/plan.ts";
import type { Inspection } from "../pool/interpreters.ts";
import type { Measured, Work } from "../pool/meter.ts";
import { stopwatch, totalWork } from "../pool/meter.ts";
import type { Pool } from "../pool/pool.ts";
import type { HostAnswer, HostQuestion } from "../pool/protocol.ts";
import type { PassContext } from "../scheduling/outcome.ts";
import { newShardFolder, removeFolder } from "../sharded/folder.ts";
import { readShardsJob, settleShardsJob, shardTrialsJob } from "../sharded/load.ts";
import { ShardScheduler } from "../sharded/schedule.ts";
import type { ShardSite } from "../sharded/table-shards.ts";
import type { PredictRequest } from "../stages/predict-files.ts";
import type { PredictionReport } from "../store/results.ts";
import type { Backend, PassResult } from "./backend.ts";
import { outcomeOfOne } from "./local.ts";

/** Tasks that hold shards between passes. */
export interface ShardHosts {
  /** How many there are to be. */
  readonly wanted: number;
  /** The CPU time that they have spent so far, and what has been sent to and from them. */
  readonly spent: { cpuMs: number; bytesExchanged: number };
  resize(pass: Pass): void;
  /** Has them parse files at a URL. */
  read(request: LoadRequest): Promise<ShardsRead>;
  /** `folder` has what jobs publish; and the table's parts, unless the hosts have read them. */
  adopt(layout: ShardLayout, folder: string): void;
  pass(question: HostQuestion): Promise<HostAnswer>;
  /** Throws if no more work can be done. */
  requireAlive(): void;
  /** Tells the user if there were fewer than were asked for, and returns the most that there were. */
  tellShortfall(): number;
}

/** About what the main thread takes, and each worker with its shard, its summaries and its garbage. */
const MAIN_THREAD_BYTES = 150e6;
const WORKER_BYTES = 100e6;

export class ShardedBackend implements Backend {
  private folder?: string;
  private withdrawCleanUp?: () => void;
  private site?: ShardSite;
  private hasToldOfMemory = false;

  /** `base` is the backend for rows in memory. */
  constructor(
    private readonly pool: Pool,
    private readonly base: Backend,
    private readonly note: (message: string) => void,
    private readonly hosts?: ShardHosts,
  ) {
    pool.askHosts = hosts && ((question) => hosts.pass(question));
  }

  get sparkVersion(): string | undefined {
    return this.base.sparkVersion;
  }

  inspect(name: string): Promise<Inspection> {
    return this.base.inspect(name);
  }

  planPasses(parallelism: Spec["parallelism"]): Pass[] {
    return this.base.planPasses(parallelism);
  }

  requireReachable(files: DataFile[]): void {
    this.base.requireReachable(files);
    const [remote, here] = [true, false].map((wanted) => files.find(({ path }) => isRemote(path) === wanted));
    if (remote && here)
      throw new InputError(
        `${remote.path} is at a URL, and ${shownPath(here.path)} on this machine. Put the files of a sharded table in one place.`,
      );
  }

  async load(request: LoadRequest, [pass]: Pass[]): ReturnType<Backend["load"]> {
    const { pool, hosts } = this;
    const elapsed = stopwatch();
    const folder = newShardFolder();
    this.folder = folder;
    this.withdrawCleanUp = atExit(() => this.close());
    this.resize(pass);
    const atUrl = hosts && isRemote(request.files[0].path) ? await hosts.read(request) : undefined;
    const read = atUrl ?? (await pool.run(readShardsJob, { request, folder }));
    hosts?.adopt(read.layout, folder);
    const site = { folder, table: { layout: read.layout }, hosts: hosts?.wanted ?? 0, isRemote: atUrl !== undefined };
    const bytesWritten = sum(readdirSync(folder).map((name) => statSync(join(folder, name)).size));
    const { value: loaded, works } = await pool.run(settleShardsJob, { site, read, request });
    this.site = { ...site, table: loaded.sharded ?? site.table };
    const here: Work = {
      ...works[0],
      ...elapsed(),
      bytesRead: read.bytesRead,
      bytesWritten,
      rowsRead: read.tally.read,
    };
    return {
      loaded,
      loading: hosts
        ? totalWork("load", [
            { ...here, bytesExchanged: 0 },
            { stage: "load", wallMs: 0, ...hosts.spent },
          ])
        : here,
    };
  }

  splitShards({ table }: Loaded, split: SplitSpec, seed: number): Promise<Measured<RuledTrial[]>> {
    return this.pool.run(shardTrialsJob, { site: this.siteNow(), table, split, seed });
  }

  async compute(context: PassContext, runs: PlannedRun[]): Promise<PassResult> {
    const { hosts } = this;
    const before = hosts?.spent.cpuMs ?? 0;
    await this.schedule(context, runs, "whole");
    return hosts ? { cpuMs: hosts.spent.cpuMs - before, sparkTasks: hosts.tellShortfall() } : {};
  }

  fit(plan: Plan, run: PlannedRun): ReturnType<Backend["fit"]> {
    return outcomeOfOne(plan, run.pass.threads, (context) => this.schedule(context, [run], "fit only"));
  }

  predict(request: PredictRequest, pass: Pass, out: string): Promise<PredictionReport> {
    return this.base.predict(request, pass, out);
  }

  stop(): void {
    this.base.stop();
  }

  /** Removes the shards. */
  close(): void {
    this.withdrawCleanUp?.();
    if (this.folder) removeFolder(this.folder);
  }

  private schedule(context: PassContext, runs: PlannedRun[], extent: "whole" | "fit only"): Promise<void> {
    this.resize(runs[0].pass);
    const requireAlive = (): void => this.hosts?.requireAlive();
    return new ShardScheduler(this.pool, this.siteNow(), { ...context, requireAlive }, extent).run(runs);
  }

  private siteNow(): ShardSite {
    if (!this.site) throw new Error("no table has been loaded");
    return { ...this.site, hosts: this.hosts?.wanted ?? 0 };
  }

  private resize(pass: Pass): void {
    const wanted = this.hosts ? machineCores() : pass.threads;
    const threads = Math.max(1, Math.min(wanted, Math.floor((memoryLimit() - MAIN_THREAD_BYTES) / WORKER_BYTES)));
    if (threads < wanted && !this.hosts && !this.hasToldOfMemory) {
      this.note(
        `Using ${count(threads, "thread")}, since each takes about ${byteSize(WORKER_BYTES)} and the limit is ${byteSize(memoryLimit())}.`,
      );
      this.hasToldOfMemory = true;
    }
    this.pool.resize(threads);
    this.hosts?.resize(pass);
  }
}
