// The best cut of a numeric feature. A cut's score is what it leaves of Σ G² / (H + λ) over its two sides.

import { get, packLanes } from "../../../compute/kernels/lanes.kernel";
import { groupShift, span } from "../trees/histograms.kernel";
import {
  countBits,
  countOf,
  gradientUnit,
  hessianOf,
  hessianUnit,
  lambda,
  minRows,
  scoreOf,
} from "../trees/splits.kernel";

/** Far more than the rounding of a bound, and of an exact score. */
const MARGIN = 1e-5;
const DOUBLE_MARGIN = 1e-12;
/** Eight roundings in single precision. */
const SINGLE_ROUNDING = 8.0 / 16777216.0;
/** The share by which a bound is seldom too high. */
const LIKELY_LOOSENESS = 1e-3;
/** Histograms are read four bins at a time. */
const QUAD = 4;
/** Later than any cut's place in the order of trying. */
const AFTER_ALL_CUTS = 1 << 20;

/** For each bin, the sums up to it; for each quad, the bounds of its cuts (f32); and the occupied bins (i32). */
let prefixes: usize = 0;
let bounds: usize = 0;
let occupied: usize = 0;

/** The node's sums, and those of its missing cells. */
let whole = i64x2.splat(0);
let missing = i64x2.splat(0);
/**
 * Of equal cuts the first wins, and the two kinds of growth count differently. Best-first compares gains, and tries the missing
 * cells on both sides of each cut in turn. Depth-first compares scores, and tries all the cuts with them on the right first.
 */
let byGain = false;
let handicap: f64 = 0;
let bestMerit: f64 = 0;
let bestTurn = 0;

/** The best cut so far: its score, the sums on its left, and the last bin there, which is -1 if there is no cut. */
export let cutScore: f64 = 0;
export let cutLeft = i64x2.splat(0);
export let cutBin = -1;
export let cutTakesMissing = false;

/** `work` is 24 bytes a bin of the span, rounded up to a quad, and 16 more. */
export function useCuts(bestFirst: bool, work: usize): void {
  const bins = max<usize>(QUAD, span);
  byGain = bestFirst;
  prefixes = work;
  bounds = prefixes + 16 * bins;
  occupied = bounds + 4 * bins;
}

export function openCuts(nodeSums: v128, missingSums: v128, unsplit: f64): void {
  whole = nodeSums;
  missing = missingSums;
  handicap = byGain ? unsplit : 0;
  bestMerit = 0;
  bestTurn = -1;
  cutScore = 0;
  cutBin = -1;
}

function tryCut(left: v128, bin: i32, takesMissing: bool): void {
  const right = i64x2.sub(whole, left);
  const score = inline.always(scoreOf(left)) + inline.always(scoreOf(right));
  const merit = score - handicap;
  if (!(merit >= bestMerit) || min(countOf(left), countOf(right)) < minRows) return;
  const turn = byGain ? 2 * bin + i32(takesMissing) : bin + i32(takesMissing) * AFTER_ALL_CUTS;
  if (merit == bestMerit && turn >= bestTurn) return;
  bestMerit = merit;
  bestTurn = turn;
  cutScore = score;
  cutLeft = left;
  cutBin = bin;
  cutTakesMissing = takesMissing;
}

/** The low words of four slots' hessians, which hold their counts of rows. */
function countWords(first: v128, second: v128, third: v128, fourth: v128): v128 {
  return i32x4.shuffle(i32x4.shuffle(first, second, 2, 2, 6, 6), i32x4.shuffle(third, fourth, 2, 2, 6, 6), 0, 2, 4, 6);
}

/** Lists the occupied bins of some quads after the `count` so far, with the sums up to each bin. */
function listQuads(histogram: usize, from: u32, to: u32, count: u32): u32 {
  const list = occupied;
  const sums = prefixes;
  let listed = count;
  let left = count == 0 ? i64x2.splat(0) : v128.load(sums + 16 * get<u32>(list, count - 1));
  let bins = i32x4.add(i32x4.splat(from), i32x4(0, 1, 2, 3));
  const step = i32x4.splat(QUAD);
  for (let offset = 16 * from; offset < 16 * to; offset += 16 * QUAD) {
    const first = v128.load(histogram + offset);
    const second = v128.load(histogram + offset, 16);
    const third = v128.load(histogram + offset, 32);
    const fourth = v128.load(histogram + offset, 48);
    left = i64x2.add(left, first);
    v128.store(sums + offset, left);
    left = i64x2.add(left, second);
    v128.store(sums + offset, left, 16);
    left = i64x2.add(left, third);
    v128.store(sums + offset, left, 32);
    left = i64x2.add(left, fourth);
    v128.store(sums + offset, left, 48);
    const held = 15 ^ i32x4.bitmask(i32x4.eq(inline.always(countWords(first, second, third, fourth)), i32x4.splat(0)));
    v128.store(list + 4 * listed, inline.always(packLanes(bins, held)));
    listed += popcnt(held);
    bins = i32x4.add(bins, step);
  }
  return listed;
}

/** Returns how many of the first `bins` bins are occupied. */
function listOccupied(histogram: usize, bins: u32, groups: u64): i32 {
  const shift = groupShift();
  let count: u32 = 0;
  if (groups == u64.MAX_VALUE || 1 << shift < QUAD) count = listQuads(histogram, 0, bins, 0);
  else
    for (let rest = groups; rest != 0; rest &= rest - 1) {
      const first = u32(ctz(rest)) << shift;
      count = inline.always(listQuads(histogram, first, first + (1 << shift), count));
    }
  while (count > 0 && get<u32>(occupied, count - 1) >= bins) count--;
  return count;
}

/** The distance between the places that are tried among some occupied bins; `most` is 0 for all of them. */
export function strideFor(bins: i32, most: i32): f64 {
  return most > 0 && bins - 1 > most ? f64(bins - 1) / f64(most) : 1;
}

/** Tries `most` cuts among the occupied bins, evenly spaced from a start that `chance` picks. `groups` says which bins to look at. */
export function trySpacedCuts(histogram: usize, bins: i32, groups: u64, most: i32, chance: f64): void {
  const count = listOccupied(histogram, bins, groups);
  const stride = strideFor(count, most);
  const anyMissing = v128.any_true(missing);
  for (let at = 1 + chance * stride; at < count; at += stride) {
    const bin = get<i32>(occupied, i32(at) - 1);
    const left = v128.load(prefixes + 16 * bin);
    inline.always(tryCut(left, bin, false));
    if (anyMissing) tryCut(i64x2.add(left, missing), bin, true);
  }
  if (anyMissing && count > 0) tryCut(i64x2.sub(whole, missing), get<i32>(occupied, count - 1), false);
}

// Cuts are first bounded in single precision, four at a time, from the leading halves of their integer sums. Let a and b be the
// two sides' H + λ, and T their sum. Then a cut scores G² / T + T D² / (a b), where D is the left side's G less G a / T.

/** What the leading halves of a sum of gradients, and of hessians, count in. */
function gradientStep(): f64 {
  return gradientUnit * 4294967296.0;
}

function hessianStep(): f64 {
  return hessianUnit * f64(i64(1) << (32 - countBits));
}

/** In those steps: λ, T and G / T. */
let penalty: f64 = 0;
let total: f64 = 0;
let slope: f64 = 0;
/** G² / T as a score, and what a score above it is multiplied by to give D² / (a b). */
let baseScore: f64 = 0;
let perScore: f64 = 0;

/** Returns false where the node's numbers are beyond what single precision holds well. */
export function openBounds(): bool {
  if (countBits >= 32) return false;
  const gradient = f64(i64x2.extract_lane(whole, 0)) * gradientUnit;
  const hessian = hessianOf(whole) + lambda + 1e-12;
  const perHessian = 1 / hessianStep();
  const ratio = hessianStep() / gradientStep();
  penalty = (lambda + 1e-12) * perHessian;
  total = hessian * perHessian;
  slope = (gradient / hessian) * ratio;
  baseScore = (gradient * gradient) / hessian;
  perScore = (ratio * ratio) / hessian;
  return penalty > 1e-15 && penalty < 1e15 && perScore > 1e-200 && perScore < 1e200 && baseScore < Infinity;
}

/** A cut whose bound is below this scores less. */
function limitFor(score: f64): f32 {
  return f32((score * (1 - DOUBLE_MARGIN) - baseScore) * perScore * (1 - MARGIN));
}

/** Bounds D² / (a b) from above for the cuts after `bins` bins, with `start` on the left too. Returns the highest bound. */
function boundCuts(start: v128, histogram: usize, bins: u32): f32 {
  const penalties = f32x4.splat(f32(penalty));
  const slopes = f32x4.splat(f32(slope));
  // Each sum is cut short by less than 1, and single precision then loses a share of the node's.
  const mostRight = f32x4.splat(f32(total * (1 - SINGLE_ROUNDING) - penalty - 1));
  const slack = f32x4.splat(f32(1 + abs(slope) * (1 + total * SINGLE_ROUNDING)));
  let highest = f32x4.splat(0);
  let latest = highest;
  let fourth = start;
  let out = bounds;
  for (let at = histogram, end = at + 16 * bins, sums = prefixes; at < end; at += 64, out += 16, sums += 16) {
    highest = f32x4.pmax(highest, latest);
    v128.store(sums, fourth);
    const first = i64x2.add(fourth, v128.load(at));
    const second = i64x2.add(first, v128.load(at, 16));
    const third = i64x2.add(second, v128.load(at, 32));
    fourth = i64x2.add(third, v128.load(at, 48));
    const early = i32x4.shuffle(first, second, 1, 3, 5, 7);
    const late = i32x4.shuffle(third, fourth, 1, 3, 5, 7);
    const gradients = f32x4.convert_i32x4_s(i32x4.shuffle(early, late, 0, 2, 4, 6));
    const hessians = f32x4.convert_i32x4_s(i32x4.shuffle(early, late, 1, 3, 5, 7));
    const left = f32x4.add(hessians, penalties);
    const right = f32x4.pmax(f32x4.sub(mostRight, hessians), penalties);
    const gap = f32x4.add(f32x4.abs(f32x4.sub(gradients, f32x4.mul(slopes, left))), slack);
    latest = f32x4.div(f32x4.mul(gap, gap), f32x4.mul(left, right));
    v128.store(out, latest);
  }
  latest = v128.and(latest, i32x4.le_s(i32x4(0, 1, 2, 3), i32x4.splat((bins - 1) % QUAD)));
  highest = f32x4.pmax(highest, latest);
  highest = f32x4.pmax(highest, i32x4.shuffle(highest, highest, 2, 3, 0, 1));
  return f32x4.extract_lane(f32x4.pmax(highest, i32x4.shuffle(highest, highest, 1, 0, 3, 2)), 0);
}

/** Scores exactly the cuts from `from` to `to` whose bound reaches `limit`. */
function tryBounded(histogram: usize, from: i32, to: i32, limit: f32, takesMissing: bool): void {
  const limits = f32x4.splat(limit);
  for (let first = from, offset: usize = 0, all = bounds; first < to; first += QUAD, offset += 16) {
    const reaching = i32x4.bitmask(f32x4.ge(v128.load(all + offset), limits));
    if (reaching == 0) continue;
    let left = v128.load(prefixes + offset);
    for (let bin = first; bin < min(to, first + QUAD); bin++) {
      const pair = v128.load(histogram + 16 * bin);
      left = i64x2.add(left, pair);
      if ((reaching >> (bin - first)) & 1 && v128.any_true(pair)) tryCut(left, bin, takesMissing);
    }
  }
}

function tryPromising(histogram: usize, bins: i32, floor: f64, takesMissing: bool): void {
  // Only the cuts from `from` to `to` leave enough rows on both sides.
  const countMask = u32((i64(1) << countBits) - 1);
  const fewest = u32(minRows);
  const missingRows = i32x4.extract_lane(missing, 2) & countMask;
  let start = takesMissing ? missing : i64x2.splat(0);
  let from = 0;
  for (let rows = takesMissing ? missingRows : 0; from < bins; from++) {
    rows += load<u32>(histogram + 16 * from, 8) & countMask;
    if (u32(rows) >= fewest) break;
    start = i64x2.add(start, v128.load(histogram + 16 * from));
  }
  let to = bins;
  for (let rows = takesMissing ? 0 : missingRows; u32(rows) < fewest && to > from; )
    rows += load<u32>(histogram + 16 * --to, 8) & countMask;
  if (to <= from) return;

  const highest = boundCuts(start, histogram + 16 * from, to - from);
  if (highest < limitFor(max(floor, cutScore))) return;
  // The cut of the highest bound is nearly always the best, and rules out the others.
  const likely = highest * f32(1 - LIKELY_LOOSENESS);
  tryBounded(histogram, from, to, likely, takesMissing);
  const limit = limitFor(max(floor, cutScore));
  if (limit < likely) tryBounded(histogram, from, to, limit, takesMissing);
}

/** After `openBounds`: finds the best of all the cuts, unless its score is below `floor`. */
export function tryAllCuts(histogram: usize, bins: i32, floor: f64): void {
  tryPromising(histogram, bins, floor, false);
  if (v128.any_true(missing)) tryPromising(histogram, bins, floor, true);
}
