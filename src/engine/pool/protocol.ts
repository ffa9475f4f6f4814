/**
 * How the pool's threads talk. The main thread hands jobs to workers and does no heavy work itself. A worker whose job
 * reaches a parallel loop starts on it at once, and asks the main thread to send it any workers that are idle. So
 * does one that leads a crew, whose helpers are recalled when a job or a loop needs them.
 */

import type { MessagePort } from "node:worker_threads";
import type { PythonCall } from "../../algorithms/models/python/calls.ts";
import type { Parallel } from "../../compute/parallel.ts";
import type { FitProgress } from "../../compute/progress.ts";
import type { PackedError } from "../../support/errors.ts";
import type { PluginFiles } from "../../support/plugin-files.ts";

export interface Job<Args, Result> {
  name: string;
  run(args: Args, parallel: Parallel): Result | Promise<Result>;
}

export function defineJob<Args, Result>(name: string, run: Job<Args, Result>["run"]): Job<Args, Result> {
  return { name, run };
}

export interface WorkerSetup {
  slot: number;
  kernels: WebAssembly.Module;
  allocations: Int32Array;
  /** The number of threads that have no job of their own. */
  spare: Int32Array;
}

/** The words of a loop's control block. */
export const NEXT_BLOCK = 0;
export const HELPERS = 1;
/** The block whose turn it is to add to the total. */
export const TURN = 2;
export const STATE = 3;
/** Messages that helpers have sent, or will send, to the leader. */
export const MESSAGES = 4;
/** Counts up whenever the leader has something new to look at. */
export const SIGNALS = 5;
export const CONTROL_WORDS = 6;

export const RUNNING = 0;
export const FAILED = 1;
export const HELPER_DIED = 2;
export const DISMISSED = 3;

export interface OpenLoop {
  id: number;
  name: string;
  args: unknown;
  blocks: number;
  control: Int32Array;
  /** Shared counters, each of one number: the helpers' CPU time, and the bytes copied for them. */
  helperMicroseconds: BigInt64Array;
  copiedForHelpers: BigInt64Array;
  /** For a loop that sums. */
  total?: Float64Array;
}

/** A crew that takes helpers for as long as its STATE is RUNNING; crew.ts describes the rest of `control`. */
export interface OpenCrew extends Pick<OpenLoop, "name" | "args" | "control" | "helperMicroseconds"> {
  seats: number;
  /** Whether a thread that waits may spin before it sleeps. */
  spins: boolean;
}

/** One thread's share of a loop. */
export interface Share {
  loop: number;
  results: [block: number, value: unknown][];
  failure?: { block: number; error: PackedError };
}

export type ToWorker =
  | { kind: "setup"; setup: WorkerSetup }
  | { kind: "job"; name: string; args: unknown; threads: number; plugins: PluginFiles[]; clusterCores?: number }
  | { kind: "help"; loop: OpenLoop }
  | { kind: "serve"; crew: OpenCrew }
  | { kind: "share"; share: Share };

/** What a worker needs from outside the process. */
export type Question =
  { python: PythonCall } | { hosts: HostQuestion } | { shares: { name: string; args: unknown; count: number } };

/** A pass over shards that Spark's tasks hold. */
export interface HostQuestion {
  /** The job's folder, and the files that it has published there since its last pass. */
  scope: string;
  published: string[];
  order: Uint8Array;
  together: boolean;
  indices: Int32Array;
}

export interface HostAnswer {
  /** One for each task that was asked. */
  sums: Uint8Array[];
  cpuMs: number;
  bytesExchanged: number;
  error?: PackedError;
}

export interface SharesAnswer {
  results: unknown[];
  cpuMs: number;
  bytesExchanged: number;
  error?: PackedError;
}

/** Other machines, to which a pool can hand work. */
export interface RemoteWorkers {
  cores: number;
  /** Undefined for a job that is to run here. */
  job(name: string, args: unknown): Promise<unknown> | undefined;
  shares(name: string, args: unknown, count: number): Promise<SharesAnswer>;
}

export type ToMain =
  | { kind: "done"; result?: unknown; error?: PackedError }
  /** The worker waits on `ready` for the answer. */
  | { kind: "ask"; question: Question; reply: MessagePort; ready: Int32Array }
  | { kind: "progress"; step: FitProgress }
  | { kind: "open"; loop: OpenLoop }
  | { kind: "hire"; crew: OpenCrew }
  | { kind: "helped"; share?: Share };

export function signalLeader(control: Int32Array): void {
  Atomics.add(control, SIGNALS, 1);
  Atomics.notify(control, SIGNALS);
}

/** Stops further blocks from starting, and wakes every thread that waits on the loop. */
export function abandon({ control, blocks }: OpenLoop, state: number): void {
  if (state === HELPER_DIED) Atomics.store(control, STATE, state);
  else Atomics.compareExchange(control, STATE, RUNNING, state);
  Atomics.store(control, NEXT_BLOCK, blocks);
  Atomics.notify(control, TURN);
  signalLeader(control);
}

/** Roughly the bytes that sending a value to another thread copies. */
export function copiedBytes(value: unknown): number {
  if (ArrayBuffer.isView(value)) return value.buffer instanceof SharedArrayBuffer ? 0 : value.buffer.byteLength;
  if (typeof value === "string") return value.length;
  if (typeof value !== "object" || value === null) return value === undefined ? 0 : 8;
  let bytes = 0;
  for (const item of Array.isArray(value) ? value : Object.values(value)) bytes += copiedBytes(item);
  return bytes;
}
