// What loading wants to know of a tile of stored rows, which are not padded.

import { get, put } from "../../compute/kernels/lanes.kernel";

/** A 64-bit hash of each of `rows` rows of `rowBytes`. Two chains of multiplications overlap. */
export function hashRows(tile: usize, rowBytes: usize, rows: usize, out: usize): void {
  const odd: u64 = (u64(0x9e3779b9) << 32) | 0x7f4a7c15;
  const whole = rowBytes & ~15;
  const inRow = i8x16.lt_u(
    i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15),
    i8x16.splat(i8(rowBytes - whole)),
  );
  for (let r: usize = 0; r < rows; r++) {
    const row = tile + r * rowBytes;
    let a: u64 = 1;
    let b: u64 = 2;
    for (let at = row; at < row + whole; at += 16) {
      a = (a ^ load<u64>(at)) * odd;
      b = (b ^ load<u64>(at, 8)) * odd;
      a ^= a >> 32;
      b ^= b >> 32;
    }
    a = (a ^ (load<u64>(row + whole) & i64x2.extract_lane(inRow, 0))) * odd;
    b = (b ^ (load<u64>(row + whole, 8) & i64x2.extract_lane(inRow, 1))) * odd;
    put<u64>(out, r, (a ^ (a >> 32)) * odd + rotl<u64>(b ^ (b >> 32), 23));
  }
}

function twoCells<Cell>(at: usize): v128 {
  return sizeof<Cell>() == 8 ? v128.load(at) : f64x2.promote_low_f32x4(v128.load64_zero(at));
}

/** Returns whether any cell may be missing. */
function widenRanges<Cell>(tile: usize, cols: usize, rows: usize, least: usize, most: usize, missing: usize): bool {
  const rowBytes = cols * sizeof<Cell>();
  let anyMissing = false;
  for (let c: usize = 0; c < cols; c += 2) {
    let low = v128.load(least + 8 * c);
    let high = v128.load(most + 8 * c);
    let gaps = i64x2.splat(0);
    for (let at = tile + c * sizeof<Cell>(), end = at + rows * rowBytes; at < end; at += rowBytes) {
      const cells = inline.always(twoCells<Cell>(at));
      low = f64x2.pmin(low, cells);
      high = f64x2.pmax(high, cells);
      gaps = v128.or(gaps, f64x2.ne(cells, cells));
    }
    v128.store(least + 8 * c, low);
    v128.store(most + 8 * c, high);
    v128.store(missing + 8 * c, v128.or(v128.load(missing + 8 * c), gaps));
    if (v128.any_true(gaps)) anyMissing = true;
  }
  return anyMissing;
}

/** Makes every NaN the same, since its spare bits differ between processors. Fingerprints depend on these very bits. */
export function steadyGaps(cells: usize, count: usize, cellBytes: usize): void {
  const word: u32 = 0x7ff80000;
  for (let i: usize = 0; i < count; i++)
    if (cellBytes == 4) put<u32>(cells, i, isNaN(get<f32>(cells, i)) ? word : get<u32>(cells, i));
    else put<u64>(cells, i, isNaN(get<f64>(cells, i)) ? (u64(word) << 32) | word : get<u64>(cells, i));
}

/**
 * Takes a tile of floats into each column's least and greatest value (f64) and its mark of a missing cell (u64), and steadies its
 * gaps. Those three arrays have room for an even number of columns.
 */
export function scanFloats(
  tile: usize,
  cellBytes: usize,
  cols: usize,
  rows: usize,
  least: usize,
  most: usize,
  missing: usize,
): void {
  const anyMissing =
    cellBytes == 8
      ? widenRanges<f64>(tile, cols, rows, least, most, missing)
      : widenRanges<f32>(tile, cols, rows, least, most, missing);
  if (anyMissing) steadyGaps(tile, rows * cols, cellBytes);
}
