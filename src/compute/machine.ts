/** The memory that the kernels run on under Node. In `mlrun/predict`, machine.portable.ts stands in for this file. */

import { readFileSync } from "node:fs";
import { threadId } from "node:worker_threads";
import { heapBytes, NO_GUARD_REGIONS } from "../support/address-space.ts";
import { InputError } from "../support/errors.ts";
import { host } from "../support/host.ts";
import { packagePath } from "../support/package.ts";
import { noteShared } from "./garbage.ts";

export interface Machine {
  threadId: number;
  /** A shared memory can grow and keep its arrays. Any other would lose them, so it keeps the size that it starts with. */
  sharesMemory: boolean;
  /** The most that one WebAssembly memory may hold. */
  heapBytes(): number;
  /** The sizes are in pages. */
  newMemory(initial: number, maximum: number): WebAssembly.Memory;
  noteShared(bytes: number): void;
  copy(bytes: Uint8Array, to: ArrayBufferLike, at: number): void;
  kernelBytes(): BufferSource;
}

export const machine: Machine = {
  threadId,
  sharesMemory: true,
  heapBytes,
  newMemory(initial, maximum) {
    try {
      return new WebAssembly.Memory({ initial, maximum, shared: true });
    } catch (error) {
      if (host.addressLimit() === undefined) throw error;
      throw new InputError(
        `There is too little address space under ulimit -v. Raise that limit, or start Node 20.15 or later with ${NO_GUARD_REGIONS}.`,
      );
    }
  },
  noteShared,
  // TypedArray.set copies shared memory a word at a time, or a byte at a time if the two ends are not aligned alike.
  // Buffer.fill, given a pattern as long as its target, is a plain memcpy.
  copy: (bytes, to, at) => void Buffer.from(to, at, bytes.length).fill(bytes),
  kernelBytes: () => readFileSync(packagePath("dist", "kernels.wasm")),
};
