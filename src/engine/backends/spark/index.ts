import { isRemote } from "../../../datasets/files/paths.ts";
import type { LoadRequest } from "../../../datasets/reading/whole-table.ts";
import type { Spec } from "../../../spec/schema.ts";
import { machineCores } from "../../../support/cores.ts";
import { InputError } from "../../../support/errors.ts";
import { type Pass, planPasses } from "../../plan/passes.ts";
import type { Plan, PlannedRun } from "../../plan/plan.ts";
import { stopwatch } from "../../pool/meter.ts";
import type { Pool } from "../../pool/pool.ts";
import type { PassContext } from "../../scheduling/outcome.ts";
import { type PredictRequest, predictJob } from "../../stages/predict-files.ts";
import type { PredictionReport } from "../../store/results.ts";
import type { Backend, PassResult } from "../backend.ts";
import { fitOn, loadOn } from "../local.ts";
import type { ShardHosts } from "../sharded.ts";
import { Cluster } from "./cluster.ts";
import type { SparkOptions } from "./options.ts";
import { SparkPass } from "./pass.ts";
import type { FilePieces } from "./pieces.ts";
import { predictOnSpark } from "./predict.ts";
import { sampleOnSpark } from "./sample.ts";
import { SparkShards } from "./shards.ts";

/** Computes on a Spark cluster. The pool still loads the training rows, and gathers what the tasks bring back. */
export class SparkBackend implements Backend {
  private readonly cluster: Cluster;
  /** The dataset's files, if Spark has read them. */
  private files?: FilePieces[];

  constructor(
    private readonly pool: Pool,
    options: SparkOptions,
    private readonly listener: {
      note(message: string): void;
      notice(message: string): void;
      scored(partitions: number): void;
    },
  ) {
    this.cluster = new Cluster(options, listener.notice, pool.plugins);
  }

  get sparkVersion(): string | undefined {
    return this.cluster.version;
  }

  planPasses(parallelism: Spec["parallelism"]): Pass[] {
    return planPasses(parallelism, this.cluster.master);
  }

  inspect(): never {
    throw new InputError("python steps run only on this machine, not on Spark. Leave out --master, or those steps.");
  }

  /** For a sharded table, whose shards this backend's executors are to hold. */
  shardHosts(): ShardHosts {
    return new SparkShards(this.cluster, this.listener.notice);
  }

  /** Local files are sent to the executors, and they read URLs themselves. */
  requireReachable(): void {}

  async load(request: LoadRequest, [pass]: Pass[], cached: boolean): ReturnType<Backend["load"]> {
    this.pool.resize(machineCores());
    const elapsed = stopwatch();
    this.cluster.resize(pass);
    const spread = request.streaming || request.files.some(({ path }) => isRemote(path));
    const sampled = spread ? await sampleOnSpark(this.cluster, request, pass) : undefined;
    this.files = sampled?.files;
    return loadOn(this.pool, sampled?.request ?? request, cached, elapsed, sampled?.works);
  }

  compute(context: PassContext, runs: PlannedRun[]): Promise<PassResult> {
    if (context.stopped()) return Promise.resolve({});
    return new SparkPass(this.cluster, this.pool, context, runs[0].pass, this.files).run(runs);
  }

  fit(plan: Plan, run: PlannedRun): ReturnType<Backend["fit"]> {
    return fitOn(this.pool, machineCores(), plan, run);
  }

  async predict(request: PredictRequest, pass: Pass, out: string): Promise<PredictionReport> {
    this.pool.resize(1);
    this.cluster.resize(pass);
    const pieces = await predictOnSpark(this.cluster, request, pass, out, this.listener.scored);
    if (!pieces)
      this.listener.note(
        "Of the files on this machine, only delimited text is spread over Spark; these are scored here.",
      );
    return this.pool.run(predictJob, { request, out: isRemote(out) ? undefined : out, pieces });
  }

  stop(): void {
    this.cluster.stop();
    void this.pool.close();
  }

  /** Removes the files that were exchanged with Spark. */
  close(): void {
    this.cluster.close();
  }
}
