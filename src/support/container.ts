/**
 * Plain data (numbers, text, lists, records and typed arrays) as one checksummed file. It holds no code, and keeps
 * which parts are the same object. docs/formats.md gives the layout.
 */

import { createHash } from "node:crypto";
import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import type { ByteSource, HeaderNode } from "./container-reader.ts";
import { bytesOf, decodeContainer, MAGIC, PREFIX_BYTES, sourceOfBytes, TYPES } from "./container-reader.ts";

/** The file's bytes, in pieces. `replace` may put another record in the place of one. */
export function packContainer(
  value: unknown,
  version: number,
  replace = (record: object): object => record,
): Uint8Array[] {
  const numbers = new Map<object, number>();
  const arrays: Uint8Array[] = [];
  const encode = (item: unknown): HeaderNode => {
    if (item === undefined || (typeof item === "number" && !Number.isFinite(item))) return { special: String(item) };
    if (typeof item !== "object" || item === null) return item as HeaderNode;
    if (numbers.has(item)) return { same: numbers.get(item) };
    numbers.set(item, numbers.size);
    if (Array.isArray(item)) return Array.from(item, encode);
    for (const [array, Type] of Object.entries(TYPES))
      if (item instanceof Type) {
        arrays.push(...bytesOf(item));
        return { array: array as keyof typeof TYPES, length: item.length };
      }
    if (Object.getPrototypeOf(item) !== Object.prototype)
      throw new Error(`a ${item.constructor.name} is not plain data`);
    return {
      record: Object.fromEntries(
        Object.entries(replace(item)).flatMap(([key, part]) => (part === undefined ? [] : [[key, encode(part)]])),
      ),
    };
  };
  const header = Buffer.from(JSON.stringify(encode(value)));
  const prefix = Buffer.concat([Buffer.from(MAGIC)], PREFIX_BYTES);
  prefix.writeUInt32LE(version, 8);
  prefix.writeUInt32LE(header.length, 12);
  const pieces = [prefix, header, ...arrays];
  return [...pieces, pieces.reduce((hash, piece) => hash.update(piece), createHash("sha256")).digest()];
}

/** Of a file, or of bytes. */
export function byteSourceOf(source: string | Uint8Array): ByteSource {
  if (typeof source !== "string") return sourceOfBytes(source);
  const descriptor = openSync(source, "r");
  return {
    size: fstatSync(descriptor).size,
    read: (into) => readSync(descriptor, into),
    close: () => closeSync(descriptor),
  };
}

/** Reads a container, a file or its bytes, into shared memory unless told otherwise. `accept` sees its version before anything else is read. */
export function readContainer(
  source: string | Uint8Array,
  accept: (version: number) => void = () => {},
  Memory: new (length: number) => ArrayBufferLike = SharedArrayBuffer,
): unknown {
  return decodeContainer(byteSourceOf(source), accept, Memory);
}
