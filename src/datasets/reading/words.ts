/** Gives a chunk's words their meaning. It is the same in every format; the column's kind then decides. */

import type { Cells } from "../../compute/matrix.ts";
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
import type { Word } from "../cells/word.ts";
import type { Chunk } from "../formats/source.ts";

export interface Spelling {
  numbers: NumberFormat;
  missing?: Scalar[];
  rules: CellRules;
}

export function numericMarksOf({ missing = [], numbers }: Spelling): Set<number> {
  return new Set(missing.map((mark) => parseNumber(String(mark), numbers)).filter((mark) => mark !== undefined));
}

/** No number does, and seeing that is quicker than trying every way to write one. */
function startsWithLetter(text: string): boolean {
  const lower = text.charCodeAt(0) | 32;
  return lower >= 97 && lower <= 122;
}

/** A chunk's words, by their numbers in it, which start at 1. */
export function readWords(words: Omit<NonNullable<Chunk["words"]>, "at"> | undefined, spelling: Spelling): Word[] {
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

/** The first block of a chunk, which is the one that can hold words. */
export interface ChunkCells {
  values: Cells;
  /** Each cell's place in `words`, or 0 if its value stands. */
  at?: Int32Array;
  words: Word[];
  /** The number of columns. */
  step: number;
}

/** One column of those. */
export interface ColumnCells extends ChunkCells {
  first: number;
}

export function cellsOf(chunk: Chunk, spelling: Spelling): ChunkCells {
  const [{ cells, cols }] = chunk.blocks;
  return { values: cells, at: chunk.words?.at, words: readWords(chunk.words, spelling), step: cols };
}

/** Makes gaps of the numbers that dataset.missing lists. The cells must be doubles. */
export function clearMarkedNumbers({ values, first, step }: ColumnCells, marks: Set<number>): void {
  if (marks.size > 0)
    for (let i = first; i < values.length; i += step) if (marks.has(values[i])) values[i] = Number.NaN;
}
