// How best-first growth parts categories: the rare ones stay together, and the rest are cut along the order of their steps.

import { get, put } from "../../../compute/kernels/lanes.kernel";
import { span } from "../trees/histograms.kernel";
import { countOf, hessianOf, minRows, scoreOf, stepOf } from "../trees/splits.kernel";
import { strideFor } from "./cuts.kernel";

/** Parting categories by the sign of their noise gains this share of what giving each a leaf would (2 / π). */
const SORTING_GAIN = 0.64;

/** 0 for no rule on categories. */
let minCategoryRows: f64 = 0;
let noise: f64 = 0;
/** The occupied bins in order (i32), their sums, and their sort keys (f64). */
export let categoryOrder: usize = 0;
let sums: usize = 0;
let keys: usize = 0;
export let categoryCount = 0;
/** Of the best parting: how many of those go left, and whether categories that the node lacks go right. */
export let categoriesLeft = 0;
export let othersGoRight = false;

/** `work` is 28 bytes a bin of the span. */
export function useCategoryRules(fewestRows: f64, chanceGain: f64, work: usize): void {
  minCategoryRows = fewestRows;
  noise = chanceGain;
  sums = work;
  keys = sums + 16 * span;
  categoryOrder = keys + 8 * span;
}

/** Categories of too few rows go into the bin of `unknown` ones, which comes last. */
function listCategories(histogram: usize, bins: i32, unknown: i32): void {
  let pool = i64x2.splat(0);
  let count = 0;
  for (let bin = 0; bin < bins; bin++) {
    const pair = v128.load(histogram + 16 * bin);
    if (!v128.any_true(pair)) continue;
    if (bin == unknown || countOf(pair) < minCategoryRows) pool = i64x2.add(pool, pair);
    else {
      v128.store(sums + 16 * count, pair);
      put<i32>(categoryOrder, count++, bin);
    }
  }
  if (v128.any_true(pool)) {
    v128.store(sums + 16 * count, pool);
    put<i32>(categoryOrder, count++, unknown);
  }
  categoryCount = count;
}

/** Sorts by each category's step, drawn toward the node's as if by `minCategoryRows` more rows. */
function sortCategories(whole: v128): void {
  const pull = (minCategoryRows * hessianOf(whole)) / countOf(whole);
  const overall = stepOf(whole);
  const order = categoryOrder;
  const pairs = sums;
  const sorted = keys;
  for (let i = 0; i < categoryCount; i++) {
    const pair = v128.load(pairs + 16 * i);
    const bin = get<i32>(order, i);
    const key = (inline.always(stepOf(pair)) * hessianOf(pair) + overall * pull) / (hessianOf(pair) + pull);
    let place = i;
    for (; place > 0 && get<f64>(sorted, place - 1) > key; place--) {
      put<f64>(sorted, place, get<f64>(sorted, place - 1));
      put<i32>(order, place, get<i32>(order, place - 1));
      v128.store(pairs + 16 * place, v128.load(pairs + 16 * (place - 1)));
    }
    put<f64>(sorted, place, key);
    put<i32>(order, place, bin);
    v128.store(pairs + 16 * place, pair);
  }
}

/** Tries `most` places in the order, as `trySpacedCuts` does, and returns the best gain; or 0 if there is none. */
export function partCategories(histogram: usize, bins: i32, whole: v128, unsplit: f64, most: i32, chance: f64): f64 {
  const unknown = minCategoryRows > 0 ? bins - 2 : -1;
  listCategories(histogram, bins, unknown);
  if (categoryCount < 2) return 0;
  sortCategories(whole);
  const handicap = unsplit + SORTING_GAIN * noise * f64(categoryCount - 2);
  const stride = strideFor(categoryCount, most);
  let best: f64 = 0;
  let left = i64x2.splat(0);
  let taken = 0;
  for (let at = 1 + chance * stride; at < categoryCount; at += stride) {
    for (const end = i32(at); taken < end; taken++) left = i64x2.add(left, v128.load(sums + 16 * taken));
    const right = i64x2.sub(whole, left);
    const gain = inline.always(scoreOf(left)) + inline.always(scoreOf(right)) - handicap;
    if (!(gain > best) || min(countOf(left), countOf(right)) < minRows) continue;
    best = gain;
    categoriesLeft = taken;
    othersGoRight = 2 * countOf(left) < countOf(whole);
  }
  for (let i = 0; i < categoryCount; i++)
    if (get<i32>(categoryOrder, i) == unknown) othersGoRight = i >= categoriesLeft;
  return best;
}

/** The sums of the categories that go left. */
export function leftOfCategories(): v128 {
  let left = i64x2.splat(0);
  for (let i = 0; i < categoriesLeft; i++) left = i64x2.add(left, v128.load(sums + 16 * i));
  return left;
}
