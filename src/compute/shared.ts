import { CallScoped } from "../support/call-scoped.ts";
import { machine } from "./machine.ts";

export interface ArrayType<T> {
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): T;
  readonly BYTES_PER_ELEMENT: number;
}

const sharing = new CallScoped(machine.sharesMemory);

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
  return machine.sharesMemory && !sharing.value ? new ArrayBuffer(bytes) : undefined;
}

export function noteAllocation(bytes: number): void {
  if (sharing.value) machine.noteShared(bytes);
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

/** A view of bytes may not be much longer. */
const LONGEST_COPY = 2 ** 30;

export function copyBytes(
  source: ArrayBufferView,
  from: number,
  length: number,
  out: ArrayBufferView,
  at: number,
): void {
  for (let done = 0; done < length; done += LONGEST_COPY) {
    const step = Math.min(LONGEST_COPY, length - done);
    machine.copy(
      new Uint8Array(source.buffer, source.byteOffset + from + done, step),
      out.buffer,
      out.byteOffset + at + done,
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
