/** Parsed data and costly transforms on disk, by content. The cache only ever saves time: any fault in it is a miss. */

import { mkdirSync, readdirSync, rmSync, statSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { canonical, sum } from "../../support/collections.ts";
import { readContainer } from "../../support/container.ts";
import { sha256, userCacheFolder, writeWhole } from "../../support/files.ts";
import { VERSION } from "../../support/package.ts";
import { packData } from "./pack.ts";

const ENTRY = /^[0-9a-f]{64}\.cache(\.\d+\.mlrun-tmp)?$/;
const DEFAULT_MB = 4000;
/** Raise it when entries come to hold something else, so that older ones are misses. */
const LAYOUT = 3;

function folder(): string {
  return process.env.MLRUN_CACHE || userCacheFolder("cache");
}

function capacity(): number {
  const chosen = Number.parseFloat(process.env.MLRUN_CACHE_MB ?? "");
  return 1e6 * (chosen >= 0 ? chosen : DEFAULT_MB);
}

export function cacheEnabled(): boolean {
  return capacity() > 0;
}

export function cacheFile(key: unknown): string {
  return join(folder(), `${sha256(canonical([VERSION, LAYOUT, key]))}.cache`);
}

/** The entry and its size, or undefined if it is absent or damaged. */
export function recall<T>(file: string): { value: T; bytes: number } | undefined {
  try {
    const value = readContainer(file) as T;
    utimesSync(file, new Date(), new Date());
    return { value, bytes: statSync(file).size };
  } catch {
    return undefined;
  }
}

/** Stores an entry, after dropping those used longest ago to make room. Returns the bytes written. */
export function remember(file: string, value: unknown, estimatedBytes: number): number {
  if (estimatedBytes > capacity()) return 0;
  try {
    const pieces = packData(value);
    let room = capacity() - sum(pieces.map(({ length }) => length));
    if (room < 0) return 0;
    mkdirSync(folder(), { recursive: true, mode: 0o700 });
    const entries = readdirSync(folder())
      .filter((name) => ENTRY.test(name))
      .map((name) => ({ path: join(folder(), name), ...statSync(join(folder(), name)) }));
    for (const { path, size } of entries.sort((a, b) => b.mtimeMs - a.mtimeMs)) {
      room -= size;
      if (room < 0) rmSync(path, { force: true });
    }
    return writeWhole(file, pieces);
  } catch {
    return 0;
  }
}
