// Bins of a table that is mostly zeros. Only the cells outside each feature's zero bin are stored:
//   by column  ascending rows (u32) and their bins (u16), from `columnStarts` (u32)
//   by row     each cell's place among all the features' bins (u32), ascending, from `rowStarts` (u32)
// A zero bin holds whatever of a node the other bins do not. Sums are integers, so the histograms are the dense ones.

import { get, put } from "../../../compute/kernels/lanes.kernel";
import { addCount, addPair, rowCount } from "./histograms.kernel";

let zeroBins: usize = 0;
let columnStarts: usize = 0;
let cellRows: usize = 0;
let cellBins: usize = 0;
let rowStarts: usize = 0;
let rowCells: usize = 0;
/** { place in the node, bin }, both u32, for each stored cell of a node. */
let matches: usize = 0;

/** `work` is 10 bytes a row. */
export function useSparseBins(
  zeros: usize,
  ofColumns: usize,
  rows: usize,
  bins: usize,
  ofRows: usize,
  cells: usize,
  work: usize,
): void {
  zeroBins = zeros;
  columnStarts = ofColumns;
  cellRows = rows;
  cellBins = bins;
  rowStarts = ofRows;
  rowCells = cells;
  matches = work;
}

export function zeroBin(feature: i32): u32 {
  return get<u16>(zeroBins, feature);
}

/** The first place after `from` in an ascending list that holds `wanted` or more. It gallops, then bisects. */
function seek(list: usize, from: u32, end: u32, wanted: u32): u32 {
  let low = from;
  let step: u32 = 1;
  for (; low + step < end && get<u32>(list, low + step) < wanted; step <<= 1) low += step;
  let high = min(low + step, end);
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (get<u32>(list, middle) < wanted) low = middle;
    else high = middle;
  }
  return high;
}

/** Lists the stored cells of a feature among some ascending rows, at a cost that follows the shorter of the two. */
function matchCells(feature: i32, rows: usize, count: u32): u32 {
  const end = get<u32>(columnStarts, feature + 1);
  let found: u32 = 0;
  for (let i: u32 = 0, at = get<u32>(columnStarts, feature); i < count && at < end; ) {
    const row = get<u32>(rows, i);
    const stored = get<u32>(cellRows, at);
    if (row < stored) i = seek(rows, i, count, stored);
    else if (stored < row) at = seek(cellRows, at, end, row);
    else {
      put<u32>(matches, 2 * found, i++);
      put<u32>(matches, 2 * found++ + 1, get<u16>(cellBins, at++));
    }
  }
  return found;
}

/** Returns where it has written the bin (u16) of each of some ascending rows. */
export function sparseBinsOf(feature: i32, rows: usize, count: u32): usize {
  const bins = matches + 8 * rowCount;
  const zero = zeroBin(feature);
  for (let i: u32 = 0; i < count; i++) put<u16>(bins, i, u16(zero));
  for (let i: u32 = 0, found = matchCells(feature, rows, count); i < found; i++)
    put<u16>(bins, get<u32>(matches, 2 * i), u16(get<u32>(matches, 2 * i + 1)));
  return bins;
}

/** Fills an empty histogram for a node whose sum is at `whole`. If all its rows lie in the zero bin, it only returns false. */
export function fillSparse(
  feature: i32,
  rows: usize,
  stats: usize,
  count: u32,
  slot: usize,
  whole: usize,
  histogram: usize,
  classes: bool,
): bool {
  const found = matchCells(feature, rows, count);
  if (found == 0) return false;
  const zeros = histogram + slot * zeroBin(feature);
  for (let at: usize = 0; at < slot; at += 16) v128.store(zeros + at, v128.load(whole + at));
  for (let match: u32 = 0; match < found; match++) {
    const i = get<u32>(matches, 2 * match);
    const bin = histogram + slot * get<u32>(matches, 2 * match + 1);
    if (classes) {
      addCount(bin + get<u32>(stats, 2 * i), get<i32>(stats, 2 * i + 1));
      addCount(zeros + get<u32>(stats, 2 * i), -get<i32>(stats, 2 * i + 1));
    } else {
      addPair(bin, v128.load(stats + 16 * i));
      addPair(zeros, i64x2.neg(v128.load(stats + 16 * i)));
    }
  }
  return true;
}

/** Adds a row's gradients to those of its stored cells that lie from the bin `from` to `to`, in a table of all the histograms. */
export function addRowCells(row: u32, pair: v128, from: u32, to: u32, histograms: usize): void {
  const end = rowCells + 4 * get<u32>(rowStarts, row + 1);
  let at = rowCells + 4 * get<u32>(rowStarts, row);
  while (at < end && load<u32>(at) < from) at += 4;
  for (; at < end && load<u32>(at) < to; at += 4) addPair(histograms + 16 * load<u32>(at), pair);
}
