/** A cell that is not a plain number, with what it may mean. Its column then decides. */

import type { WrittenDate } from "../../support/dates.ts";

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

/** A cell that is not missing. */
export type FilledCell = Word | number;

export function wordOf(text: string): Word {
  return { text, key: text, literal: false };
}

export function numberIn(cell: FilledCell): number | undefined {
  return typeof cell === "number" ? cell : cell.number;
}

export function textOf(cell: FilledCell): string {
  return typeof cell === "number" ? String(cell) : cell.text;
}

export function hasLeadingZero({ key }: Word): boolean {
  return key[0] === "0" && /^0\d+$/.test(key);
}

export function isLongInteger({ key, number = 0 }: Word): boolean {
  return Math.abs(number) > Number.MAX_SAFE_INTEGER && /^-?\d+$/.test(key);
}

const PUNCTUATION_ALONE = /^[\p{P}\p{S}\s]+$/u;
const ZERO_DATE = /^0+([-/.])0+\1?0*( [0:]+)?$/;
const NO_VALUE =
  /^[([]?(unknown|unk|none|nil|missing|blank|void|undefined|unspecified|suppressed|withheld|tb[acd]|n[./ ]?[adk]\.?|no data|not (available|applicable|known|stated|reported|recorded|given))[)\]]?$/i;

/** Whether a word only says that there is no value, as - and Unknown do. It then has no say in its column's type. */
export function isPlaceholder(text: string): boolean {
  return text.length < 20 && (PUNCTUATION_ALONE.test(text) || ZERO_DATE.test(text) || NO_VALUE.test(text));
}
