/** What the first reading learns of the rows that will be scored as a stream. */

import { avalanche, streamKey } from "../../compute/random.ts";
import { remembered, unique } from "../../support/collections.ts";
import { eachCell } from "./batches.ts";
import type { Selected } from "./selection.ts";
import type { TypedColumn } from "./typed-column.ts";

export interface HeldOut {
  rows: number;
  /** The sum of the rows' hashes, each keyed by the row's number, so that pieces of a file can be added in any order. */
  digest: [number, number];
  /** The names of the columns in which they have missing cells. */
  missing: string[];
}

export const NONE_HELD_OUT: HeldOut = { rows: 0, digest: [0, 0], missing: [] };

export function addHeldOut(a: HeldOut, b: HeldOut): HeldOut {
  return {
    rows: a.rows + b.rows,
    digest: [(a.digest[0] + b.digest[0]) | 0, (a.digest[1] + b.digest[1]) | 0],
    missing: unique([...a.missing, ...b.missing]),
  };
}

const cell = new Float64Array(1);
const halves = new Int32Array(cell.buffer);

/** `used` are the columns that count. Text counts by its letters, since its codes differ from piece to piece. */
export function summarizeHeldOut(
  { batch, heldOut, ordinalOf, weights }: Selected,
  columns: TypedColumn[],
  used: number[],
): HeldOut {
  const hashes = new Int32Array(2 * heldOut.length);
  const missing = new Set<number>();
  const textKeys = columns.map(({ levels }) => levels && remembered((code: number) => streamKey(0, levels[code])[0]));
  const add = (i: number, c: number, value: number): void => {
    if (Number.isNaN(value)) missing.add(c);
    cell[0] = Number.isNaN(value) ? Number.POSITIVE_INFINITY : (textKeys[c]?.(value) ?? value);
    const mixed = avalanche(halves[1] ^ Math.imul(c + 1, 0x9e3779b1));
    hashes[2 * i] += avalanche(mixed ^ halves[0]);
    hashes[2 * i + 1] += Math.imul(mixed, halves[0] | 1);
  };
  eachCell(batch, heldOut, used, add);
  if (weights) for (const [i, row] of heldOut.entries()) if (weights[row] !== 1) add(i, columns.length, weights[row]);
  const digest = new Int32Array(2);
  for (let i = 0; i < hashes.length; i++)
    digest[i & 1] += avalanche(hashes[i] ^ avalanche(ordinalOf(heldOut[i >> 1]) + (i & 1) * 0x632be5ab));
  return { rows: heldOut.length, digest: [digest[0], digest[1]], missing: [...missing].map((c) => columns[c].name) };
}
