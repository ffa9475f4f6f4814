/** Words the cells and rows that did not fit. */

import { columnSetting, listSetting } from "../../support/advice.ts";
import { asList, sum, unique } from "../../support/collections.ts";
import { InputError, placeIn } from "../../support/errors.ts";
import type { Scalar } from "../../support/schema.ts";
import { count, grouped, quote } from "../../support/words.ts";
import { isDoubtfulMark, USUAL_MARKS } from "../cells/cell-text.ts";
import type { Oddities, Oddity } from "../formats/oddities.ts";
import type { DatasetOptions } from "./options.ts";

/** dataset.missing replaces the usual marks, so advice to add to it must list them. */
export function missingAdvice(added: Scalar[], { missing }: DatasetOptions, { usualMarks }: Oddities): string {
  const usual = [...USUAL_MARKS, ...[...usualMarks].filter((mark) => !isDoubtfulMark(mark) || mark === "na")];
  return listSetting("missing", unique([...added, ...(missing === undefined ? usual : asList(missing))]));
}

const LISTED_IN_WARNING = 8;
const LISTED_IN_ERROR = 40;

function valuesText({ values, count: cells }: Oddity, most: number): string {
  const shown = values.toSorted((a, b) => b.times - a.times).slice(0, most);
  if (shown.length === 1 && shown[0].times === cells) return quote(shown[0].text);
  const others = cells - sum(shown.map(({ times }) => times));
  const parts = shown.map(({ text, times }) => `${quote(text)} (${grouped(times)})`);
  if (others > 0) parts.push(`something else (${grouped(others)})`);
  return `${parts.slice(0, -1).join(", ")} or ${parts.at(-1)}`;
}

function strayText(oddity: Oddity, most: number): string {
  const { column, detail, count: cells } = oddity;
  return `column ${quote(column)} holds ${detail}, but ${count(cells, "cell says", "cells say")} ${valuesText(oddity, most)}.`;
}

function strayOutcome({ values, count: cells }: Oddity): string {
  const read = values.filter(({ reading }) => reading !== undefined).sort((a, b) => b.times - a.times);
  const they = cells === 1 ? "It is" : "They are";
  if (read.length === 0) return `${they} taken as missing.`;
  if (values.length === 1) return `${they} read as ${read[0].reading}.`;
  const rest = read.length < values.length ? ", and those that give no value are taken as missing" : "";
  return `${quote(read[0].text)} is read as ${read[0].reading}${read.length > 1 ? ", others likewise" : ""}${rest}.`;
}

const LONG_ROW_FIX = "Put quotes round any cell that holds the delimiter.";

function faultText(oddity: Oddity): string {
  const { fault, column, detail, count: times } = oddity;
  const rows = times === 1 ? "this row" : `this row and ${grouped(times - 1)} more`;
  const [have, are] = times === 1 ? ["has", "is"] : ["have", "are"];
  switch (fault) {
    case "stray":
      return `${strayText(oddity, LISTED_IN_WARNING)} ${strayOutcome(oddity)}`;
    case "no zone":
      return `column ${quote(column)} has ${count(times, "time")} with no zone, and in training every time had one. They are taken to be in ${detail}.`;
    case "short row":
      return `${rows} ${have} fewer cells than the table's ${detail}. ${oddity.strict ? "Fill in the rest." : "The last ones are taken as missing."}`;
    case "long row":
      return `${rows} ${have} more cells than the table's ${detail}, and ${are} left out here, but would stop a run. ${LONG_ROW_FIX}`;
    case "header row":
      return `${rows} ${are} a header and not data, and ${are} left out. To keep every row, set dataset.allRows: true.`;
  }
}

export function oddityText(oddity: Oddity): string {
  return `${placeIn(oddity.file, oddity.line)}  ${faultText(oddity)}`;
}

export function longRowFault(cells: number, columns: number): string {
  return `this row has ${count(cells, "cell")}, but the table has ${count(columns, "column")}. ${LONG_ROW_FIX}`;
}

/** One error for all the faults that the spec does not forgive. */
export function requireNoStrays(oddities: Oddities, options: DatasetOptions): void {
  const { strict } = oddities;
  if (strict.length === 0) return;
  const strays = strict.filter(({ fault }) => fault === "stray");
  const lines = strict.map((oddity) =>
    oddity.fault === "stray"
      ? `${placeIn(oddity.file, oddity.line)}  ${strayText(oddity, LISTED_IN_ERROR)}`
      : oddityText(oddity),
  );
  const marks = unique(strays.flatMap(({ values }) => values.map(({ text }) => text)));
  const fix =
    marks.length > LISTED_IN_ERROR || marks.some((mark) => mark.startsWith("… "))
      ? `Correct them, or to read a column as categories, set ${columnSetting("types", strays[0].column ?? "", "text")}.`
      : `Correct them, or to take them as missing, set ${missingAdvice(marks, options, oddities)}.`;
  throw new InputError([...lines, ...(strays.length > 0 ? [fix] : [])]);
}
