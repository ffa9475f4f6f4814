/** Computes the runs of one pass on Spark. */

import { join } from "node:path";
import { modelOfType } from "../../../algorithms/registry.ts";
import { stepsOf } from "../../../spec/grid.ts";
import { asList, groupBy, indices, once, unique } from "../../../support/collections.ts";
import { machineCores } from "../../../support/cores.ts";
import { unpackError } from "../../../support/errors.ts";
import { writeWhole } from "../../../support/files.ts";
import { slug } from "../../../support/words.ts";
import type { Pass } from "../../plan/passes.ts";
import type { PlannedRun } from "../../plan/plan.ts";
import { streamRequestOf } from "../../plan/reading.ts";
import type { PlanInputs } from "../../plan/runs.ts";
import type { Pool } from "../../pool/pool.ts";
import { FittedRuns } from "../../scheduling/fitted-runs.ts";
import type { PassContext } from "../../scheduling/outcome.ts";
import { familyKey, runUnits } from "../../scheduling/prefix-tree.ts";
import { Scheduler } from "../../scheduling/scheduler.ts";
import { readPieces } from "../../stages/late-test-rows.ts";
import { readTestRows, TEST_ROWS_FILE } from "../../store/predictions.ts";
import type { PassResult } from "../backend.ts";
import { TaskFailure } from "./application.ts";
import type { Cluster } from "./cluster.ts";
import { type FilePieces, runOnPieces } from "./pieces.ts";
import { remoteWorkersOf } from "./remote-workers.ts";
import { type TaskResult, taskWork, withoutFaults } from "./task-results.ts";
import type { RemoteRun, SparkTask, TaskSummary } from "./tasks.ts";

/** Runs that start with the same step stay together. If that leaves cores idle, only those that share a fit do. */
function groupsOf(runs: PlannedRun[], cores: number): PlannedRun[][] {
  const keyOf = ({ trial, config }: PlannedRun, depth?: number): string => {
    const steps = stepsOf(config.members?.[0] ?? config).slice(0, depth);
    return JSON.stringify([trial.name, steps.map(familyKey)]);
  };
  const byDepth = (depth?: number): PlannedRun[][] => [...groupBy(runs, (run) => keyOf(run, depth)).values()];
  const coarse = byDepth(1);
  return coarse.length >= cores ? coarse : byDepth();
}

/** Whether a run is made of fits, or shares of one, that can go side by side. */
function hasParts({ config }: PlannedRun): boolean {
  const { candidates, members, model } = config;
  return Boolean(candidates ?? members ?? modelOfType(model.type).spreads?.(model.params));
}

export class SparkPass {
  private readonly fitted: FittedRuns;
  private readonly results: TaskSummary[] = [];
  private readonly streamed: boolean;
  private readonly job = once(() => {
    const { spec, configs, located, loaded, passes } = this.context.plan;
    return this.cluster.exchange.put({ spec, configs, located, loaded, passes } satisfies PlanInputs);
  });

  /** `files` are the dataset's, if Spark has read them. */
  constructor(
    private readonly cluster: Cluster,
    private readonly pool: Pool,
    private readonly context: PassContext,
    private readonly pass: Pass,
    private readonly files?: FilePieces[],
  ) {
    this.fitted = new FittedRuns(pool, context);
    this.streamed = context.plan.spec.split.strategy === "streamed";
  }

  async run(runs: PlannedRun[]): Promise<PassResult> {
    const { cluster, pass, context } = this;
    cluster.resize(pass);
    const idle = groupsOf(runs, pass.cores).length < pass.cores;
    const spread = idle ? runs.filter(hasParts) : [];
    const wholeRuns = runs.filter((run) => !spread.includes(run));
    const groups = groupsOf(wholeRuns, pass.cores);
    // With cores to spare, the test rows are spread too. Clusters are scored on all their rows at once.
    const later = this.streamed || (idle && pass.partitions > 1 && context.plan.spec.task !== "clustering");
    const units = groups.map((group) => () => this.runGroup(group, later));
    await Promise.all([runUnits(units.values(), cluster.lanes, context.stopped), this.runInParts(spread)]);
    cluster.requireAlive();
    if (!context.stopped() && this.fitted.pipelines().length > 0) await this.scoreLater();
    return {
      overlapped: groups.length + spread.length > 1,
      cpuMs: taskWork("fit", this.results).cpuMs,
      sparkTasks: this.results.length,
    };
  }

  private readonly deliver: PassContext["deliver"] = (run, outcome, tuned) => {
    if (!this.context.stopped()) this.context.deliver(run, outcome, tuned);
  };

  /** The steps and the choices between fits stay here, and the fits go to the executors. */
  private async runInParts(runs: PlannedRun[]): Promise<void> {
    const { cluster, pool, fitted, streamed } = this;
    if (runs.length === 0) return;
    const deliver: PassContext["deliver"] = streamed ? (...given) => fitted.add(...given) : this.deliver;
    const threads = Math.max(2, machineCores());
    const context = { ...this.context, deliver, cached: false, threads, lanes: cluster.lanes };
    pool.remote = remoteWorkersOf(cluster, this.pass.cores, this.results);
    try {
      await new Scheduler(pool, context, streamed ? "fit only" : "whole").run(runs);
    } finally {
      pool.remote = undefined;
    }
  }

  private async runGroup(group: PlannedRun[], later: boolean): Promise<void> {
    const ids = group.map(({ identity }) => identity.id);
    try {
      const [result] = withoutFaults(
        await this.cluster.run([{ kind: later ? "fit" : "run", job: this.job(), runs: ids }]),
      );
      this.results.push(result);
      this.receive(group, result, later);
    } catch (error) {
      if (this.context.stopped()) return;
      this.cluster.requireAlive();
      if (!(error instanceof TaskFailure)) throw error;
      for (const run of group) this.deliver(run, { error: new Error(`Spark gave up on it: ${error.message}`) });
    }
  }

  private receive(group: PlannedRun[], result: TaskResult, later: boolean): void {
    const { context } = this;
    const done = [...readPieces<RemoteRun>([result.output])];
    const counted = done.flatMap(({ outcome, tuned }) =>
      "error" in outcome ? [] : [...outcome.works, ...asList(tuned?.work)],
    );
    const overhead = taskWork("load", [result], unique(counted));
    for (const { id, outcome, tuned, files } of done) {
      const run = group.find(({ identity }) => identity.id === id);
      if (!run || context.stopped()) continue;
      const folder = context.folderOf(run);
      for (const [name, content] of Object.entries(files))
        if (folder !== undefined) writeWhole(join(folder, ...name.split("/").map((part) => slug(part))), content);
      if ("error" in outcome) {
        this.deliver(run, { error: unpackError(outcome.error) });
        continue;
      }
      const testRows =
        folder === undefined && TEST_ROWS_FILE in files ? readTestRows(files[TEST_ROWS_FILE]) : undefined;
      const whole = { ...outcome, testRows, works: [overhead, ...outcome.works] };
      if (later) this.fitted.add(run, whole, tuned);
      else this.deliver(run, whole, tuned);
    }
  }

  private async scoreLater(): Promise<void> {
    const { cluster, pass, files, streamed } = this;
    if (streamed && !files) return this.fitted.score({ stream: streamRequestOf(this.context.plan) });
    const common = { job: this.job(), fitted: cluster.exchange.put(this.fitted.pipelines()) };
    const { partitions } = pass;
    const slices = indices(partitions).map(
      (slice): SparkTask => ({ ...common, kind: "slice", slice, slices: partitions }),
    );
    const outputs =
      streamed && files
        ? await runOnPieces(cluster, files, (piece) => ({ ...common, kind: "score", piece }))
        : withoutFaults(await cluster.run(slices));
    for (const output of outputs) this.results.push(output);
    await this.fitted.score({ files: outputs.map(({ output }) => output) }, [taskWork("predict", outputs)]);
  }
}
