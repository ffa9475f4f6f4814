/** Writes rows as lists of their inputs, as panels.kernel.ts takes them. */

import type { Heap } from "../../../compute/heap.ts";
import { affineOf, type Matrix } from "../../../compute/matrix.ts";
import { eachStoredCell } from "../../../compute/rows.ts";
import { indices } from "../../../support/collections.ts";
import { type Inputs, inputCount } from "./inputs.ts";
import { ENTRY_BYTES, ROW_BYTES } from "./layers.ts";

/** A scaled value comes ever nearer to this as it grows, and never passes it. */
export const CLIP = 3;
/** Past this, clipping gives the same float32 anyway, and the square could overflow. */
export const FAR = 1e9;
/** A knot enters with this value, where a category has 1. It so learns more slowly than the column as a whole, and takes less noise. */
export const KNOT_VALUE = 0.125;
/** Room for the lists of many rows. */
const ROOM_ENTRIES = 2 ** 16;

function softlyClipped(scaled: number): number {
  const near = Math.max(-FAR, Math.min(FAR, scaled));
  return near / Math.sqrt(1 + (near * near) / (CLIP * CLIP));
}

export class RowLists {
  private readonly scale: Float64Array;
  private readonly shift: Float64Array;
  /** The columns of a sparse matrix that give an input even in a row that does not store them. */
  private readonly neverSilent: number[];
  private readonly mostEntries: number;
  private places: Int32Array = new Int32Array(0);
  private values: Float32Array = new Float32Array(0);
  /** The next free word of the room. */
  private at = 0;

  constructor(
    private readonly inputs: Inputs,
    private readonly matrix: Matrix,
  ) {
    const { centres, firstPoints } = inputs;
    if (matrix.cols !== centres.length) throw new Error("the rows have other columns than the net");
    ({ scale: this.scale, shift: this.shift } = affineOf(matrix));
    const speaks = (c: number): boolean => centres[c] !== this.shift[c] || firstPoints[c + 1] > firstPoints[c];
    this.neverSilent = matrix.sparse ? indices(matrix.cols).filter(speaks) : [];
    this.mostEntries = inputCount(inputs) + 1;
  }

  /** From now on, lists are written to new memory. */
  takeRoom(heap: Heap): void {
    const words = heap.take(Int32Array, 2 * (ROOM_ENTRIES + this.mostEntries));
    this.places = words;
    this.values = heap.view(Float32Array, words.byteOffset, words.length);
    this.at = 0;
  }

  /** Has the next list overwrite the first. */
  rewind(): void {
    this.at = 0;
  }

  hasRoom(): boolean {
    return this.at + 2 * this.mostEntries <= this.places.length;
  }

  /** Writes a row's list, and its bounds as the pair `list` of `bounds`. Returns the number of its entries. */
  write(row: number, bounds: Uint32Array, list: number): number {
    const { neverSilent, scale, shift } = this;
    const start = this.at;
    let next = 0;
    eachStoredCell(this.matrix, row, (c, cell) => {
      for (; next < neverSilent.length && neverSilent[next] <= c; next++)
        if (neverSilent[next] < c) this.addCell(neverSilent[next], shift[neverSilent[next]]);
      this.addCell(c, cell * scale[c] + shift[c]);
    });
    for (; next < neverSilent.length; next++) this.addCell(neverSilent[next], shift[neverSilent[next]]);
    this.add(inputCount(this.inputs), 1);
    bounds[2 * list] = this.places.byteOffset + 4 * start;
    bounds[2 * list + 1] = this.places.byteOffset + 4 * this.at;
    return (4 * (this.at - start)) / ENTRY_BYTES;
  }

  private add(input: number, value: number): void {
    if (value === 0) return;
    this.places[this.at++] = input * ROW_BYTES;
    this.values[this.at++] = value;
  }

  private addCell(c: number, cell: number): void {
    const { centres, factors, isText, firstPoints, points } = this.inputs;
    const cols = centres.length;
    const first = firstPoints[c];
    const marksGaps = firstPoints[c + 1] > first && Number.isNaN(points[firstPoints[c + 1] - 1]);
    const end = firstPoints[c + 1] - Number(marksGaps);
    if (Number.isNaN(cell)) {
      if (marksGaps) this.add(cols + end, 1);
      return;
    }
    if (factors[c] !== 0) this.add(c, softlyClipped((cell - centres[c]) * factors[c]));
    if (end === first) return;
    const above = firstAbove(points, first, end, cell);
    if (isText[c]) {
      if (above > first && points[above - 1] === cell) this.add(cols + above - 1, 1);
    } else if (above === first || above === end) this.add(cols + Math.max(first, above - 1), KNOT_VALUE);
    else {
      const share = (cell - points[above - 1]) / (points[above] - points[above - 1]) || 0;
      this.add(cols + above - 1, KNOT_VALUE * (1 - share));
      this.add(cols + above, KNOT_VALUE * share);
    }
  }
}

/** The place of the first of the ascending `points[from … to)` that is above a cell, or else `to`. */
function firstAbove(points: Float64Array, from: number, to: number, cell: number): number {
  let [low, high] = [from, to];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (points[middle] <= cell) low = middle + 1;
    else high = middle;
  }
  return low;
}
