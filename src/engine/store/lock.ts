/** Keeps two processes or threads from writing to one results folder. A lock whose owner has died clears itself. */

import {
  closeSync,
  existsSync,
  fstatSync,
  openSync,
  readFileSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { hostname } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { isMainThread, threadId } from "node:worker_threads";
import { once } from "../../support/collections.ts";
import { errorCode, InputError, orUndefined } from "../../support/errors.ts";
import { atExit } from "../../support/exit.ts";
import { flush, moveFile } from "../../support/file-system.ts";
import { temporaryName } from "../../support/files.ts";

interface Owner {
  pid: number;
  host: string;
  /** Tells a process from a later one with the same number, where the system allows. */
  started?: string;
  /** For a worker thread, which may be terminated while its process lives: the descriptor by which it keeps the lock open. */
  worker?: { thread: number; descriptor: number };
}

/** Whether a process on another machine is alive can only be told by its touching the lock. */
const HEARTBEAT_MS = 5000;
const SILENCE_MS = 60_000;

function startOf(pid: number): string | undefined {
  const fields = orUndefined(() => readFileSync(`/proc/${pid}/stat`, "latin1").replace(/.*\) /s, "").split(" "));
  return fields?.[0] === "Z" ? "ended" : fields?.[19];
}

function hasHeartbeat(file: string): boolean {
  return Date.now() - (orUndefined(() => statSync(file).mtimeMs) ?? 0) < SILENCE_MS;
}

/** Node closes a worker's files when it ends, unless the worker was started without `trackUnmanagedFds`. */
function isWorkerAlive(pid: number, descriptor: number, file: string): boolean {
  const isLock = (held: () => { ino: number; dev: number }): boolean =>
    orUndefined(() => held().ino === statSync(file).ino && held().dev === statSync(file).dev) === true;
  if (pid === process.pid) return isLock(() => fstatSync(descriptor)) && hasHeartbeat(file);
  const openFiles = `/proc/${pid}/fd`;
  return existsSync(`${openFiles}/0`) ? isLock(() => statSync(`${openFiles}/${descriptor}`)) : hasHeartbeat(file);
}

function isAlive({ pid, host, started, worker }: Owner, file: string): boolean {
  if (host !== hostname()) return hasHeartbeat(file);
  try {
    process.kill(pid, 0);
  } catch (error) {
    if (errorCode(error) !== "EPERM") return false;
  }
  if ((startOf(pid) ?? started) !== started) return false;
  return !worker || isWorkerAlive(pid, worker.descriptor, file);
}

/** Takes the lock, or throws EEXIST. Only a worker thread keeps it open. */
function createLock(file: string): Owner {
  const descriptor = openSync(file, "wx");
  const worker = isMainThread ? undefined : { thread: threadId, descriptor };
  const owner: Owner = { pid: process.pid, host: hostname(), started: startOf(process.pid), worker };
  try {
    writeFileSync(descriptor, JSON.stringify(owner));
    // Until a file is flushed or closed, a network file system shows it empty to other machines.
    if (worker) flush(descriptor);
  } catch (error) {
    closeSync(descriptor);
    throw error;
  }
  if (!worker) closeSync(descriptor);
  return owner;
}

function read(path: string): string | undefined {
  return orUndefined(() => readFileSync(path, "utf8"));
}

/** Keeps a lock alive, and returns the function that gives it up. */
function hold(file: string, owner: Owner): () => void {
  const heartbeat = setInterval(
    () => orUndefined(() => utimesSync(file, new Date(), new Date())),
    HEARTBEAT_MS,
  ).unref();
  const release = once((): void => {
    clearInterval(heartbeat);
    withdraw();
    if (owner.worker) closeSync(owner.worker.descriptor);
    if (read(file) === JSON.stringify(owner)) orUndefined(() => rmSync(file));
  });
  const withdraw = atExit(release);
  return release;
}

/** Takes the lock, and returns the function that gives it up. */
export async function acquireLock(file: string, folder: string): Promise<() => void> {
  for (let tries = 0; ; tries++) {
    try {
      return hold(file, createLock(file));
    } catch (error) {
      if (errorCode(error) !== "EEXIST" || tries > 10) throw error;
    }
    // An empty lock is being written this instant, or its writer died first.
    if (read(file) === "") await sleep(200);
    const text = read(file);
    const owner: Owner | undefined = orUndefined(() => JSON.parse(text ?? ""));
    if (owner?.pid && isAlive(owner, file)) {
      throw new InputError(
        `Another mlrun (process ${owner.pid} on ${owner.host}) is writing to ${folder}. Wait for it, or choose another --out.`,
      );
    }
    // Moved aside before it is removed: if a rival has meanwhile replaced it with a live lock, that one is put back.
    const aside = temporaryName(file);
    orUndefined(() => moveFile(file, aside));
    if (read(aside) !== text) orUndefined(() => moveFile(aside, file));
    rmSync(aside, { force: true });
  }
}
