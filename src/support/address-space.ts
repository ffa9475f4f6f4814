/**
 * Fits mlrun under `ulimit -v`. V8 reserves 10 GiB of addresses round each WebAssembly memory, unless Node is started with
 * a flag; then it reserves the memory's maximum, which is here cut to a share of the limit.
 */

import { machineCores } from "./cores.ts";
import { host } from "./host.ts";

export const NO_GUARD_REGIONS = "--disable-wasm-trap-handler";

const GIB = 2 ** 30;
/** What Node itself reserves, and what each thread should have at least. */
const NODE_BYTES = 1.5 * GIB;
const THREAD_BYTES = 1.5 * GIB;

export function affordableThreads(): number {
  const limit = host.addressLimit();
  if (limit === undefined) return Number.POSITIVE_INFINITY;
  return Math.max(1, Math.min(machineCores(), Math.floor((limit - NODE_BYTES) / THREAD_BYTES)));
}

/** The most that one WebAssembly memory may hold. A thread has up to three at once, and data needs room too. */
export function heapBytes(): number {
  const limit = host.addressLimit();
  if (limit === undefined) return 4 * GIB;
  return Math.max(GIB / 16, Math.min(4 * GIB, (limit - NODE_BYTES) / (4 * affordableThreads() + 4)));
}
