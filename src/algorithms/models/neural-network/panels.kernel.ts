// The float32 matrix product of a net. Most of a rectified layer's outputs are 0, and so are most one-hot inputs, so the left
// factor is held as lists of its other cells. That more than makes up for vectors of only 128 bits.
//
// An entry of a list is a place (u32) and a value (f32). A list is given by its bounds: two pointers (u32).
// The right factor and the product are held in panels: all the rows of 32 columns, then all those of the next 32.
// A place is the offset in bytes of a row in a panel.
import { get, packLanes, put } from "../../../compute/kernels/lanes.kernel";

/** A row of a panel is eight vectors, which leaves the product's loop enough registers. */
export const ROW_BYTES: usize = 128;
export const ENTRY_BYTES: usize = 8;
export const BOUNDS_BYTES: usize = 8;

function mulAdd(total: v128, a: v128, b: v128): v128 {
  return f32x4.add(total, f32x4.mul(a, b));
}

/** Row r of `out` is the sum, in the order of list r, of each entry's value times the row of `panel` at its place. */
export function multiplyLists(bounds: usize, lists: usize, panel: usize, out: usize): void {
  for (let r: usize = 0; r < lists; r++) {
    const end: usize = get<u32>(bounds, 2 * r + 1);
    const to = out + r * ROW_BYTES;
    let a0 = f32x4.splat(0);
    let a1 = a0;
    let a2 = a0;
    let a3 = a0;
    let a4 = a0;
    let a5 = a0;
    let a6 = a0;
    let a7 = a0;
    for (let entry: usize = get<u32>(bounds, 2 * r); entry < end; entry += ENTRY_BYTES) {
      const row = panel + load<u32>(entry);
      const x = v128.load32_splat(entry, 4);
      a0 = mulAdd(a0, x, v128.load(row));
      a1 = mulAdd(a1, x, v128.load(row, 16));
      // Without these two stores V8 would load all eight vectors before it used one, and run out of registers.
      v128.store(to, a0);
      v128.store(to, a1, 16);
      a2 = mulAdd(a2, x, v128.load(row, 32));
      a3 = mulAdd(a3, x, v128.load(row, 48));
      a4 = mulAdd(a4, x, v128.load(row, 64));
      a5 = mulAdd(a5, x, v128.load(row, 80));
      a6 = mulAdd(a6, x, v128.load(row, 96));
      a7 = mulAdd(a7, x, v128.load(row, 112));
    }
    v128.store(to, a0);
    v128.store(to, a1, 16);
    v128.store(to, a2, 32);
    v128.store(to, a3, 48);
    v128.store(to, a4, 64);
    v128.store(to, a5, 80);
    v128.store(to, a6, 96);
    v128.store(to, a7, 112);
  }
}

/**
 * Lists the cells other than 0 in each of some rows of a matrix, whose panels are `panelBytes` apart. With `biased`, a list ends
 * with a 1 in the place after the last column. Up to four entries past the last list are overwritten.
 */
export function listNonzero(
  cells: usize,
  panels: usize,
  panelBytes: usize,
  rows: usize,
  biased: bool,
  entries: usize,
  bounds: usize,
): void {
  const zero = f32x4.splat(0);
  const fourRows = i32x4.splat(i32(4 * ROW_BYTES));
  let entry = entries;
  for (let r: usize = 0; r < rows; r++) {
    put<u32>(bounds, 2 * r, u32(entry));
    let places = i32x4(0, i32(ROW_BYTES), i32(2 * ROW_BYTES), i32(3 * ROW_BYTES));
    for (let p: usize = 0; p < panels; p++) {
      const row = cells + p * panelBytes + r * ROW_BYTES;
      for (let at = row; at < row + ROW_BYTES; at += 16) {
        const values = v128.load(at);
        const chosen = i32x4.bitmask(f32x4.ne(values, zero));
        const keptPlaces = packLanes(places, chosen);
        const keptValues = packLanes(values, chosen);
        v128.store(entry, i32x4.shuffle(keptPlaces, keptValues, 0, 4, 1, 5));
        v128.store(entry, i32x4.shuffle(keptPlaces, keptValues, 2, 6, 3, 7), 16);
        entry += ENTRY_BYTES * popcnt(chosen);
        places = i32x4.add(places, fourRows);
      }
    }
    if (biased) {
      store<u32>(entry, i32x4.extract_lane(places, 0));
      store<f32>(entry, 1, 4);
      entry += ENTRY_BYTES;
    }
    put<u32>(bounds, 2 * r + 1, u32(entry));
  }
}

/**
 * Turns the lists of some rows into a list for each of their `cols` columns that has any entry, and returns how many have.
 * `used` gets those columns (u32). `ends` is room for a word a column.
 */
export function listColumns(
  rowBounds: usize,
  rows: usize,
  cols: usize,
  ends: usize,
  entries: usize,
  bounds: usize,
  used: usize,
): usize {
  memory.fill(ends, 0, 4 * cols);
  for (let r: usize = 0; r < rows; r++) {
    const end: usize = get<u32>(rowBounds, 2 * r + 1);
    for (let entry: usize = get<u32>(rowBounds, 2 * r); entry < end; entry += ENTRY_BYTES) {
      const counter = ends + load<u32>(entry) / (ROW_BYTES / 4);
      store<u32>(counter, load<u32>(counter) + u32(ENTRY_BYTES));
    }
  }
  let lists: usize = 0;
  let next = u32(entries);
  for (let c: usize = 0; c < cols; c++) {
    const bytes = get<u32>(ends, c);
    if (bytes == 0) continue;
    put<u32>(ends, c, next);
    put<u32>(used, lists, u32(c));
    put<u32>(bounds, 2 * lists, next);
    next += bytes;
    put<u32>(bounds, 2 * lists + 1, next);
    lists++;
  }
  for (let r: usize = 0; r < rows; r++) {
    const end: usize = get<u32>(rowBounds, 2 * r + 1);
    for (let entry: usize = get<u32>(rowBounds, 2 * r); entry < end; entry += ENTRY_BYTES) {
      const counter = ends + load<u32>(entry) / (ROW_BYTES / 4);
      const to = load<u32>(counter);
      store<u32>(counter, to + u32(ENTRY_BYTES));
      store<u32>(to, u32(r * ROW_BYTES));
      store<u32>(to, load<u32>(entry, 4), 4);
    }
  }
  return lists;
}

/** Writes the first `rows` of a panel, a multiple of 32, as 32 rows of the transposed matrix, whose panels are `panelBytes` apart. */
export function transposePanel(panel: usize, rows: usize, out: usize, panelBytes: usize): void {
  for (let r: usize = 0; r < rows; r += 4) {
    const from = panel + r * ROW_BYTES;
    const to = out + (r / 32) * panelBytes + 4 * (r % 32);
    for (let c: usize = 0; c < 32; c += 4) {
      const r0 = v128.load(from + 4 * c);
      const r1 = v128.load(from + 4 * c, ROW_BYTES);
      const r2 = v128.load(from + 4 * c, 2 * ROW_BYTES);
      const r3 = v128.load(from + 4 * c, 3 * ROW_BYTES);
      const low01 = i32x4.shuffle(r0, r1, 0, 4, 1, 5);
      const low23 = i32x4.shuffle(r2, r3, 0, 4, 1, 5);
      const high01 = i32x4.shuffle(r0, r1, 2, 6, 3, 7);
      const high23 = i32x4.shuffle(r2, r3, 2, 6, 3, 7);
      const at = to + c * ROW_BYTES;
      v128.store(at, i64x2.shuffle(low01, low23, 0, 2));
      v128.store(at, i64x2.shuffle(low01, low23, 1, 3), ROW_BYTES);
      v128.store(at, i64x2.shuffle(high01, high23, 0, 2), 2 * ROW_BYTES);
      v128.store(at, i64x2.shuffle(high01, high23, 1, 3), 3 * ROW_BYTES);
    }
  }
}
