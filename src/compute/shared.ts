import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { CallScoped } from "../support/call-scoped.ts";

export interface ArrayType<T> {
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): T;
  readonly BYTES_PER_ELEMENT: number;
}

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

const sharing = new CallScoped(true);

/**
 * For work that stays on this thread. Its arrays are ordinary ones, which V8 counts and collects by itself, so it needs
 * no `releaseDeadBuffers`.
 */
export function withoutSharing<T>(work: () => T): T {
  return sharing.during(false, work);
}

/** What `shared` makes its arrays in. */
export function bufferType(): new (bytes: number) => ArrayBufferLike {
  return sharing.value ? SharedArrayBuffer : ArrayBuffer;
}

/**
 * A heap is shared memory even without sharing. This buffer, held beside it, has V8 count it all the same. It is never
 * touched, and so takes no memory itself.
 */
export function ballast(bytes: number): ArrayBuffer | undefined {
  return sharing.value ? undefined : new ArrayBuffer(bytes);
}

export function noteAllocation(bytes: number): void {
  if (sharing.value) Atomics.add(allocated, 0, Math.ceil(bytes / 1024));
}

/** A zeroed array that other threads see without a copy. */
export function shared<T>(Type: ArrayType<T>, length: number): T {
  const bytes = length * Type.BYTES_PER_ELEMENT;
  noteAllocation(bytes);
  return new Type(new (bufferType())(bytes), 0, length);
}

export function sharedCopy<T extends { set(values: ArrayLike<number>): void }>(
  Type: ArrayType<T>,
  values: ArrayLike<number>,
): T {
  const copy = shared(Type, values.length);
  if (ArrayBuffer.isView(values) && ArrayBuffer.isView(copy) && values.constructor === copy.constructor)
    copyBytes(values, 0, values.byteLength, copy, 0);
  else copy.set(values);
  return copy;
}

/**
 * TypedArray.set copies shared memory a word at a time, or a byte at a time if the two ends are not aligned alike.
 * Buffer.fill, given a pattern as long as its target, is a plain memcpy.
 */
export function copyBytes(
  source: ArrayBufferView,
  from: number,
  length: number,
  out: ArrayBufferView,
  at: number,
): void {
  for (let done = 0; done < length; done += 2 ** 30) {
    const step = Math.min(2 ** 30, length - done);
    Buffer.from(out.buffer, out.byteOffset + at + done, step).fill(
      new Uint8Array(source.buffer, source.byteOffset + from + done, step),
    );
  }
}

/** A copy that is cheap to send to other threads: shared, unless it is so small that cloning costs less. */
export function portable<T extends { set(values: ArrayLike<number>): void }>(
  Type: ArrayType<T>,
  values: ArrayLike<number>,
): T {
  if (values.length > 2048) return sharedCopy(Type, values);
  const copy = new Type(new ArrayBuffer(values.length * Type.BYTES_PER_ELEMENT), 0, values.length);
  copy.set(values);
  return copy;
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
