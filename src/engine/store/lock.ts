/** Keeps two processes from writing to one results folder. A lock whose owner has died clears itself. */

import { readFileSync, renameSync, rmSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { errorCode, InputError, orUndefined } from "../../support/errors.ts";
import { atExit } from "../../support/exit.ts";
import { temporaryName } from "../../support/files.ts";

interface Owner {
  pid: number;
  host: string;
  /** Tells a process from a later one with the same number, where the system allows. */
  started?: string;
}

/** Whether a process on another machine is alive can only be told by its touching the lock. */
const HEARTBEAT_MS = 5000;
const SILENCE_MS = 60_000;

function startOf(pid: number): string | undefined {
  const fields = orUndefined(() => readFileSync(`/proc/${pid}/stat`, "latin1").replace(/.*\) /s, "").split(" "));
  return fields?.[0] === "Z" ? "ended" : fields?.[19];
}

function isAlive(owner: Owner, file: string): boolean {
  if (owner.host !== hostname()) return Date.now() - (orUndefined(() => statSync(file).mtimeMs) ?? 0) < SILENCE_MS;
  try {
    process.kill(owner.pid, 0);
  } catch (error) {
    if (errorCode(error) !== "EPERM") return false;
  }
  return (startOf(owner.pid) ?? owner.started) === owner.started;
}

/** Takes the lock, and returns the function that gives it up. */
export async function acquireLock(file: string, folder: string): Promise<() => void> {
  const self = JSON.stringify({ pid: process.pid, host: hostname(), started: startOf(process.pid) } satisfies Owner);
  const read = (path: string): string | undefined => orUndefined(() => readFileSync(path, "utf8"));
  for (let tries = 0; ; tries++) {
    try {
      writeFileSync(file, self, { flag: "wx" });
      break;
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
    orUndefined(() => renameSync(file, aside));
    if (read(aside) !== text) orUndefined(() => renameSync(aside, file));
    rmSync(aside, { force: true });
  }
  const heartbeat = setInterval(
    () => orUndefined(() => utimesSync(file, new Date(), new Date())),
    HEARTBEAT_MS,
  ).unref();
  const release = (): void => {
    clearInterval(heartbeat);
    withdraw();
    if (read(file) === self) orUndefined(() => rmSync(file));
  };
  const withdraw = atExit(release);
  return release;
}
