/** The calls on files that differ between systems: renaming, permissions, flushing, identity and pipes. */

import {
  closeSync,
  fchmodSync,
  fchownSync,
  fstatSync,
  fsyncSync,
  openSync,
  renameSync,
  type Stats,
  statSync,
} from "node:fs";
import { errorCode, orUndefined } from "./errors.ts";

/** What Windows answers while another program, such as a virus scanner or an indexer, has the file open. */
const HELD_CODES = ["EPERM", "EACCES", "EBUSY"];
/** The pauses double from 1 ms, so they add up to twice this: time enough to scan a large file. */
const LONGEST_RENAME_PAUSE_MS = 4096;

export function pause(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

/** Renames a file, over any that has the new name. On Windows it waits for a program that holds either. */
export function moveFile(from: string, to: string): void {
  for (let wait = 1; ; wait *= 2) {
    try {
      renameSync(from, to);
      return;
    } catch (error) {
      const isHeld = process.platform === "win32" && HELD_CODES.includes(errorCode(error) ?? "");
      if (!isHeld || wait > LONGEST_RENAME_PAUSE_MS || orUndefined(() => statSync(to).isDirectory())) throw error;
      pause(wait);
    }
  }
}

const PERMISSION_BITS = 0o777;
const GROUP_BITS = 0o070;
const SAME_OWNER = -1;

/** Lets those read an open file who may read `model`, and no others. Some file systems have neither owners nor modes. */
export function copyAccess(descriptor: number, model: Stats): void {
  for (const owner of [SAME_OWNER, model.uid]) orUndefined(() => fchownSync(descriptor, owner, model.gid));
  const withheld = fstatSync(descriptor).gid === model.gid ? 0 : GROUP_BITS;
  orUndefined(() => fchmodSync(descriptor, model.mode & PERMISSION_BITS & ~withheld));
}

/** Some file systems cannot flush, and say so by these. */
const CANNOT_FLUSH_CODES = ["EINVAL", "ENOTSUP", "ENOSYS"];

export function flush(descriptor: number): void {
  try {
    fsyncSync(descriptor);
  } catch (error) {
    if (!CANNOT_FLUSH_CODES.includes(errorCode(error) ?? "")) throw error;
  }
}

/** Makes a folder's new names outlast a power cut, where the system allows it. Windows does not. */
export function flushFolder(folder: string): void {
  const descriptor = orUndefined(() => openSync(folder, "r"));
  if (descriptor === undefined) return;
  orUndefined(() => fsyncSync(descriptor));
  closeSync(descriptor);
}

/** Whether two paths are one file that exists. They may differ by a link, and on macOS and Windows in letter case. */
export function isSameFile(one: string, other: string): boolean {
  const [a, b] = [one, other].map((path) => orUndefined(() => statSync(path, { bigint: true })));
  // Some network drives give every file the number 0.
  return a?.isFile() === true && a.ino !== 0n && a.ino === b?.ino && a.dev === b.dev;
}

/** Whether a write failed because the reader has closed its end. Windows has a word of its own for that. */
export function isClosedPipe(error: unknown): boolean {
  return ["EPIPE", "EOF"].includes(errorCode(error) ?? "");
}
