// The rows of a boosted tree's nodes. The rows are cut into stripes, and each stripe is parted among the nodes on its own, so
// that its rows stay in one core's cache. Sums are integers, so no result depends on the stripes.

import { get, packLanes, put } from "../../../compute/kernels/lanes.kernel";
import { binCounts, binStarts, firstBin, rowCount, wide } from "../trees/histograms.kernel";
import { sparseBinsOf } from "../trees/sparse-bins.kernel";
import { bestFeature, countBits, countOf, stepOf, useUnits } from "../trees/splits.kernel";
import {
  addValue,
  lastCut,
  lastMask,
  lastMissingRight,
  missingBin,
  nodeCount,
  setLeafRows,
  sideOf,
  startTree,
} from "../trees/tree-nodes.kernel";
import { gradients, scores } from "./gradients.kernel";
import { leftSums, nodeSums, takeSplit } from "./search.kernel";

// A stripe: the sums of its rows; its first row (u32); for the smaller and the larger child of the last split, where their rows
// were gathered (u32 from, to); and for each node, where its rows are (the same).
const SUMS = 0;
const FIRST_ROW = 16;
const GATHERED = 24;
const RANGES = 64;

/** Row numbers (u32), and room for as many. A node's rows in a stripe are ascending. */
export let rows: usize = 0;
let aside: usize = 0;
/** The gathered rows (u32), which are those that take part in the round, and their integer pairs. */
export let picked: usize = 0;
export let stats: usize = 0;
/** Each node's sum of pairs. */
export let totals: usize = 0;
let stripes: usize = 0;
let stripeBytes: usize = 0;
/** For each bin of the last split's feature, 1 if its rows go to the smaller child (u8). */
let sides: usize = 0;
/** For regression, the scores without their start: what a walk down the trees would give. Else 0. */
let treeSums: usize = 0;
let perGradient: f64 = 0;
let perHessian: f64 = 0;

/** `binSides` is a byte for each bin of the span, and 32 more. */
export function useStripes(
  nodeRows: usize,
  spareRows: usize,
  pickedRows: usize,
  pickedPairs: usize,
  nodeTotals: usize,
  firstStripe: usize,
  bytesOfStripe: usize,
  binSides: usize,
  rowTreeSums: usize,
): void {
  rows = nodeRows;
  aside = spareRows;
  picked = pickedRows;
  stats = pickedPairs;
  totals = nodeTotals;
  stripes = firstStripe;
  stripeBytes = bytesOfStripe;
  sides = binSides;
  treeSums = rowTreeSums;
}

/** Scales the round's gradients and hessians to integers whose sums just fit. */
export function useRound(gradientSum: f64, hessianSum: f64): void {
  const bits = 32 - clz(rowCount);
  perGradient = f64(i64(1) << 61) / max(gradientSum, 1e-200);
  perHessian = f64(i64(1) << (61 - bits)) / max(hessianSum, 1e-200);
  useUnits(1 / perGradient, 1 / perHessian, bits);
}

export function rangeOf(stripe: usize, node: usize): usize {
  return stripes + stripe * stripeBytes + RANGES + 8 * node;
}

/** Points to the { from, to } of a child's gathered rows. `child` is 0 for the smaller one or the root, and 1 for the larger. */
export function gatheredOf(stripe: usize, child: usize): usize {
  return stripes + stripe * stripeBytes + GATHERED + 8 * child;
}

function setRange(range: usize, from: u32, to: u32): void {
  put<u32>(range, 0, from);
  put<u32>(range, 1, to);
}

/** Two whole doubles of up to 2^62. Adding 1.5 × 2^52 leaves an integer in a double's low bits, and 2^32 times that its high word. */
function asIntegers(whole: v128): v128 {
  const lowRounder = f64x2.splat(6755399441055744.0);
  const highRounder = f64x2.splat(6755399441055744.0 * 4294967296.0);
  const high = f64x2.add(whole, highRounder);
  const low = f64x2.add(f64x2.sub(whole, f64x2.sub(high, highRounder)), lowRounder);
  return i64x2.add(i64x2.shl(high, 32), i64x2.sub(low, lowRounder));
}

/** Turns the gradients of a stripe into integer pairs, and gathers its rows as the root's. */
export function startStripe(stripe: usize, from: u32, to: u32, output: usize): void {
  const own = gradients + 16 * output * rowCount;
  const scales = f64x2(perGradient, perHessian);
  const shifts = f64x2(1, f64(i64(1) << countBits));
  const hessianLane = i64x2(0, -1);
  const list = rows;
  const offsets = picked;
  const pairs = stats;
  let total = i64x2.splat(0);
  let end = from;
  for (let row = from; row < to; row++) {
    const given = v128.load(own + 16 * row);
    const scaled = f64x2.mul(f64x2.trunc(f64x2.mul(given, scales)), shifts);
    const inRound = i64x2.shr_u(v128.and(f64x2.gt(given, f64x2.splat(0)), hessianLane), 63);
    const pair = v128.or(inline.always(asIntegers(v128.and(scaled, f64x2.eq(scaled, scaled)))), inRound);
    v128.store(own + 16 * row, pair);
    v128.store(pairs + 16 * end, pair);
    put<u32>(offsets, end, row);
    put<u32>(list, row, row);
    total = i64x2.add(total, pair);
    end += i32x4.extract_lane(inRound, 2);
  }
  v128.store(stripes + stripe * stripeBytes, total, SUMS);
  store<u32>(stripes + stripe * stripeBytes, from, FIRST_ROW);
  setRange(rangeOf(stripe, 0), from, to);
  setRange(gatheredOf(stripe, 0), from, end);
}

/** Starts a tree, once every stripe is started. */
export function openRoot(stripeCount: usize): void {
  let total = i64x2.splat(0);
  for (let i: usize = 0; i < stripeCount; i++) total = i64x2.add(total, v128.load(stripes + i * stripeBytes, SUMS));
  v128.store(totals, total);
  startTree();
}

/** How many of a node's rows take part in the round. */
export function rowsInRound(node: usize): i32 {
  return i32(countOf(v128.load(totals + 16 * node)));
}

export function rowsInAll(node: usize, stripeCount: usize): i32 {
  let count = 0;
  for (let i: usize = 0; i < stripeCount; i++) count += get<i32>(rangeOf(i, node), 1) - get<i32>(rangeOf(i, node), 0);
  return count;
}

/** It may write up to 15 bytes past the end. */
function fillSides(from: i32, to: i32, side: i32): void {
  for (let bin = from; bin < to; bin += 16) v128.store(sides + bin, i8x16.splat(i8(side)));
}

/** Gives a leaf its split, and returns the feature. The smaller child is the right one only if it has fewer rows in the round. */
export function splitLeaf(node: i32, split: usize): i32 {
  const left = leftSums(split);
  const right = i64x2.sub(nodeSums(split), left);
  v128.store(totals + 16 * nodeCount, left);
  v128.store(totals + 16 * nodeCount, right, 16);
  takeSplit(node, split);
  const leftIsSmaller = i32(countOf(left) <= countOf(right));
  const bins = get<i32>(binCounts, bestFeature);
  const missing = missingBin(bestFeature);
  if (lastMask != 0)
    for (let bin = 0; bin < bins; bin++) put<u8>(sides, bin, u8(sideOf(bin, 0, -1, false, lastMask) ^ leftIsSmaller));
  else {
    fillSides(0, min(bins, lastCut + 1), leftIsSmaller);
    fillSides(lastCut + 1, bins, 1 - leftIsSmaller);
    if (missing >= 0) put<u8>(sides, missing, u8(i32(lastMissingRight) ^ leftIsSmaller));
  }
  return bestFeature;
}

/** A row's bin is looked up by its number; or, if the bins are `listed`, by its place from `first`. */
function sideAt<Bin>(table: usize, bins: usize, listed: bool, first: usize, at: usize): u32 {
  return load<u8>(table + usize(get<Bin>(bins, listed ? (at - first) >> 2 : load<u32>(at))));
}

/** Moves the rows of the smaller child to `out`, and closes the gaps among the others. Returns how many it moved. */
function setAside<Bin>(bins: usize, listed: bool, first: usize, count: usize, out: usize): u32 {
  const table = sides;
  const end = first + 4 * count;
  let kept = first;
  let moved = out;
  let at = first;
  for (; at + 16 <= end; at += 16) {
    const smaller =
      inline.always(sideAt<Bin>(table, bins, listed, first, at)) +
      2 * inline.always(sideAt<Bin>(table, bins, listed, first, at + 4)) +
      4 * inline.always(sideAt<Bin>(table, bins, listed, first, at + 8)) +
      8 * inline.always(sideAt<Bin>(table, bins, listed, first, at + 12));
    const four = v128.load(at);
    v128.store(moved, inline.always(packLanes(four, smaller)));
    v128.store(kept, inline.always(packLanes(four, 15 - smaller)));
    moved += 4 * popcnt(smaller);
    kept += 16 - 4 * popcnt(smaller);
  }
  for (; at < end; at += 4) {
    const smaller = inline.always(sideAt<Bin>(table, bins, listed, first, at));
    const row = load<u32>(at);
    store<u32>(moved, row);
    store<u32>(kept, row);
    moved += 4 * smaller;
    kept += 4 - 4 * smaller;
  }
  return u32(moved - out) >> 2;
}

/** Gathers the rows of a list that take part in the round, from place `from` on, and returns where they end. */
function gather(list: usize, count: usize, output: usize, from: u32): u32 {
  const own = gradients + 16 * output * rowCount;
  const offsets = picked;
  const pairs = stats;
  let to = from;
  for (let at = list, end = list + 4 * count; at < end; at += 4) {
    const row = load<u32>(at);
    v128.store(pairs + 16 * to, v128.load(own + 16 * row));
    put<u32>(offsets, to, row);
    to += load<u32>(own + 16 * row, 8) & 1;
  }
  return to;
}

/** Parts a stripe's rows of the node that was last split, and gathers those of `children` of them: none, the smaller, or both. */
export function partStripe(
  stripe: usize,
  node: usize,
  feature: i32,
  smaller: usize,
  larger: usize,
  children: i32,
  output: usize,
): void {
  const from = get<u32>(rangeOf(stripe, node), 0);
  const to = get<u32>(rangeOf(stripe, node), 1);
  const start = load<u32>(stripes + stripe * stripeBytes, FIRST_ROW);
  const first = rows + 4 * from;
  const out = aside + 4 * start;
  let moved: u32;
  if (binStarts != 0) moved = setAside<u16>(sparseBinsOf(feature, first, to - from), true, first, to - from, out);
  else if (wide) moved = setAside<u16>(firstBin(feature, false), false, first, to - from, out);
  else moved = inline.always(setAside<u8>(firstBin(feature, false), false, first, to - from, out));
  const middle = to - moved;
  memory.copy(rows + 4 * middle, out, 4 * moved);
  setRange(rangeOf(stripe, larger), from, middle);
  setRange(rangeOf(stripe, smaller), middle, to);
  if (children == 0) return;
  const end = gather(out, moved, output, start);
  setRange(gatheredOf(stripe, 0), start, end);
  if (children > 1) setRange(gatheredOf(stripe, 1), end, gather(first, middle - from, output, end));
}

function leafValue(node: usize, stepSize: f64): f64 {
  return stepSize * stepOf(v128.load(totals + 16 * node));
}

export function closeLeaf(node: i32, output: i32, stepSize: f64): void {
  addValue(node, output, leafValue(node, stepSize));
  setLeafRows(node, f64(rowsInRound(node)));
}

export function addToRows(sums: usize, range: usize, value: f64): void {
  for (let row = rows + 4 * get<u32>(range, 0), end = rows + 4 * get<u32>(range, 1); row < end; row += 4) {
    const at = sums + 8 * load<u32>(row);
    store<f64>(at, load<f64>(at) + value);
  }
}

/** Moves the scores of a stripe's rows by the values of the `leaves` (u32) of a finished tree. */
export function moveStripe(stripe: usize, leaves: usize, count: usize, output: usize, stepSize: f64): void {
  for (let i: usize = 0; i < count; i++) {
    const node = get<u32>(leaves, i);
    const value = leafValue(node, stepSize);
    addToRows(scores + 8 * output * rowCount, rangeOf(stripe, node), value);
    if (treeSums != 0) addToRows(treeSums, rangeOf(stripe, node), value);
  }
}
