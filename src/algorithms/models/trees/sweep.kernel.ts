// Applies every split of a small tree to every row, sixteen rows to an instruction. sweep-plan.ts describes the arrays.

import { get } from "../../../compute/kernels/lanes.kernel";

const SAME_SPLITS = -1;
const TREE_BYTES: usize = 12;
const SPLIT_BYTES: usize = 8;
const MASK_BYTES: usize = 32;
/** Eight vectors of rows, whose nodes stay in registers. */
const ROWS: usize = 128;

/** Moves the rows that are at `node` to a child. `right` is -1 in the lanes that go right. */
function moved(at: v128, node: v128, toLeft: v128, right: v128): v128 {
  return i8x16.add(at, v128.and(i8x16.eq(at, node), i8x16.sub(toLeft, right)));
}

function byRank(at: v128, node: v128, toLeft: v128, ranks: v128, shift: v128, cut: v128): v128 {
  return inline.always(moved(at, node, toLeft, i8x16.gt_s(i8x16.add(ranks, shift), cut)));
}

function byMask(at: v128, node: v128, toLeft: v128, bins: v128, mask: usize): v128 {
  const place = i8x16.shr_u(bins, 3);
  // A swizzle gives 0 for a place outside its sixteen.
  const byte = v128.or(
    i8x16.swizzle(v128.load(mask), place),
    i8x16.swizzle(v128.load(mask, 16), i8x16.sub(place, i8x16.splat(16))),
  );
  const bit = i8x16.swizzle(i64x2.splat(0x8040201008040201), v128.and(bins, i8x16.splat(7)));
  return inline.always(moved(at, node, toLeft, i8x16.eq(v128.and(byte, bit), bit)));
}

/** Writes the node at which each of 128 rows stops (u8), and returns where the next tree's masks start. */
function sweepRows(splits: usize, end: usize, masks: usize, ranks: usize, columnBytes: usize, stops: usize): usize {
  let at0 = i8x16.splat(0);
  let at1 = at0;
  let at2 = at0;
  let at3 = at0;
  let at4 = at0;
  let at5 = at0;
  let at6 = at0;
  let at7 = at0;
  let mask = masks;
  for (let split = splits; split < end; split += SPLIT_BYTES) {
    const node = v128.load8_splat(split);
    const toLeft = v128.load8_splat(split, 1);
    const own = ranks + load<u32>(split, 4) * columnBytes;
    if (load<u8>(split, 2) != 0) {
      const shift = v128.load8_splat(split, 2);
      const cut = v128.load8_splat(split, 3);
      at0 = inline.always(byRank(at0, node, toLeft, v128.load(own), shift, cut));
      at1 = inline.always(byRank(at1, node, toLeft, v128.load(own, 16), shift, cut));
      at2 = inline.always(byRank(at2, node, toLeft, v128.load(own, 32), shift, cut));
      at3 = inline.always(byRank(at3, node, toLeft, v128.load(own, 48), shift, cut));
      at4 = inline.always(byRank(at4, node, toLeft, v128.load(own, 64), shift, cut));
      at5 = inline.always(byRank(at5, node, toLeft, v128.load(own, 80), shift, cut));
      at6 = inline.always(byRank(at6, node, toLeft, v128.load(own, 96), shift, cut));
      at7 = inline.always(byRank(at7, node, toLeft, v128.load(own, 112), shift, cut));
      continue;
    }
    at0 = inline.always(byMask(at0, node, toLeft, v128.load(own), mask));
    at1 = inline.always(byMask(at1, node, toLeft, v128.load(own, 16), mask));
    at2 = inline.always(byMask(at2, node, toLeft, v128.load(own, 32), mask));
    at3 = inline.always(byMask(at3, node, toLeft, v128.load(own, 48), mask));
    at4 = inline.always(byMask(at4, node, toLeft, v128.load(own, 64), mask));
    at5 = inline.always(byMask(at5, node, toLeft, v128.load(own, 80), mask));
    at6 = inline.always(byMask(at6, node, toLeft, v128.load(own, 96), mask));
    at7 = inline.always(byMask(at7, node, toLeft, v128.load(own, 112), mask));
    mask += MASK_BYTES;
  }
  v128.store(stops, at0);
  v128.store(stops, at1, 16);
  v128.store(stops, at2, 32);
  v128.store(stops, at3, 48);
  v128.store(stops, at4, 64);
  v128.store(stops, at5, 80);
  v128.store(stops, at6, 96);
  v128.store(stops, at7, 112);
  return mask;
}

function addValues(stops: usize, rows: usize, values: usize, totals: usize): void {
  for (let stop = stops, at = totals; stop < stops + rows; stop += 2, at += 16) {
    const first = v128.load64_zero(values + 8 * usize(load<u8>(stop)));
    const both = v128.load64_lane(values + 8 * usize(load<u8>(stop, 1)), first, 1);
    v128.store(at, f64x2.add(v128.load(at), both));
  }
}

/**
 * Adds the values of all the trees to the totals of some rows. A column of `ranks` (u8), an output's `totals` (f64) and `stops`
 * (work space, u8) each have room for `capacity` rows, a multiple of 128.
 */
export function sweepTrees(
  trees: usize,
  treeCount: usize,
  splits: usize,
  masks: usize,
  values: usize,
  ranks: usize,
  capacity: usize,
  rows: usize,
  stops: usize,
  totals: usize,
): void {
  let split = splits;
  let mask = masks;
  let value = values;
  for (let tree = trees; tree < trees + treeCount * TREE_BYTES; tree += TREE_BYTES) {
    if (get<i32>(tree, 0) != SAME_SPLITS) {
      const end = split + get<u32>(tree, 0) * SPLIT_BYTES;
      const ownMasks = mask;
      for (let row: usize = 0; row < rows; row += ROWS)
        mask = sweepRows(split, end, ownMasks, ranks + row, capacity, stops + row);
      split = end;
    }
    addValues(stops, rows, value, totals + 8 * get<u32>(tree, 2) * capacity);
    value += 8 * get<u32>(tree, 1);
  }
}
