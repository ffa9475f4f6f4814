// The search for a leaf's best split, which is kept until the leaf's turn comes. best-first.ts puts the steps in order.
// A split is: the left side's sums (16 bytes), its gain (f64), its feature, the number of its bins, how many of them go
// left, and whether other bins go right (all i32); then from byte 48 on the bins, in order (i32).

import { get, put } from "../../../compute/kernels/lanes.kernel";
import { below, draw, keyOf, uniform } from "../trees/chance.kernel";
import {
  addPair,
  binCounts,
  binStart,
  CATEGORIES,
  featureCount,
  fillFour,
  fillOne,
  firstBin,
  groupShift,
  kinds,
  span,
  WITH_MISSING,
} from "../trees/histograms.kernel";
import { addRowCells, zeroBin } from "../trees/sparse-bins.kernel";
import { adoptSplit, countOf, hessianOf, minRows, scoreOf, stepOf } from "../trees/splits.kernel";
import { nodeCount, splitNode } from "../trees/tree-nodes.kernel";
import { picked, stats, totals } from "./boosting.kernel";

const GAIN = 16;
const FEATURE = 24;
const BINS = 28;
const LEFT = 32;
const OTHERS_RIGHT = 36;
const ORDER = 48;
/** Parting categories by the sign of their noise gains this share of what giving each a leaf would (2 / π). */
const SORTING_GAIN = 0.64;

/** All the features (i32). The first are those that the present node tries. */
let features: usize = 0;
/** 0 for all the cuts, and for no rule on categories. */
let cutsTried = 0;
let minCategoryRows: f64 = 0;
let noise: f64 = 0;
/** Four histograms, kept empty between uses. */
let histograms: usize = 0;
/** The occupied bins of one feature in order (i32), their sums, and their sort keys (f64). */
let order: usize = 0;
let sums: usize = 0;
let keys: usize = 0;
let occupied = 0;
/** The present node's sums and score, and its best split so far. */
let whole = i64x2.splat(0);
let unsplit: f64 = 0;
let best: usize = 0;

/** `work` is 96 bytes a bin of the span, all zeros. */
export function useSearch(featureList: usize, cuts: i32, categoryRows: f64, chanceGain: f64, work: usize): void {
  features = featureList;
  cutsTried = cuts;
  minCategoryRows = categoryRows;
  noise = chanceGain;
  histograms = work;
  sums = histograms + 64 * span;
  keys = sums + 16 * span;
  order = keys + 8 * span;
}

export function drawFeatures(node: i32, tries: i32, keyLow: u32, keyHigh: u32): void {
  const key = draw(keyOf(keyLow, keyHigh), 2 * node);
  for (let i = 0; i < tries && tries < featureCount; i++) {
    const other = i + below(draw(key, i), featureCount - i);
    const feature = get<i32>(features, other);
    put<i32>(features, other, get<i32>(features, i));
    put<i32>(features, i, feature);
  }
}

function takeBins(histogram: usize, from: u32, to: u32): void {
  const bins = order;
  const pairs = sums;
  let count = occupied;
  for (let bin = from; bin < to; bin++) {
    const pair = v128.load(histogram + 16 * bin);
    v128.store(histogram + 16 * bin, i64x2.splat(0));
    v128.store(pairs + 16 * count, pair);
    put<u32>(bins, count, bin);
    count += i32(v128.any_true(pair));
  }
  occupied = count;
}

/** Lists the occupied bins, and empties the histogram. */
function takeHistogram(histogram: usize, bins: u32, groups: u64): void {
  occupied = 0;
  if (groups == u64.MAX_VALUE) takeBins(histogram, 0, bins);
  else
    for (let rest = groups; rest != 0; rest &= rest - 1) {
      const first = u32(ctz(rest)) << groupShift();
      inline.always(takeBins(histogram, first, min(bins, first + (1 << groupShift()))));
    }
}

/** Moves the categories of too few rows into the bin of unknown ones. */
function poolRare(unknown: i32): void {
  let pool = i64x2.splat(0);
  let kept = 0;
  for (let i = 0; i < occupied; i++) {
    const pair = v128.load(sums + 16 * i);
    const bin = get<i32>(order, i);
    if (bin == unknown || countOf(pair) < minCategoryRows) pool = i64x2.add(pool, pair);
    else {
      v128.store(sums + 16 * kept, pair);
      put<i32>(order, kept++, bin);
    }
  }
  if (v128.any_true(pool)) {
    v128.store(sums + 16 * kept, pool);
    put<i32>(order, kept++, unknown);
  }
  occupied = kept;
}

/** Sorts by each category's step, drawn toward the node's as if by `minCategoryRows` more rows. */
function sortCategories(): void {
  const pull = (minCategoryRows * hessianOf(whole)) / countOf(whole);
  const overall = stepOf(whole);
  for (let i = 0; i < occupied; i++) {
    const pair = v128.load(sums + 16 * i);
    const bin = get<i32>(order, i);
    const key = (stepOf(pair) * hessianOf(pair) + overall * pull) / (hessianOf(pair) + pull);
    let place = i;
    for (; place > 0 && get<f64>(keys, place - 1) > key; place--) {
      put<f64>(keys, place, get<f64>(keys, place - 1));
      put<i32>(order, place, get<i32>(order, place - 1));
      v128.store(sums + 16 * place, v128.load(sums + 16 * (place - 1)));
    }
    put<f64>(keys, place, key);
    put<i32>(order, place, bin);
    v128.store(sums + 16 * place, pair);
  }
}

/** Of the feature that is being searched: the first bins that go left in its best split, or 0; and whether missing cells join them. */
let foundLeft = 0;
let foundMissingLeft = false;

function offer(left: v128, bins: i32, missingLeft: bool, handicap: f64): void {
  const right = i64x2.sub(whole, left);
  const gain = inline.always(scoreOf(left)) + inline.always(scoreOf(right)) - handicap;
  if (gain <= load<f64>(best, GAIN) || gain <= 1e-13 * unsplit || min(countOf(left), countOf(right)) < minRows) return;
  v128.store(best, left);
  store<f64>(best, gain, GAIN);
  foundLeft = bins;
  foundMissingLeft = missingLeft;
}

/** Tries places among the first `bins` occupied ones; and again with `missing` on the left, if it holds rows. */
function tryPlaces(bins: i32, missing: v128, chance: f64, handicap: f64): void {
  const stride = cutsTried > 0 && bins - 1 > cutsTried ? f64(bins - 1) / f64(cutsTried) : 1;
  const anyMissing = v128.any_true(missing);
  let left = i64x2.splat(0);
  let taken = 0;
  for (let at = 1 + chance * stride; at < bins; at += stride) {
    for (const end = i32(at); taken < end; taken++) left = i64x2.add(left, v128.load(sums + 16 * taken));
    inline.always(offer(left, taken, false, handicap));
    if (anyMissing) offer(i64x2.add(left, missing), taken, true, handicap);
  }
  if (anyMissing) offer(i64x2.sub(whole, missing), bins, false, handicap);
}

function keepSplit(feature: i32, unknown: i32): void {
  const shift = i32(foundMissingLeft);
  let othersRight = 2 * countOf(v128.load(best)) < countOf(whole);
  for (let i = 0; i < occupied; i++) {
    put<i32>(best + ORDER, (i + shift) % occupied, get<i32>(order, i));
    if (get<i32>(order, i) == unknown) othersRight = i >= foundLeft;
  }
  store<i32>(best, feature, FEATURE);
  store<i32>(best, occupied, BINS);
  store<i32>(best, foundLeft + shift, LEFT);
  store<i32>(best, i32(othersRight), OTHERS_RIGHT);
}

export function searchFeature(feature: i32, histogram: usize, groups: u64, key: u64): void {
  const bins = get<i32>(binCounts, feature);
  const kind = i32(get<u8>(kinds, feature));
  const unknown = kind == CATEGORIES && minCategoryRows > 0 ? bins - 2 : -1;
  takeHistogram(histogram, bins, groups);
  if (unknown >= 0) poolRare(unknown);
  if (occupied < 2) return;
  foundLeft = 0;
  const chance = uniform(draw(key, feature));
  if (kind == CATEGORIES) {
    sortCategories();
    tryPlaces(occupied, i64x2.splat(0), chance, unsplit + SORTING_GAIN * noise * f64(occupied - 2));
  } else if (kind == WITH_MISSING && get<i32>(order, occupied - 1) == bins - 1)
    tryPlaces(occupied - 1, v128.load(sums + 16 * (occupied - 1)), chance, unsplit);
  else tryPlaces(occupied, i64x2.splat(0), chance, unsplit);
  if (foundLeft > 0) keepSplit(feature, unknown);
}

/** Returns the key of the node's random cuts. */
export function openSearch(node: i32, keyLow: u32, keyHigh: u32, split: usize): u64 {
  whole = v128.load(totals + 16 * node);
  unsplit = scoreOf(whole);
  best = split;
  store<f64>(best, 0, GAIN);
  return draw(keyOf(keyLow, keyHigh), 2 * node + 1);
}

/** Writes to `split` the best one of the gathered node among the drawn features from `from` to `to`. */
export function searchFeatures(
  node: i32,
  rows: i32,
  keyLow: u32,
  keyHigh: u32,
  from: i32,
  to: i32,
  split: usize,
): void {
  const key = openSearch(node, keyLow, keyHigh, split);
  const size = span << 4;
  let i = from;
  for (; i + 4 <= to && rows >= 32; i += 4) {
    fillFour(features + 4 * i, false, picked, stats, rows, 16, histograms, size, false);
    for (let j = 0; j < 4; j++) searchFeature(get<i32>(features, i + j), histograms + j * size, u64.MAX_VALUE, key);
  }
  for (; i < to; i++) {
    const feature = get<i32>(features, i);
    const groups = fillOne(firstBin(feature, false), picked, stats, rows, 16, histograms, false);
    searchFeature(feature, histograms, rows < 32 ? groups : u64.MAX_VALUE, key);
  }
}

/** The same for sparse bins, which are added row by row to a `table` of all the features' histograms. */
export function searchSparse(
  node: i32,
  rows: i32,
  keyLow: u32,
  keyHigh: u32,
  tries: i32,
  table: usize,
  split: usize,
): void {
  const key = openSearch(node, keyLow, keyHigh, split);
  memory.fill(table, 0, 16 * binStart(featureCount));
  for (let i = 0; i < rows; i++) addRowCells(get<u32>(picked, i), v128.load(stats + 16 * i), table);
  for (let i = 0; i < tries; i++) {
    const feature = get<i32>(features, i);
    const histogram = table + 16 * binStart(feature);
    let stored = i64x2.splat(0);
    for (let bin = 0; bin < get<i32>(binCounts, feature); bin++)
      stored = i64x2.add(stored, v128.load(histogram + 16 * bin));
    if (countOf(stored) < minRows) continue;
    addPair(histogram + 16 * zeroBin(feature), i64x2.sub(whole, stored));
    searchFeature(feature, histogram, u64.MAX_VALUE, key);
  }
}

export function splitGain(split: usize): f64 {
  return load<f64>(split, GAIN);
}

/** Copies the first of the highest gain. */
export function keepBestSplit(splits: usize, count: usize, size: usize, to: usize): void {
  let chosen = splits;
  for (let at = splits; at < splits + count * size; at += size) if (splitGain(at) > splitGain(chosen)) chosen = at;
  memory.copy(to, chosen, size);
}

/** Splits a leaf, and returns where the right child's rows start. */
export function splitLeaf(node: i32, split: usize, from: i32, to: i32): i32 {
  const othersRight = load<i32>(split, OTHERS_RIGHT) != 0;
  adoptSplit(load<i32>(split, FEATURE), split + ORDER, load<i32>(split, BINS), load<i32>(split, LEFT), othersRight);
  v128.store(totals + 16 * nodeCount, v128.load(split));
  v128.store(totals + 16 * nodeCount, i64x2.sub(v128.load(totals + 16 * node), v128.load(split)), 16);
  return splitNode(node, splitGain(split), from, to, false);
}
