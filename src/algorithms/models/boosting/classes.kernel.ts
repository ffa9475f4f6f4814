// Trees that several classes share. One is grown on a signed sum of their gradients (Iosipoi and Vakhrushev, 2022), and then
// each leaf takes a Newton step for each of them. `classes` is a list of u32.

import { get } from "../../../compute/kernels/lanes.kernel";
import { rowCount } from "../trees/histograms.kernel";
import { addValue, setLeafRows } from "../trees/tree-nodes.kernel";
import { gradients, scores } from "./gradients.kernel";
import { addToRows, rangeOf, rows, rowsInRound } from "./stripes.kernel";

/** Writes the sum of the classes' pairs as those of `output`. Every other gradient is negated, so that the tree sets them apart. */
export function sumGradients(classes: usize, count: usize, output: usize): void {
  const bytes: usize = 16 * rowCount;
  const out = gradients + output * bytes;
  memory.fill(out, 0, bytes);
  for (let i: usize = 0; i < count; i++) {
    const own = gradients + get<u32>(classes, i) * bytes;
    const signs = f64x2(i & 1 ? -1 : 1, 1);
    for (let at: usize = 0; at < bytes; at += 16)
      v128.store(out + at, f64x2.add(v128.load(out + at), f64x2.mul(signs, v128.load(own + at))));
  }
}

/** Stripe follows stripe, so the rows are added in ascending order however many stripes there are. */
function sumOverLeaf(pairs: usize, node: usize, stripes: usize): v128 {
  let total = f64x2.splat(0);
  for (let stripe: usize = 0; stripe < stripes; stripe++) {
    const range = rangeOf(stripe, node);
    for (let at = rows + 4 * get<u32>(range, 0), end = rows + 4 * get<u32>(range, 1); at < end; at += 4)
      total = f64x2.add(total, v128.load(pairs + 16 * load<u32>(at)));
  }
  return total;
}

/** Gives a leaf a value for each class, and moves its rows' scores. The values are float32s, which halves a saved model. */
export function closeSharedLeaf(
  node: i32,
  stripes: usize,
  classes: usize,
  count: usize,
  stepSize: f64,
  penalty: f64,
): void {
  setLeafRows(node, f64(rowsInRound(node)));
  for (let i: usize = 0; i < count; i++) {
    const output: usize = get<u32>(classes, i);
    const total = sumOverLeaf(gradients + 16 * output * rowCount, node, stripes);
    const curvature = f64x2.extract_lane(total, 1) + penalty;
    const value: f64 = curvature > 0 ? f32((stepSize * f64x2.extract_lane(total, 0)) / curvature) : 0;
    addValue(node, i32(output), value);
    for (let stripe: usize = 0; stripe < stripes; stripe++)
      addToRows(scores + 8 * output * rowCount, rangeOf(stripe, node), value);
  }
}
