// What a net does to each row besides multiplying: its inputs' scales, its activations, and its loss.
import { get, put } from "../../../compute/kernels/lanes.kernel";
import { ENTRY_BYTES, ROW_BYTES } from "./panels.kernel";

const CACHE_LINE: usize = 64;

/** Reads a word of each cache line of some lists, so that their misses overlap. The result serves only to keep the reads. */
function fetchRows(allBounds: usize, picks: usize, rows: usize): u32 {
  let seen: u32 = 0;
  for (let r: usize = 0; r < rows; r++) seen |= get<u32>(allBounds, 2 * get<u32>(picks, r));
  for (let r: usize = 0; r < rows; r++) {
    const row: usize = get<u32>(picks, r);
    const end: usize = get<u32>(allBounds, 2 * row + 1);
    for (let at: usize = get<u32>(allBounds, 2 * row); at < end; at += CACHE_LINE) seen |= load<u32>(at);
  }
  return seen;
}

/** Copies the lists of the rows `picks` (u32), with each value times the scale (f32) of its input. */
export function gatherScaled(
  allBounds: usize,
  picks: usize,
  rows: usize,
  scales: usize,
  entries: usize,
  bounds: usize,
): void {
  if (rows > 0) store<u32>(entries, fetchRows(allBounds, picks, rows));
  let to = entries;
  for (let r: usize = 0; r < rows; r++) {
    const row: usize = get<u32>(picks, r);
    const end: usize = get<u32>(allBounds, 2 * row + 1);
    put<u32>(bounds, 2 * r, u32(to));
    for (let entry: usize = get<u32>(allBounds, 2 * row); entry < end; entry += ENTRY_BYTES) {
      const place = load<u32>(entry);
      store<u32>(to, place);
      store<f32>(to, load<f32>(entry, 4) * get<f32>(scales, place / ROW_BYTES), 4);
      to += ENTRY_BYTES;
    }
    put<u32>(bounds, 2 * r + 1, u32(to));
  }
}

/** Sets the negative cells of some rows of a panel to 0. */
export function rectify(cells: usize, rows: usize): void {
  const zero = f32x4.splat(0);
  for (let at = cells; at < cells + rows * ROW_BYTES; at += 16) v128.store(at, f32x4.pmax(zero, v128.load(at)));
}

/** Sets a `share` of the cells to 0, and raises the others to keep the mean. `seed` plus a cell's number decides which. */
export function dropOut(cells: usize, rows: usize, share: f64, seed: i32): void {
  const raise = f32x4.splat(f32(1 / (1 - share)));
  const limit = i32x4.splat(i32(share * 2147483648.0));
  const first = i32x4.splat(0x7feb352d);
  const second = i32x4.splat(0x046ca68b);
  const four = i32x4.splat(4);
  let numbers = i32x4.add(i32x4.splat(seed), i32x4(0, 1, 2, 3));
  for (let at = cells; at < cells + rows * ROW_BYTES; at += 16) {
    let hash = i32x4.mul(numbers, first);
    hash = i32x4.mul(v128.xor(hash, i32x4.shr_u(hash, 15)), second);
    const kept = i32x4.gt_s(i32x4.shr_u(hash, 1), limit);
    v128.store(at, v128.and(kept, f32x4.mul(raise, v128.load(at))));
    numbers = i32x4.add(numbers, four);
  }
}

/** Takes slopes back through `rectify` and `dropOut`, which left `outputs`. */
export function passBack(slopes: usize, outputs: usize, rows: usize, share: f64): void {
  const raise = f32x4.splat(f32(1 / (1 - share)));
  const zero = f32x4.splat(0);
  for (let at: usize = 0; at < rows * ROW_BYTES; at += 16) {
    const active = f32x4.gt(v128.load(outputs + at), zero);
    v128.store(slopes + at, v128.and(active, f32x4.mul(raise, v128.load(slopes + at))));
  }
}

/** A smaller slope is left out. It would change nothing, and its products could be subnormal numbers, which are slow. */
const LEAST_SLOPE: f64 = 1e-12;

function putSlope(at: usize, slope: f64): void {
  store<f32>(at, abs(slope) < LEAST_SLOPE ? 0 : f32(slope));
}

function offsetOf(output: usize, panelBytes: usize): usize {
  return (output / 32) * panelBytes + 4 * (output % 32);
}

function softmaxLoss(row: usize, slopes: usize, panelBytes: usize, classes: usize, label: usize, factor: f64): f64 {
  let top: f64 = -Infinity;
  for (let k: usize = 0; k < classes; k++) top = max(top, f64(load<f32>(row + offsetOf(k, panelBytes))));
  let total: f64 = 0;
  for (let k: usize = 0; k < classes; k++) {
    const offset = offsetOf(k, panelBytes);
    const odds = NativeMathf.exp(f32(max<f64>(-60, f64(load<f32>(row + offset)) - top)));
    store<f32>(slopes + offset, odds);
    total += odds;
  }
  for (let k: usize = 0; k < classes; k++) {
    const at = slopes + offsetOf(k, panelBytes);
    putSlope(at, factor * (load<f32>(at) / total - f64(k == label)));
  }
  return top + NativeMath.log(total) - load<f32>(row + offsetOf(label, panelBytes));
}

/**
 * For the rows `picks` (u32): writes each one's weighted loss (f64), and its slopes times `factor`. The loss is half the
 * squared error if there are no classes, and else the log loss; two classes have one output.
 */
export function netLosses(
  outputs: usize,
  slopes: usize,
  panelBytes: usize,
  picks: usize,
  rows: usize,
  labels: usize,
  weights: usize,
  classes: usize,
  factor: f64,
  losses: usize,
): void {
  for (let r: usize = 0; r < rows; r++) {
    const label = get<f64>(labels, get<u32>(picks, r));
    const weight = get<f64>(weights, get<u32>(picks, r));
    const row = outputs + r * ROW_BYTES;
    const own = slopes + r * ROW_BYTES;
    const output: f64 = load<f32>(row);
    let loss: f64;
    if (classes == 0) {
      putSlope(own, factor * weight * (output - label));
      loss = 0.5 * (output - label) * (output - label);
    } else if (classes == 2) {
      const odds = NativeMath.exp(-abs(output));
      putSlope(own, factor * weight * ((output > 0 ? 1 : odds) / (1 + odds) - label));
      loss = max(output, 0) - label * output + NativeMath.log1p(odds);
    } else loss = softmaxLoss(row, own, panelBytes, classes, usize(label), factor * weight);
    put<f64>(losses, r, weight * loss);
  }
}
