import { scratch } from "./heap.ts";

// The host's exp, log and pow may differ in the last bit between machines and releases. The kernels' do not.

export function exp(x: number): number {
  return scratch().kernels.exp(x);
}

export function log(x: number): number {
  return scratch().kernels.log(x);
}

export function log1p(x: number): number {
  return scratch().kernels.log1p(x);
}

export function expm1(x: number): number {
  return scratch().kernels.expm1(x);
}

export function sin(x: number): number {
  return scratch().kernels.sin(x);
}

export function dot(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < a.length; i++) total += a[i] * b[i];
  return total;
}

/** target += factor × source */
export function addScaled(target: Float64Array, factor: number, source: ArrayLike<number>): void {
  for (let i = 0; i < target.length; i++) target[i] += factor * source[i];
}

/** Turns each run of `width` log-scores into probabilities, in place. `logTotals` gets the log of each run's total. */
export function softmaxRows(values: Float64Array, width: number, logTotals?: Float64Array): void {
  const { kernels } = scratch();
  for (let start = 0; start < values.length; start += width) {
    let top = Number.NEGATIVE_INFINITY;
    for (let j = start; j < start + width; j++) if (values[j] > top) top = values[j];
    let total = 0;
    for (let j = start; j < start + width; j++) {
      values[j] = values[j] === top ? 1 : kernels.exp(values[j] - top);
      total += values[j];
    }
    for (let j = start; j < start + width; j++) values[j] /= total;
    if (logTotals) logTotals[start / width] = top + kernels.log(total);
  }
}

/** Adds the column sums of `rows × width` values to `target`, from position `at`. */
export function addColumnSums(
  target: Float64Array,
  at: number,
  values: Float64Array,
  rows: number,
  width: number,
): void {
  for (let j = 0; j < width; j++) {
    let total = 0;
    for (let i = j; i < rows * width; i += width) total += values[i];
    target[at + j] += total;
  }
}

/** The element-wise sum, as a new array. */
export function added(a: Float64Array, b: Float64Array): Float64Array {
  const total = a.slice();
  addScaled(total, 1, b);
  return total;
}

export function difference(a: Float64Array, b: Float64Array): Float64Array {
  const gap = a.slice();
  addScaled(gap, -1, b);
  return gap;
}

/** Sums and 15-digit text leave errors of up to about this share of a value. */
export const ROUNDING = 64 * Number.EPSILON;

/** Whether two values differ by no more than arithmetic leaves behind. Whole numbers are exact while a double holds them. */
export function differByRounding(low: number, high: number): boolean {
  if (Number.isSafeInteger(low) && Number.isSafeInteger(high)) return low === high;
  return high - low <= ROUNDING * Math.max(Math.abs(low), Math.abs(high));
}
