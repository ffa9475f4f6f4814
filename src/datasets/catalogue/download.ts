/** Downloads one file of the catalogue. It appears under its name only once it is whole and checked. */

import { createHash } from "node:crypto";
import { closeSync, mkdirSync, openSync, rmSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fetch, type Response } from "undici";
import { causeOf, InputError, onFile } from "../../support/errors.ts";
import { atExit } from "../../support/exit.ts";
import { moveFile } from "../../support/file-system.ts";
import { hashFile, temporaryName, writeFailure, writeWhole } from "../../support/files.ts";
import { BusyError, LONGEST_WAIT_MS, proxyAgent, waitOf } from "../../support/http.ts";
import { LIMITS } from "../../support/limits.ts";
import { byteSize } from "../../support/words.ts";
import { extractMembers } from "../files/zip.ts";
import type { Download } from "./entries.ts";

export interface Access {
  dataDir: string;
  offline: boolean;
  signal?: AbortSignal;
  /** Told of each download as it goes. `total` is 0 if the server does not say. */
  progress?(file: string, received: number, total: number): void;
  note?(message: string): void;
}

const ATTEMPTS = 4;
const STALL_MS = 60_000;
/** MLRUN_MIRROR names a server that holds the downloads as `<dataset>/<file>`. */
function addressOf({ url }: Download, dataset: string): string {
  const mirror = process.env.MLRUN_MIRROR?.replace(/\/$/, "");
  return mirror ? `${mirror}/${dataset}/${basename(url)}` : url;
}

function refusal(url: string, { status, statusText, headers }: Response): Error {
  const answer = `the server answered ${status} ${statusText}`;
  if (status < 500 && ![408, 416, 429].includes(status)) return new InputError(`Could not download ${url}: ${answer}.`);
  const waitMs = waitOf(headers.get("retry-after"));
  return waitMs !== undefined && waitMs > LONGEST_WAIT_MS
    ? new InputError(
        `Could not download ${url}: ${answer}, and asks to wait ${Math.ceil(waitMs / 60_000)} minutes. Try again then.`,
      )
    : new BusyError(answer, waitMs);
}

/** What has arrived so far, and what names its version on the server. */
interface PartialDownload {
  file: string;
  bytes: number;
  version?: string;
}

/** Fetches what `partial` lacks. An InputError is final; any other is worth another attempt. */
async function transfer(url: string, partial: PartialDownload, access: Access): Promise<void> {
  const { file, bytes, version } = partial;
  const dispatcher = proxyAgent(STALL_MS);
  let descriptor: number | undefined;
  try {
    const rest = bytes > 0 ? { range: `bytes=${bytes}-`, ...(version ? { "if-range": version } : {}) } : {};
    const response = await fetch(url, {
      dispatcher,
      signal: access.signal,
      headers: { "accept-encoding": "identity", ...rest },
    });
    const { status, headers, body } = response;
    const resumed = status === 206 && headers.get("content-range")?.startsWith(`bytes ${bytes}-`) === true;
    if (status === 416 || (response.ok && !resumed)) partial.bytes = 0;
    if (!response.ok || !body) throw refusal(url, response);
    if (status === 206 && !resumed) throw new Error("the server sent another part than was asked for");
    const tag = headers.get("etag");
    if (!resumed) partial.version = (tag?.startsWith("W/") ? null : tag) ?? headers.get("last-modified") ?? undefined;
    const total = headers.has("content-length") ? partial.bytes + Number(headers.get("content-length")) : 0;
    const opened = onFile(file, writeFailure, () => openSync(file, resumed ? "a" : "w"));
    descriptor = opened;
    for await (const piece of body as AsyncIterable<Uint8Array>) {
      if (partial.bytes + piece.length > LIMITS.unpackedArchiveBytes)
        throw new InputError(`${url} is larger than the limit of ${byteSize(LIMITS.unpackedArchiveBytes)}.`);
      onFile(file, writeFailure, () => writeFileSync(opened, piece));
      partial.bytes += piece.length;
      access.progress?.(basename(url), partial.bytes, total);
    }
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
    await dispatcher.destroy();
  }
}

/** Returns the file's hash. An attempt that gets further than any before it is not counted. */
async function transferWithRetries(
  url: string,
  file: string,
  checksum: string | undefined,
  access: Access,
): Promise<string> {
  const [algorithm, expected] = checksum?.split(":") ?? ["sha256"];
  const partial: PartialDownload = { file, bytes: 0 };
  for (let attempt = 1, furthest = 0; ; attempt++) {
    try {
      await transfer(url, partial, access);
      partial.bytes = 0;
      const seen = hashFile(createHash(algorithm), file).digest("hex");
      if (expected && seen !== expected) throw new Error(`its ${algorithm} checksum is ${seen}, not ${expected}`);
      return seen;
    } catch (error) {
      if (error instanceof InputError || access.signal?.aborted) throw error;
      const cause = causeOf(error instanceof Error && error.cause ? error.cause : error);
      if (partial.bytes > furthest) [attempt, furthest] = [1, partial.bytes];
      if (attempt === ATTEMPTS) throw new InputError(`Could not download ${url} in ${ATTEMPTS} attempts: ${cause}.`);
      const asked = error instanceof BusyError ? error.waitMs : undefined;
      access.note?.(
        `Downloading ${basename(url)} failed (${cause}); trying again${asked ? ` in ${Math.ceil(asked / 1000)} s` : ""}.`,
      );
      await sleep(asked ?? 250 * 2 ** (attempt - 1), undefined, { signal: access.signal });
    }
  }
}

export async function fetchInto(folder: string, download: Download, dataset: string, access: Access): Promise<void> {
  const url = addressOf(download, dataset);
  const target = join(folder, basename(url));
  const partial = temporaryName(target);
  const discard = (): void => rmSync(partial, { force: true });
  onFile(folder, writeFailure, () => mkdirSync(folder, { recursive: true }));
  const withdraw = atExit(discard);
  try {
    access.note?.(`Downloading ${url}`);
    const seen = await transferWithRetries(url, partial, download.checksum, access);
    if (download.members) {
      await extractMembers(partial, target, download.members, folder);
    } else onFile(target, writeFailure, () => moveFile(partial, target));
    if (download.checksum) return;
    writeWhole(`${target}.sha256`, `${seen}  ${basename(target)}\n`);
    access.note?.(
      `No checksum is published for ${basename(url)}. The SHA-256 seen on download is recorded in ${target}.sha256.`,
    );
  } finally {
    withdraw();
    discard();
  }
}
