/** Tells from its census which kind of cell a column holds. */

import { argMax, sum } from "../../support/collections.ts";
import { looksNumeric } from "../cells/cell-text.ts";
import { type MeasureType, timesOf } from "../cells/kind.ts";
import { KINDS } from "../cells/kinds.ts";
import { boundIn } from "../cells/number.ts";
import { isPlaceholder } from "../cells/word.ts";
import { type Census, FEW_VALUES } from "./census.ts";

export type Verdict = MeasureType | "text";

/** What the spec and the format say of a column, short of its type. */
export interface Leaning {
  /** Whether the spec does sums with the column, so that whatever spells a number is one. */
  measured?: boolean;
  /** Whether measurements that the format calls text are numbers all the same. */
  loose?: boolean;
  /** Whether the spec takes its values for categories, even if they are dates or sentences. */
  categorical?: boolean;
  /** Whether it may be a measurement even so, as a label may. */
  mayMeasure?: boolean;
  /** Whether the spec names some of its words, so that it stays text if it plainly is. */
  named?: boolean;
}

/** So many different numbers may be grades. */
const FEW_GRADES = 12;
/** The words by which codes are told. More would say nothing new. */
const WORDS_JUDGED = 51;
/** With this share of dates a column holds dates, however few its values. */
const PLAINLY_DATES = 0.9;
/** So few different words beside many numbers are reasons for a gap, however many cells have them. */
const FEW_REASONS = 2;

/** Like R1017 or 85123A. A quantity with its unit, like 12kg, is not. */
function isCode(word: string): boolean {
  return /^(\p{L}[\p{L}./ -]*\d[\p{L}\d./ -]*|\d+\p{Lu}[\p{Lu}\d]*|\d+(-\d+){2,})$/u.test(word);
}

/** Digits among which a letter stands for the digit that it looks like. */
function isMistyped(word: string): boolean {
  return /^[\dOoIl]+$/.test(word);
}

function hasManyNumbers({ grades }: Census): boolean {
  return grades.size > FEW_GRADES;
}

function isZeroPadded(census: Census): boolean {
  return census.leadingZeros && !(census.numbers.fractions && hasManyNumbers(census));
}

/** Whether its numbers are text by their spelling, or by the format's word. No format has a type for 12% or $5. */
export function isCoded(census: Census, { measured, loose }: Leaning): boolean {
  const { literal, numbers } = census;
  if (measured) return false;
  const measurements = loose && numbers.fractions && hasManyNumbers(census) && !literal.twice;
  const calledText = literal.numbers > 0 && literal.numbers === numbers.count;
  return isZeroPadded(census) || (calledText && !literal.dressed && !measurements);
}

/** Whether some words are as much the column's values as its numbers are. `cells` counts those that have one. */
function areValues(census: Census, counted: [string, number][], cells: number): boolean {
  const { count, fractions } = census.numbers;
  const many = hasManyNumbers(census);
  const judged = counted.slice(0, WORDS_JUDGED);
  const words = judged.map(([word]) => word);
  if (words.every(looksNumeric)) return false;
  const fewGrades = !many && judged.every(([, times]) => times >= Math.max(3, count / 50));
  const manyCodes = words.length > FEW_VALUES && cells > count / 10;
  const someCodes = !fractions && 2 * words.filter(isCode).length > words.length && !words.every(isMistyped);
  const mostlyWords = cells > count && (!many || words.length > FEW_REASONS);
  return count === 0 || fewGrades || manyCodes || someCodes || mostlyWords;
}

/** What the column is at face value, where every word counts against numbers. Undefined if all its cells are missing. */
function faceValue(census: Census, leaning: Leaning): Verdict | undefined {
  const { numbers, wordCount, literal } = census;
  const dates = leaning.categorical ? 0 : timesOf(census.evidence.date, "evident");
  if (dates > 0 && dates >= PLAINLY_DATES * (numbers.count + wordCount)) return "date";
  if (isCoded(census, leaning)) return "text";
  if (wordCount === 0 && numbers.count === 0) return literal.gaps > 0 || census.doubtfulGaps ? "text" : undefined;
  return areValues(census, [...census.words], wordCount) ? "text" : "number";
}

/** Whether it holds numbers once placeholders and bounds have no say. A format calls them text because of those. */
function holdsNumbers(census: Census, { measured }: Leaning): boolean {
  const { numbers, wordCount, placeholders, evidence, words } = census;
  const others = [...words].filter(([word]) => !isPlaceholder(word) && boundIn(word) === undefined);
  const count = numbers.count + evidence.number.cells;
  const withBounds = { ...census, numbers: { ...numbers, count } };
  if (count === 0 || (isZeroPadded(census) && !measured)) return false;
  return !areValues(withBounds, others, wordCount - placeholders - evidence.number.cells);
}

/** The kind other than plain numbers that accounts for most cells, if that is a majority of those that have a say. */
export function leadingKind(census: Census, { categorical }: Leaning): MeasureType | undefined {
  const { numbers, wordCount, placeholders, evidence, words } = census;
  const types = (Object.keys(KINDS) as MeasureType[]).filter((type) => type !== "date" || !categorical);
  const counts = types.map((type) => KINDS[type].accountsFor(evidence[type], numbers));
  const reasons = [...words].filter(([word]) => !/\d/.test(word) && !isPlaceholder(word));
  const silent = placeholders + (reasons.length <= FEW_REASONS ? sum(reasons.map(([, times]) => times)) : 0);
  const best = argMax(counts);
  return types[best] !== "number" && counts[best] > 0 && 2 * counts[best] >= numbers.count + wordCount - silent
    ? types[best]
    : undefined;
}

/** `opening` is the verdict on the first rows alone. Undefined if all the cells are missing. */
export function verdictOf(census: Census, leaning: Leaning, opening?: Verdict): Verdict | undefined {
  const plain = faceValue(census, leaning);
  if (census.wordCount === 0 || plain === "date") return plain;
  const { categorical, mayMeasure, measured, named } = leaning;
  if (categorical && !mayMeasure && (!measured || named)) return "text";
  const few = census.grades.size + census.words.size <= FEW_VALUES;
  const looksLikeText = plain === "text" || (few && opening === "text");
  if (looksLikeText && (named || (few && !measured))) return "text";
  return leadingKind(census, leaning) ?? (plain === "number" || holdsNumbers(census, leaning) ? "number" : "text");
}
