// Spreads stored rows into one-hot columns; ../indicators.ts describes the three arrays.

import { get } from "./lanes.kernel";

/** From rows of `width` doubles to rows of all the columns. */
export function spreadRows(
  stored: usize,
  rows: usize,
  width: usize,
  starts: usize,
  tables: usize,
  places: usize,
  out: usize,
): void {
  const rowBytes = 8 * get<u32>(starts, width);
  memory.fill(out, 0, rows * rowBytes);
  for (let c: usize = 0; c < width; c++) {
    const first = get<u32>(tables, c);
    const end = get<u32>(tables, c + 1);
    const own = 8 * get<u32>(starts, c);
    for (let from = stored + 8 * c, row = out; row < out + rows * rowBytes; from += 8 * width, row += rowBytes) {
      const cell = load<f64>(from);
      if (first == end) {
        store<f64>(row + own, cell);
        continue;
      }
      const place = get<i32>(places, cell != cell ? end - 1 : first + min(u32(cell), end - 2 - first));
      if (place >= 0) store<f64>(row + 8 * place, 1);
    }
  }
}
