/** Tells rows apart by a 64-bit hash, kept as two words a row. */

import { avalanche } from "../../compute/random.ts";
import { type Batch, eachCell } from "./batches.ts";

const cell = new Float64Array(1);
const halves = new Int32Array(cell.buffer);

/** Adds a cell to its row's hash. The order of the cells does not matter, and zeros may be left out. `times` is -1 to take it out again. */
export function addCell(hashes: Int32Array, row: number, column: number, value: number, times = 1): void {
  if (value === 0) return;
  cell[0] = Number.isNaN(value) ? Number.POSITIVE_INFINITY : value;
  const place = avalanche(column + 1);
  hashes[2 * row] += Math.imul(times, avalanche(avalanche(halves[1] ^ place) + halves[0]));
  hashes[2 * row + 1] += Math.imul(times, avalanche(avalanche(halves[0] + place) ^ Math.imul(halves[1], 0x9e3779b1)));
}

/** The hashes of some rows of a batch, by the columns `used`. They hold within one reading, as text goes by its codes. */
export function rowHashes(batch: Batch, rows: Int32Array, used: number[]): Int32Array {
  const hashes = new Int32Array(2 * rows.length);
  eachCell(batch, rows, used, (i, column, value) => addCell(hashes, i, column, value));
  return hashes;
}

/** A slot is the low and the high half of a hash, and its row's number plus 1, or 0 if it is free. */
const [HIGH, ROW] = [1, 2];
const SLOT = 3;

/** A hash table with open addressing. */
export class RowSet {
  private slots: Int32Array;
  private rows = 0;
  private filled = 0;

  constructor(expected = 1024) {
    this.slots = new Int32Array(SLOT * 2 ** Math.ceil(Math.log2(2 * expected + 2)));
  }

  /** Takes the next row. Returns the number of the first one that had its hash, or -1 if there was none. */
  add(low: number, high: number): number {
    this.rows++;
    const at = this.find(low, high);
    if (this.slots[at + ROW] !== 0) return this.slots[at + ROW] - 1;
    this.put(at, low, high, this.rows);
    if (2 * SLOT * ++this.filled > this.slots.length) this.grow();
    return -1;
  }

  has(low: number, high: number): boolean {
    return this.slots[this.find(low, high) + ROW] !== 0;
  }

  private find(low: number, high: number): number {
    const { slots } = this;
    const mask = slots.length / SLOT - 1;
    for (let slot = avalanche(low ^ high) & mask; ; slot = (slot + 1) & mask)
      if (slots[SLOT * slot + ROW] === 0 || (slots[SLOT * slot] === low && slots[SLOT * slot + HIGH] === high))
        return SLOT * slot;
  }

  private put(at: number, low: number, high: number, row: number): void {
    this.slots[at] = low;
    this.slots[at + HIGH] = high;
    this.slots[at + ROW] = row;
  }

  private grow(): void {
    const old = this.slots;
    this.slots = new Int32Array(2 * old.length);
    for (let at = 0; at < old.length; at += SLOT)
      if (old[at + ROW] !== 0) this.put(this.find(old[at], old[at + HIGH]), old[at], old[at + HIGH], old[at + ROW]);
  }
}
