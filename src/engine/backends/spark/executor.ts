/** The entry point of one Spark task. piping.py starts it in a folder of its own, and gives it the task on standard input. */

import { appendFileSync, existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import type { LoadRequest } from "../../../datasets/reading/whole-table.ts";
import { groupBy } from "../../../support/collections.ts";
import { causeOf, InputError, type PackedError, packError } from "../../../support/errors.ts";
import { packagePath } from "../../../support/package.ts";
import type { Plan, PlannedRun } from "../../plan/plan.ts";
import { streamRequestOf } from "../../plan/reading.ts";
import { type PlanInputs, planRuns } from "../../plan/runs.ts";
import { adoptPlugins } from "../../plugins/load.ts";
import { processCpuMs } from "../../pool/clock.ts";
import { Pool } from "../../pool/pool.ts";
import type { Outcome, Tuned } from "../../scheduling/outcome.ts";
import { Scheduler } from "../../scheduling/scheduler.ts";
import type { Predicted } from "../../stages/late-test-rows.ts";
import type { PredictedLines } from "../../stages/predict-files.ts";
import { packData } from "../../store/pack.ts";
import type { Endpoint } from "./exchange.ts";
import { ExchangeClient } from "./exchange-client.ts";
import { hostShards } from "./host.ts";
import type { PieceInput } from "./piece-input.ts";
import { faultInPiece, inputOfPiece } from "./piece-input.ts";
import { shippedPlugins } from "./plugins.ts";
import type { Fitted, Piece, Predicting, RemoteRun, SparkTask, TaskSummary } from "./tasks.ts";
import { pieceJob, shareJob, sliceJob } from "./tasks.ts";

interface Assignment {
  task: SparkTask & { output: string };
  endpoint: Endpoint;
  threads: number;
  /** The executor's own folder, which lasts from task to task. */
  cache: string;
  /** Where files at a URL can be read, if the task needs that. */
  fileServer: string;
}

const { task, endpoint, threads, cache, fileServer }: Assignment = JSON.parse(readFileSync(0, "utf8"));
const work = resolve(process.argv[2]);
const exchange = new ExchangeClient(endpoint, cache);
const pool = new Pool();
let bytesRead = 0;

function filesUnder(folder: string): Record<string, Uint8Array> {
  const names = existsSync(folder) ? readdirSync(folder, { recursive: true, encoding: "utf8" }) : [];
  return Object.fromEntries(
    names
      .filter((name) => statSync(join(folder, name)).isFile())
      .map((name) => [name.replaceAll("\\", "/"), readFileSync(join(folder, name))]),
  );
}

async function computeRuns(plan: Plan, ids: string[], extent: "whole" | "fit only"): Promise<RemoteRun[]> {
  const done: RemoteRun[] = [];
  const folderOf = ({ identity }: PlannedRun): string => join(work, identity.id);
  const deliver = (run: PlannedRun, outcome: Outcome, tuned?: Tuned): void =>
    void done.push({
      id: run.identity.id,
      tuned,
      outcome: "error" in outcome ? { error: packError(outcome.error) } : outcome,
      files: "error" in outcome ? {} : filesUnder(folderOf(run)),
    });
  await new Scheduler(pool, { plan, threads, cached: false, folderOf, deliver, stopped: () => false }, extent).run(
    plan.runs.filter(({ identity }) => ids.includes(identity.id)),
  );
  return done;
}

async function predictSlice(
  { runs: planned, examples, labelling, spec }: Plan,
  fitted: Fitted,
  slice: number,
  slices: number,
): Promise<Predicted[]> {
  const trials = new Map(planned.map(({ identity, trial }) => [identity.id, trial]));
  const pieces: Predicted[] = [];
  for (const [trial, runs] of groupBy(fitted, ({ id }) => trials.get(id))) {
    const { test } = trial?.rows() ?? { test: new Int32Array(0) };
    const rows = test.slice(...[slice, slice + 1].map((edge) => Math.floor((edge * test.length) / slices)));
    if (rows.length > 0) pieces.push(await pool.run(sliceJob, { examples, rows, runs, labelling, task: spec.task }));
  }
  return pieces;
}

async function inputOf(piece: Piece): Promise<PieceInput> {
  const input = await inputOfPiece(piece, join(work, "input"), exchange, fileServer);
  ({ bytesRead } = input);
  return input;
}

/** Leaves the lines for Spark to save, and returns only what the report needs. */
function savePart(batches: PredictedLines[]): PredictedLines[] {
  const part = join(work, "part");
  for (const [i, { header, lines }] of batches.entries())
    appendFileSync(part, i === 0 ? Buffer.concat([Buffer.from(header), lines]) : lines);
  return batches.map((batch) => ({ ...batch, lines: new Uint8Array(0), prediction: batch.gold && batch.prediction }));
}

type Ending = { rows?: number; output: unknown[]; fault?: PackedError };

async function perform(): Promise<Ending> {
  if (task.kind === "host") return hostShards({ pool, exchange, fileServer });
  const job = await exchange.value(task.job);
  const planned = (): Plan => planRuns(job as PlanInputs);
  switch (task.kind) {
    case "run":
    case "fit":
      return { output: await computeRuns(planned(), task.runs, task.kind === "run" ? "whole" : "fit only") };
    case "model":
      return { output: [await pool.run({ name: task.name }, job)] };
    case "share":
      return { output: [await pool.run(shareJob, { name: task.name, share: task.share, args: job })] };
    case "slice":
      return {
        output: await predictSlice(planned(), (await exchange.value(task.fitted)) as Fitted, task.slice, task.slices),
      };
    case "count":
    case "survey":
    case "sample":
      return pool.run(pieceJob, { ...(await inputOf(task.piece)), kind: task.kind, reading: job as LoadRequest });
    case "score": {
      const plan = planned();
      const runs = (await exchange.value(task.fitted)) as Fitted;
      return pool.run(pieceJob, {
        ...(await inputOf(task.piece)),
        kind: "score",
        runs,
        stream: streamRequestOf(plan),
        task: plan.spec.task,
        labelling: plan.labelling,
      });
    }
    case "predict": {
      const input = await inputOf(task.piece);
      const { output } = await pool.run(pieceJob, { ...input, kind: "predict", ...(job as Predicting) });
      return { output: task.saves ? savePart(output as PredictedLines[]) : output };
    }
  }
}

/** Bad input is an answer, since no retry would cure it. Any other error fails the task, and Spark tries again. */
function faultOf(error: unknown): PackedError {
  if (!(error instanceof InputError)) throw error;
  return "piece" in task ? faultInPiece(error, task.piece) : { ...packError(error), stack: undefined };
}

// When Spark kills a task or an executor, nothing tells this process.
const parent = process.ppid;
setInterval(() => process.ppid === parent || process.exit(1), 250).unref();

pool.plugins = shippedPlugins(packagePath());
if (pool.plugins.length > 0) await adoptPlugins(pool.plugins);
pool.resize(threads);
// The driver shows the end of what a failed task has said, which should be the cause and not a stack trace.
process.on("uncaughtException", (error) => {
  console.error(process.env.MLRUN_DEBUG ? error : causeOf(error));
  process.exit(1);
});
const { rows = 0, output, fault } = await perform().catch((error): Ending => ({ output: [], fault: faultOf(error) }));
void pool.close();
await exchange.upload(`${task.output}.out`, packData(output));
const summary: TaskSummary = {
  rows,
  fault,
  bytesRead,
  cpuMs: processCpuMs(),
  wallMs: performance.now(),
  bytesExchanged: exchange.bytes,
};
await exchange.upload(`${task.output}.json`, [Buffer.from(JSON.stringify(summary))]);
