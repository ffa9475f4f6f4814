/** A hash table of terms, which are stretches of bytes. */

import { avalanche } from "../../../compute/random.ts";
import { portable } from "../../../compute/shared.ts";

function scrambled(word: number): number {
  const mixed = Math.imul(word, 0xcc9e2d51);
  return Math.imul((mixed << 15) | (mixed >>> 17), 0x1b873593);
}

/** MurmurHash3 with a seed of 0, by which scikit-learn hashes terms. */
export function hashOf(bytes: Uint8Array, from: number, to: number): number {
  let hash = 0;
  let at = from;
  for (; at + 4 <= to; at += 4) {
    hash ^= scrambled(bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24));
    hash = (Math.imul((hash << 13) | (hash >>> 19), 5) + 0xe6546b64) | 0;
  }
  let tail = 0;
  for (let shift = 0; at < to; at++, shift += 8) tail |= bytes[at] << shift;
  return avalanche(hash ^ scrambled(tail) ^ (to - from));
}

/** Plain data, so that it can be saved. Term i is `bytes[starts[i] … starts[i + 1])`. */
export interface TermTable {
  size: number;
  bytes: Uint8Array;
  starts: Int32Array;
  /** Pairs of a hash and its term's number plus 1. At most half are in use. */
  slots: Int32Array;
}

export function emptyTable(): TermTable {
  return { size: 0, bytes: new Uint8Array(1024), starts: new Int32Array(129), slots: new Int32Array(512) };
}

/** The slot that holds a term, or the empty one where it would go. */
function slotOf(
  { bytes: known, starts, slots }: TermTable,
  hash: number,
  bytes: Uint8Array,
  from: number,
  to: number,
): number {
  const mask = slots.length - 2;
  for (let slot = (hash << 1) & mask; ; slot = (slot + 2) & mask) {
    const term = slots[slot + 1] - 1;
    if (term < 0) return slot;
    if (slots[slot] !== hash || starts[term + 1] - starts[term] !== to - from) continue;
    let at = from;
    for (let other = starts[term]; at < to && bytes[at] === known[other]; other++) at++;
    if (at === to) return slot;
  }
}

/** A term's number, or -1. */
export function findTerm(table: TermTable, bytes: Uint8Array, from: number, to: number): number {
  return table.slots[slotOf(table, hashOf(bytes, from, to), bytes, from, to) + 1] - 1;
}

export function enlarged<T extends Uint8Array | Int32Array | Float64Array>(values: T, length: number): T {
  const larger = new (values.constructor as new (length: number) => T)(length);
  larger.set(values);
  return larger;
}

function doubleSlots(table: TermTable): void {
  const old = table.slots;
  const slots = new Int32Array(2 * old.length);
  for (let from = 0; from < old.length; from += 2) {
    if (old[from + 1] === 0) continue;
    let slot = (old[from] << 1) & (slots.length - 2);
    while (slots[slot + 1] !== 0) slot = (slot + 2) & (slots.length - 2);
    slots[slot] = old[from];
    slots[slot + 1] = old[from + 1];
  }
  Object.assign(table, { slots, starts: enlarged(table.starts, slots.length / 4 + 1) });
}

/** A term's number. A new one gets the next. */
export function addTerm(table: TermTable, bytes: Uint8Array, from: number, to: number): number {
  const hash = hashOf(bytes, from, to);
  const slot = slotOf(table, hash, bytes, from, to);
  if (table.slots[slot + 1] > 0) return table.slots[slot + 1] - 1;
  let end = table.starts[table.size];
  if (end + to - from > table.bytes.length) table.bytes = enlarged(table.bytes, 2 * (end + to - from));
  for (let at = from; at < to; at++) table.bytes[end++] = bytes[at];
  table.starts[++table.size] = end;
  table.slots[slot] = hash;
  table.slots[slot + 1] = table.size;
  if (4 * table.size >= table.slots.length) doubleSlots(table);
  return table.size - 1;
}

/** A copy that other threads can read where it lies. */
export function portableTable({ size, bytes, starts, slots }: TermTable): TermTable {
  return {
    size,
    bytes: portable(Uint8Array, bytes.subarray(0, starts[size])),
    starts: portable(Int32Array, starts.subarray(0, size + 1)),
    slots: portable(Int32Array, slots),
  };
}

/** The order of their code points. */
export function compareTerms({ bytes, starts }: TermTable, a: number, b: number): number {
  const [first, second] = [starts[a + 1] - starts[a], starts[b + 1] - starts[b]];
  for (let i = 0; i < first && i < second; i++) {
    const gap = bytes[starts[a] + i] - bytes[starts[b] + i];
    if (gap !== 0) return gap;
  }
  return first - second;
}

/** For a table that was read from a file: whether every search in it comes to an end. */
export function isSoundTable({ slots }: TermTable): boolean {
  const isPowerOfTwo = (slots.length & (slots.length - 1)) === 0;
  return isPowerOfTwo && slots.some((term, at) => at % 2 === 1 && term === 0);
}
