import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

export interface ArrayType<T> {
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): T;
  readonly BYTES_PER_ELEMENT: number;
}

/** Kibibytes of shared memory allocated by all threads so far. It wraps round; only differences matter. */
let allocated: Int32Array = new Int32Array(new SharedArrayBuffer(4));
let allocatedAtCollection = 0;
let collect: (() => void) | undefined;
const COLLECT_AFTER_KIB = 48 * 1024;

export function allocationCounter(): Int32Array {
  return allocated;
}

export function adoptAllocationCounter(counter: Int32Array): void {
  allocated = counter;
}

export function noteAllocation(bytes: number): void {
  Atomics.add(allocated, 0, Math.ceil(bytes / 1024));
}

/** A zeroed array that other threads see without a copy. */
export function shared<T>(Type: ArrayType<T>, length: number): T {
  const bytes = length * Type.BYTES_PER_ELEMENT;
  noteAllocation(bytes);
  return new Type(new SharedArrayBuffer(bytes), 0, length);
}

export function sharedCopy<T extends { set(values: ArrayLike<number>): void }>(
  Type: ArrayType<T>,
  values: ArrayLike<number>,
): T {
  const copy = shared(Type, values.length);
  copy.set(values);
  return copy;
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
 * every thread that saw it has collected. Each thread therefore calls this between pieces of work.
 */
export function releaseDeadBuffers(): void {
  const now = Atomics.load(allocated, 0);
  if (((now - allocatedAtCollection) | 0) < COLLECT_AFTER_KIB) return;
  allocatedAtCollection = now;
  if (!collect) {
    setFlagsFromString("--expose-gc");
    collect = runInNewContext("globalThis.gc") as (() => void) | undefined;
  }
  collect?.();
}
