// A radix sort of doubles, lowest digit first.

import { get, put } from "./lanes.kernel";

const DIGIT_BITS: u64 = 11;
const DIGITS: usize = 6;
const BUCKETS: usize = 2048;
const SIGN: u64 = u64(1) << 63;

/** An integer that is ordered as the double is. NaN comes last, whatever its sign. */
function keyOf(bits: u64): u64 {
  const isNan = bits << 1 > 0xffe0000000000000;
  return select<u64>(bits | SIGN, bits ^ (u64(i64(bits) >> 63) | SIGN), isNan);
}

function bitsOf(key: u64): u64 {
  return key ^ (u64(i64(~key) >> 63) | SIGN);
}

function bucketOf(key: u64, digit: usize): usize {
  return usize(key >> (DIGIT_BITS * u64(digit))) & (BUCKETS - 1);
}

function tally(counts: usize, key: u64, digit: usize): void {
  const at = counts + 4 * (digit * BUCKETS + inline.always(bucketOf(key, digit)));
  store<u32>(at, load<u32>(at) + 1);
}

function deal(keys: usize, rows: usize, count: usize, digit: usize, starts: usize, toKeys: usize, toRows: usize): void {
  for (let bucket: usize = 0, total: u32 = 0; bucket < BUCKETS; bucket++) {
    const size = get<u32>(starts, bucket);
    put<u32>(starts, bucket, total);
    total += size;
  }
  for (let i: usize = 0; i < count; i++) {
    const key = get<u64>(keys, i);
    const bucket = inline.always(bucketOf(key, digit));
    const place = get<u32>(starts, bucket);
    put<u32>(starts, bucket, place + 1);
    put<u64>(toKeys, place, key);
    if (rows != 0) put<u32>(toRows, place, get<u32>(rows, i));
  }
}

/**
 * Sorts at least one double in place. Unless `rows` is 0, it gets the place that each had (u32). Each has a spare array of its size,
 * and `counts` is 48 KiB of zeros.
 */
export function sortDoubles(
  values: usize,
  rows: usize,
  count: usize,
  spare: usize,
  spareRows: usize,
  counts: usize,
): void {
  for (let i: usize = 0; i < count; i++) {
    const key = inline.always(keyOf(get<u64>(values, i)));
    put<u64>(values, i, key);
    if (rows != 0) put<u32>(rows, i, i);
    for (let digit: usize = 0; digit < DIGITS; digit++) inline.always(tally(counts, key, digit));
  }
  let inSpare = false;
  for (let digit: usize = 0; digit < DIGITS; digit++) {
    const starts = counts + 4 * digit * BUCKETS;
    // Whole numbers, and those of single precision, share their low digits.
    if (get<u32>(starts, bucketOf(load<u64>(values), digit)) == count) continue;
    if (inSpare) deal(spare, spareRows, count, digit, starts, values, rows);
    else deal(values, rows, count, digit, starts, spare, spareRows);
    inSpare = !inSpare;
  }
  for (let i: usize = 0, keys = inSpare ? spare : values; i < count; i++)
    put<u64>(values, i, bitsOf(get<u64>(keys, i)));
  if (inSpare && rows != 0) memory.copy(rows, spareRows, 4 * count);
}
