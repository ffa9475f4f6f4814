/** Frees shared memory, which V8 does not count. */

import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

/** Kibibytes of shared memory allocated by all threads so far. It wraps round; only differences matter. */
let allocated: Int32Array = new Int32Array(new SharedArrayBuffer(4));
let allocatedAtCollection = 0;
/** The process's size when this thread last collected everything, or the least that it has been since. */
let settledBytes = Number.POSITIVE_INFINITY;
let collect: ((options?: { type: "minor" }) => void) | undefined;

const COLLECT_AFTER_KIB = 16 * 1024;
const ALLOWED_GROWTH = 96 * 2 ** 20;

export function allocationCounter(): Int32Array {
  return allocated;
}

export function adoptAllocationCounter(counter: Int32Array): void {
  allocated = counter;
}

/**
 * V8 does not count shared buffers toward its heap, so dead ones never cause a collection, and a buffer lives until
 * every thread that saw it has collected. Each thread therefore calls this between pieces of work. Most buffers die young,
 * and a minor collection frees them. A full one also throws away optimized code, so it waits until the process grows.
 */
export function releaseDeadBuffers(): void {
  const now = Atomics.load(allocated, 0);
  if (((now - allocatedAtCollection) | 0) < COLLECT_AFTER_KIB) return;
  allocatedAtCollection = now;
  collectYoung();
  const size = process.memoryUsage.rss();
  settledBytes = Math.min(settledBytes, size);
  if (size < settledBytes + Math.max(ALLOWED_GROWTH, settledBytes / 4)) return;
  collect?.();
  settledBytes = size;
}

/** Frees the arrays that this thread has made and dropped since it last did. Left alone, V8 lets those pile up to over 100 MB. */
export function collectYoung(): void {
  if (!collect) {
    setFlagsFromString("--expose-gc");
    collect = runInNewContext("globalThis.gc") as typeof collect;
    // With the flag left on, V8 would refuse the bytecode of workers that start later.
    setFlagsFromString("--no-expose-gc");
  }
  collect?.({ type: "minor" });
}

export function noteShared(bytes: number): void {
  Atomics.add(allocated, 0, Math.ceil(bytes / 1024));
}
