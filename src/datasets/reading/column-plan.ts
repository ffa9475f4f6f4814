/** How a column is to be read, as its census has settled it. */

import { canonical } from "../../support/collections.ts";
import { EDITIONS, type Edition } from "../../support/editions.ts";
import type { NumberFormat } from "../cells/cell-text.ts";
import type { CellKind, Evidence, Setting } from "../cells/kind.ts";
import { type Word, wordOf } from "../cells/word.ts";
import type { Census } from "./census.ts";
import type { Verdict } from "./verdict.ts";

/** It is plain data, and part of the saved model's format. */
export interface ColumnPlan {
  name: string;
  type: Verdict;
  /** For text: whether it has numbers too, so that its type is worth a mention. */
  mixed?: boolean;
  /** How its kind of cell is written there. */
  style?: object;
  /** The frequent words that do not fit. Each gets a column of its own, which is 1 in the rows that have it. */
  marks?: string[];
  /** Whether a date also gets a column of the times as they are written, since UTC would lose the local hour. */
  localTime?: boolean;
  /** Whether a cell that does not fit is an error. */
  strict?: boolean;
}

/** A column that keeps what the number in another cannot say. Without `mark` it is the local time. */
export interface Companion {
  name: string;
  of: string;
  mark?: string;
}

export function companionsOf({ name, marks = [], localTime }: ColumnPlan): Companion[] {
  return [
    ...marks.map((mark) => ({ name: `${name} = ${mark}`, of: name, mark })),
    ...(localTime ? [{ name: `${name} (local)`, of: name }] : []),
  ];
}

export function markOf(word: Word, kind: CellKind, style: object): string {
  return kind.strayGroup?.(word, style) ?? word.key;
}

/** A model can learn nothing from a word that fewer rows have, or a smaller share of them. */
const FEWEST_MARKED = 5;
const LEAST_MARKED_SHARE = 0.01;
const MOST_MARKS = 8;

export function frequentStrays({ words, numbers, wordCount }: Census, kind: CellKind, style: object): string[] {
  const strays = new Map<string, number>();
  let counted = 0;
  for (const [text, times] of words) {
    const word = wordOf(text);
    counted += times;
    if (kind.read(word, style) !== undefined) continue;
    const mark = markOf(word, kind, style);
    strays.set(mark, (strays.get(mark) ?? 0) + times);
  }
  // A group of many words, such as another unit, is judged by its share of the words that were counted one by one.
  const cellsOf = (mark: string, times: number): number => (words.has(mark) ? times : (times * wordCount) / counted);
  const least = Math.max(FEWEST_MARKED, LEAST_MARKED_SHARE * (numbers.count + wordCount));
  return [...strays]
    .filter(([mark, times]) => cellsOf(mark, times) >= least)
    .sort((a, b) => b[1] - a[1])
    .slice(0, MOST_MARKS)
    .map(([mark]) => mark)
    .sort();
}

export function needsLocalTime(kind: CellKind, style: object, edition: Edition = 1): boolean {
  return kind.local?.matters(style, EDITIONS[edition].localTimeForOneOffset) ?? false;
}

export interface Described {
  name: string;
  guessed?: boolean;
  dateFormat?: string;
}

export function settingOf(
  { name, guessed, dateFormat }: Described,
  { numbers }: Census,
  numberFormat: NumberFormat,
): Setting<object> {
  return { name, numbers, numberFormat, declared: !guessed, dateFormat };
}

/** A word that two styles read differently, among those that the evidence has kept. */
export function readDifferently(
  { samples, clues }: Evidence,
  kind: CellKind,
  one: object,
  other: object,
): string | undefined {
  if (canonical(one) === canonical(other)) return undefined;
  const texts = [...samples, ...Array.from(clues.values(), ({ text }) => text)];
  return texts.find((text) => {
    const value = kind.read(wordOf(text), one);
    return value !== undefined && value !== kind.read(wordOf(text), other);
  });
}
