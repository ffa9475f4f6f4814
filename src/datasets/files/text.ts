/** The one place where text files are decoded and cut into lines. */

import { isAscii, isUtf8 } from "node:buffer";
import { FileError, placeIn, specError } from "../../support/errors.ts";
import { LIMITS } from "../../support/limits.ts";
import { byteSize, quote } from "../../support/words.ts";
import { type ByteReader, openBytes, piecesOf, readerOver, readHead, readSome } from "./bytes.ts";
import { firstStrayLine, mended } from "./mixed-encoding.ts";

export interface FileContext {
  io: { bytesRead: number };
  /** Records a guess under the dataset key that would override it. */
  guess(key: string, value: unknown, overrules?: boolean): void;
  warn(message: string): void;
  /** The files that were taken for UTF-8, and hold other bytes too. */
  mixedFiles: Set<string>;
}

export interface TextOptions {
  encoding?: string;
  strict?: boolean;
}

const LF = 10;
const CR = 13;
export const SAMPLE_BYTES = 4 * 2 ** 20;
const SLICE_BYTES = 2 ** 20;

const MARKS: [string, string][] = [
  ["efbbbf", "utf-8"],
  ["fffe0000", "utf-32le"],
  ["0000feff", "utf-32be"],
  ["fffe", "utf-16le"],
  ["feff", "utf-16be"],
];

function byteOrderMark(head: Buffer): [string, string] | undefined {
  return MARKS.find(([mark]) => head.toString("hex", 0, 4).startsWith(mark));
}

/** How many more characters beyond ASCII the bytes have in UTF-8 than bytes that are not UTF-8. */
function utf8Balance(bytes: Buffer): number {
  const text = bytes.toString();
  return (text.match(/[^\p{ASCII}\ufffd]/gu)?.length ?? 0) - (text.match(/\ufffd/g)?.length ?? 0);
}

/** Whether a file that starts as UTF-8 is, by all its bytes, Western Windows text. */
export async function isWindowsText(file: string): Promise<boolean> {
  let balance = 0;
  for await (const piece of piecesOf(openBytes(file))) if (!isAscii(piece)) balance += utf8Balance(piece);
  return balance < 0;
}

/** The encoding that a file's first bytes mark or imply. Text that is not UTF-8 is taken as Western Windows text. */
export function detectEncoding(head: Buffer): string {
  const marked = byteOrderMark(head);
  if (marked) return marked[1];
  const zeros = [0, 0];
  for (let i = 0; i < Math.min(head.length, 256); i++) if (head[i] === 0) zeros[i % 2]++;
  const many = Math.min(head.length, 256) / 4;
  if (zeros[1] > many && zeros[0] < many / 4) return "utf-16le";
  if (zeros[0] > many && zeros[1] < many / 4) return "utf-16be";
  // The sample may end inside a character.
  const partialBytes = head.length < SAMPLE_BYTES ? [0] : [0, 1, 2, 3];
  if (partialBytes.some((partial) => isUtf8(head.subarray(0, head.length - partial)))) return "utf-8";
  // UTF-8 with a stray byte would be garbled by a code page, so only that byte is mended.
  return utf8Balance(head) >= 0 ? "utf-8" : "windows-1252";
}

async function* transcoded(reader: ByteReader, encoding: string): AsyncGenerator<Buffer> {
  const { default: iconv } = await import("iconv-lite");
  const known: boolean = iconv.encodingExists(encoding);
  if (!known)
    throw specError(
      ["dataset", "encoding"],
      `is ${quote(encoding)}, which is not an encoding. Try utf-8, utf-16le or windows-1252.`,
    );
  const decoder = iconv.getDecoder(encoding as Parameters<typeof iconv.getDecoder>[0]);
  for await (const piece of piecesOf(reader)) yield Buffer.from(decoder.write(piece));
  yield Buffer.from(decoder.end() ?? "");
}

/** Opens a text file as UTF-8 bytes with no byte-order mark. */
export async function openText(file: string, options: TextOptions, context: FileContext): Promise<ByteReader> {
  const head = await readHead(file, SAMPLE_BYTES);
  const mark = byteOrderMark(head);
  const encoding = mark?.[1] ?? options.encoding ?? detectEncoding(head);
  if (!options.encoding && encoding !== "utf-8") context.guess("encoding", encoding);
  if (!/^(utf|ucs)-?(16|32|2)/i.test(encoding) && head.subarray(0, 4096).includes(0)) {
    throw new FileError(
      file,
      "is not a text file. Name its format with dataset.loader; `mlrun list` shows the formats.",
    );
  }
  const reader = openBytes(file, context.io);
  if (mark) await readSome(reader, mark[0].length / 2);
  return /^utf-?8$/i.test(encoding) ? reader : readerOver(transcoded(reader, encoding));
}

/** Some whole characters of a file, with any bytes that are not UTF-8 taken for Western Windows text. */
export async function asUtf8(
  bytes: Uint8Array,
  file: string,
  { strict }: TextOptions,
  context: FileContext,
): Promise<Uint8Array> {
  if (isUtf8(bytes)) return bytes;
  if (!context.mixedFiles.has(file)) {
    context.mixedFiles.add(file);
    const line = await firstStrayLine(piecesOf(openBytes(file)));
    const fault =
      "has bytes that are not UTF-8. Correct them, or if the whole file is in one other encoding, name that, as in dataset.encoding: windows-1252.";
    if (strict) throw new FileError(file, fault, line);
    context.warn(
      `${placeIn(file, line)}  has bytes that are not UTF-8, in a file that otherwise is. They are taken as Windows-1252.`,
    );
  }
  return mended(bytes);
}

/** Where the line that starts at `from` ends, after its LF, CR LF or CR. */
export function endOfLine(bytes: Uint8Array, from: number): number {
  let at = from;
  while (at < bytes.length && bytes[at] !== LF && bytes[at] !== CR) at++;
  return Math.min(bytes.length, at + (bytes[at] === CR && bytes[at + 1] === LF ? 2 : 1));
}

/** Where the last whole line of some text ends. A final CR may be half of a CR LF. */
function endOfLines(text: Uint8Array): number {
  const bytes = Buffer.from(text.buffer, text.byteOffset, text.length);
  const feed = bytes.lastIndexOf(LF) + 1;
  return feed + bytes.subarray(feed, -1).lastIndexOf(CR) + 1;
}

/** Reads on to the end of a line that fills a whole slice, in pieces, so that one which is too long costs little. */
async function longLine(file: string, reader: ByteReader, start: Uint8Array): Promise<Uint8Array> {
  const pieces = [start];
  for (let length = start.length; ; ) {
    const piece = await readSome(reader, SLICE_BYTES);
    const ends = piece.length < SLICE_BYTES || endOfLines(piece) > 0;
    length += ends ? endOfLine(piece, 0) : piece.length;
    if (length > LIMITS.lineBytes)
      throw new FileError(file, `has a line of over ${byteSize(LIMITS.lineBytes)}. Is it a table?`);
    pieces.push(piece);
    if (ends) return Buffer.concat(pieces);
  }
}

/**
 * Cuts text into slices of whole lines, about a mebibyte each, and yields up to `count` at a time. The slices depend on
 * the text alone. Slices are in shared memory, which the next batch overwrites; the last one ends in a line feed.
 * If the text lacks that, `onOpenEnd` is called.
 */
export async function* lineSlices(
  file: string,
  reader: ByteReader,
  count: number,
  onOpenEnd?: () => void,
): AsyncGenerator<Uint8Array[]> {
  const buffers: Uint8Array[] = [];
  let carried: Uint8Array = new Uint8Array(0);
  try {
    for (let ended = false; !ended; ) {
      const slices: Uint8Array[] = [];
      for (let bytes = 0; slices.length < count && bytes < 2 * count * SLICE_BYTES && !ended; ) {
        const size = carried.length + SLICE_BYTES;
        if (!(buffers[slices.length]?.length > size))
          buffers[slices.length] = new Uint8Array(new SharedArrayBuffer(size + 65536));
        const buffer = buffers[slices.length];
        buffer.set(carried);
        let length = carried.length + (await reader.read(buffer.subarray(carried.length, size)));
        ended = length < size;
        if (ended && length > 0 && buffer[length - 1] !== LF) {
          if (buffer[length - 1] !== CR) onOpenEnd?.();
          buffer[length++] = LF;
        }
        const end = endOfLines(buffer.subarray(0, length));
        carried =
          end > 0 || ended ? buffer.slice(end, length) : await longLine(file, reader, buffer.subarray(0, length));
        if (end > 0) slices.push(buffer.subarray(0, end));
        bytes += end;
      }
      if (slices.length > 0) yield slices;
    }
  } finally {
    reader.close();
  }
}

export function linesOf(slice: Uint8Array): string[] {
  const lines = Buffer.from(slice)
    .toString()
    .split(/\r\n|\r|\n/);
  return lines.slice(0, -1);
}

/** The lines of a text file, some thousands at a time. */
export async function* textLines(file: string, options: TextOptions, context: FileContext): AsyncGenerator<string[]> {
  for await (const [slice] of lineSlices(file, await openText(file, options, context), 1))
    yield linesOf(await asUtf8(slice, file, options, context));
}
