/** Tells from a column's cells whether it holds numbers, dates or text. */

import { looksNumeric } from "../cells/cell-text.ts";
import { type ColumnCells, dateOf, hasLeadingZero, type Word } from "./words.ts";

/** So many different numbers may be grades, and so many different words may be mistakes. */
export const FEW_GRADES = 12;
export const FEW_WORDS = 20;

export interface Leaning {
  /** Whether the spec does sums with the column, so that whatever spells a number is one. */
  measured?: boolean;
  /** Whether measurements that the format calls text are numbers all the same. */
  loose?: boolean;
  /** Whether the spec takes its values for categories, even if they are dates or sentences. */
  categorical?: boolean;
}

/** Like R1017 or 85123A. A quantity with its unit, like 12kg, is not. */
function isCode(word: string): boolean {
  return /^(\p{L}[\p{L}./ -]*\d[\p{L}\d./ -]*|\d+\p{Lu}[\p{Lu}\d]*|\d+(-\d+){2,})$/u.test(word);
}

/** What a column's cells have shown so far. */
export class Census {
  private readonly numbers = new Set<number>();
  private readonly words = new Map<string, number>();
  private numberCount = 0;
  private wordCount = 0;
  private dateCount = 0;
  private fractions = false;
  private leadingZeros = false;
  private doubtfulGaps = false;
  /** Of the cells that the format calls text: how many spell a number, how many a gap, and the numbers' spellings. */
  private readonly literal = {
    numbers: 0,
    gaps: 0,
    dressed: false,
    twice: false,
    spellings: new Map<number, string>(),
  };

  constructor(private readonly leaning: Leaning = {}) {}

  add({ values, at, words, first, step }: ColumnCells): this {
    for (let i = first; i < values.length; i += step) {
      if (at?.[i]) this.addWord(words[at[i]]);
      else if (!Number.isNaN(values[i])) this.addNumber(values[i]);
    }
    return this;
  }

  private addNumber(number: number): void {
    this.numberCount++;
    this.fractions ||= !Number.isInteger(number);
    if (this.numbers.size <= FEW_GRADES) this.numbers.add(number);
  }

  private addWord(word: Word): void {
    const { key, number, gap } = word;
    const { literal, words } = this;
    if (gap) {
      literal.gaps += Number(word.literal && gap !== "always");
      this.doubtfulGaps ||= key === "Na";
    } else if (number === undefined) {
      // After many words that are no dates, more need not be tried.
      const promising = this.wordCount < 4 * FEW_WORDS + 2 * this.dateCount;
      if (promising && !this.leaning.categorical && dateOf(word)?.evident) this.dateCount++;
      this.wordCount++;
      if (words.size <= 50) words.set(key, (words.get(key) ?? 0) + 1);
    } else {
      this.addNumber(number);
      this.leadingZeros ||= hasLeadingZero(word);
      if (!word.literal) return;
      literal.numbers++;
      literal.dressed ||= /[%,\p{Sc}]/u.test(key);
      literal.twice ||= (literal.spellings.get(number) ?? key) !== key;
      if (literal.spellings.size < 1000) literal.spellings.set(number, key);
    }
  }

  /** Whether there are words beside numbers or dates. */
  get mixed(): boolean {
    return (this.numberCount > 0 && this.wordCount > 0) || (this.dateCount > 0 && this.dateCount < this.wordCount);
  }

  get manyNumbers(): boolean {
    return this.numbers.size > FEW_GRADES;
  }

  /** Whether its numbers are text by their spelling, or by the format's word. No format has a type for 12% or $5. */
  get coded(): boolean {
    const { literal, leaning } = this;
    if (leaning.measured) return false;
    const measurements = leaning.loose && this.fractions && this.manyNumbers && !literal.twice;
    const calledText = literal.numbers > 0 && literal.numbers === this.numberCount;
    return (
      (this.leadingZeros && !(this.fractions && this.manyNumbers)) || (calledText && !literal.dressed && !measurements)
    );
  }

  /** Undefined if all cells are missing. A few words among numbers or dates are taken for mistakes. */
  get type(): "number" | "text" | "date" | undefined {
    const { numberCount, wordCount, manyNumbers } = this;
    const words = [...this.words.keys()];
    if (this.dateCount > 0 && this.dateCount >= 0.9 * (numberCount + wordCount)) return "date";
    if (this.coded) return "text";
    if (wordCount === 0 && numberCount === 0) return this.literal.gaps > 0 || this.doubtfulGaps ? "text" : undefined;
    if (words.every(looksNumeric)) return "number"; // If there are any, they are in another format: an error follows.
    const fewGrades = !manyNumbers && [...this.words.values()].every((times) => times >= Math.max(3, numberCount / 50));
    const manyCodes = words.length > FEW_WORDS && wordCount > numberCount / 10;
    const someCodes = !this.fractions && 2 * words.filter(isCode).length > words.length && !words.every(isMistyped);
    const mostlyWords = wordCount > numberCount && (!manyNumbers || words.length > 2);
    return numberCount === 0 || fewGrades || manyCodes || someCodes || mostlyWords ? "text" : "number";
  }
}

/** Digits among which a letter stands for the digit that it looks like. */
function isMistyped(word: string): boolean {
  return /^[\dOoIl]+$/.test(word);
}
