/** Tells sentences and names from categories, and stores them. */

import type { Matrix } from "../../compute/matrix.ts";
import { shared } from "../../compute/shared.ts";
import { host } from "../../support/host.ts";
import type { Texts } from "../table.ts";
import type { TypedColumn } from "./typed-column.ts";

/** Words that hold a letter. In scripts with no spaces, two characters count as one word. */
export function wordCount(text: string, most = Number.POSITIVE_INFINITY): number {
  let words = 0;
  let counted = false;
  for (let i = 0; i < text.length && words < most; i++) {
    const code = text.charCodeAt(i);
    const lower = code | 32;
    if (code <= 32) counted = false;
    else if (code >= 0xe00 && isUnspaced(code)) words += 0.5;
    else if (!counted && ((lower >= 97 && lower <= 122) || code >= 0xc0)) {
      counted = true;
      words++;
    }
  }
  return words;
}

/** Thai, Lao, Myanmar, Khmer, kana and Han. */
export function isUnspaced(code: number): boolean {
  return (
    (code >= 0xe00 && code <= 0xeff) ||
    (code >= 0x1000 && code <= 0x109f) ||
    (code >= 0x1780 && code <= 0x17ff) ||
    (code >= 0x3040 && code <= 0x30ff) ||
    (code >= 0x3400 && code <= 0x9fff) ||
    (code >= 0xf900 && code <= 0xfaff) ||
    (code >= 0xff66 && code <= 0xff9f) ||
    (code >= 0x20000 && code <= 0x3ffff)
  );
}

/** The codes that occur in a column, in the order of the rows. */
function codesIn({ segments, cols }: Matrix, column: number, codeCount: number): { codes: number[]; filled: number } {
  const seen = new Uint8Array(codeCount);
  const codes: number[] = [];
  let filled = 0;
  for (const { cells } of segments)
    for (let i = column; i < cells.length; i += cols) {
      if (!(cells[i] >= 0)) continue;
      filled++;
      if (seen[cells[i]] === 0) codes.push(cells[i]);
      seen[cells[i]] = 1;
    }
  return { codes, filled };
}

const FEWEST_TEXTS = 10;
/** No encoder gives each of so many categories a place of its own. */
const TOO_MANY_CATEGORIES = 256;

/** Values of two or more words that hardly repeat, or longer ones of which there are too many to be categories. */
export function holdsSentences(
  { levels, codes: met, categorical }: TypedColumn,
  matrix: Matrix,
  column: number,
): boolean {
  if (!levels || !met || categorical || levels.length < FEWEST_TEXTS) return false;
  if (levels.every((level) => wordCount(level, 2) < 2)) return false;
  const { codes, filled } = codesIn(matrix, column, levels.length);
  return areSentences(
    codes.map((code) => levels[code]),
    filled,
  );
}

/** For the different texts of a column in which so many cells are `filled`. */
export function areSentences(texts: string[], filled: number): boolean {
  const words = texts.reduce((total, text) => total + wordCount(text, 5), 0) / texts.length;
  const varied = texts.length >= FEWEST_TEXTS && 2 * texts.length > filled;
  return (varied && words >= 1.9) || (texts.length >= TOO_MANY_CATEGORIES && words >= 3.75);
}

const AT_ONCE = 1024;
/** Halves of two texts must not join into one character. */
const LONE_SURROGATE = /^[\udc00-\udfff]/;

/** Packs the texts that a column's cells stand for, and renumbers the cells to match. */
export function gatherTexts(levels: string[], matrix: Matrix, column: number): Texts {
  const { codes } = codesIn(matrix, column, levels.length);
  const starts = shared(Float64Array, codes.length + 1);
  const places = new Int32Array(levels.length);
  for (let place = 0; place < codes.length; place++) {
    places[codes[place]] = place;
    starts[place + 1] = starts[place] + host.utf8Length(levels[codes[place]]);
  }
  const bytes = shared(Uint8Array, starts[codes.length]);
  const writer = new TextEncoder();
  for (let place = 0; place < codes.length; place += AT_ONCE) {
    const texts = codes
      .slice(place, place + AT_ONCE)
      .map((code) => levels[code].replace(LONE_SURROGATE, "\ufffd"))
      .join("");
    writer.encodeInto(texts, bytes.subarray(starts[place]));
  }
  for (const { cells } of matrix.segments)
    for (let i = column; i < cells.length; i += matrix.cols) if (cells[i] >= 0) cells[i] = places[cells[i]];
  return { bytes, starts };
}
