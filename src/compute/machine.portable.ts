/** machine.ts where there are no threads and no shared memory. */

import type { Machine } from "./machine.ts";

/** The kernels that predicting needs, in base 64. scripts/portable.js puts them in. */
declare const PORTABLE_KERNELS: string;

export const machine: Machine = {
  threadId: 0,
  sharesMemory: false,
  heapBytes: () => 2 ** 32,
  newMemory: (initial) => new WebAssembly.Memory({ initial, maximum: initial }),
  noteShared() {},
  copy: (bytes, to, at) => new Uint8Array(to, at, bytes.length).set(bytes),
  kernelBytes: () => Uint8Array.from(atob(PORTABLE_KERNELS), (character) => character.charCodeAt(0)),
};
