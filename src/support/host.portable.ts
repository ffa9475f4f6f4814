/** host.ts where there is no Node. */

import { sha256 } from "@noble/hashes/sha2.js";
import type { Host } from "./host.ts";

/** A page cannot ask how much there is. This is what WebAssembly can address. */
const ASSUMED_MEMORY = 2 ** 32;

export const host: Host = {
  isNode: false,
  isWindows: false,
  setting: () => undefined,
  nearPath: (file) => file,
  // With no plug-ins and no threads, every call goes by the usual values.
  callStorage: () => ({ getStore: () => undefined, run: (_, work) => work() }),
  sha256: () => sha256.create(),
  utf8Length: (text) => new TextEncoder().encode(text).length,
  addressLimit: () => undefined,
  installedMemory: () => ASSUMED_MEMORY,
};
