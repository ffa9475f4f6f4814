// Splits whole lines of delimited text into cells. It takes the plain forms only, and gives up on the rest (line
// breaks or quotes inside quotes, ragged rows), which csv-parse then reads. The text must end in a line feed.
//
// A cell is a number, or NaN if it is empty or a word. Distinct words are listed as (offset, length) pairs of u32,
// and `wordAt` holds each cell's word number from 1, or 0.

import { get, put } from "../../../compute/kernels/lanes.kernel";
import { numberEnd, readShortNumber, readShortNumbers } from "../decimals/decimals.kernel";

const SLOTS: u32 = 1 << 16;
const QUOTE: u32 = 34;
const MIXER: u64 = (u64(0x9e3779b9) << 32) | 0x7f4a7c15;

let origin: usize = 0;
let slots: usize = 0;
let words: usize = 0;
let wordCount: u32 = 0;
let lineCount: u32 = 0;

export function csvWordCount(): u32 {
  return wordCount;
}

export function csvLineCount(): u32 {
  return lineCount;
}

function isLineEnd(byte: u32): bool {
  return byte == 10 || byte == 13;
}

function isBlank(byte: u32, delimiter: u32): bool {
  return (byte == 32 || byte == 9) && byte != delimiter;
}

/** Digits with a leading zero, or too many for a double, may be a code. They are left as a word. So is NaN. */
function isPlainNumber(start: usize, value: f64): bool {
  return (load<u16>(start) & 0xf0ff) != 0x3030 && abs(value) < 9007199254740992.0;
}

/** The first `length` bytes at a place, which are up to 8. */
function firstBytes(at: usize, length: usize): u64 {
  return load<u64>(at) << (64 - 8 * length);
}

function sameBytes(a: usize, b: usize, length: usize): bool {
  let i: usize = 0;
  for (; i + 8 < length; i += 8) if (load<u64>(a + i) != load<u64>(b + i)) return false;
  return firstBytes(a + i, length - i) == firstBytes(b + i, length - i);
}

function hashOf(start: usize, length: usize): u32 {
  let hash = u64(length);
  let i: usize = 0;
  for (; i + 8 < length; i += 8) hash = rotl((hash ^ load<u64>(start + i)) * MIXER, 29);
  hash ^= firstBytes(start + i, length - i);
  return u32(((hash ^ (hash >> 32)) * MIXER) >> 40);
}

/** The first place from `start` on that holds `stop`, a quote or a line's end. */
function endOfCell(start: usize, stop: u32): usize {
  let at = start;
  while (true) {
    const bytes = v128.load(at);
    const marks = v128.or(i8x16.eq(bytes, i8x16.splat(i8(stop))), i8x16.eq(bytes, i8x16.splat(i8(QUOTE))));
    const ends = v128.or(i8x16.eq(bytes, i8x16.splat(10)), i8x16.eq(bytes, i8x16.splat(13)));
    const found = i8x16.bitmask(v128.or(marks, ends));
    if (found != 0) return at + ctz(found);
    at += 16;
  }
}

/** The number of a word. Once the hash table is half full, new words are listed without being remembered. */
function intern(start: usize, length: usize): u32 {
  let slot = hashOf(start, length) & (SLOTS - 1);
  for (let word = get<u32>(slots, slot); word != 0; word = get<u32>(slots, slot)) {
    const known = words + 8 * (word - 1);
    if (load<u32>(known, 4) == length && sameBytes(origin + load<u32>(known), start, length)) return word;
    slot = (slot + 1) & (SLOTS - 1);
  }
  put<u32>(words, 2 * wordCount, start - origin);
  put<u32>(words, 2 * wordCount + 1, length);
  if (++wordCount < SLOTS / 2) put<u32>(slots, slot, wordCount);
  return wordCount;
}

/**
 * Returns the number of rows, or -1 to give up. `lines` gets each row's line, from 0. `table` is 256 KiB of work space.
 * `verbatim` has a byte for each column; where it is set, numbers are words too, which keeps their spelling.
 * With `keepsEmptyRows`, a line of delimiters alone is a row, and so is a blank line where there is one column.
 */
export function splitCsv(
  text: usize,
  length: usize,
  delimiter: u32,
  point: u32,
  cols: usize,
  cells: usize,
  wordAt: usize,
  wordList: usize,
  lines: usize,
  table: usize,
  verbatim: usize,
  keepsEmptyRows: bool,
): i32 {
  origin = text;
  slots = table;
  words = wordList;
  wordCount = 0;
  lineCount = 0;
  let rows: usize = 0;
  // `wordAt` is zeroed only as far as words reach, since most numeric files have none.
  let cleared: usize = 0;
  // Whether the delimiter cannot be part of a number.
  const isMark = delimiter - 48 > 9 && (delimiter | 32) != 101;
  for (let at = text; at < text + length; lineCount++) {
    const row = cells + 8 * rows * cols;
    let col: usize = 0;
    let filled = false;
    let byte: u32 = 0;
    do {
      while (load<u8>(at) == 32 && delimiter != 32) at++;
      // The common case first: a number straight up to its delimiter.
      const digit = u32(load<u8>(at)) - 48;
      // A sign comes and goes by chance, so it must not be the first thing that is branched on.
      const single = u32(load<u8>(at, 1)) == delimiter && digit < 10;
      const tried = load<u8>(verbatim + col) == 0 && i32(digit) < 10;
      let value = single ? f64(i32(digit)) : tried ? inline.always(readShortNumber(at, point)) : NaN;
      const after = single ? at + 1 : numberEnd;
      byte = load<u8>(after);
      if (tried && (single || isPlainNumber(at, value)) && (byte == delimiter || isLineEnd(byte))) {
        if (col >= cols) return -1;
        filled = true;
        at = after;
        if (!single && byte == delimiter && isMark) {
          // A loop that calls nothing keeps its values in registers, so the numbers that follow are left to one.
          put<f64>(row, col++, value);
          col += readShortNumbers(at, delimiter, point, cols - col, verbatim + col, row + 8 * col);
          at = numberEnd + 1;
          continue;
        }
      } else {
        while (isBlank(load<u8>(at), delimiter)) at++;
        const quoted = u32(load<u8>(at)) == QUOTE;
        if (quoted) at++;
        let start = at;
        at = endOfCell(at, quoted ? QUOTE : delimiter);
        byte = load<u8>(at);
        let end = at;
        if (quoted) {
          if (byte != QUOTE) return -1;
          for (byte = load<u8>(++at); isBlank(byte, delimiter); byte = load<u8>(at)) at++;
        }
        if (byte != delimiter && !isLineEnd(byte)) return -1;
        while (start < end && isBlank(load<u8>(start), 0)) start++;
        while (end > start && isBlank(load<u8>(end - 1), 0)) end--;
        value = NaN;
        if (end > start) {
          if (col >= cols) return -1;
          filled = true;
          value = load<u8>(start) > 57 || load<u8>(verbatim + col) != 0 ? NaN : readShortNumber(start, point);
          if (!isPlainNumber(start, value) || numberEnd != end) {
            value = NaN;
            if (wordCount == 0) memory.fill(slots, 0, 4 * SLOTS);
            const reach = (rows + 1) * cols;
            if (cleared < reach) memory.fill(wordAt + 4 * cleared, 0, 4 * (reach - cleared));
            cleared = reach;
            put<u32>(wordAt, rows * cols + col, intern(start, end - start));
          }
        } else if (delimiter == 32 && !quoted) {
          // A run of spaces is one delimiter.
          at++;
          continue;
        }
      }
      // Empty cells past the last column are not counted, so `col` stays inside `verbatim`.
      if (col < cols) put<f64>(row, col++, value);
      at++;
    } while (byte == delimiter);
    if (byte == 13 && load<u8>(at) == 10) at++;
    if (!filled && !(keepsEmptyRows && (col > 1 || cols == 1))) continue;
    if (col < cols) return -1;
    put<u32>(lines, rows++, lineCount);
  }
  if (wordCount > 0) memory.fill(wordAt + 4 * cleared, 0, 4 * (rows * cols - cleared));
  return i32(rows);
}

/** Copies doubles to bytes and returns true if all are whole numbers from 0 to 255. It stops at the first that is not. */
export function narrowToBytes(cells: usize, count: usize, out: usize): bool {
  for (let i: usize = 0; i < count; i++) {
    const value = get<f64>(cells, i);
    const byte = i32(reinterpret<i64>(value + 6755399441055744)) & 255;
    if (f64(byte) != value) return false;
    store<u8>(out + i, byte);
  }
  return true;
}
