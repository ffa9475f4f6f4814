/** Writes a column of doubles into rows of `cols`, with 0 for -0. Returns whether any is infinite. */
export function interleaveColumn(values: usize, rows: usize, out: usize, cols: usize): bool {
  let infinite = 0;
  for (let at = values, to = out; at < values + 8 * rows; at += 8, to += 8 * cols) {
    const value = load<f64>(at);
    store<f64>(to, value + 0);
    infinite |= i32(load<u64>(at) << 1 == 0xffe0000000000000);
  }
  return infinite != 0;
}
