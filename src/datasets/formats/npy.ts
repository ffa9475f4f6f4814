/** numpy's .npy arrays of numbers. Arrays of objects hold pickles, and are refused. */

import { Readable } from "node:stream";
import { indices } from "../../support/collections.ts";
import { FileError } from "../../support/errors.ts";
import { cleanCell } from "../cells/cell-text.ts";
import { type ByteReader, openBytes, readAll, readerOver, readSome } from "../files/bytes.ts";
import { type ArrayFile, arraySource } from "./arrays.ts";
import type { ReadContext, ReadOptions, Source } from "./source.ts";

export function isNpy(head: Buffer): boolean {
  return head.toString("latin1", 0, 6) === "\x93NUMPY";
}

function halfFloat(bits: number): number {
  const [exponent, fraction] = [(bits >> 10) & 31, (bits & 1023) / 1024];
  const finite = exponent === 0 ? fraction / 2 ** 14 : ((1 + fraction) * (1 << exponent)) / 2 ** 15;
  const notFinite = fraction ? Number.NaN : Number.POSITIVE_INFINITY;
  const size = exponent === 31 ? notFinite : finite;
  return bits & 0x8000 ? -size : size;
}

const READERS: Record<string, (view: DataView, at: number, little: boolean) => number> = {
  i1: (view, at) => view.getInt8(at),
  i2: (view, at, little) => view.getInt16(at, little),
  u2: (view, at, little) => view.getUint16(at, little),
  i4: (view, at, little) => view.getInt32(at, little),
  u4: (view, at, little) => view.getUint32(at, little),
  i8: (view, at, little) => Number(view.getBigInt64(at, little)),
  u8: (view, at, little) => Number(view.getBigUint64(at, little)),
  f2: (view, at, little) => halfFloat(view.getUint16(at, little)),
  f4: (view, at, little) => view.getFloat32(at, little),
  f8: (view, at, little) => view.getFloat64(at, little),
};

/** Rewrites an array that is stored with its first index running fastest, as pandas often leaves them. */
async function inRowOrder({ file, reader, shape, format: { bytes } }: ArrayFile): Promise<ByteReader> {
  const stored = await readAll(file, reader);
  const total = shape.reduce((a, b) => a * b);
  const ordered = Buffer.alloc(stored.length);
  for (let i = 0; i < total && stored.length === total * bytes; i++) {
    let [rest, to] = [i, 0];
    for (const size of shape) [rest, to] = [Math.floor(rest / size), to * size + (rest % size)];
    for (let b = 0; b < bytes; b++) ordered[to * bytes + b] = stored[i * bytes + b];
  }
  return readerOver(Readable.from([ordered]));
}

/** An array of fixed-width strings, as places in the list of its values. */
async function withLevels(array: Omit<ArrayFile, "format">, width: number, unicode: boolean): Promise<ArrayFile> {
  const bytes = await readAll(array.file, array.reader);
  const size = unicode ? 4 * width : width;
  const levels = new Map<string, number>();
  const places = Float64Array.from({ length: Math.floor(bytes.length / size) }, (_, row) => {
    const cell = bytes.subarray(row * size, (row + 1) * size);
    const written = unicode
      ? String.fromCodePoint(...indices(width).map((i) => Math.min(0x10ffff, cell.readUInt32LE(4 * i))))
      : cell.toString();
    const text = cleanCell(written.replace(/\0+$/, ""));
    return text === "" ? Number.NaN : (levels.get(text) ?? levels.set(text, levels.size).size - 1);
  });
  return {
    ...array,
    reader: readerOver(Readable.from([Buffer.from(places.buffer)])),
    format: { bytes: 8, native: Float64Array, read: (view, at) => view.getFloat64(at, true) },
    levels: [...levels.keys()],
  };
}

export async function openArray(file: string, reader: ByteReader): Promise<ArrayFile> {
  const magic = await readSome(reader, 8);
  if (!isNpy(magic))
    throw new FileError(
      file,
      magic.length === 0 ? "is empty: it has no bytes." : "is not a .npy file. Write it with numpy.save.",
    );
  const field = await readSome(reader, magic[6] === 1 ? 2 : 4);
  const length = field.length < 2 ? 0 : field.readUIntLE(0, field.length);
  const header = (await readSome(reader, Math.min(length, 65536))).toString("latin1");
  const [, sizes] = /'shape':\s*\(([\d,L\s]*)\)/.exec(header) ?? [];
  if (sizes === undefined || header.length < length)
    throw new FileError(file, "has a damaged or truncated header. Write or copy it again.");
  const place = {
    file,
    reader,
    headerBytes: 8 + field.length + length,
    shape: (sizes.match(/\d+/g) ?? []).map(Number),
  };
  const [, kind, width] = /'descr':\s*'[<|]([US])([1-9]\d{0,3})'/.exec(header) ?? [];
  if (kind && place.shape.length === 1) return withLevels(place, Number(width), kind === "U");
  const [, order, type = ""] = /'descr':\s*'([<>|=])([biuf]\d)'/.exec(header) ?? [];
  const read = READERS[type];
  if (!read && type !== "u1" && type !== "b1")
    throw new FileError(file, "does not hold plain numbers. Save it with .astype(float), or as CSV.");
  const array: ArrayFile = {
    ...place,
    format: {
      bytes: Number(type[1]),
      native: order === "<" ? { f4: Float32Array, f8: Float64Array }[type] : undefined,
      read: read && ((view, at) => read(view, at, order !== ">")),
    },
  };
  return /'fortran_order':\s*True/.test(header) && array.shape.length > 1
    ? { ...array, reader: await inRowOrder(array) }
    : array;
}

export async function openNpy(file: string, options: ReadOptions, context: ReadContext): Promise<Source> {
  return arraySource(
    await openArray(file, openBytes(file, context.io)),
    options.labels ? await openArray(options.labels, openBytes(options.labels, context.io)) : undefined,
  );
}
