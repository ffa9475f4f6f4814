// AdamW (Loshchilov and Hutter, 2019). The weights of an input that no row of a batch has are left as they are.
import { get, put } from "../../../compute/kernels/lanes.kernel";
import { ROW_BYTES } from "./panels.kernel";

/** What the running means of the gradient and of its square keep at each step. The second is RealMLP's. */
const FIRST_DECAY: f64 = 0.9;
const SECOND_DECAY: f64 = 0.95;
/** Added to each gradient's square, so that a gradient of next to nothing takes next to no step. */
const FLOOR: f64 = 1e-16;
/** Added to each gradient. Where that is always 0, the means would else fade into subnormal numbers, which are slow. */
const TINY: f32 = 1e-18;
/** No scale may go further than this from 1, in its logarithm. */
const MOST_LOG_SCALE: f64 = 6;

/** Row k of `gradients` is that of the panel's row `used[k]`. `moments` has two rows for each of the panel's. */
export function adamStep(
  panel: usize,
  moments: usize,
  gradients: usize,
  used: usize,
  rows: usize,
  stepSize: f32,
  shrink: f32,
): void {
  const firstShare = f32x4.splat(f32(1 - FIRST_DECAY));
  const secondShare = f32x4.splat(f32(1 - SECOND_DECAY));
  const floor = f32x4.splat(f32(FLOOR));
  const tiny = f32x4.splat(TINY);
  const step = f32x4.splat(stepSize);
  const kept = f32x4.splat(shrink);
  for (let k: usize = 0; k < rows; k++) {
    const weights = panel + get<u32>(used, k) * ROW_BYTES;
    const means = moments + get<u32>(used, k) * 2 * ROW_BYTES;
    for (let at: usize = 0; at < ROW_BYTES; at += 16) {
      const gradient = f32x4.add(v128.load(gradients + k * ROW_BYTES + at), tiny);
      const square = f32x4.add(f32x4.mul(gradient, gradient), floor);
      let first = v128.load(means + at);
      let second = v128.load(means + at, ROW_BYTES);
      first = f32x4.add(first, f32x4.mul(firstShare, f32x4.sub(gradient, first)));
      second = f32x4.add(second, f32x4.mul(secondShare, f32x4.sub(square, second)));
      v128.store(means + at, first);
      v128.store(means + at, second, ROW_BYTES);
      const change = f32x4.div(f32x4.mul(step, first), f32x4.sqrt(second));
      v128.store(weights + at, f32x4.sub(f32x4.mul(kept, v128.load(weights + at)), change));
    }
  }
}

/**
 * Adds a panel's part of the gradient of each column's log scale to `sums` (f64). Scaling an input is the same as scaling its
 * weights, so that is their dot product with their gradient. `columns` (u32) has the column of each input.
 */
export function addScaleGradients(
  panel: usize,
  gradients: usize,
  used: usize,
  rows: usize,
  columns: usize,
  sums: usize,
): void {
  for (let k: usize = 0; k < rows; k++) {
    const input: usize = get<u32>(used, k);
    let dot = f32x4.splat(0);
    for (let at: usize = 0; at < ROW_BYTES; at += 16)
      dot = f32x4.add(
        dot,
        f32x4.mul(v128.load(panel + input * ROW_BYTES + at), v128.load(gradients + k * ROW_BYTES + at)),
      );
    dot = f32x4.add(dot, i64x2.shuffle(dot, dot, 1, 0));
    const column: usize = get<u32>(columns, input);
    put<f64>(sums, column, get<f64>(sums, column) + f32x4.extract_lane(dot, 0) + f32x4.extract_lane(dot, 1));
  }
}

/**
 * A step for the scale of each of `cols` columns. `sums` has their gradients from each of `panels`, `stride` doubles apart, and is
 * cleared. `state` has four doubles a column: the two means, the logarithm and the scale.
 */
export function scaleStep(sums: usize, panels: usize, stride: usize, cols: usize, state: usize, stepSize: f64): void {
  for (let c: usize = 0; c < cols; c++) {
    let gradient: f64 = 0;
    for (let p: usize = 0; p < panels; p++) {
      gradient += get<f64>(sums, p * stride + c);
      put<f64>(sums, p * stride + c, 0);
    }
    if (gradient == 0) continue;
    const first = FIRST_DECAY * get<f64>(state, 4 * c) + (1 - FIRST_DECAY) * gradient;
    const second = SECOND_DECAY * get<f64>(state, 4 * c + 1) + (1 - SECOND_DECAY) * (gradient * gradient + FLOOR);
    const moved = get<f64>(state, 4 * c + 2) - (stepSize * first) / sqrt(second);
    const logarithm = max(-MOST_LOG_SCALE, min(MOST_LOG_SCALE, moved));
    put<f64>(state, 4 * c, first);
    put<f64>(state, 4 * c + 1, second);
    put<f64>(state, 4 * c + 2, logarithm);
    put<f64>(state, 4 * c + 3, NativeMath.exp(logarithm));
  }
}

/** Gives each input the scale (f32) of its column. */
export function spreadScales(state: usize, columns: usize, inputs: usize, scales: usize): void {
  for (let i: usize = 0; i < inputs; i++) put<f32>(scales, i, f32(get<f64>(state, 4 * get<u32>(columns, i) + 3)));
}
