import { InputError } from "./errors.ts";
import { host } from "./host.ts";
import { byteSize } from "./words.ts";

/** Bounds on what input may ask for, set well above real use. docs/limits.md lists them. */
export const LIMITS = {
  specBytes: 256 * 1024,
  yamlDepth: 32,
  yamlAliases: 1000,
  runs: 100_000,
  cores: 4096,
  threads: 256,
  partitions: 10_000,
  rows: 2 ** 31 - 1,
  columns: 2 ** 21,
  classes: 2000,
  lineBytes: 64 * 2 ** 20,
  unpackedArchiveBytes: 8 * 2 ** 30,
};

/** The machine's memory, or the container's if that is less. MLRUN_MEMORY_MB overrides it. */
export function memoryLimit(): number {
  const chosen = Number(host.setting("MLRUN_MEMORY_MB"));
  return chosen > 0 ? chosen * 1e6 : Math.min(host.installedMemory(), host.addressLimit() ?? Number.POSITIVE_INFINITY);
}

export function requireMemory(bytes: number, what: string, wayOut: string): void {
  if (bytes > memoryLimit()) {
    throw new InputError(
      `${what} needs about ${byteSize(bytes)} of memory, and the limit is ${byteSize(memoryLimit())}. ${wayOut}`,
    );
  }
}
