/** Memory that a thread uses again and again, since fresh pages would cost as much as filling them does. */

import { roundUp } from "../../compute/heap.ts";
import type { ArrayType } from "../../compute/shared.ts";

/** Shards and summaries differ a little in size. */
const GROWTH = 1.5;

export class Room {
  private buffer: ArrayBufferLike = new ArrayBuffer(0);
  private used = 0;

  constructor(private readonly Memory: new (bytes: number) => ArrayBufferLike) {}

  /** An array with arbitrary contents. */
  take<T>(Type: ArrayType<T>, length: number): T {
    const start = this.used;
    this.used = roundUp(start + length * Type.BYTES_PER_ELEMENT, Float64Array.BYTES_PER_ELEMENT);
    if (this.used > this.buffer.byteLength) this.buffer = new this.Memory(Math.ceil(GROWTH * this.used));
    return new Type(this.buffer, start, length);
  }

  /** Lets all that was taken be overwritten. */
  reuse(): void {
    this.used = 0;
  }
}

/** For the rows of the shard that this thread has read last. */
export const rowRoom = new Room(ArrayBuffer);

/**
 * For large summaries, which then last only until the next pass. Cloned from thread to thread, they would be copied four
 * times, and keep three collectors busy.
 */
export const summaryRoom = new Room(SharedArrayBuffer);
