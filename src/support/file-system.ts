/** The calls on files that differ between systems: renaming, permissions and flushing. */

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
