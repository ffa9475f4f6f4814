/** Reads what container.ts writes, from any source of bytes. */

import { indices } from "./collections.ts";
import { host } from "./host.ts";
import { textOfUtf8 } from "./utf8.ts";

export const MAGIC = "MLRUNBIN";
export const PREFIX_BYTES = 16;
const HASH_BYTES = 32;
export const TYPES = { u8: Uint8Array, i32: Int32Array, f32: Float32Array, f64: Float64Array };
/** Hashing and reading take no more than this at once. */
const STRIDE = 2 ** 30;

export type HeaderNode =
  | null
  | boolean
  | number
  | string
  | HeaderNode[]
  | {
      record?: Record<string, HeaderNode>;
      same?: number;
      array?: keyof typeof TYPES;
      length?: number;
      special?: string;
    };

export class DamagedError extends Error {}

export function bytesOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array[] {
  return indices(Math.ceil(byteLength / STRIDE)).map(
    (i) => new Uint8Array(buffer, byteOffset + i * STRIDE, Math.min(STRIDE, byteLength - i * STRIDE)),
  );
}

/** It is read from the start on. `read` returns how many bytes it gave. */
export interface ByteSource {
  size: number;
  read(into: Uint8Array): number;
  close(): void;
}

export function sourceOfBytes(source: Uint8Array): ByteSource {
  let at = 0;
  const read = (into: Uint8Array): number => {
    into.set(source.subarray(at, at + into.length));
    at += into.length;
    return into.length;
  };
  return { size: source.length, read, close() {} };
}

/** `accept` sees the version before anything else is read. The arrays are made in `Memory`. */
export function decodeContainer(
  { size, read, close }: ByteSource,
  accept: (version: number) => void,
  Memory: new (length: number) => ArrayBufferLike,
): unknown {
  const hash = host.sha256();
  let left = size;
  const take = (length: number): ArrayBufferLike => {
    if (!(length >= 0 && length <= left)) throw new DamagedError("it is truncated");
    left -= length;
    const buffer = new Memory(length);
    for (const piece of bytesOf(new DataView(buffer))) {
      for (let at = 0, got = -1; at < piece.length && got !== 0; at += got) got = read(piece.subarray(at));
      hash.update(piece);
    }
    return buffer;
  };
  const objects: unknown[] = [];
  const decode = (node: HeaderNode): unknown => {
    if (typeof node !== "object" || node === null) return node;
    if (!Array.isArray(node) && node.special !== undefined)
      return node.special === "undefined" ? undefined : Number(node.special);
    if (!Array.isArray(node) && node.same !== undefined) return objects[node.same];
    const number = objects.push(undefined) - 1;
    if (Array.isArray(node)) objects[number] = node.map(decode);
    else if (node.record)
      objects[number] = Object.fromEntries(Object.entries(node.record).map(([key, part]) => [key, decode(part)]));
    else {
      const Type: new (buffer: ArrayBufferLike) => unknown = TYPES[node.array ?? "u8"];
      objects[number] = new Type(take(Number(node.length) * TYPES[node.array ?? "u8"].BYTES_PER_ELEMENT));
    }
    return objects[number];
  };
  try {
    const prefix = new DataView(take(Math.min(left, PREFIX_BYTES)));
    if (prefix.byteLength < PREFIX_BYTES || textOfUtf8(new Uint8Array(prefix.buffer, 0, MAGIC.length)) !== MAGIC)
      throw new DamagedError("it does not start as mlrun's files do");
    accept(prefix.getUint32(8, true));
    let value: unknown;
    try {
      value = decode(JSON.parse(textOfUtf8(new Uint8Array(take(prefix.getUint32(12, true))))));
    } catch (error) {
      throw error instanceof DamagedError ? error : new DamagedError("its header is garbled");
    }
    if (left < HASH_BYTES) throw new DamagedError("it is truncated");
    const stored = new Uint8Array(HASH_BYTES);
    read(stored);
    if (left > HASH_BYTES || hash.digest().some((byte, i) => byte !== stored[i]))
      throw new DamagedError("its checksum does not match");
    return value;
  } finally {
    close();
  }
}
