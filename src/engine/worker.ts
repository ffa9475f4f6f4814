/** The entry point of a worker thread. */

import { MessageChannel, type MessagePort, parentPort, receiveMessageOnPort } from "node:worker_threads";
import { type PythonAnswer, reachPythonBy } from "../algorithms/models/python/calls.ts";
import { hireCrewsBy } from "../compute/crew.ts";
import { adoptAllocationCounter, releaseDeadBuffers } from "../compute/garbage.ts";
import { setThreadSlot } from "../compute/heap.ts";
import { sendProgressTo } from "../compute/progress.ts";
import { shared } from "../compute/shared.ts";
import { adoptKernelModule } from "../compute/wasm.ts";
import { packError, unpackError } from "../support/errors.ts";
import { pieceJob, shareJob, sliceJob } from "./backends/spark/tasks.ts";
import { CrewLeader, serve } from "./pool/crew.ts";
import { loopTotals } from "./pool/meter.ts";
import type { HostAnswer, Job, Question, SharesAnswer, ToMain, ToWorker, WorkerSetup } from "./pool/protocol.ts";
import { help, leader } from "./pool/team.ts";
import { startSpan } from "./pool/trace.ts";
import { shardModelJob } from "./sharded/fit.ts";
import { readShardsJob, settleShardsJob, shardTrialsJob } from "./sharded/load.ts";
import { shardSidesJob, shardStepJob } from "./sharded/prepare.ts";
import { hostPassJob } from "./sharded/run-pass.ts";
import { reachHostsBy } from "./sharded/table-shards.ts";
import { explainJob } from "./stages/explain.ts";
import { modelJob } from "./stages/fit.ts";
import { scoreJob } from "./stages/late-test-rows.ts";
import { loadJob } from "./stages/load.ts";
import { memberJob, screenJob, selectJob, stopJob, surveyJob } from "./stages/members.ts";
import { predictJob } from "./stages/predict-files.ts";
import { profileJob } from "./stages/profile.ts";
import { saveJob } from "./stages/save-model.ts";
import { splitJob } from "./stages/split.ts";
import { suspectJob } from "./stages/suspects/index.ts";
import { applyJob, fitTransformJob, recallJob, rememberJob } from "./stages/transform.ts";

const JOBS: Job<never, unknown>[] = [
  loadJob,
  profileJob,
  splitJob,
  fitTransformJob,
  applyJob,
  recallJob,
  rememberJob,
  modelJob,
  surveyJob,
  memberJob,
  stopJob,
  screenJob,
  selectJob,
  saveJob,
  scoreJob,
  explainJob,
  suspectJob,
  predictJob,
  pieceJob,
  sliceJob,
  shareJob,
  readShardsJob,
  settleShardsJob,
  shardTrialsJob,
  shardSidesJob,
  shardStepJob,
  shardModelJob,
  hostPassJob,
];

const port = parentPort as MessagePort;
let spare: Int32Array;
let slot: number;
sendProgressTo((step) => port.postMessage({ kind: "progress", step } satisfies ToMain));

/** Blocks until the main thread has the answer. */
function ask<Answer extends { cpuMs: number }>(question: Question): Answer {
  const { port1: reply, port2: answers } = new MessageChannel();
  const ready = shared(Int32Array, 1);
  port.postMessage({ kind: "ask", question, reply, ready } satisfies ToMain, [reply]);
  Atomics.wait(ready, 0, 0);
  const answer: Answer = receiveMessageOnPort(answers)?.message;
  answers.close();
  loopTotals.outsideCpuMs += answer.cpuMs;
  return answer;
}

function runOnCluster(name: string, args: unknown, count: number): unknown[] {
  const { results, bytesExchanged, error } = ask<SharesAnswer>({ shares: { name, args, count } });
  if (error) throw unpackError(error);
  loopTotals.bytesExchanged += bytesExchanged;
  loopTotals.tasks += count;
  return results;
}

reachPythonBy((python) => ask<PythonAnswer>({ python }));

reachHostsBy((hosts) => ask<HostAnswer>({ hosts }));

hireCrewsBy((request) => new CrewLeader(request, port, spare));

let plugged: Promise<void> | undefined;

async function runJob(message: ToWorker & { kind: "job" }): Promise<void> {
  const { name, args, threads, plugins, clusterCores: cores } = message;
  const endSpan = startSpan(name, "work");
  try {
    if (plugins.length > 0) plugged ??= import("./plugins/load.ts").then(({ adoptPlugins }) => adoptPlugins(plugins));
    await plugged;
    const job = JOBS.find((candidate) => candidate.name === name);
    if (!job) throw new Error(`no job is named ${name}`);
    const parallel = {
      ...leader(port, spare, threads),
      cluster: cores ? { cores, run: runOnCluster } : undefined,
    };
    const result = await job.run(args as never, parallel);
    endSpan();
    port.postMessage({ kind: "done", result } satisfies ToMain);
  } catch (error) {
    port.postMessage({ kind: "done", error: packError(error) } satisfies ToMain);
  }
}

function setUp(setup: WorkerSetup): void {
  setThreadSlot(setup.slot);
  adoptKernelModule(setup.kernels);
  adoptAllocationCounter(setup.allocations);
  ({ spare, slot } = setup);
}

port.on("message", async (message: ToWorker) => {
  if (message.kind === "setup") setUp(message.setup);
  else if (message.kind === "job") await runJob(message);
  else if (message.kind === "help") help(message.loop, port);
  else if (message.kind === "serve") serve(message.crew, slot, port);
  setImmediate(releaseDeadBuffers);
});
