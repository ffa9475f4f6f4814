/** Finds rows that are in a table more than once. */

import { scratch } from "../../compute/heap.ts";
import { isBytes, type Matrix, rowBlocks } from "../../compute/matrix.ts";
import { type Blocks, defineLoop, eachTile, type Parallel } from "../../compute/parallel.ts";
import { randomStream } from "../../compute/random.ts";
import { eachStoredCell, readColumn } from "../../compute/rows.ts";
import { shared } from "../../compute/shared.ts";
import { ByteTile } from "../../compute/tiles/byte-tile.ts";
import { FloatTile } from "../../compute/tiles/float-tile.ts";
import { addCell, RowSet } from "../reading/row-set.ts";

/** Below this share of the rows, copies move no score by as much as a point. */
export const COPIES_THAT_MATTER = 0.02;
export const DISTINCT_SETTING = "filters: [{ distinct: true }]";
export const DISTINCT_HINT = `If these duplicates are one record entered again, keep the first with ${DISTINCT_SETTING}.`;
/** Wider rows are not equal by chance. */
const MAX_CHANCE_COLUMNS = 64;
/** So few labels are classes, or as coarse: the next one is no near miss. */
const FEW_LABELS = 20;

const hashLoop = defineLoop(
  "hash-each-row",
  ({ matrix, blocks, out }: { matrix: Matrix; blocks: Blocks; out: Int32Array }) => {
    if (matrix.sparse)
      return (block) =>
        eachTile(blocks, block, 1, (row) => eachStoredCell(matrix, row, (c, value) => addCell(out, row, c, value)));
    const heap = scratch();
    const tile = isBytes(matrix) ? new ByteTile(matrix) : new FloatTile(matrix);
    const { capacity } = tile;
    const rowBytes = tile.stride * (isBytes(matrix) ? 1 : 8);
    const hashes = heap.take(Int32Array, 2 * capacity);
    return (block) =>
      eachTile(blocks, block, capacity, (from, to) => {
        tile.load(from, to);
        heap.kernels.hashRows(tile.start, rowBytes, to - from, hashes.byteOffset);
        out.set(hashes.subarray(0, 2 * (to - from)), 2 * from);
      });
  },
);

function placeRows(hashes: Int32Array, slots: Int32Array, first: Int32Array, from: number, to: number): void {
  const mask = slots.length - 1;
  for (let row = from; row < to; row++) {
    const low = hashes[2 * row];
    const high = hashes[2 * row + 1];
    let slot = (low ^ high) & mask;
    while (slots[slot] !== 0 && (hashes[2 * slots[slot] - 2] !== low || hashes[2 * slots[slot] - 1] !== high))
      slot = (slot + 1) & mask;
    slots[slot] ||= row + 1;
    first[row] = slots[slot] - 1;
  }
}

function firstCopies(hashes: Int32Array): Int32Array {
  const first = shared(Int32Array, hashes.length / 2);
  // Open addressing. A slot holds a row's number plus 1.
  const slots = new Int32Array(2 ** Math.ceil(Math.log2(1.5 * first.length + 2)));
  for (let from = 0; from < first.length; from += 1024)
    placeRows(hashes, slots, first, from, Math.min(first.length, from + 1024));
  return first;
}

/** The share of the rows, from `from` on, that repeat an earlier one. */
function repeatedShare(copies: Int32Array, from = 0): number {
  let repeats = 0;
  for (let row = from; row < copies.length; row++) if (copies[row] !== row) repeats++;
  return repeats / (copies.length - from);
}

/** Whether so large a share repeats once every column is shuffled on its own. Few values in few columns make many rows equal. */
function repeatsByChance(share: number, matrix: Matrix, labels?: Float64Array): boolean {
  if (matrix.cols > MAX_CHANCE_COLUMNS) return false;
  const hashes = new Int32Array(2 * matrix.rows.length);
  const random = randomStream(0, "copies");
  const columns = matrix.cols + Number(labels !== undefined);
  for (let c = 0, check = 3; c < columns; c++) {
    const cells = random.shuffle(labels && c === matrix.cols ? labels.slice() : readColumn(matrix, c));
    for (let row = 0; row < cells.length; row++) addCell(hashes, row, c, cells[row]);
    if (c + 1 < Math.min(check, columns)) continue;
    // Further columns can only part more rows.
    if (repeatedShare(firstCopies(hashes)) < share) return false;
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
  const [own, shifted] = [hashes.slice(), hashes.slice()];
  const rows = new RowSet(labels.length);
  for (const [row, label] of labels.entries()) {
    addCell(own, row, column, label);
    addCell(shifted, row, column, next.get(label) ?? label);
    rows.add(own[2 * row], own[2 * row + 1]);
  }
  return labels.filter((_, row) => rows.has(shifted[2 * row], shifted[2 * row + 1])).length / labels.length;
}

/** For each row, the first with the same features and label. Undefined if copies are too few to matter, or come by chance. */
export function findCopies(
  matrix: Matrix,
  labels: Float64Array | undefined,
  trainRows: number | undefined,
  parallel: Parallel,
): Int32Array | undefined {
  const out = shared(Int32Array, 2 * matrix.rows.length);
  const blocks = rowBlocks(matrix, 16);
  parallel.map(hashLoop, { matrix, blocks, out }, blocks.count);
  const labelled = out.slice();
  for (let row = 0; labels && row < labels.length; row++) addCell(labelled, row, matrix.cols, labels[row]);
  const copies = firstCopies(labelled);
  const share = repeatedShare(copies);
  // Both rows of a pair count when they are tested, so a split can show twice the share.
  const enough = 2 * share >= COPIES_THAT_MATTER || repeatedShare(copies, trainRows) >= COPIES_THAT_MATTER;
  if (!enough || share * copies.length < 3 || repeatsByChance(share / 2, matrix, labels)) return undefined;
  return labels && share <= shareWithNextLabel(out, labels, matrix.cols) ? undefined : copies;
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
