/** Where shards wait on this machine. That is beside the cache, since the temporary folder is often held in memory. */

import { mkdirSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { hostname, tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { errorCode, onFile, orUndefined } from "../../support/errors.ts";
import { sha256, userCacheFolder, writeFailure } from "../../support/files.ts";

/** A folder may be shared among machines, and only its maker's can tell whether that process still runs. */
function prefixOfMachine(): string {
  return `shards-${sha256(hostname()).slice(0, 8)}-`;
}

export function removeFolder(folder: string): void {
  orUndefined(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
}

function hasEnded(pid: number): boolean {
  try {
    return !process.kill(pid, 0);
  } catch (error) {
    return errorCode(error) === "ESRCH";
  }
}

/** A new folder in `home`. Those that killed processes have left there are removed. */
export function shardFolderIn(home: string): string {
  const prefix = prefixOfMachine();
  mkdirSync(home, { recursive: true, mode: 0o700 });
  for (const name of readdirSync(home))
    if (name.startsWith(prefix) && hasEnded(Number.parseInt(name.slice(prefix.length), 10)))
      removeFolder(join(home, name));
  return mkdtempSync(join(home, `${prefix}${process.pid}-`));
}

export function newShardFolder(): string {
  const chosen = process.env.MLRUN_CACHE;
  if (chosen) return resolve(onFile(chosen, writeFailure, () => shardFolderIn(chosen)));
  return (
    orUndefined(() => shardFolderIn(userCacheFolder("cache"))) ??
    onFile(tmpdir(), writeFailure, () => shardFolderIn(tmpdir()))
  );
}
