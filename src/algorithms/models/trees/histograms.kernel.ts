// Histograms of a tree node's rows over the bins of a feature.
//
// Bins are u8, or u16 if `wide`, and are stored by column. Byte bins may also be stored by row, which keeps a small
// subtree in the cache. A node is `picked` (u32: each row's offset from a feature's first bin) and `stats`:
//   classes    for each row { byte offset of its class: u32, count: i32 }; a slot of the histogram is i32 counts
//   gradients  for each row { gradient: i64, hessian above the count: i64 }; a slot is their sum
// All sums are integers, so they do not depend on order, and one histogram can be subtracted from another exactly.
import { get } from "../../../compute/kernels/lanes.kernel";

/** The last bin holds the missing cells. */
export const WITH_MISSING = 1;
export const CATEGORIES = 2;

let byColumn: usize = 0;
let columnBytes: usize = 0;
let byRow: usize = 0;
export let rowBytes: usize = 0;
export let wide = false;
export let rowCount = 0;
export let featureCount = 0;
/** For each feature: its number of bins (i32), and its kind (u8). */
export let binCounts: usize = 0;
export let kinds: usize = 0;
/** `span` doubles a feature. No feature has more bins than that. */
export let cuts: usize = 0;
export let span: usize = 0;
/** For sparse bins, where each feature's start among all the bins (u32); else 0. */
export let binStarts: usize = 0;

/** `rowMajor` is 0 if there is no copy by rows. */
export function useBins(
  rows: i32,
  cols: i32,
  columnMajor: usize,
  bytesPerColumn: usize,
  rowMajor: usize,
  bytesPerRow: usize,
  counts: usize,
  featureKinds: usize,
  featureCuts: usize,
  cutSpan: usize,
  sparseStarts: usize,
): void {
  rowCount = rows;
  featureCount = cols;
  byColumn = columnMajor;
  columnBytes = bytesPerColumn;
  byRow = rowMajor;
  rowBytes = bytesPerRow;
  binCounts = counts;
  kinds = featureKinds;
  cuts = featureCuts;
  span = cutSpan;
  binStarts = sparseStarts;
  wide = cutSpan > 256 && sparseStarts == 0;
}

/** The place of a feature's first cut among the cuts, and of its first bin in a table of all histograms. */
export function binStart(feature: i32): usize {
  return binStarts == 0 ? span * feature : get<u32>(binStarts, feature);
}

/** Whether the rows of a node are few enough to stay in the second-level cache, whole. */
export function suitsRows(rows: i32): bool {
  return byRow != 0 && usize(rows) * rowBytes < 600_000;
}

export function firstBin(feature: i32, rowWise: bool): usize {
  return rowWise ? byRow + usize(feature) : byColumn + usize(feature) * columnBytes;
}

export function rowStep(rowWise: bool): usize {
  return rowWise ? rowBytes : usize(wide) + 1;
}

export function addCount(at: usize, count: i32): void {
  store<i32>(at, load<i32>(at) + count);
}

export function addPair(at: usize, pair: v128): void {
  v128.store(at, i64x2.add(v128.load(at), pair));
}

function fourOf<Bin>(
  features: usize,
  rowWise: bool,
  picked: usize,
  stats: usize,
  rows: usize,
  slot: usize,
  h0: usize,
  size: usize,
  classes: bool,
): void {
  const f0 = firstBin(get<i32>(features, 0), rowWise);
  const f1 = firstBin(get<i32>(features, 1), rowWise);
  const f2 = firstBin(get<i32>(features, 2), rowWise);
  const f3 = firstBin(get<i32>(features, 3), rowWise);
  const end = picked + 4 * rows;
  if (classes) {
    for (let at = picked, stat = stats; at < end; at += 4, stat += 8) {
      const row = load<u32>(at);
      const count = load<i32>(stat, 4);
      let to = h0 + load<u32>(stat);
      addCount(to + usize(load<Bin>(f0 + row)) * slot, count);
      to += size;
      addCount(to + usize(load<Bin>(f1 + row)) * slot, count);
      to += size;
      addCount(to + usize(load<Bin>(f2 + row)) * slot, count);
      to += size;
      addCount(to + usize(load<Bin>(f3 + row)) * slot, count);
    }
    return;
  }
  for (let at = picked, stat = stats; at < end; at += 4, stat += 16) {
    const row = load<u32>(at);
    const pair = v128.load(stat);
    let to = h0;
    addPair(to + (usize(load<Bin>(f0 + row)) << 4), pair);
    to += size;
    addPair(to + (usize(load<Bin>(f1 + row)) << 4), pair);
    to += size;
    addPair(to + (usize(load<Bin>(f2 + row)) << 4), pair);
    to += size;
    addPair(to + (usize(load<Bin>(f3 + row)) << 4), pair);
  }
}

/** Adds a node to the histograms, `size` bytes apart, of the four features listed at `features`. */
export function fillFour(
  features: usize,
  rowWise: bool,
  picked: usize,
  stats: usize,
  rows: usize,
  slot: usize,
  histograms: usize,
  size: usize,
  classes: bool,
): void {
  if (wide) fourOf<u16>(features, rowWise, picked, stats, rows, slot, histograms, size, classes);
  else fourOf<u8>(features, rowWise, picked, stats, rows, slot, histograms, size, classes);
}

/** The same for the gradients of two features. */
export function fillTwo(
  features: usize,
  picked: usize,
  stats: usize,
  rows: usize,
  histograms: usize,
  size: usize,
): void {
  if (wide) twoOf<u16>(features, picked, stats, rows, histograms, histograms + size);
  else twoOf<u8>(features, picked, stats, rows, histograms, histograms + size);
}

function twoOf<Bin>(features: usize, picked: usize, stats: usize, rows: usize, h0: usize, h1: usize): void {
  const f0 = firstBin(get<i32>(features, 0), false);
  const f1 = firstBin(get<i32>(features, 1), false);
  for (let at = picked, stat = stats; at < picked + 4 * rows; at += 4, stat += 16) {
    const row = load<u32>(at);
    const pair = v128.load(stat);
    addPair(h0 + (usize(load<Bin>(f0 + row)) << 4), pair);
    addPair(h1 + (usize(load<Bin>(f1 + row)) << 4), pair);
  }
}

export function binAt(at: usize): u32 {
  return wide ? u32(load<u16>(at)) : u32(load<u8>(at));
}

/** Bins are grouped, 2^shift at a time, into at most 64 groups. */
export function groupShift(): u32 {
  return span <= 64 ? 0 : u32(ctz(span)) - 6;
}

/** Empties a feature's histogram of gradients. `groups` says which of its bins may hold rows. */
export function emptyBins(histogram: usize, feature: i32, groups: u64): void {
  const end = histogram + 16 * get<u32>(binCounts, feature);
  const groupBytes: usize = 16 << groupShift();
  if (groups == u64.MAX_VALUE) for (let at = histogram; at < end; at += 16) v128.store(at, i64x2.splat(0));
  else
    for (let rest = groups; rest != 0; rest &= rest - 1) {
      const first = histogram + usize(ctz(rest)) * groupBytes;
      for (let at = first; at < first + groupBytes; at += 16) v128.store(at, i64x2.splat(0));
    }
}

/** For a node of few rows: fills one histogram, and returns a bit for each group of bins that is not empty. */
export function fillOne(
  first: usize,
  picked: usize,
  stats: usize,
  rows: usize,
  slot: usize,
  histogram: usize,
  classes: bool,
): u64 {
  const shift = groupShift();
  let groups: u64 = 0;
  for (let i: usize = 0; i < rows; i++) {
    const bin = binAt(first + get<u32>(picked, i));
    groups |= u64(1) << u64(bin >> shift);
    if (classes) addCount(histogram + bin * slot + get<u32>(stats, 2 * i), get<i32>(stats, 2 * i + 1));
    else addPair(histogram + (bin << 4), v128.load(stats + 16 * i));
  }
  return groups;
}

/**
 * For a feature of two byte bins, as one-hot columns are, in a node of two classes. Its four counts would be a chain of
 * stores to the same places, so they are summed in registers instead: each class in one half of a word, as in
 * the rows' `counts` and in their sum, `all`.
 */
export function fillTwoByTwo(first: usize, picked: usize, counts: usize, all: u64, rows: usize, histogram: usize): u64 {
  let upper: u64 = 0;
  for (let at = picked, own = counts; at < picked + 4 * rows; at += 4, own += 8)
    upper += load<u64>(own) * u64(load<u8>(first + load<u32>(at)));
  store<u64>(histogram, all - upper);
  store<u64>(histogram, upper, 16);
  return groupShift() > 0 ? 1 : u64(all != upper) | (u64(upper != 0) << 1);
}
