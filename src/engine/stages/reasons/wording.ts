/** The largest contributions of a row, in words. */

import type { Contributions } from "../../../algorithms/contributions.ts";
import { indices } from "../../../support/collections.ts";
import { significant } from "../../../support/numbers.ts";
import { clip } from "../../../support/words.ts";

export interface Reason {
  column: number;
  amount: number;
}

/** A longer cell, such as a free text, is cut. */
const CELL_WIDTH = 40;
/** What is left of terms that cancel is no reason. It is below this share of the prediction or its base. */
const ROUNDING_NOISE = 1e-13;

/** At most `most`, the largest in size first. */
export function reasonsOfRow({ base, total, parts }: Contributions, row: number, most: number): Reason[] {
  const cols = parts.length / base.length;
  const own = parts.subarray(row * cols, (row + 1) * cols);
  const noise = ROUNDING_NOISE * Math.max(Math.abs(base[row]), Math.abs(total[row]));
  return indices(cols)
    .filter((column) => Math.abs(own[column]) > noise)
    .sort((a, b) => Math.abs(own[b]) - Math.abs(own[a]) || a - b)
    .slice(0, most)
    .map((column) => ({ column, amount: own[column] }));
}

/** As in `71 (+0.18)`. `cell` is null or empty if it is missing. */
export function amountAt(cell: string | number | null, amount: number): string {
  const oneLine = String(cell ?? "").replace(/\s+/g, " ");
  const size = Math.abs(amount);
  return `${clip(oneLine.trim(), CELL_WIDTH) || "(missing)"} (${amount < 0 ? "-" : "+"}${significant(size, size < 1 ? 2 : 3)})`;
}

export function reasonText(name: string, cell: string | number | null, amount: number): string {
  return `${name} = ${amountAt(cell, amount)}`;
}
