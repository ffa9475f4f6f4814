/** What a cell that is not a plain number may mean. It is the same in every format; the column's type then decides. */

import { parseDate, type WrittenDate } from "../../support/dates.ts";
import type { Scalar } from "../../support/schema.ts";
import type { CellRules } from "../cells/cell-rules.ts";
import {
  cleanCell,
  isDoubtfulMark,
  isMissingMark,
  isSpreadsheetError,
  type NumberFormat,
  narrowed,
  parseNumber,
  unwrapped,
} from "../cells/cell-text.ts";
import type { Chunk } from "../formats/source.ts";

export interface Word {
  /** Trimmed, and otherwise as written. */
  text: string;
  /** The same for all widths of its letters and spaces. */
  key: string;
  number?: number;
  /**
   * Where it is a missing cell. "always": it is empty, or dataset.missing lists it. "usual" and "error": unless it is
   * called text. "doubtful": only among numbers.
   */
  gap?: "always" | "usual" | "error" | "doubtful";
  /** Whether the format calls it text. */
  literal: boolean;
  /** Null once it is known to be no date. */
  date?: WrittenDate | null;
}

export interface Spelling {
  numbers: NumberFormat;
  missing?: Scalar[];
  rules: CellRules;
}

export function numericMarksOf({ missing = [], numbers }: Spelling): Set<number> {
  return new Set(missing.map((mark) => parseNumber(String(mark), numbers)).filter((mark) => mark !== undefined));
}

export function hasLeadingZero({ key }: Word): boolean {
  return key[0] === "0" && /^0\d+$/.test(key);
}

export function dateOf(word: Word): WrittenDate | undefined {
  if (word.date === undefined) word.date = parseDate(word.key) ?? null;
  return word.date ?? undefined;
}

export function isLongInteger({ key, number = 0 }: Word): boolean {
  return Math.abs(number) > Number.MAX_SAFE_INTEGER && /^-?\d+$/.test(key);
}

/** No number does, and seeing that is quicker than trying every way to write one. */
function startsWithLetter(text: string): boolean {
  const lower = text.charCodeAt(0) | 32;
  return lower >= 97 && lower <= 122;
}

/** A chunk's words, by their numbers in it, which start at 1. */
export function readWords({ words }: Chunk, spelling: Spelling): Word[] {
  const { numbers, missing, rules } = spelling;
  const [marks, numericMarks] = [new Set(missing?.map(String)), numericMarksOf(spelling)];
  const gapOf = (key: string, number?: number): Word["gap"] => {
    if (key === "" || (missing && (marks.has(key) || numericMarks.has(number ?? Number.NaN)))) return "always";
    if (!missing && isMissingMark(key)) {
      if (!rules.marksMayBeValues) return "always";
      return isDoubtfulMark(key) ? "doubtful" : "usual";
    }
    return rules.errorsAreMissing && key.length > 4 && isSpreadsheetError(key) ? "error" : undefined;
  };
  return ["", ...(words?.list ?? [])].map((written, i) => {
    const text = words?.ascii ? unwrapped(written) : cleanCell(written);
    const key = rules.mergesSpellings && !words?.ascii ? narrowed(text) : text;
    const number = startsWithLetter(key) ? undefined : parseNumber(key, numbers);
    const gap = key !== text && marks.has(text) ? "always" : gapOf(key, number);
    if (rules.keepsNumberText) return { text, key, number, gap, literal: words?.literal?.[i - 1] === true };
    return { text: String(number ?? text), key: String(number ?? key), number, gap, literal: false };
  });
}

/** One column of a chunk. */
export interface ColumnCells {
  values: Float64Array;
  /** Each cell's place in `words`, or 0 if its value stands. */
  at?: Int32Array;
  words: Word[];
  first: number;
  step: number;
}
