// Products with a tile of compressed sparse rows: `starts` i32, `columns` i32, `values` f64.
// The dense factor is [column][lanes] f64, so that one stored cell touches one short run.
import { get, put } from "./lanes";

/** out[r][j] = Σ over the cells of row r of value × weights[column][j], for j below `lanes`. */
export function sparseDotRows(
  starts: usize,
  columns: usize,
  values: usize,
  rows: usize,
  weights: usize,
  lanes: usize,
  out: usize,
): void {
  for (let r: usize = 0; r < rows; r++) {
    const from = get<u32>(starts, r);
    const to = get<u32>(starts, r + 1);
    if (lanes == 1) {
      let total: f64 = 0;
      for (let i = from; i < to; i++) total += get<f64>(values, i) * get<f64>(weights, get<u32>(columns, i));
      put<f64>(out, r, total);
      continue;
    }
    // Eight lanes at a time; the excess of the last eight is overwritten by the next row or lands in padding.
    for (let j: usize = 0; j < lanes; j += 8) {
      let s0 = f64x2.splat(0);
      let s1 = s0;
      let s2 = s0;
      let s3 = s0;
      for (let i = from; i < to; i++) {
        const x = v128.load64_splat(values + 8 * i);
        const at = weights + 8 * (get<u32>(columns, i) * lanes + j);
        s0 = f64x2.add(s0, f64x2.mul(x, v128.load(at)));
        s1 = f64x2.add(s1, f64x2.mul(x, v128.load(at, 16)));
        s2 = f64x2.add(s2, f64x2.mul(x, v128.load(at, 32)));
        s3 = f64x2.add(s3, f64x2.mul(x, v128.load(at, 48)));
      }
      const at = out + 8 * (r * lanes + j);
      v128.store(at, s0);
      v128.store(at, s1, 16);
      v128.store(at, s2, 32);
      v128.store(at, s3, 48);
    }
  }
}

/** out[j][column] += factors[r][j] × value, for each stored cell. A zero factor costs nothing. */
export function sparseAddWeightedRows(
  starts: usize,
  columns: usize,
  values: usize,
  rows: usize,
  factors: usize,
  outputs: usize,
  out: usize,
  stride: usize,
): void {
  for (let r: usize = 0; r < rows; r++) {
    const from = get<u32>(starts, r);
    const to = get<u32>(starts, r + 1);
    for (let j: usize = 0; j < outputs; j++) {
      const factor = get<f64>(factors, r * outputs + j);
      if (factor == 0) continue;
      const totals = out + 8 * j * stride;
      for (let i = from; i < to; i++) {
        const at = totals + 8 * get<u32>(columns, i);
        store<f64>(at, load<f64>(at) + factor * get<f64>(values, i));
      }
    }
  }
}

/** Adds each row's outer product with itself to the lower triangle of `out`. */
export function sparseAddGram(
  starts: usize,
  columns: usize,
  values: usize,
  rows: usize,
  out: usize,
  stride: usize,
): void {
  for (let r: usize = 0; r < rows; r++) {
    const from = get<u32>(starts, r);
    for (let i = from; i < get<u32>(starts, r + 1); i++) {
      const factor = get<f64>(values, i);
      const totals = out + 8 * get<u32>(columns, i) * stride;
      for (let j = from; j <= i; j++) {
        const at = totals + 8 * get<u32>(columns, j);
        store<f64>(at, load<f64>(at) + factor * get<f64>(values, j));
      }
    }
  }
}
