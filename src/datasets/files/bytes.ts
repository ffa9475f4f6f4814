/** Reading files, plain or gzip. */

import { closeSync, createReadStream, fstatSync, openSync, readSync } from "node:fs";
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import { progressOf } from "../../compute/progress.ts";
import { onFile, readFailure, shownPath } from "../../support/errors.ts";
import { requireMemory } from "../../support/limits.ts";
import { isZip, tableInZip, zipMember } from "./zip.ts";

const PIECE = 2 ** 20;

export interface ByteReader {
  /** The number of bytes in all, if that is known beforehand. */
  size?: number;
  /** Fills `target` and returns its length, or less at the end of the file. */
  read(target: Uint8Array): Promise<number>;
  close(): void;
}

export function readerOver(source: AsyncIterable<Uint8Array>): ByteReader {
  const pieces = source[Symbol.asyncIterator]();
  let held: Uint8Array = new Uint8Array(0);
  return {
    async read(target) {
      let filled = 0;
      while (filled < target.length) {
        if (held.length === 0) {
          const next = await pieces.next();
          if (next.done) break;
          held = next.value;
        }
        const part = held.subarray(0, target.length - filled);
        target.set(part, filled);
        filled += part.length;
        held = held.subarray(part.length);
      }
      return filled;
    },
    close: () => void pieces.return?.(),
  };
}

export async function* piecesOf(reader: ByteReader): AsyncGenerator<Buffer> {
  try {
    for (;;) {
      const piece = Buffer.allocUnsafeSlow(PIECE);
      const length = await reader.read(piece);
      if (length > 0) yield piece.subarray(0, length);
      if (length < PIECE) return;
    }
  } finally {
    reader.close();
  }
}

async function* gunzipped(file: string, tell: (bytes: number) => void): AsyncGenerator<Buffer> {
  try {
    const packed = createReadStream(file, { highWaterMark: PIECE });
    for await (const piece of pipeline(packed, createGunzip({ chunkSize: PIECE }), () => {})) {
      tell(packed.bytesRead);
      yield piece;
    }
  } catch (error) {
    throw readFailure(file, error);
  }
}

/** The table inside a zip; or the zip itself, if it is a format of its own. */
async function* unzipped(file: string): AsyncGenerator<Uint8Array> {
  const name = await tableInZip(file);
  yield* name === undefined ? piecesOf(openBytes(file, undefined, false)) : zipMember(file, name);
}

/** Opens a file, unpacking it if its first bytes say that it is gzip, or a zip of one table. */
export function openBytes(
  file: string,
  io?: { bytesRead: number },
  unzip = !/\.(xls[xm]?|npz)$/i.test(file),
): ByteReader {
  const attempt = <T>(action: () => T): T => onFile(file, readFailure, action);
  let descriptor: number | undefined = attempt(() => openSync(file, "r"));
  const { size } = fstatSync(descriptor);
  const close = (): void => {
    if (descriptor !== undefined) closeSync(descriptor);
    descriptor = undefined;
  };
  const readAt = (target: Uint8Array, position: number): number =>
    attempt(() =>
      descriptor === undefined ? 0 : readSync(descriptor, target, 0, Math.min(target.length, 2 ** 30), position),
    );
  const magic = Buffer.alloc(4);
  readAt(magic, 0);
  if (io) io.bytesRead += size;
  const tell = progressOf("reading", size);
  if (magic.readUInt16BE() === 0x1f8b) {
    close();
    return readerOver(gunzipped(file, tell));
  }
  if (unzip && isZip(magic)) {
    close();
    return readerOver(unzipped(file));
  }
  let position = 0;
  return {
    size,
    close,
    async read(target) {
      let filled = 0;
      for (let got = -1; got !== 0 && filled < target.length; filled += got)
        got = readAt(target.subarray(filled), position + filled);
      position += filled;
      tell(position);
      return filled;
    },
  };
}

export async function readSome(reader: ByteReader, length: number): Promise<Buffer> {
  const bytes = Buffer.allocUnsafeSlow(length);
  return bytes.subarray(0, await reader.read(bytes));
}

export async function readHead(file: string, length: number): Promise<Buffer> {
  const reader = openBytes(file);
  try {
    return await readSome(reader, length);
  } finally {
    reader.close();
  }
}

/** The rest of a file, for formats that cannot be streamed. */
export async function readAll(file: string, reader: ByteReader): Promise<Buffer> {
  const pieces: Buffer[] = [];
  for await (const piece of piecesOf(reader)) {
    pieces.push(piece);
    const needed = 2 * Math.max(reader.size ?? 0, pieces.length * PIECE);
    requireMemory(needed, `Reading ${shownPath(file)}`, "Split it, or save it as CSV.");
  }
  return Buffer.concat(pieces);
}
