import { createHash, type Hash } from "node:crypto";
import {
  closeSync,
  existsSync,
  lstatSync,
  mkdirSync,
  openSync,
  readlinkSync,
  readSync,
  realpathSync,
  rmSync,
  statSync,
  writeFileSync,
  writeSync,
} from "node:fs";
import { homedir } from "node:os";
import { basename, dirname, join, resolve } from "node:path";
import { asList } from "./collections.ts";
import { causeOf, errorCode, InputError } from "./errors.ts";
import { copyAccess, flush, flushFolder, isClosedPipe, moveFile, pause } from "./file-system.ts";

/** Matches the names that `temporaryName` gives, so that those left by a killed process can be cleared away. */
export const TEMPORARY = /\.\d+\.mlrun-tmp$/;

export function temporaryName(file: string): string {
  // Two threads, or two calls of the library, may write one cache entry at the same time.
  return `${file}.${process.pid}${Math.floor(Math.random() * 1e6)}.mlrun-tmp`;
}

export function writeFailure(file: string, error: unknown): InputError {
  const full = ["ENOSPC", "EDQUOT", "EFBIG"].includes(errorCode(error) ?? "");
  return new InputError(
    `Cannot write ${file}: ${causeOf(error)}. ${full ? "Free some space and run the same command again." : "Choose another place for it."}`,
  );
}

/** The file that a path stands for, through any symbolic links, even if it does not exist yet. */
export function linkTarget(file: string, hops = 0): string {
  if (hops > 40 || !lstatSync(file, { throwIfNoEntry: false })?.isSymbolicLink()) return file;
  return linkTarget(resolve(realpathSync(dirname(file)), readlinkSync(file)), hops + 1);
}

/** A file that replaces another is private until it has been given that one's permissions. */
const OWNER_ONLY = 0o600;

export interface Writing {
  /** Whether it must be on the disk, and not only in the system's cache, by the time that it appears. */
  durable?: boolean;
  /** The file whose owner and permissions it takes. By default that is the one that it replaces. */
  accessOf?: string;
}

/** A file that is written in pieces, and appears, with the folders above it, only once it is whole. */
export class WholeFile {
  bytes = 0;
  private descriptor?: number;
  private readonly temporary?: string;
  private readonly target: string;

  constructor(
    private readonly file: string,
    private readonly writing: Writing = {},
  ) {
    const [existing, model] = [file, writing.accessOf].map((path) =>
      path === undefined ? undefined : this.attempt(() => statSync(path, { throwIfNoEntry: false })),
    );
    // A device or a pipe, such as /dev/stdout, must be written to and not replaced.
    const device = existing && !existing.isFile() && !existing.isDirectory();
    const access = model ?? (existing?.isFile() ? existing : undefined);
    this.target = device ? file : this.attempt(() => linkTarget(file));
    this.temporary = device ? undefined : temporaryName(this.target);
    this.attempt(() => {
      mkdirSync(dirname(this.target), { recursive: true });
      this.descriptor = openSync(this.temporary ?? file, "w", access && OWNER_ONLY);
      if (access) copyAccess(this.descriptor, access);
    });
  }

  write(content: string | Uint8Array): void {
    const bytes = typeof content === "string" ? Buffer.from(content) : content;
    this.attempt(() => writeFileSync(this.descriptor ?? -1, bytes));
    this.bytes += bytes.length;
  }

  /** Returns the file's size. */
  finish(): number {
    this.attempt(() => {
      const flushes = this.writing.durable && this.temporary !== undefined;
      if (flushes) flush(this.descriptor ?? -1);
      this.close();
      if (this.temporary) moveFile(this.temporary, this.target);
      if (flushes) flushFolder(dirname(this.target));
    });
    return this.bytes;
  }

  /** Does nothing to a file that is finished. */
  abandon(): void {
    this.close();
    if (this.temporary && existsSync(this.temporary)) rmSync(this.temporary);
  }

  private close(): void {
    const { descriptor } = this;
    this.descriptor = undefined;
    if (descriptor !== undefined) closeSync(descriptor);
  }

  private attempt<T>(action: () => T): T {
    try {
      return action();
    } catch (error) {
      this.abandon();
      throw writeFailure(this.file, error);
    }
  }
}

/** Writes a file that appears whole or not at all. Returns its size. */
export function writeWhole(file: string, content: string | Uint8Array | Uint8Array[], writing?: Writing): number {
  const whole = new WholeFile(file, writing);
  for (const piece of asList(content)) whole.write(piece);
  return whole.finish();
}

/** A file's name without its folder and extensions. */
export function stemOf(file: string): string {
  return file === "-" ? "stdin" : basename(file).replace(/(?<=.)(\.\w+)?(\.gz|\.zip)?$/, "");
}

/** Where mlrun keeps what it can make or fetch again. */
export function userCacheFolder(name: string): string {
  const cache = process.platform === "win32" ? process.env.LOCALAPPDATA : process.env.XDG_CACHE_HOME;
  return join(cache || join(homedir(), ".cache"), "mlrun", name);
}

export function sha256(content: string | Uint8Array): string {
  return createHash("sha256").update(content).digest("hex");
}

/** Adds a file of any size to a hash. */
export function hashFile(hash: Hash, file: string): Hash {
  const descriptor = openSync(file, "r");
  const piece = Buffer.allocUnsafe(2 ** 18);
  try {
    for (let got = readSync(descriptor, piece); got > 0; got = readSync(descriptor, piece))
      hash.update(piece.subarray(0, got));
  } finally {
    closeSync(descriptor);
  }
  return hash;
}

export function sha256OfFile(file: string): string {
  return hashFile(createHash("sha256"), file).digest("hex");
}

/** Writes as a WholeFile does, from any thread. A reader that has closed its end has seen enough. */
export function standardOutput(): Pick<WholeFile, "write" | "finish" | "abandon"> {
  const write = (content: string | Uint8Array): void => {
    const bytes = typeof content === "string" ? Buffer.from(content) : content;
    for (let at = 0; at < bytes.length; )
      try {
        at += writeSync(1, bytes, at);
      } catch (error) {
        if (isClosedPipe(error)) return;
        if (errorCode(error) !== "EAGAIN") throw writeFailure("standard output", error);
        pause(1);
      }
  };
  return { write, finish: () => 0, abandon() {} };
}
