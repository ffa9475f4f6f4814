/** Turns the words of a text column into places in its list of categories. */

import { columnSetting } from "../../support/advice.ts";
import { remembered } from "../../support/collections.ts";
import { grouped, listSome, quote } from "../../support/words.ts";
import { booleanOf, isMissingMark, looksNumeric, narrowed } from "../cells/cell-text.ts";
import type { Word } from "../cells/word.ts";
import { FEW_VALUES } from "./census.ts";
import type { TypedColumn, Typing } from "./typed-column.ts";

export function isGapInText({ declared, known, codes }: TypedColumn, { text, gap, literal }: Word): boolean {
  if (gap === undefined || gap === "doubtful") return false;
  // A model takes a mark for a value if it was trained on that value, whatever the format.
  return gap === "always" || (known ? !known.exact.has(text) : !literal && !declared && !codes?.has(text));
}

/** A word's place among its column's categories. Spellings of one value share a place, under the first or the plainest. */
export function codeOf(column: TypedColumn, word: Word, { rules }: Pick<Typing, "rules">): number {
  const { text, key, gap, literal } = word;
  if (isGapInText(column, word)) {
    column.lostNA ||= text === "NA" && gap === "usual" && !column.known;
    return Number.NaN;
  }
  column.codes ??= new Map();
  column.levels ??= [];
  const { codes, levels } = column;
  const flag = rules.mergesSpellings && !column.known ? booleanOf(key) : undefined;
  const anyCase = flag ? "\0true" : "\0false";
  const met = codes.get(key);
  const code =
    met ?? (flag === undefined || literal || column.declared ? undefined : codes.get(anyCase)) ?? levels.push(text) - 1;
  if (met === undefined) codes.set(key, code);
  if (flag !== undefined && !codes.has(anyCase)) codes.set(anyCase, code);
  if (text === key && levels[code] !== text && narrowed(levels[code]) === key) levels[code] = text;
  return code;
}

export function codesOfNumbers(column: TypedColumn, typing: Typing): (number: number) => number {
  return remembered((number: number) =>
    codeOf(column, { text: String(number), key: String(number), number, literal: false }, typing),
  );
}

/** What may have been misread in a text column, once all its rows are in. */
export function categoryWarnings({ name, levels = [], lostNA, guessed }: TypedColumn, isFeature: boolean): string[] {
  const alike = lostNA ? levels.filter((level) => /^[A-Z]{2}$/.test(level)) : [];
  const numbers =
    guessed &&
    isFeature &&
    levels.length > FEW_VALUES &&
    levels.every((level) => looksNumeric(level) || isMissingMark(level));
  return [
    2 * alike.length > levels.length &&
      `In column ${quote(name)}, NA was read as a missing cell, among codes such as ${listSome(alike, 3)}. If it is a value, set dataset.missing: [].`,
    numbers &&
      `Column ${quote(name)} was read as ${grouped(levels.length)} categories, because its numbers are stored as text or written like codes. If they are measurements, set ${columnSetting("types", name, "number")}.`,
  ].filter((warning) => typeof warning === "string");
}
