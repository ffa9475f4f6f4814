/** What a row looks like, before any column has a type: data, a header, a total or a note. */

import { unitNamed } from "../cells/units.ts";
import { isPlaceholder } from "../cells/word.ts";
import { isNoteOpening } from "../formats/notes.ts";
import type { ChunkCells } from "./words.ts";

/** A number, a word, or null for a missing cell. */
export type RowCell = number | string | null;

/** So many of a file's first rows show what its data looks like. */
export const ROWS_COMPARED = 50;

export function rowOf({ values, at, words, step }: ChunkCells, row: number, marks?: Set<number>): RowCell[] {
  const cells: RowCell[] = [];
  for (let i = row * step; cells.length < step; i++) {
    const word = at?.[i] ? words[at[i]] : undefined;
    if (word) cells.push(word.gap ? null : (word.number ?? word.key));
    else cells.push(Number.isNaN(values[i]) || marks?.has(values[i]) ? null : values[i]);
  }
  return cells;
}

export function wordsIn(cells: RowCell[]): string[] {
  return cells.filter((cell) => typeof cell === "string");
}

/** A number, or what starts as one does: a date, a time or a quantity. */
function isMeasure(cell: RowCell): boolean {
  return typeof cell === "number" || (cell !== null && /^[-+(<>]?\p{Sc}?\d/u.test(cell));
}

/** The columns in which most of these rows have measures. */
export function measuringColumns(rows: RowCell[][]): number[] {
  return (rows[0] ?? []).flatMap((_, c) => {
    const filled = rows
      .map((row) => row[c])
      .filter((cell) => cell !== null && !(typeof cell === "string" && isPlaceholder(cell)));
    return 2 * filled.filter(isMeasure).length > filled.length ? [c] : [];
  });
}

function isUnit(word: string): boolean {
  return /^[([].*[)\]]$/.test(word) || /^(°.|%|\p{Sc})$/u.test(word) || unitNamed(word) !== undefined;
}

/**
 * How many columns show that a row names them, and is not one of `rows`: it has words where those have measures, and none
 * of its words is among theirs. 0 for a row of data.
 */
export function headerSigns(cells: RowCell[], measuring: number[], rows: RowCell[][]): number {
  const above = measuring.map((c) => cells[c]);
  if (above.some((cell) => typeof cell === "number")) return 0;
  const names = wordsIn(above).filter((word) => !isMeasure(word) && (isUnit(word) || !isPlaceholder(word)));
  if (names.length <= above.filter(isMeasure).length) return 0;
  if (cells.some((cell, c) => typeof cell === "string" && !isPlaceholder(cell) && rows.some((row) => row[c] === cell)))
    return 0;
  // One word all along a row, such as "closed", is a reason for its gaps.
  return names.every(isUnit) ? names.length + 1 : new Set(names).size;
}

/** Whether a row has only the one cell of a title or a note. "Source:" may have its text beside it. */
export function isLoneText(cells: RowCell[]): boolean {
  const filled = cells.filter((cell) => cell !== null);
  const [first] = filled;
  if (cells.length < 2 || typeof first !== "string") return false;
  return (
    filled.length === 1 ||
    (filled.every((cell) => typeof cell === "string") && /:$/.test(first) && isNoteOpening(first))
  );
}

const TOTAL =
  "(?:grand |sub[- ]?|overall )?totals?|sum|gesamt|insgesamt|(?:gesamt|zwischen)?summe|totaal|totale|totalt|合計|合计|总计|итого";
const NAMES_TOTAL = new RegExp(`^(?:${TOTAL})(?![a-z])|[ ,-](?:${TOTAL})[:*]?$`, "i");
const IS_TOTAL = new RegExp(`^(?:${TOTAL})[ :*]*$`, "i");
const IS_SUMMARY = /^(average|avg\.?|mean|median|overall|all)[ :*]*$/i;

/** As in "Total" or "East total". A row that says so is one only if its numbers agree. */
export function namesTotal(word: string): boolean {
  return word.length <= 48 && NAMES_TOTAL.test(word);
}

export function isTotalWord(word: string): boolean {
  return IS_TOTAL.test(word);
}

export function isSummaryWord(word: string): boolean {
  return IS_SUMMARY.test(word);
}
