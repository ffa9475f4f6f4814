/** On an executor: puts a piece of a file on the disk, in a form that the usual readers take. */

import { closeSync, openSync, readFileSync, statSync, writeFileSync, writeSync } from "node:fs";
import type { ByteRange } from "../../../datasets/formats/parquet/part.ts";
import { parquetPart } from "../../../datasets/formats/parquet/part.ts";
import type { PackedError } from "../../../support/errors.ts";
import { FileError, InputError, packError } from "../../../support/errors.ts";
import { LIMITS } from "../../../support/limits.ts";
import { ClusterFile } from "./cluster-files.ts";
import type { ExchangeClient } from "./exchange-client.ts";
import type { Piece, PieceRequest } from "./tasks.ts";

export type PieceInput = Pick<PieceRequest, "piece" | "path" | "headBytes"> & { bytesRead: number; stamp?: string };

const LINE_FEED = 10;
/** The rest of a piece's last line is fetched in steps of this size. */
const LINE_STEP = 2 ** 16;

/** A line belongs to the piece in which it starts. */
async function copyLines(file: ClusterFile, [from, to]: ByteRange, write: (bytes: Uint8Array) => void): Promise<void> {
  let hasStarted = from === 0;
  let endsLine = true;
  await file.copy(Math.max(0, from - 1), to, (bytes) => {
    const start = hasStarted ? 0 : bytes.indexOf(LINE_FEED) + 1;
    if (!hasStarted && start === 0) return;
    hasStarted = true;
    endsLine = bytes[bytes.length - 1] === LINE_FEED;
    write(bytes.subarray(start));
  });
  // The reader refuses a line that is longer than the limit.
  for (let at = to; !endsLine && at < Math.min(file.size, to + LIMITS.lineBytes + LINE_STEP); at += LINE_STEP) {
    const bytes = await file.read(at, at + LINE_STEP);
    endsLine = bytes.includes(LINE_FEED);
    write(endsLine ? bytes.subarray(0, bytes.indexOf(LINE_FEED) + 1) : bytes);
  }
}

async function fetchPiece(piece: Piece, file: ClusterFile, descriptor: number): Promise<Piece> {
  const { range, headBytes, loader } = piece;
  const append = (bytes: Uint8Array): void => writeFileSync(descriptor, bytes);
  if (range && loader === "parquet") {
    const part = await parquetPart(piece.file, piece.size ?? 0, range, (from, to) => file.read(from, to));
    // The rest of the file stays a hole, which takes no room.
    for (const [from, to] of part.spans) {
      let at = from;
      await file.copy(from, to, (bytes) => {
        for (let done = 0; done < bytes.length; )
          done += writeSync(descriptor, bytes, done, bytes.length - done, at + done);
        at += bytes.length;
      });
    }
    return { ...piece, range: part.range };
  }
  if (headBytes) await file.copy(0, headBytes, append);
  await (range ? copyLines(file, range, append) : file.copy(0, Number.POSITIVE_INFINITY, append));
  return piece;
}

/** The file is `path`. It starts with the piece's head, if that has one. */
export async function inputOfPiece(
  piece: Piece,
  path: string,
  exchange: ExchangeClient,
  fileServer: string,
): Promise<PieceInput> {
  if (piece.body) {
    const head = piece.head ? readFileSync(await exchange.cached(piece.head)) : Buffer.alloc(0);
    writeFileSync(path, head);
    await exchange.download(piece.body, path, "a");
    return { piece, path, headBytes: head.length, bytesRead: statSync(path).size - head.length };
  }
  const file = new ClusterFile(fileServer, piece.file);
  const descriptor = openSync(path, "w");
  try {
    const { headBytes = 0 } = piece;
    const fetched = await fetchPiece(piece, file, descriptor);
    if (piece.range && file.size !== piece.size) throw changedFile(piece.file);
    return { piece: fetched, path, headBytes, bytesRead: file.bytesRead - headBytes, stamp: file.stamp };
  } finally {
    closeSync(descriptor);
  }
}

export function changedFile(url: string): InputError {
  return new InputError(`${url} changed while it was being read. Run the same command again.`);
}

/** A task's own file has a name that means nothing to the user, and its lines count from the start of the piece. */
export function faultInPiece(error: InputError, piece: Piece): PackedError {
  const packedError = { ...packError(error), stack: undefined };
  if (!(error instanceof FileError)) return packedError;
  const advice =
    piece.range && error.fault.includes("quote")
      ? " If its cells hold line breaks, one may have been cut in two: gzip the file, or copy it here."
      : "";
  return { ...packedError, message: `${piece.file} (in one of its partitions)  ${error.fault}${advice}` };
}
