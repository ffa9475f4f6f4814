// Fills the histograms of the two children of a split, and has them searched. Each thread takes some of the features.
// A table is a node's histograms of all the features. If the parent has one, only the smaller child's is filled from rows, and
// what is left of the parent's is the larger child's. Otherwise each child's rows fill the features that it has drawn.
//
// A bundle (see bundles.ts) is eight u32: its column of bins, the number of its features, and those. Its byte is their bins as
// the digits of one number, the first feature's the lowest.

import { get, put } from "../../../compute/kernels/lanes.kernel";
import {
  addPair,
  binCounts,
  binStart,
  emptyBins,
  featureCount,
  firstBin,
  groupShift,
  rowCount,
  span,
  wide,
} from "../trees/histograms.kernel";
import { addRowCells, zeroBin } from "../trees/sparse-bins.kernel";
import { countOf, minRows } from "../trees/splits.kernel";
import { nodeSums, openSplit, searchFeature } from "./search.kernel";
import { gatheredOf, picked, stats, totals } from "./stripes.kernel";

const BUNDLE_BYTES: usize = 32;
/** So many columns are filled in one pass over the rows. Rows in one bin wait for each other, and the other columns fill that time. */
const BATCH = 6;
/** One histogram of byte bins and a cache line, so that equal bins of two do not compete for one set of the cache. */
const NARROW_BYTES: usize = 4096 + 64;
/** A node of fewer rows notes which groups of bins they fall in, and looks at no others. */
const FEW_ROWS = 24;
const ALL_GROUPS = u64.MAX_VALUE;
const SMALLER = 0;
const LARGER = 1;

/** The columns of the present batch (u32), and their histograms, which are kept empty between uses. */
let columns: usize = 0;
let histograms: usize = 0;
let histogramBytes: usize = 0;
/** For each child: the features that it has drawn, and each feature's rank among those or -1 (all i32). */
let draws: usize = 0;
let tries = 0;
let stripeCount: usize = 0;
/** This thread's best split of each child, or 0 for a child that is not searched. */
let smallerSplit: usize = 0;
let largerSplit: usize = 0;

/** `work` is a cache line, and for each column of a batch a histogram of at least 256 bins and another line; all zeros. */
export function useTables(drawnFeatures: usize, featuresTried: i32, work: usize): void {
  draws = drawnFeatures;
  tries = featuresTried;
  columns = work;
  histograms = work + 64;
  histogramBytes = wide ? 16 * span + 64 : NARROW_BYTES;
}

function drawnBy(child: usize): usize {
  return draws + 8 * child * featureCount;
}

function ranksOf(child: usize): usize {
  return drawnBy(child) + 4 * featureCount;
}

/** Takes the first of a list of features as those that a child has drawn. */
export function rankFeatures(child: usize, features: usize): void {
  const drawn = drawnBy(child);
  const ranks = ranksOf(child);
  for (let i = 0; i < tries; i++) put<i32>(ranks, get<i32>(drawn, i), -1);
  for (let i = 0; i < tries; i++) {
    put<i32>(drawn, i, get<i32>(features, i));
    put<i32>(ranks, get<i32>(features, i), i);
  }
}

/** Starts this thread's searches. A node of -1 is not searched. */
export function openSearches(
  stripes: usize,
  smaller: i32,
  larger: i32,
  splits: usize,
  splitBytes: usize,
  keyLow: u32,
  keyHigh: u32,
): void {
  stripeCount = stripes;
  smallerSplit = smaller < 0 ? 0 : splits;
  largerSplit = larger < 0 ? 0 : splits + splitBytes;
  if (smaller >= 0) openSplit(smallerSplit, v128.load(totals + 16 * smaller), smaller, keyLow, keyHigh);
  if (larger >= 0) openSplit(largerSplit, v128.load(totals + 16 * larger), larger, keyLow, keyHigh);
}

function searchIfDrawn(child: usize, feature: i32, table: usize): void {
  const split = child == SMALLER ? smallerSplit : largerSplit;
  const rank = get<i32>(ranksOf(child), feature);
  if (split != 0 && rank >= 0) searchFeature(split, feature, rank, table + 16 * binStart(feature), ALL_GROUPS);
}

function slotOf<Bin>(first: usize, place: usize, column: usize, row: u32): usize {
  const size = sizeof<Bin>() == 1 ? NARROW_BYTES : histogramBytes;
  return first + (usize(get<Bin>(column, row)) << 4) + place * size;
}

/** Where it is inlined with a constant `count`, the tests of that fall away. */
function fillRows<Bin>(count: i32, from: usize, to: usize): void {
  const first = histograms;
  const c0 = get<u32>(columns, 0);
  const c1 = get<u32>(columns, 1);
  const c2 = get<u32>(columns, 2);
  const c3 = get<u32>(columns, 3);
  const c4 = get<u32>(columns, 4);
  const c5 = get<u32>(columns, 5);
  for (let at = picked + 4 * from, end = picked + 4 * to, stat = stats + 16 * from; at < end; at += 4, stat += 16) {
    const row = load<u32>(at);
    const pair = v128.load(stat);
    // Loads that come before all the stores need not wait to see where those go.
    const s0 = inline.always(slotOf<Bin>(first, 0, c0, row));
    const s1 = count > 1 ? inline.always(slotOf<Bin>(first, 1, c1, row)) : 0;
    const s2 = count > 2 ? inline.always(slotOf<Bin>(first, 2, c2, row)) : 0;
    const s3 = count > 3 ? inline.always(slotOf<Bin>(first, 3, c3, row)) : 0;
    const s4 = count > 4 ? inline.always(slotOf<Bin>(first, 4, c4, row)) : 0;
    const s5 = count > 5 ? inline.always(slotOf<Bin>(first, 5, c5, row)) : 0;
    addPair(s0, pair);
    if (count > 1) addPair(s1, pair);
    if (count > 2) addPair(s2, pair);
    if (count > 3) addPair(s3, pair);
    if (count > 4) addPair(s4, pair);
    if (count > 5) addPair(s5, pair);
  }
}

function fillBatch(count: i32, child: usize): void {
  for (let stripe: usize = 0; stripe < stripeCount; stripe++) {
    const from = get<u32>(gatheredOf(stripe, child), 0);
    const to = get<u32>(gatheredOf(stripe, child), 1);
    if (wide) fillRows<u16>(count, from, to);
    else if (count == 6) inline.always(fillRows<u8>(6, from, to));
    else if (count == 5) inline.always(fillRows<u8>(5, from, to));
    else if (count == 4) inline.always(fillRows<u8>(4, from, to));
    else if (count == 3) inline.always(fillRows<u8>(3, from, to));
    else fillRows<u8>(count, from, to);
  }
}

/** The size of the next of the fewest batches, about equal, that take every `step`th column from `next` to `end`. */
function batchSize(next: i32, end: i32, step: i32): i32 {
  const left = (end - next + step - 1) / step;
  const batches = (left + BATCH - 1) / BATCH;
  return (left + batches - 1) / batches;
}

/** Writes a bundle's column. */
export function joinBins(bundle: usize): void {
  const column = load<u32>(bundle);
  const rows = rowCount;
  memory.fill(column, 0, rows);
  for (let i = get<i32>(bundle, 1) - 1; i >= 0; i--) {
    const feature = get<i32>(bundle, 2 + i);
    const own = firstBin(feature, false);
    const bins = get<u32>(binCounts, feature);
    for (let row = 0; row < rows; row++)
      store<u8>(column + row, u32(load<u8>(column + row)) * bins + load<u8>(own + row));
  }
}

/** Takes the first feature out of a joint histogram of `bins` × `rest` bins, which leaves that of the others. */
function takeFirst(joint: usize, bins: u32, rest: u32, own: usize): void {
  for (let to = own; to < own + 16 * bins; to += 16) v128.store(to, i64x2.splat(0));
  for (let other: u32 = 0, at = joint; other < rest; other++) {
    let total = i64x2.splat(0);
    for (let to = own; to < own + 16 * bins; to += 16, at += 16) {
      const pair = v128.load(at);
      v128.store(at, i64x2.splat(0));
      addPair(to, pair);
      total = i64x2.add(total, pair);
    }
    v128.store(joint + 16 * other, total);
  }
}

function subtract(own: usize, parent: usize, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += 16)
    v128.store(parent + at, i64x2.sub(v128.load(parent + at), v128.load(own + at)));
}

/** Moves a histogram to `own`, and takes it from the parent's if there is one. */
function move(filled: usize, own: usize, parent: usize, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += 16) {
    const pair = v128.load(filled + at);
    v128.store(filled + at, i64x2.splat(0));
    v128.store(own + at, pair);
    if (parent != 0) v128.store(parent + at, i64x2.sub(v128.load(parent + at), pair));
  }
}

function searchBundle(bundle: usize, joint: usize, table: usize, parent: usize): void {
  const members = get<i32>(bundle, 1);
  let rest: u32 = 1;
  for (let i = 1; i < members; i++) rest *= get<u32>(binCounts, get<i32>(bundle, 2 + i));
  for (let i = 0; i < members; i++) {
    const feature = get<i32>(bundle, 2 + i);
    const bins = get<u32>(binCounts, feature);
    const start = 16 * binStart(feature);
    if (i == members - 1) move(joint, table + start, parent == 0 ? 0 : parent + start, 16 * bins);
    else {
      takeFirst(joint, bins, rest, table + start);
      if (parent != 0) subtract(table + start, parent + start, 16 * bins);
      rest /= get<u32>(binCounts, get<i32>(bundle, 3 + i));
    }
    searchIfDrawn(SMALLER, feature, table);
    searchIfDrawn(LARGER, feature, parent);
  }
}

/** Fills and searches every `parts`th bundle. The root has no `parent`, and passes 0. */
export function searchTables(part: i32, parts: i32, bundles: usize, count: i32, table: usize, parent: usize): void {
  const step = parts * BUNDLE_BYTES;
  for (let next = part; next < count; ) {
    const batch = batchSize(next, count, parts);
    const first = bundles + next * BUNDLE_BYTES;
    for (let i = 0; i < batch; i++) put<u32>(columns, i, load<u32>(first + i * step));
    fillBatch(batch, SMALLER);
    for (let i = 0; i < batch; i++) searchBundle(first + i * step, histograms + i * histogramBytes, table, parent);
    next += batch * parts;
  }
}

/** The groups of bins that a child's rows fall in. */
function groupsOf(column: usize, child: usize): u64 {
  const shift = groupShift();
  let groups: u64 = 0;
  for (let stripe: usize = 0; stripe < stripeCount; stripe++) {
    const range = gatheredOf(stripe, child);
    for (let at = picked + 4 * get<u32>(range, 0), end = picked + 4 * get<u32>(range, 1); at < end; at += 4) {
      const bin = wide ? u32(get<u16>(column, load<u32>(at))) : u32(get<u8>(column, load<u32>(at)));
      groups |= u64(1) << u64(bin >> shift);
    }
  }
  return groups;
}

function searchChild(child: usize, split: usize, part: i32, parts: i32): void {
  const drawn = drawnBy(child);
  const rows = countOf(nodeSums(split));
  for (let next = part; next < tries; ) {
    const batch = batchSize(next, tries, parts);
    for (let i = 0; i < batch; i++) put<u32>(columns, i, firstBin(get<i32>(drawn, next + i * parts), false));
    fillBatch(batch, child);
    for (let i = 0; i < batch; i++, next += parts) {
      const feature = get<i32>(drawn, next);
      const isSparse = rows < FEW_ROWS && 4 * rows < get<i32>(binCounts, feature);
      const groups = isSparse ? groupsOf(get<u32>(columns, i), child) : ALL_GROUPS;
      searchFeature(split, feature, next, histograms + i * histogramBytes, groups);
      emptyBins(histograms + i * histogramBytes, feature, groups);
    }
  }
}

/** Without tables: fills and searches every `parts`th feature that each child has drawn. */
export function searchDrawn(part: i32, parts: i32): void {
  if (smallerSplit != 0) searchChild(SMALLER, smallerSplit, part, parts);
  if (largerSplit != 0) searchChild(LARGER, largerSplit, part, parts);
}

/**
 * A table of sparse bins ends in a byte for each feature, which is 0 once too few of a node's rows lie outside its zero bin to split
 * there, or below.
 */
function searchUnlessSpent(child: usize, feature: i32, table: usize, whole: v128): void {
  const zeros = v128.load(table + 16 * (binStart(feature) + zeroBin(feature)));
  const isLive = countOf(i64x2.sub(whole, zeros)) >= minRows;
  put<u8>(table + 16 * binStart(featureCount), feature, u8(isLive));
  if (isLive) searchIfDrawn(child, feature, table);
}

/** As `searchTables`, for a stretch of the features of sparse bins. `node` is the `child` whose rows are added, and `sibling` the other. */
export function searchSparse(
  part: i32,
  parts: i32,
  child: usize,
  node: usize,
  table: usize,
  sibling: usize,
  parent: usize,
): void {
  const first = i32((i64(featureCount) * part) / parts);
  const last = i32((i64(featureCount) * (part + 1)) / parts);
  const from = binStart(first);
  const to = binStart(last);
  const histogramsBytes = 16 * binStart(featureCount);
  const whole = v128.load(totals + 16 * node);
  memory.fill(table + 16 * from, 0, 16 * (to - from));
  memory.fill(table + histogramsBytes + first, 0, last - first);
  for (let stripe: usize = 0; stripe < stripeCount; stripe++)
    for (let i = get<u32>(gatheredOf(stripe, child), 0), end = get<u32>(gatheredOf(stripe, child), 1); i < end; i++)
      inline.always(addRowCells(get<u32>(picked, i), v128.load(stats + 16 * i), from, to, table));
  for (let feature = first; feature < last; feature++) {
    if (parent != 0 && get<u8>(parent + histogramsBytes, feature) == 0) continue;
    const start = 16 * binStart(feature);
    const bytes = 16 * get<u32>(binCounts, feature);
    let zeros = whole;
    for (let at = table + start; at < table + start + bytes; at += 16) zeros = i64x2.sub(zeros, v128.load(at));
    addPair(table + start + 16 * zeroBin(feature), zeros);
    searchUnlessSpent(child, feature, table, whole);
    if (parent == 0) continue;
    subtract(table + start, parent + start, bytes);
    searchUnlessSpent(LARGER, feature, parent, v128.load(totals + 16 * sibling));
  }
}
