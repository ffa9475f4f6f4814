// Each round's gradients and hessians. Their sums are of doubles, and so are always added in the order of the rows.

import { get, put } from "../../../compute/kernels/lanes.kernel";
import { draw, keyOf } from "../trees/chance.kernel";
import { rowCount } from "../trees/histograms.kernel";

/** f64 for each row. A negative weight marks a validation row. */
let labels: usize = 0;
let weights: usize = 0;
/** [output][row] f64 */
export let scores: usize = 0;
let outputs: usize = 0;
/**
 * [output][row] { negative gradient, hessian }, f64; zeros for a row that is left out of the round. When an output's tree
 * is started, they become the integer pairs that histograms add up.
 */
export let gradients: usize = 0;
/** Each validation row's loss, and zero for the others (f64); or 0 if these need not be kept. */
let losses: usize = 0;

const HASHES: f64 = 4294967296.0;
const LEAST_CURVATURE = 1e-16;

export function useBoosting(
  rowLabels: usize,
  rowWeights: usize,
  rowScores: usize,
  outputCount: usize,
  rowGradients: usize,
  rowLosses: usize,
): void {
  labels = rowLabels;
  weights = rowWeights;
  scores = rowScores;
  outputs = outputCount;
  gradients = rowGradients;
  losses = rowLosses;
}

/** Leaves in the place of each gradient the probability that the model now gives to its output. */
function predictRows(classes: i32, from: usize, to: usize): void {
  const out = gradients;
  const margins = scores;
  const width = outputs;
  const step: usize = 16 * rowCount;
  if (classes <= 2)
    for (let row = from; row < to; row++) put<f64>(out, 2 * row, 1 / (1 + NativeMath.exp(-get<f64>(margins, row))));
  else
    for (let row = from; row < to; row++) {
      const own = margins + 8 * row;
      const first = out + 16 * row;
      let top = -Infinity;
      let total: f64 = 0;
      for (let k: usize = 0; k < width; k++) top = max(top, get<f64>(own, k * rowCount));
      for (let k: usize = 0; k < width; k++) {
        const share = NativeMath.exp(get<f64>(own, k * rowCount) - top);
        store<f64>(first + k * step, share);
        total += share;
      }
      for (let k: usize = 0; k < width; k++) store<f64>(first + k * step, load<f64>(first + k * step) / total);
    }
}

/** A bit for each validation row among `count` rows, at most 64. */
function validationBits(first: usize, count: usize): u64 {
  const given = weights + 8 * first;
  let bits: u64 = 0;
  for (let i: usize = 0; i < count; i += 2)
    bits |= u64(i64x2.bitmask(f64x2.lt(v128.load(given + 8 * i), f64x2.splat(0)))) << u64(i);
  return bits & (u64.MAX_VALUE >> u64(64 - count));
}

function rowLoss(classes: i32, row: usize): f64 {
  const given = get<f64>(weights, row);
  const y = get<f64>(labels, row);
  if (classes == 0) {
    const error = y - get<f64>(scores, row);
    return -(given * error * error);
  }
  const gap =
    classes > 2 ? 1 - get<f64>(gradients, 2 * (usize(i32(y)) * rowCount + row)) : y - get<f64>(gradients, 2 * row);
  return given * NativeMath.log(max(1 - abs(gap), 1e-16));
}

function validationLoss(classes: i32, from: usize, to: usize): f64 {
  let loss: f64 = 0;
  for (let first = from; first < to; first += 64)
    for (let rest = validationBits(first, min<usize>(64, to - first)); rest != 0; rest &= rest - 1) {
      const row = first + usize(ctz(rest));
      const own = inline.always(rowLoss(classes, row));
      if (losses != 0) put<f64>(losses, row, own);
      loss += own;
    }
  return loss;
}

/**
 * A row's weight in this round, twice; it is 0 if the row is held out, or its 32 random bits reach `limit`. No branch could
 * guess which rows those are.
 */
function roundWeight(given: usize, row: usize, key: u64, limit: i64): v128 {
  const weight = f64x2.pmax(f64x2.splat(0), v128.load64_splat(given + 8 * row));
  if (limit >> 32 != 0) return weight;
  return v128.and(weight, i64x2.splat((i64(inline.always(draw(key, row)) & 0xffffffff) - limit) >> 63));
}

/** Replaces a probability by its { negative gradient, hessian }, and returns their sizes. `target` is { 0 or 1, 1 }. */
function putGradient(at: usize, target: v128, weight: v128, least: v128): v128 {
  const predicted = v128.load64_splat(at);
  const gaps = f64x2.sub(target, predicted);
  const pair = f64x2.mul(weight, v128.shuffle<f64>(gaps, f64x2.pmax(f64x2.mul(predicted, gaps), least), 0, 3));
  v128.store(at, pair);
  return f64x2.abs(pair);
}

function gradientsOfNumbers(from: usize, to: usize, key: u64, limit: i64, ones: v128): v128 {
  const given = weights;
  const targets = labels;
  const predicted = scores;
  const out = gradients;
  let sizes = f64x2.splat(0);
  for (let row = from; row < to; row++) {
    const gap = f64x2.sub(v128.load64_zero(targets + 8 * row), v128.load64_zero(predicted + 8 * row));
    const pair = f64x2.mul(inline.always(roundWeight(given, row, key, limit)), v128.shuffle<f64>(gap, ones, 0, 2));
    v128.store(out + 16 * row, pair);
    sizes = f64x2.add(sizes, f64x2.abs(pair));
  }
  return sizes;
}

function gradientsOfTwoClasses(from: usize, to: usize, key: u64, limit: i64, ones: v128, least: v128): v128 {
  const given = weights;
  const targets = labels;
  const out = gradients;
  let sizes = f64x2.splat(0);
  for (let row = from; row < to; row++) {
    const target = v128.shuffle<f64>(v128.load64_zero(targets + 8 * row), ones, 0, 2);
    const weight = inline.always(roundWeight(given, row, key, limit));
    sizes = f64x2.add(sizes, inline.always(putGradient(out + 16 * row, target, weight, least)));
  }
  return sizes;
}

function gradientsOfClasses(from: usize, to: usize, key: u64, limit: i64, ones: v128, least: v128): v128 {
  const step: usize = 16 * rowCount;
  const width = i32(outputs);
  let sizes = f64x2.splat(0);
  for (let row = from; row < to; row++) {
    const label = i32(get<f64>(labels, row));
    const weight = inline.always(roundWeight(weights, row, key, limit));
    for (let k = 0, at = gradients + 16 * row; k < width; k++, at += step) {
      const target = f64x2.replace_lane(ones, 0, f64(i32(k == label)));
      sizes = f64x2.add(sizes, inline.always(putGradient(at, target, weight, least)));
    }
  }
  return sizes;
}

/** Writes the gradients of some rows, and to `sums`: Σ |gradient|, Σ hessian and the validation rows' loss. */
export function boostGradients(
  classes: i32,
  from: usize,
  to: usize,
  keyLow: u32,
  keyHigh: u32,
  share: f64,
  sums: usize,
): void {
  if (classes > 0) predictRows(classes, from, to);
  store<f64>(sums, validationLoss(classes, from, to), 16);
  const key = keyOf(keyLow, keyHigh);
  const limit = i64(ceil(share * HASHES));
  const ones = f64x2.splat(1);
  const least = f64x2.splat(LEAST_CURVATURE);
  if (classes > 2) v128.store(sums, gradientsOfClasses(from, to, key, limit, ones, least));
  else if (classes > 0) v128.store(sums, gradientsOfTwoClasses(from, to, key, limit, ones, least));
  else v128.store(sums, gradientsOfNumbers(from, to, key, limit, ones));
}

/** Carries those sums on through rows whose gradients another thread has written. */
export function continueSums(from: usize, to: usize, sums: usize): void {
  const step: usize = 16 * rowCount;
  const bytes = step * outputs;
  let sizes = v128.load(sums);
  for (let first = gradients + 16 * from, end = gradients + 16 * to; first < end; first += 16)
    for (let at = first; at - first < bytes; at += step) sizes = f64x2.add(sizes, f64x2.abs(v128.load(at)));
  v128.store(sums, sizes);
  if (losses == 0) return;
  let loss = load<f64>(sums, 16);
  for (let at = losses + 8 * from, end = losses + 8 * to; at < end; at += 8) loss += load<f64>(at);
  store<f64>(sums, loss, 16);
}

/** What a split by pure chance gains on average: the variance of the gradients, in units of their hessians. Call it before the tree is started. */
export function chanceGain(output: usize): f64 {
  const own = gradients + 16 * output * rowCount;
  let squares: f64 = 0;
  let hessians: f64 = 0;
  for (let row = 0, end = rowCount; row < end; row++) {
    squares += get<f64>(own, 2 * row) * get<f64>(own, 2 * row);
    hessians += get<f64>(own, 2 * row + 1);
  }
  return hessians > 0 ? squares / hessians : 0;
}
