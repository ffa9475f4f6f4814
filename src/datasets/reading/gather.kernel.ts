// From a batch's doubles to the cells that are stored.

import { get, put } from "../../compute/kernels/lanes.kernel";

/** Copies `length` doubles of each row that `picks` (u32) lists; the first of those is at `from`. Rows are `fromCols` and `toCols` long. */
export function pickCells(
  from: usize,
  fromCols: usize,
  picks: usize,
  rows: usize,
  length: usize,
  to: usize,
  toCols: usize,
): void {
  for (let r: usize = 0; r < rows; r++) {
    const source = from + 8 * (get<u32>(picks, r) - get<u32>(picks, 0)) * fromCols;
    const target = to + 8 * r * toCols;
    for (let at: usize = 0; at < 8 * (length & ~1); at += 16) v128.store(target + at, v128.load(source + at));
    put<u64>(target, length - 1, get<u64>(source, length - 1));
  }
}

/** 0 if bytes hold every one of these doubles, 1 if single precision does, and else 2. */
export function narrowestCells(cells: usize, count: usize): i32 {
  let i: usize = 0;
  while (i < count && f64(i32(get<f64>(cells, i)) & 255) == get<f64>(cells, i)) i++;
  if (i == count) return 0;
  for (; i < count; i++) {
    const value = get<f64>(cells, i);
    if (abs(f64(f32(value)) - value) > 0) return 2;
  }
  return 1;
}

/** To single precision, or to bytes. */
export function narrowCells(cells: usize, count: usize, out: usize, cellBytes: usize): void {
  if (cellBytes == 4) for (let i: usize = 0; i < count; i++) put<f32>(out, i, f32(get<f64>(cells, i)));
  else for (let i: usize = 0; i < count; i++) put<u8>(out, i, u8(i32(get<f64>(cells, i))));
}
