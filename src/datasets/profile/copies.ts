/** Finds rows that are in a table more than once. */

import { type Matrix, rowNumbers } from "../../compute/matrix.ts";
import { defineLoop, type Parallel } from "../../compute/parallel.ts";
import { randomStream } from "../../compute/random.ts";
import { readColumn } from "../../compute/rows.ts";
import { shared } from "../../compute/shared.ts";
import { sum } from "../../support/collections.ts";
import { addCell, RowSet } from "../reading/row-set.ts";
import type { TableScan } from "./scan.ts";

/** Below this share of the rows, copies move no score by as much as a point. */
export const COPIES_THAT_MATTER = 0.02;
export const DISTINCT_SETTING = "filters: [{ distinct: true }]";
export const DISTINCT_HINT = `If these duplicates are one record entered again, keep the first with ${DISTINCT_SETTING}.`;
/** Wider rows are not equal by chance. */
const MAX_CHANCE_COLUMNS = 64;
/** So few labels are classes, or as coarse: the next one is no near miss. */
const FEW_LABELS = 20;

/** Rows are dealt by their hashes into up to so many lots, so that threads can look for copies side by side. */
const MOST_LOTS = 32;
const LOT_ROWS = 2 ** 16;

/** `lots` is a power of two. */
function rowsOfLot(hashes: Int32Array, lot: number, lots: number, rows: Int32Array): Int32Array {
  let count = 0;
  for (let row = 0; row < rows.length; row++) {
    rows[count] = row;
    count += Number(((hashes[2 * row + 1] >>> 24) & (lots - 1)) === lot);
  }
  return rows.subarray(0, count);
}

/** Returns how many of the rows repeat an earlier one. */
function placeRows(hashes: Int32Array, rows: Int32Array, first: Int32Array): number {
  // Open addressing. A slot holds a row's number plus 1.
  const slots = new Int32Array(2 ** Math.ceil(Math.log2(2 * rows.length + 2)));
  const mask = slots.length - 1;
  let repeats = 0;
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    const low = hashes[2 * row];
    const high = hashes[2 * row + 1];
    let slot = (low ^ high) & mask;
    while (slots[slot] !== 0 && (hashes[2 * slots[slot] - 2] !== low || hashes[2 * slots[slot] - 1] !== high))
      slot = (slot + 1) & mask;
    if (slots[slot] === 0) slots[slot] = row + 1;
    else {
      first[row] = slots[slot] - 1;
      repeats++;
    }
  }
  return repeats;
}

const lotLoop = defineLoop(
  "first-copies",
  ({ hashes, lots, first }: { hashes: Int32Array; lots: number; first: Int32Array }) => {
    const rows = new Int32Array(first.length);
    return (lot) => placeRows(hashes, rowsOfLot(hashes, lot, lots, rows), first);
  },
);

/** For each row, the first that has its hash; and the share of the rows for which that is another. */
function firstCopies(hashes: Int32Array, parallel: Parallel): { first: Int32Array; share: number } {
  const first = rowNumbers(hashes.length / 2);
  const wanted = Math.min(MOST_LOTS, 2 * parallel.threads, first.length / LOT_ROWS);
  const lots = 2 ** Math.max(0, Math.floor(Math.log2(wanted)));
  return { first, share: sum(parallel.map(lotLoop, { hashes, lots, first }, lots)) / first.length };
}

/** The share of the rows, from `from` on, that repeat an earlier one. */
function repeatedShare(copies: Int32Array, from = 0): number {
  let repeats = 0;
  for (let row = from; row < copies.length; row++) if (copies[row] !== row) repeats++;
  return repeats / (copies.length - from);
}

function addColumn(hashes: Int32Array, column: number, cells: Float64Array): void {
  for (let row = 0; row < cells.length; row++) addCell(hashes, row, column, cells[row]);
}

/** Whether so large a share repeats once every column is shuffled on its own. Few values in few columns make many rows equal. */
function repeatsByChance(share: number, matrix: Matrix, labels: Float64Array | undefined, parallel: Parallel): boolean {
  if (matrix.cols > MAX_CHANCE_COLUMNS) return false;
  const hashes = shared(Int32Array, 2 * matrix.rows.length);
  const random = randomStream(0, "copies");
  const columns = matrix.cols + Number(labels !== undefined);
  for (let c = 0, check = 3; c < columns; c++) {
    const cells = random.shuffle(labels && c === matrix.cols ? labels.slice() : readColumn(matrix, c));
    addColumn(hashes, c, cells);
    if (c + 1 < Math.min(check, columns)) continue;
    // Further columns can only part more rows.
    if (firstCopies(hashes, parallel).share < share) return false;
    check *= 2;
  }
  return true;
}

/**
 * The share of the rows whose features also stand beside the next larger label. Where features are few and the label is
 * rounded, that is as common as the same label, and neither is a record entered again.
 */
function shareWithNextLabel(hashes: Int32Array, labels: Float64Array, column: number): number {
  const distinct = Float64Array.from(new Set(labels)).sort();
  if (distinct.length <= FEW_LABELS) return 0;
  const next = new Map(Array.from(distinct, (label, i) => [label, distinct[(i + 1) % distinct.length]]));
  const shifted = hashes.slice();
  const rows = new RowSet(labels.length);
  for (const [row, label] of labels.entries()) {
    addCell(shifted, row, column, label, -1);
    addCell(shifted, row, column, next.get(label) ?? label);
    rows.add(hashes[2 * row], hashes[2 * row + 1]);
  }
  return labels.filter((_, row) => rows.has(shifted[2 * row], shifted[2 * row + 1])).length / labels.length;
}

/** For each row, the first with the same features and label. Undefined if copies are too few to matter, or come by chance. */
export function findCopies(
  matrix: Matrix,
  labels: Float64Array | undefined,
  { rowHashes }: TableScan,
  trainRows: number | undefined,
  parallel: Parallel,
): Int32Array | undefined {
  const { first: copies, share } = firstCopies(rowHashes, parallel);
  // Both rows of a pair count when they are tested, so a split can show twice the share.
  const enough =
    2 * share >= COPIES_THAT_MATTER ||
    (trainRows !== undefined && repeatedShare(copies, trainRows) >= COPIES_THAT_MATTER);
  if (!enough || share * copies.length < 3 || repeatsByChance(share / 2, matrix, labels, parallel)) return undefined;
  return labels && share <= shareWithNextLabel(rowHashes, labels, matrix.cols) ? undefined : copies;
}

export function shareText(share: number): string {
  return `${Number((100 * share).toFixed(1))}%`;
}

export function repeatWarnings(copies: Int32Array | undefined): string[] {
  const share = copies ? repeatedShare(copies) : 0;
  return share >= COPIES_THAT_MATTER
    ? [
        `${shareText(share)} of the rows are an exact copy of an earlier row, and a split would put copies on both sides. ${DISTINCT_HINT}`,
      ]
    : [];
}
