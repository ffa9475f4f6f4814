import { existsSync, statSync } from "node:fs";
import { isRemote, requireNoCredentials } from "../../datasets/files/paths.ts";
import type { DataFile } from "../../datasets/formats/source.ts";
import type { LoadRequest } from "../../datasets/reading/whole-table.ts";
import type { Spec } from "../../spec/schema.ts";
import { sum } from "../../support/collections.ts";
import { machineCores } from "../../support/cores.ts";
import { InputError } from "../../support/errors.ts";
import { type Pass, planPasses } from "../plan/passes.ts";
import type { Plan, PlannedRun } from "../plan/plan.ts";
import { streamRequestOf } from "../plan/reading.ts";
import type { Inspection } from "../pool/interpreters.ts";
import { stopwatch, totalWork, type Work } from "../pool/meter.ts";
import type { Pool } from "../pool/pool.ts";
import { FittedRuns } from "../scheduling/fitted-runs.ts";
import type { PassContext } from "../scheduling/outcome.ts";
import { Scheduler } from "../scheduling/scheduler.ts";
import { loadJob } from "../stages/load.ts";
import { type PredictRequest, predictJob } from "../stages/predict-files.ts";
import type { PredictionReport } from "../store/results.ts";
import type { Backend, PassResult } from "./backend.ts";

/** Loads on the pool. `elapsed` has run since the loading began, and `remoteWorks` were done for it on a cluster. */
export async function loadOn(
  pool: Pool,
  request: LoadRequest,
  cached: boolean,
  elapsed = stopwatch(),
  remoteWorks: Work[] = [],
): ReturnType<Backend["load"]> {
  const { loaded, counters } = await pool.run(loadJob, { request, cached });
  const works: Work[] = [
    { stage: "load", ...counters, ...elapsed() },
    ...remoteWorks.map((work) => ({ ...work, wallMs: 0 })),
  ];
  return { loaded, loading: { ...totalWork("load", works), recalled: counters.recalled } };
}

export function fitOn(pool: Pool, threads: number, plan: Plan, run: PlannedRun): ReturnType<Backend["fit"]> {
  return outcomeOfOne(plan, threads, (context) => new Scheduler(pool, context, "fit only").run([run]));
}

/** What `schedule` delivers for a run that has no folder. */
export async function outcomeOfOne(
  plan: Plan,
  threads: number,
  schedule: (context: PassContext) => Promise<unknown>,
): ReturnType<Backend["fit"]> {
  let result: Awaited<ReturnType<Backend["fit"]>> = { outcome: { error: new Error("it was never started") } };
  const context: PassContext = {
    plan,
    threads,
    cached: false,
    folderOf: () => undefined,
    stopped: () => false,
    deliver(_, outcome, tuned) {
      result = { outcome, tuned };
    },
  };
  await schedule(context);
  return result;
}

const SMALL_BYTES = 2 ** 17;

function isSmall(files: DataFile[]): boolean {
  const sizes = files.map(({ path, rows }) =>
    rows ? 8 * rows.rowCount * rows.names.length : existsSync(path) ? statSync(path).size : 0,
  );
  return sum(sizes) <= SMALL_BYTES;
}

/** Computes on this machine's threads. */
export class LocalBackend implements Backend {
  constructor(private readonly pool: Pool) {}

  planPasses(parallelism: Spec["parallelism"]): Pass[] {
    return planPasses(parallelism);
  }

  inspect(name: string): Promise<Inspection> {
    return this.pool.interpreters.inspect(name);
  }

  requireReachable(files: DataFile[]): void {
    const remote = files.find(({ path }) => isRemote(path));
    if (remote) throw new InputError(`${remote.path} can be read only through Spark. Add --master, or copy it here.`);
  }

  load(request: LoadRequest, passes: Pass[], cached: boolean): ReturnType<Backend["load"]> {
    // Passes that are timed against each other, or that ask for more threads than there are cores, get them all.
    this.pool.startsLazily = passes.length === 1 && passes[0].threads <= machineCores() && isSmall(request.files);
    this.pool.resize(Math.max(...passes.map(({ threads }) => threads)));
    return loadOn(this.pool, request, cached);
  }

  async compute(context: PassContext, runs: PlannedRun[]): Promise<PassResult> {
    const { interpreters } = this.pool;
    const before = interpreters.cpuMs;
    return { ...(await this.schedule(context, runs)), cpuMs: interpreters.cpuMs - before };
  }

  private async schedule(context: PassContext, runs: PlannedRun[]): Promise<PassResult> {
    const { pool } = this;
    if (context.plan.spec.split.strategy !== "streamed")
      return { overlapped: await new Scheduler(pool, context).run(runs) };
    const fitted = new FittedRuns(pool, context);
    const deliver: PassContext["deliver"] = (run, outcome, tuned) => fitted.add(run, outcome, tuned);
    const overlapped = await new Scheduler(pool, { ...context, deliver }, "fit only").run(runs);
    await fitted.score({ stream: streamRequestOf(context.plan) });
    return { overlapped };
  }

  fit(plan: Plan, run: PlannedRun): ReturnType<Backend["fit"]> {
    return fitOn(this.pool, run.pass.threads, plan, run);
  }

  predict(request: PredictRequest, pass: Pass, out: string): Promise<PredictionReport> {
    requireNoCredentials(out);
    if (isRemote(out))
      throw new InputError(`${out} can be written only through Spark. Add --master, or name a file here.`);
    this.pool.resize(pass.threads);
    return this.pool.run(predictJob, { request, out });
  }

  stop(): void {
    void this.pool.close();
  }
}
