/** The entry point of one Spark task. piping.py starts it in a folder of its own, and gives it the task on standard input. */

import {
  appendFileSync,
  createReadStream,
  createWriteStream,
  existsSync,
  readdirSync,
  readFileSync,
  statSync,
} from "node:fs";
import { join, resolve } from "node:path";
import { pipeline } from "node:stream/promises";
import type { LoadRequest } from "../../../datasets/reading/whole-table.ts";
import { groupBy } from "../../../support/collections.ts";
import { FileError, InputError, type PackedError, packError } from "../../../support/errors.ts";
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
import { shippedPlugins } from "./plugins.ts";
import type { Fitted, Piece, PieceRequest, Predicting, RemoteRun, SparkTask, TaskSummary } from "./tasks.ts";
import { pieceJob, shareJob, sliceJob } from "./tasks.ts";

interface Assignment {
  task: SparkTask & { output: string };
  endpoint: Endpoint;
  threads: number;
  /** The executor's own folder, which lasts from task to task. */
  cache: string;
}

const { task, endpoint, threads, cache }: Assignment = JSON.parse(readFileSync(0, "utf8"));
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

/** Puts a piece's head and body in one file. */
async function inputOf(piece: Piece): Promise<Pick<PieceRequest, "piece" | "path" | "headBytes">> {
  const [path, body] = ["input", "body"].map((name) => join(work, name));
  if (piece.body) await exchange.download(piece.body, body);
  bytesRead = statSync(body).size;
  if (!piece.head) return { piece, path: body, headBytes: 0 };
  const head = readFileSync(await exchange.cached(piece.head));
  appendFileSync(path, head);
  await pipeline(createReadStream(body), createWriteStream(path, { flags: "a" }));
  return { piece, path, headBytes: head.length };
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
  if (!(error instanceof FileError && "piece" in task)) return { ...packError(error), stack: undefined };
  const advice =
    !task.piece.body && error.fault.includes("quote")
      ? " If its cells hold line breaks, Spark may have cut one in two: gzip the file, or copy it here."
      : "";
  // The task's own file has a name that means nothing to the user, and its lines count from the start of the piece.
  return {
    ...packError(error),
    message: `${task.piece.file} (in one of its partitions)  ${error.fault}${advice}`,
    stack: undefined,
  };
}

// When Spark kills a task or an executor, nothing tells this process.
const parent = process.ppid;
setInterval(() => process.ppid === parent || process.exit(1), 250).unref();

pool.plugins = shippedPlugins(packagePath());
if (pool.plugins.length > 0) await adoptPlugins(pool.plugins);
pool.resize(threads);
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
