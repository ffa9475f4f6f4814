import type { Worker } from "node:worker_threads";
import { allocationCounter, releaseDeadBuffers } from "../../compute/garbage.ts";
import type { FitProgress } from "../../compute/progress.ts";
import { kernelModule } from "../../compute/wasm.ts";
import { affordableThreads } from "../../support/address-space.ts";
import { errorCode, unpackError } from "../../support/errors.ts";
import type { PluginFiles } from "../../support/plugin-files.ts";
import { recall } from "./crew.ts";
import { Interpreters } from "./interpreters.ts";
import type { HostAnswer, HostQuestion, RemoteWorkers } from "./protocol.ts";
import {
  abandon,
  HELPER_DIED,
  type Job,
  NEXT_BLOCK,
  type OpenCrew,
  type OpenLoop,
  RUNNING,
  STATE,
  signalLeader,
  type ToMain,
  type ToWorker,
  type WorkerSetup,
} from "./protocol.ts";
import { startThread } from "./thread.ts";

interface Request {
  name: string;
  args: unknown;
  resolve(result: unknown): void;
  reject(error: Error): void;
}

interface PoolWorker {
  worker: Worker;
  job?: Request;
  /** The loop that its job has asked for help with. */
  leading?: OpenLoop;
  helping?: { loop: OpenLoop; leader: PoolWorker };
  /** The crew that it leads, in its job or in its share of another's loop; and the one that it serves in. */
  hiring?: OpenCrew;
  serving?: OpenCrew;
}

/** About what it takes a worker to start. */
const START_MS = 150;

const CLOSED = "the worker threads were stopped";

/** The worker threads, as the main thread sees them. A worker that dies fails its job and is replaced. */
export class Pool {
  private readonly members: (PoolWorker | undefined)[] = [];
  private readonly queue: Request[] = [];
  private readonly spare = new Int32Array(new SharedArrayBuffer(4));
  /** How many workers take part. Only `resize` sets it. */
  threads = 0;
  private closing?: Promise<unknown>;
  private waitingToGrow?: NodeJS.Timeout;
  /** Set while the work may prove too small for a second worker. The others then start once a job waits, or runs long. */
  startsLazily = false;
  /** What the workers load before their first job. */
  plugins: PluginFiles[] = [];
  /** A thread that was started before there was a pool, to be its first worker. Its id is -1 if it has died. */
  early?: Worker;
  remote?: RemoteWorkers;
  /** Runs a pass over the shards on a cluster. */
  askHosts?: (question: HostQuestion) => Promise<HostAnswer>;
  readonly interpreters = new Interpreters();
  onProgress?: (step: FitProgress) => void;

  /** Sets how many workers take part from now on, starting any that are lacking. Call it while no job runs. */
  resize(threads: number): void {
    if (this.closing) return;
    this.threads = Math.min(threads, affordableThreads());
    const wanted = this.startsLazily ? Math.min(1, this.threads) : this.threads;
    for (let slot = 0; slot < wanted; slot++) this.members[slot] ??= this.start(slot);
  }

  private grow(): void {
    this.startsLazily = false;
    this.resize(this.threads);
    this.dispatch();
  }

  run<Args, Result>(
    { name }: Pick<Job<Args, Result>, "name"> & Partial<Job<Args, Result>>,
    args: Args,
  ): Promise<Result> {
    const taken = this.remote?.job(name, args);
    if (taken) return taken as Promise<Result>;
    return new Promise<Result>((resolve, reject) => {
      if (this.closing) return reject(new Error(CLOSED));
      this.queue.push({ name, args, resolve: resolve as Request["resolve"], reject });
      this.resize(this.threads);
      this.dispatch();
      if (this.startsLazily && this.queue.length > 0) this.grow();
      else if (this.startsLazily) this.waitingToGrow = setTimeout(() => this.grow(), START_MS).unref();
    });
  }

  /** Stops every worker for good, and fails the jobs in progress. It settles once the threads have ended. */
  close(): Promise<unknown> {
    const members = this.members.splice(0);
    this.threads = 0;
    this.closing ??= Promise.all([this.interpreters.close(), ...members.map((member) => member?.worker.terminate())]);
    for (const job of [...members.map((member) => member?.job), ...this.queue.splice(0)])
      job?.reject(new Error(CLOSED));
    return this.closing;
  }

  private start(slot: number): PoolWorker {
    const setup: WorkerSetup = {
      slot,
      kernels: kernelModule(),
      allocations: allocationCounter(),
      spare: this.spare,
    };
    const worker = this.early?.threadId !== -1 && this.early ? this.early : startThread();
    this.early = undefined;
    worker.ref();
    worker.postMessage({ kind: "setup", setup } satisfies ToWorker);
    const member: PoolWorker = { worker };
    worker.on("message", (message: ToMain) => this.receive(member, message));
    worker.on("error", (error: Error) =>
      this.onWorkerDeath(
        member,
        errorCode(error) === "ERR_WORKER_OUT_OF_MEMORY" ? "it ran out of memory" : error.message,
      ),
    );
    worker.on("exit", (code) => this.onWorkerDeath(member, `it exited with code ${code}`));
    return member;
  }

  private async answer(slot: number, { question, reply, ready }: ToMain & { kind: "ask" }): Promise<void> {
    if ("python" in question) reply.postMessage(await this.interpreters.call(slot, question.python));
    else if ("hosts" in question) reply.postMessage(await this.askHosts?.(question.hosts));
    else
      reply.postMessage(await this.remote?.shares(question.shares.name, question.shares.args, question.shares.count));
    Atomics.store(ready, 0, 1);
    Atomics.notify(ready, 0);
  }

  private receive(member: PoolWorker, message: ToMain): void {
    if (message.kind === "ask") {
      void this.answer(this.members.indexOf(member), message);
      return;
    }
    if (message.kind === "progress") {
      this.onProgress?.(message.step);
      return;
    }
    if (message.kind === "open") member.leading = message.loop;
    else if (message.kind === "hire") member.hiring = message.crew;
    else if (message.kind === "helped") {
      const { helping } = member;
      member.helping = member.serving = member.hiring = undefined;
      if (helping && message.share) {
        helping.leader.worker.postMessage({ kind: "share", share: message.share } satisfies ToWorker);
        signalLeader(helping.loop.control);
      }
    } else {
      const { job } = member;
      member.job = member.leading = member.hiring = undefined;
      clearTimeout(this.waitingToGrow);
      if (message.error) job?.reject(unpackError(message.error));
      else job?.resolve(message.result);
    }
    this.dispatch();
    // Not at once, so that the jobs which wait for this one are handed out first.
    if (message.kind === "done" || message.kind === "helped") setImmediate(releaseDeadBuffers);
  }

  private onWorkerDeath(member: PoolWorker, cause: string): void {
    const slot = this.members.indexOf(member);
    if (slot < 0) return;
    this.members[slot] = undefined;
    for (const loop of [member.helping?.loop, member.leading]) if (loop) abandon(loop, HELPER_DIED);
    for (const crew of [member.serving, member.hiring]) if (crew) Atomics.store(crew.control, STATE, HELPER_DIED);
    member.job?.reject(new Error(`its worker thread died: ${cause}`));
    // Replaced only when there is work, so that a worker which cannot start is not restarted for ever.
    if (this.queue.length > 0) this.resize(this.threads);
    this.dispatch();
  }

  private dispatch(): void {
    const team = this.members.slice(0, this.threads).filter((member) => member !== undefined);
    const idle = team.filter(({ job, helping, serving }) => !job && !helping && !serving);
    const starting = idle.splice(0, this.queue.length);
    for (const member of starting) member.job = this.queue.shift();
    Atomics.store(this.spare, 0, team.filter(({ job }) => !job).length - this.queue.length);
    const setting = { threads: this.threads, plugins: this.plugins, clusterCores: this.remote?.cores };
    for (const { worker, job } of starting)
      if (job) worker.postMessage({ kind: "job", name: job.name, args: job.args, ...setting } satisfies ToWorker);
    const unserved = this.queue.length + this.staffLoops(team, idle);
    if (unserved === 0) this.staffCrews(team, idle);
    for (const member of team.filter(({ serving }) => serving).slice(0, unserved))
      if (member.serving) recall(member.serving, this.members.indexOf(member));
  }

  /** Takes helpers out of `idle`, and returns how many more the loops could use. */
  private staffLoops(team: PoolWorker[], idle: PoolWorker[]): number {
    let lacking = 0;
    for (const leader of team) {
      const loop = leader.leading;
      if (!loop) continue;
      const left = loop.blocks - Atomics.load(loop.control, NEXT_BLOCK);
      if (left <= 0) leader.leading = undefined;
      lacking += Math.max(0, left - idle.length);
      for (const member of idle.splice(0, Math.max(0, left))) {
        member.helping = { loop, leader };
        member.worker.postMessage({ kind: "help", loop } satisfies ToWorker);
      }
    }
    return lacking;
  }

  /** Each idle worker goes to the smallest crew that has a seat. */
  private staffCrews(team: PoolWorker[], idle: PoolWorker[]): void {
    const crews = team.flatMap(({ hiring }) =>
      hiring && Atomics.load(hiring.control, STATE) === RUNNING ? hiring : [],
    );
    const sizeOf = (crew: OpenCrew): number => team.filter(({ serving }) => serving === crew).length;
    for (const member of idle) {
      const [crew] = crews.filter((each) => sizeOf(each) < each.seats).sort((a, b) => sizeOf(a) - sizeOf(b));
      if (!crew) return;
      member.serving = crew;
      recall(crew, this.members.indexOf(member), false);
      member.worker.postMessage({ kind: "serve", crew } satisfies ToWorker);
    }
  }
}
