/** The numbers inside a cell such as 1,200 km or 11h 15m, whose decimal mark may differ from the file's. */

import { COMMA_FORMAT, type NumberFormat, POINT_FORMAT, parseNumber } from "./cell-text.ts";
import { type Evidence, timesOf } from "./kind.ts";

export type DecimalMark = NumberFormat["decimal"];

/** Digits, with any marks between them. A space or an apostrophe counts only before a group of three. */
export const AMOUNT = String.raw`(?:\d+(?:[.,]\d+|[ '’]\d{3}(?!\d))*|[.,]\d+)`;

export function amountOf(text: string, decimal: DecimalMark): number | undefined {
  return parseNumber(text, decimal === "." ? POINT_FORMAT : COMMA_FORMAT);
}

/** The decimal mark, if only one explains the amount. Undefined if neither does. */
export function decimalClues(text: string): string[] | undefined {
  const marks = ([".", ","] as const).filter((mark) => amountOf(text, mark) !== undefined);
  if (marks.length === 0) return undefined;
  return marks.length === 1 ? [`decimal ${marks[0]}`] : [];
}

export function decimalOf(evidence: Evidence, { decimal }: NumberFormat): DecimalMark {
  const lead = timesOf(evidence, "decimal ,") - timesOf(evidence, "decimal .");
  if (lead === 0) return decimal;
  return lead > 0 ? "," : ".";
}

/** Takes off the error of a product, so that 56.7 million is 56,700,000 exactly. */
export function tidied(value: number): number {
  return Number(value.toPrecision(14)) + 0;
}
