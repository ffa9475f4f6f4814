/** Plain numbers, and what the words among them may still say. */

import { AMOUNT, amountOf, type DecimalMark, decimalClues, decimalOf, tidied } from "./amounts.ts";
import { booleanOf } from "./cell-text.ts";
import { defineKind } from "./kind.ts";
import { numberIn, textOf } from "./word.ts";

interface NumberStyle {
  /** Of the numbers that are not written as the file's others are. */
  decimal: DecimalMark;
}

const SIGNED = String.raw`[-+]?\p{Sc}?${AMOUNT}%?`;
const BEFORE = String.raw`[<>]=?|[≤≥~≈]|ca?\.|approx\.?|about|over|under|(?:more|less|fewer) than|up to|at least`;
const AFTER = String.raw`\+|(?:or|and) (?:more|less|fewer|over|under|up|above|below|older|younger)`;
const BOUND = new RegExp(`^(?:(?:${BEFORE}) ?(${SIGNED})|(${SIGNED}) ?(?:${AFTER}))$`, "iu");
const RANGE = new RegExp(`^(${SIGNED}) ?(?:[-–]|to) ?(${SIGNED})$`, "iu");
/** A footnote's mark. Later letters are units and scales, which would change the number. */
const MARKED = new RegExp(
  String.raw`^'?(${SIGNED}) ?(?:[acep]|(?<!\.\d+)[bdf]|[*†‡?]+|\[\w{1,4}\]|\(\w{1,4}\.?\))$`,
  "u",
);

/** The limit in a cell such as <=5 or 65+, as it is written. */
export function boundIn(text: string): string | undefined {
  const [, below, above] = BOUND.exec(text) ?? [];
  return below ?? above;
}

export const number = defineKind<NumberStyle>({
  type: "number",
  plural: "numbers",
  // Its words are bounds, and numbers with another decimal mark.
  cluesOf: ({ key }) => decimalClues(boundIn(key) ?? key),
  // Where nearly every cell is like 10,000+, that is how the column writes its quantities.
  accountsFor: ({ cells }, { count }) => count + Math.min(cells, count),
  styleOf: (evidence, { numberFormat }) => ({ decimal: decimalOf(evidence, numberFormat) }),
  read: numberIn,
  salvage(cell, { decimal }) {
    const text = textOf(cell);
    const flag = booleanOf(text);
    if (flag !== undefined) return Number(flag);
    const [from, to] =
      RANGE.exec(text)
        ?.slice(1)
        .map((end) => amountOf(end, decimal)) ?? [];
    if (from !== undefined && to !== undefined) return from < to ? tidied((from + to) / 2) : undefined;
    const written = boundIn(text) ?? MARKED.exec(text)?.[1] ?? text;
    return amountOf(written, decimal) ?? amountOf(written, decimal === "." ? "," : ".");
  },
  show: String,
});
