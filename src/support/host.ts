/** What predicting takes from Node. In `mlrun/predict`, host.portable.ts stands in for this file. */

import { AsyncLocalStorage } from "node:async_hooks";
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { totalmem } from "node:os";
import { isAbsolute, relative } from "node:path";
import { once } from "./collections.ts";

export interface Host {
  isNode: boolean;
  isWindows: boolean;
  /** An environment variable. */
  setting(name: string): string | undefined;
  /** Relative, if the file is under the current folder. */
  nearPath(file: string): string;
  /** Holds a value for as long as some work and all that it awaits. */
  callStorage<T>(): { getStore(): T | undefined; run<Result>(value: T, work: () => Result): Result };
  sha256(): { update(bytes: Uint8Array): unknown; digest(): Uint8Array };
  utf8Length(text: string): number;
  /** `ulimit -v`, in bytes. Only Linux enforces one. */
  addressLimit(): number | undefined;
  /** In bytes: the machine's, or the container's if that is less. */
  installedMemory(): number;
}

function addressLimit(): number | undefined {
  if (process.platform !== "linux") return undefined;
  try {
    return Number(/^Max address space +(\d+)/m.exec(readFileSync("/proc/self/limits", "latin1"))?.[1]) || undefined;
  } catch {
    // A sandbox may have no /proc.
    return undefined;
  }
}

export const host: Host = {
  isNode: true,
  get isWindows() {
    return process.platform === "win32";
  },
  setting: (name) => process.env[name],
  nearPath(file) {
    const near = relative(process.cwd(), file);
    return near === "" || near.startsWith("..") || isAbsolute(near) ? file : near;
  },
  callStorage: () => new AsyncLocalStorage(),
  sha256: () => createHash("sha256"),
  utf8Length: (text) => Buffer.byteLength(text),
  addressLimit: once(addressLimit),
  installedMemory: once(() => Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY)),
};
