// Finding a node's best split in its histograms. A split is an order of the occupied bins and a place in it.
// Its score is what it leaves of Σ G² / (H + λ) over the two sides, or the counterpart for Gini impurity or entropy.

import { get, put, sumF64 } from "../../../compute/kernels/lanes.kernel";
import { binCounts, binStart, CATEGORIES, cuts, groupShift, kinds, span, WITH_MISSING } from "./histograms.kernel";

export let minRows: f64 = 1;
/** If a histogram of classes holds weights: the rows in each of its bins (i32). Else 0. */
let binRows: usize = 0;
let entropy = false;
export let lambda: f64 = 0;
/** The occupied bins (i32), and a sort key (f64) for each. */
let order: usize = 0;
let keys: usize = 0;
let occupied = 0;
/** For the classes that the node has: their counts in it and left of the split, and their weights (all f64). */
export let classTotals: usize = 0;
export let classWeights: usize = 0;
let classLeft: usize = 0;
/** 0 for gradients. */
let classes: usize = 0;
let nodeRows: f64 = 0;
let nodePair = i64x2.splat(0);
export let gradientUnit: f64 = 0;
export let hessianUnit: f64 = 0;
export let countBits: i64 = 0;

export let bestScore: f64 = 0;
export let bestFeature = -1;
/** The first `bestLeft` of the `bestBins` bins at `bestOrder` go left. */
export let bestOrder: usize = 0;
export let bestBins = 0;
export let bestLeft = 0;
/** The last bin to go left, if it was drawn at random; else -1. */
export let bestCut = -1;
export let rightIsLarger = false;

/** `work` is 16 bytes a bin of the span and 24 bytes a class, the classes rounded up to 4. */
export function useSplitRules(leastRows: f64, byEntropy: bool, penalty: f64, classCount: usize, work: usize): void {
  const run = ((classCount + 3) & ~3) << 3;
  minRows = leastRows;
  binRows = 0;
  entropy = byEntropy;
  lambda = penalty;
  keys = work;
  order = work + 8 * span;
  bestOrder = order + 4 * span;
  classTotals = bestOrder + 4 * span;
  classWeights = classTotals + run;
  classLeft = classWeights + run;
}

/** Takes a split that another search has found as the best one. */
export function adoptSplit(feature: i32, binOrder: usize, bins: i32, left: i32, othersGoRight: bool): void {
  bestFeature = feature;
  memory.copy(bestOrder, binOrder, 4 * bins);
  bestBins = bins;
  bestLeft = left;
  bestCut = -1;
  rightIsLarger = othersGoRight;
}

export function useBinRows(counts: usize): void {
  binRows = counts;
}

export function useUnits(ofGradient: f64, ofHessian: f64, bitsOfCount: i32): void {
  gradientUnit = ofGradient;
  hessianUnit = ofHessian;
  countBits = bitsOfCount;
}

export function countOf(pair: v128): f64 {
  return f64(i64x2.extract_lane(pair, 1) & ((i64(1) << countBits) - 1));
}

export function hessianOf(pair: v128): f64 {
  return f64(i64x2.extract_lane(pair, 1) >> countBits) * hessianUnit + lambda + 1e-12;
}

/** The Newton step for a set of rows. Gradients are stored with their sign turned. */
export function stepOf(pair: v128): f64 {
  return (f64(i64x2.extract_lane(pair, 0)) * gradientUnit) / hessianOf(pair);
}

export function scoreOf(pair: v128): f64 {
  const gradient = f64(i64x2.extract_lane(pair, 0)) * gradientUnit;
  return (gradient * gradient) / hessianOf(pair);
}

function selfLog(x: f64): f64 {
  return x > 0 ? x * NativeMath.log2(x) : 0;
}

/** Starts the search in a node of gradients, and returns the score of not splitting it. */
export function openGradientNode(pair: v128): f64 {
  classes = 0;
  nodePair = pair;
  nodeRows = countOf(pair);
  bestFeature = -1;
  bestScore = scoreOf(pair);
  return bestScore;
}

/** The same for a node whose `classTotals` and `classWeights` are filled in, with a zero after the last of each. */
export function openClassNode(classCount: usize, rows: f64): f64 {
  classes = classCount;
  nodeRows = rows;
  bestFeature = -1;
  let weight: f64 = 0;
  let score: f64 = 0;
  for (let k: usize = 0; k < classes; k++) {
    const x = get<f64>(classTotals, k) * get<f64>(classWeights, k);
    weight += x;
    score += entropy ? selfLog(x) : x * x;
  }
  bestScore = entropy ? score - selfLog(weight) : score / weight;
  return bestScore;
}

function entropyScore(leftWeight: f64, rightWeight: f64): f64 {
  let score = -selfLog(leftWeight) - selfLog(rightWeight);
  for (let k: usize = 0; k < classes; k++) {
    const left = get<f64>(classLeft, k);
    const weight = get<f64>(classWeights, k);
    score += selfLog(left * weight) + selfLog((get<f64>(classTotals, k) - left) * weight);
  }
  return score;
}

let foundLeft = 0;

function rowsAmong(from: i32, to: i32): f64 {
  let rows = 0;
  for (let i = from; i < to; i++) rows += get<i32>(binRows, get<u32>(order, i));
  return f64(rows);
}

function offer(score: f64, left: i32, leftRows: f64): void {
  if (score <= bestScore || leftRows < minRows || nodeRows - leftRows < minRows) return;
  if (binRows != 0 && min(rowsAmong(0, left), rowsAmong(left, occupied)) < minRows) return;
  bestScore = score;
  foundLeft = left;
  rightIsLarger = 2 * leftRows < nodeRows;
}

/** The place after the last that a scan looks at. */
function endOfScan(only: i32): i32 {
  return only > 0 ? min(only + 1, occupied) : occupied;
}

function scanGradients(histogram: usize, only: i32): void {
  let left = i64x2.splat(0);
  for (let i = 1, end = endOfScan(only); i < end; i++) {
    left = i64x2.add(left, v128.load(histogram + 16 * get<u32>(order, i - 1)));
    if (i < only) continue;
    const score = inline.always(scoreOf(left)) + inline.always(scoreOf(i64x2.sub(nodePair, left)));
    if (score > bestScore) offer(score, i, countOf(left));
  }
}

function twoCounts(at: usize): v128 {
  return f64x2.convert_low_i32x4_s(v128.load64_zero(at));
}

/** Both sums of two vectors, side by side. */
function bothSums(a: v128, b: v128): v128 {
  return f64x2.add(f64x2.shuffle(a, b, 0, 2), f64x2.shuffle(a, b, 1, 3));
}

function scanTwoClasses(histogram: usize, only: i32): void {
  const totals = v128.load(classTotals);
  const weights = v128.load(classWeights);
  let counts = f64x2.splat(0);
  for (let i = 1, end = endOfScan(only); i < end; i++) {
    counts = f64x2.add(counts, twoCounts(histogram + 16 * get<u32>(order, i - 1)));
    if (i < only) continue;
    const left = f64x2.mul(counts, weights);
    const right = f64x2.mul(f64x2.sub(totals, counts), weights);
    const score = sumF64(f64x2.div(bothSums(f64x2.mul(left, left), f64x2.mul(right, right)), bothSums(left, right)));
    if (score > bestScore) offer(score, i, sumF64(counts));
  }
}

function scanClasses(histogram: usize, slot: usize, only: i32): void {
  for (let k: usize = 0; k < classes; k += 2) v128.store(classLeft + 8 * k, f64x2.splat(0));
  for (let i = 1, end = endOfScan(only); i < end; i++) {
    const bin = histogram + slot * get<u32>(order, i - 1);
    if (i < only) {
      for (let k: usize = 0; k < 8 * classes; k += 16)
        v128.store(classLeft + k, f64x2.add(v128.load(classLeft + k), twoCounts(bin + (k >> 1))));
      continue;
    }
    let rows = f64x2.splat(0);
    let leftSum = rows;
    let rightSum = rows;
    let leftSquares = rows;
    let rightSquares = rows;
    for (let k: usize = 0; k < 8 * classes; k += 16) {
      const counts = f64x2.add(v128.load(classLeft + k), twoCounts(bin + (k >> 1)));
      v128.store(classLeft + k, counts);
      const weights = v128.load(classWeights + k);
      const left = f64x2.mul(counts, weights);
      const right = f64x2.mul(f64x2.sub(v128.load(classTotals + k), counts), weights);
      rows = f64x2.add(rows, counts);
      leftSum = f64x2.add(leftSum, left);
      rightSum = f64x2.add(rightSum, right);
      leftSquares = f64x2.add(leftSquares, f64x2.mul(left, left));
      rightSquares = f64x2.add(rightSquares, f64x2.mul(right, right));
    }
    const score = entropy
      ? entropyScore(sumF64(leftSum), sumF64(rightSum))
      : sumF64(f64x2.div(bothSums(leftSquares, rightSquares), bothSums(leftSum, rightSum)));
    if (score > bestScore) offer(score, i, sumF64(rows));
  }
}

/** Tries each place in the present order, or `only` that one. */
function scan(feature: i32, histogram: usize, slot: usize, only: i32, cut: i32): void {
  foundLeft = 0;
  if (classes == 0) scanGradients(histogram, only);
  else if (classes == 2 && !entropy) scanTwoClasses(histogram, only);
  else scanClasses(histogram, slot, only);
  if (foundLeft == 0) return;
  bestFeature = feature;
  bestLeft = foundLeft;
  bestBins = occupied;
  bestCut = cut;
  for (let i = 0; i < occupied; i++) put<i32>(bestOrder, i, get<i32>(order, i));
}

/** Sorts categories by their step, or by the share of class `k`; the best split of two classes lies along that order (Fisher). */
function sortCategories(histogram: usize, slot: usize, k: usize): void {
  for (let i = 0; i < occupied; i++) {
    const bin = get<u32>(order, i);
    const at = histogram + slot * bin;
    let rows = 0;
    for (let j: usize = 0; j < classes; j++) rows += get<i32>(at, j);
    const key = classes == 0 ? stepOf(v128.load(at)) : f64(get<i32>(at, k)) / f64(rows);
    let place = i;
    for (; place > 0 && get<f64>(keys, place - 1) > key; place--) {
      put<f64>(keys, place, get<f64>(keys, place - 1));
      put<u32>(order, place, get<u32>(order, place - 1));
    }
    put<f64>(keys, place, key);
    put<u32>(order, place, bin);
  }
}

function listOccupied(histogram: usize, slot: usize, bins: u32, groups: u64): void {
  const shift = groupShift();
  let count = 0;
  if (shift == 0 && groups != u64.MAX_VALUE) {
    for (let rest = groups; rest != 0; rest &= rest - 1) put<u32>(order, count++, u32(ctz(rest)));
  } else {
    for (let rest = groups; rest != 0; rest &= rest - 1) {
      const first = u32(ctz(rest)) << shift;
      if (first >= bins) break;
      for (let bin = first; bin < min(bins, first + (1 << shift)); bin++) {
        let seen = v128.load(histogram + bin * slot);
        for (let at: usize = 16; at < slot; at += 16) seen = v128.or(seen, v128.load(histogram + bin * slot + at));
        put<u32>(order, count, bin);
        count += i32(v128.any_true(seen));
      }
    }
  }
  occupied = count;
}

/** The cut, from `first` to `last`, nearest to a value drawn evenly between them. */
function cutByValue(feature: i32, first: i32, last: i32, chance: f64): i32 {
  const own = cuts + 8 * binStart(feature);
  const value = get<f64>(own, first) * (1 - chance) + get<f64>(own, last) * chance;
  let cut = first;
  while (cut < last && get<f64>(own, cut + 1) - value < value - get<f64>(own, cut)) cut++;
  return cut;
}

/**
 * Looks for a better split on one feature, and returns whether the feature varies in the node. `groups` says which bins
 * to look at. A `chance` in [0, 1) picks a single split at random; with a negative one, all are tried.
 */
export function consider(feature: i32, histogram: usize, slot: usize, groups: u64, chance: f64): bool {
  const bins = get<i32>(binCounts, feature);
  const kind = i32(get<u8>(kinds, feature));
  listOccupied(histogram, slot, bins, groups);
  if (occupied < 2) return false;
  const last = get<i32>(order, occupied - 1);
  if (kind == CATEGORIES) {
    for (let k: usize = 0; k < (classes > 2 ? classes : 1); k++) {
      sortCategories(histogram, slot, k);
      scan(feature, histogram, slot, chance < 0 ? 0 : 1 + i32(chance * f64(occupied - 1)), -1);
    }
  } else if (chance >= 0) {
    const cut = cutByValue(feature, load<i32>(order), last - 1, chance);
    let only = 1;
    while (get<i32>(order, only) <= cut) only++;
    scan(feature, histogram, slot, only, cut);
  } else {
    scan(feature, histogram, slot, 0, -1);
    if (kind == WITH_MISSING && last == bins - 1) {
      memory.copy(order + 4, order, 4 * (occupied - 1));
      store<i32>(order, last);
      scan(feature, histogram, slot, 0, -1);
    }
  }
  return true;
}

/** Empties the histogram that was last considered. */
export function clearOccupied(histogram: usize, slot: usize): void {
  for (let i = 0; i < occupied; i++) {
    const bin = histogram + slot * get<u32>(order, i);
    for (let at = bin; at < bin + slot; at += 16) v128.store(at, i64x2.splat(0));
  }
}
