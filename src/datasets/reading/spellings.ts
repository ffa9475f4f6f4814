/** Values that are probably one, spelled in two ways. */

import { groupBy, once } from "../../support/collections.ts";
import { quote } from "../../support/words.ts";
import { booleanOf, narrowed } from "../cells/cell-text.ts";

export function plainSpelling(value: string): string {
  return value.normalize("NFKC").toLowerCase().replace(/\.$/, "");
}

/** Sets of values that differ only in letter case, letter width or a final full stop. */
export function nearlyEqual(values: string[]): string[][] {
  return [...groupBy(values, (value) => plainSpelling(value)).values()].filter((alike) => alike.length > 1);
}

export function spellingWarning(column: string, alike: string[]): string {
  return `Column ${quote(column)} has ${alike.map(quote).join(" and ")} as different categories. If they mean the same, correct the file.`;
}

/** What writers make of one value: any case of a boolean, either width, and a whole number with or without ".0". */
function commonSpelling(text: string): string {
  const plain = narrowed(text);
  return booleanOf(plain) === undefined ? plain.replace(/^(-?\d+)\.0$/, "$1") : plain.toLowerCase();
}

/** The categories or classes that a model knows. */
export class Vocabulary {
  readonly exact: Map<string, number>;
  private readonly common = once(() => new Map(this.levels.map((level, place) => [commonSpelling(level), place])));
  private readonly plain = once(() => new Map(this.levels.map((level) => [plainSpelling(level), level])));

  constructor(private readonly levels: string[]) {
    this.exact = new Map(levels.map((level, place) => [level, place]));
  }

  /** The place of a value, however its file spells it. A boolean may come as 1 or 0, and those as a boolean. */
  placeOf(text: string): number | undefined {
    const exact = this.exact.get(text);
    if (exact !== undefined) return exact;
    const spelling = commonSpelling(text);
    const other = this.levels.length <= 2 ? BOOLEAN_DIGITS.get(spelling) : undefined;
    return this.common().get(spelling) ?? this.common().get(other ?? spelling);
  }

  /** A known value that is probably meant. */
  twinOf(text: string): string | undefined {
    return this.plain().get(plainSpelling(text));
  }
}

const BOOLEAN_DIGITS = new Map(Object.entries({ 0: "false", 1: "true", false: "0", true: "1" }));
const vocabularies = new WeakMap<string[], Vocabulary>();

/** A served model is asked many times, so each list is indexed once. */
export function vocabularyOf(levels: string[]): Vocabulary {
  const vocabulary = vocabularies.get(levels) ?? new Vocabulary(levels);
  vocabularies.set(levels, vocabulary);
  return vocabulary;
}
