/** Decides from a file's survey which of its rows are not data: totals, notes, titles, and a second table. */

import { placeIn } from "../../support/errors.ts";
import { count, grouped, quote } from "../../support/words.ts";
import { isNoteOpening, isSentence } from "../formats/notes.ts";
import type { LeftOut } from "./options.ts";
import { isSummaryWord, isTotalWord, namesTotal, wordsIn } from "./row-shape.ts";
import { addedSums, type Break, type Ending, type NotedRow, type RowSurvey, type Sums, withRow } from "./row-survey.ts";

/** Published parts are rounded, so a total that says it is one may be this far off. One that does not must be closer. */
const NAMED_TOLERANCE = 0.01;
const UNNAMED_TOLERANCE = 1e-4;
/** Fewer or smaller parts than these add up to another cell too often by chance. */
const FEWEST_UNNAMED_PARTS = 4;
const LEAST_LONE_TOTAL = 100;
/** A total of subtotals is looked for over so many of them. */
const LEVELS_BACK = 30;

function isNear(value: number, expected: number, tolerance: number): boolean {
  return value !== 0 && Math.abs(value - expected) <= tolerance * Math.abs(value);
}

/** The columns in which a row has a number that is not 0. */
function numbersIn({ cells }: NotedRow): [number, number][] {
  return cells.flatMap((cell, c): [number, number][] => (typeof cell === "number" && cell !== 0 ? [[cell, c]] : []));
}

/** Some columns of a total are rates or years, which do not add up. */
function isNamedTotal(row: NotedRow, parts: Sums): boolean {
  const numbers = numbersIn(row);
  const added = numbers.filter(([value, c]) => isNear(value, parts.sum[c], NAMED_TOLERANCE));
  const ofOnePart = added.every(([, c]) => parts.nonzero[c] < 2);
  return added.length > 0 && (ofOnePart ? added.length === numbers.length : 4 * added.length >= numbers.length);
}

function isUnnamedTotal(row: NotedRow, parts: Sums): boolean {
  const numbers = numbersIn(row);
  const added = numbers.filter(
    ([value, c]) =>
      parts.nonzero[c] >= FEWEST_UNNAMED_PARTS &&
      isNear(value, parts.sum[c], UNNAMED_TOLERANCE) &&
      Math.abs(value) > parts.size[c] / 2,
  );
  const isLarge = added.some(([value]) => Math.abs(value) >= LEAST_LONE_TOTAL);
  return 2 * added.length >= numbers.length && (added.length > 1 || (isLarge && numbers.length === 1));
}

function isMean(row: NotedRow, parts: Sums): boolean {
  const numbers = numbersIn(row);
  const means = numbers.filter(
    ([value, c]) => parts.count[c] > 2 && isNear(value, parts.sum[c] / parts.count[c], NAMED_TOLERANCE),
  );
  return wordsIn(row.cells).some(isSummaryWord) && 2 * means.length > numbers.length;
}

/** The totals among the rows of a table that ends with `last`. */
function totalsOf({ namedTotals, first }: RowSurvey, last: NotedRow[]): NotedRow[] {
  const final = last.at(-1);
  if (!first || !final) return [];
  const named = namedTotals.filter(({ ordinal }) => ordinal <= final.ordinal);
  const candidates = [...new Map([...named, ...last].map((row) => [row.ordinal, row])).values()].sort(
    (a, b) => a.ordinal - b.ordinal,
  );
  // In a series that doubles, every row is the sum of those above it.
  const doubles = last.filter((row) => isUnnamedTotal(row, row.above)).length > 1;
  const totals: NotedRow[] = [];
  // The sums of the totals found, and those of the data above each of them: a total adds up the rows since an earlier one.
  let ofTotals = addedSums(first.above, first.above, -1);
  let starts = [ofTotals];
  for (const row of candidates) {
    const above = addedSums(row.above, ofTotals, -1);
    const isTotal = wordsIn(row.cells).some(namesTotal)
      ? starts.some((start) => isNamedTotal(row, addedSums(above, start, -1))) ||
        (named.length === 1 && row === final && wordsIn(row.cells).some(isTotalWord))
      : (!doubles && isUnnamedTotal(row, above)) || isMean(row, above);
    if (!isTotal) continue;
    totals.push(row);
    ofTotals = withRow(ofTotals, row.cells);
    starts = [starts[0], ...starts.slice(1).slice(-LEVELS_BACK), above];
  }
  const below = withRow(addedSums(withRow(final.above, final.cells), ofTotals, -1), first.cells, -1);
  const leads = wordsIn(first.cells).some(namesTotal) ? isNamedTotal(first, below) : isUnnamedTotal(first, below);
  return leads && first.ordinal !== totals[0]?.ordinal ? [first, ...totals] : totals;
}

/** Lone texts at the end of a table are notes from the first that plainly is one. */
function notesOf({ measuring }: RowSurvey, { texts }: Ending, afterTotal: boolean): NotedRow[] {
  const start = texts.findIndex(({ cells, afterGap, ragged }) => {
    const [text] = wordsIn(cells);
    const isMisplaced = ragged || cells.length > 2 || measuring.includes(cells.indexOf(text));
    return afterTotal || afterGap || isNoteOpening(text) || (isSentence(text) && isMisplaced);
  });
  return start < 0 ? [] : texts.slice(start);
}

/** Where blank lines are more than this share of the rows, they are spacing, and part nothing. */
const SPACING_SHARE = 0.5;

/** So many different words above numbers are names, and no accident. */
const PLAIN_SIGNS = 3;

function isSecondTable({ row, signs, texts, last }: Break, { gaps, first, end }: RowSurvey): boolean {
  const start = first?.ordinal ?? 0;
  if (last.length < 2 || row.ordinal === end - 1) return false;
  const hasGap = [...texts, row].some(({ afterGap }) => afterGap) && gaps < SPACING_SHARE * (end - start);
  const afterTotal = wordsIn(last[last.length - 1].cells).some(isTotalWord);
  // With nothing to set it apart, a row of a few stray words must not cost the rest of the file.
  const isPlainly = signs >= PLAIN_SIGNS && end - row.ordinal <= row.ordinal - start;
  return hasGap || afterTotal || isPlainly || (signs > 1 && texts.length > 0);
}

export interface RowVerdict {
  leftOut: LeftOut;
  warnings: string[];
}

const FIX = "To keep every row, set dataset.allRows: true.";

export function rowsToLeaveOut(survey: RowSurvey): RowVerdict {
  const cuts = [survey.breaks.find((each) => isSecondTable(each, survey)), survey.raggedEnd].filter(
    (each) => each !== undefined,
  );
  const [cut] = cuts.filter(({ last }) => last.length > 0).sort((a, b) => a.row.ordinal - b.row.ordinal);
  const rest = cut && (cut.texts[0] ?? cut.row);
  const { last } = cut ?? survey;
  const totals = totalsOf(survey, last);
  const notes = cut
    ? []
    : notesOf(survey, survey, totals.length > 0 && totals.at(-1)?.ordinal === last.at(-1)?.ordinal);
  const titles = survey.titles.filter(({ ordinal }) => ordinal < (rest?.ordinal ?? survey.end));
  const where = ({ line, ordinal }: NotedRow): string =>
    line === undefined ? `${placeIn(survey.file)}, row ${grouped(ordinal + 1)}` : placeIn(survey.file, line);
  const named = ({ cells }: NotedRow): string => (wordsIn(cells).length > 0 ? `, ${quote(wordsIn(cells)[0])},` : "");
  const warningOf = (rows: NotedRow[], one: string, many: string): string[] => {
    if (rows.length === 0) return [];
    const fault = rows.length === 1 ? `is ${one}, and is` : `and ${grouped(rows.length - 1)} more are ${many}, and are`;
    return [`${where(rows[0])}  this row${named(rows[0])} ${fault} left out. ${FIX}`];
  };
  const restWarning =
    rest &&
    `${where(rest)}  the table ends before this row${named(rest)} and a second table or notes follow. Left out ${count(survey.end - rest.ordinal, "row")}. ${FIX}`;
  return {
    leftOut: {
      rows: [...totals, ...notes, ...titles].map(({ ordinal }) => ordinal),
      stretches: rest ? [[rest.ordinal, survey.end]] : [],
    },
    warnings: [
      ...warningOf(totals, "a total of other rows", "totals of other rows"),
      ...warningOf(titles, "the title of a further table", "titles of further tables"),
      ...warningOf(notes, "a footnote", "footnotes"),
      ...(restWarning ? [restWarning] : []),
    ],
  };
}
