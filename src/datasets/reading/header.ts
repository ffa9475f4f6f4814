/** Finds the table in the first rows of a text file or worksheet: what is above it, its header and its width. */

import { mostCommon } from "../../support/collections.ts";
import { FileError, shownPath } from "../../support/errors.ts";
import { count, quote } from "../../support/words.ts";
import { cleanCell, isMissingMark, looksNumeric } from "../cells/cell-text.ts";
import { KINDS } from "../cells/kinds.ts";
import { isPlaceholder, wordOf } from "../cells/word.ts";
import type { Layout, ReadContext, ReadOptions, SampleRow, SourceColumn } from "../formats/source.ts";
import { raiseDoubt } from "../formats/source.ts";
import { judgeNumbers } from "./numeric-header.ts";

function filled(row: SampleRow): number {
  return row.cells.filter((cell) => cell !== "").length;
}

function isWord(cell: string | undefined): boolean {
  return cell !== undefined && !isMissingMark(cell) && !looksNumeric(cell);
}

function isLikeThose(cell: string, below: string): boolean {
  return (
    /^\p{Sc}?\d/u.test(cell) &&
    Object.values(KINDS).some(({ cluesOf }) => cluesOf(wordOf(cell)) && cluesOf(wordOf(below)))
  );
}

/** Whether a row has the names of all the columns that a model needs. */
function namesAll({ cells }: SampleRow, knownNames: string[] = []): boolean {
  const names = new Set(cells);
  return knownNames.length > 0 && knownNames.every((name) => names.has(name));
}

/** A title, comment or note: text that is too short for the table, or that stands above a row that is clearly its header. */
function isPreamble(rows: SampleRow[], at: number, width: number): boolean {
  const row = rows[at];
  const next = rows[at + 1];
  const opening = row.cells.find((cell) => cell !== "") ?? "";
  if (!next || !isWord(opening)) return false;
  const headerFollows = rows
    .slice(at + 1, at + 12)
    .some((later) => later.cells.filter(isWord).length >= Math.max(width - 1, filled(row) + 1));
  if (/^(#|%|\/\/|\|)/.test(opening)) return row.cells.length !== width || headerFollows || filled(row) < width - 1;
  // A title may hold the delimiter, and so be wider than the table.
  if (
    filled(row) > width &&
    width > 1 &&
    next.cells.length === width &&
    next.cells.every(isWord) &&
    rows[at + 2]?.cells.some(looksNumeric)
  )
    return true;
  if (filled(row) === 1 && width > 1) return row.cells.length < width || width > 2 || headerFollows;
  return (
    row.cells.length < width - 1 ||
    (filled(row) < width && headerFollows && !row.cells.some(looksNumeric)) ||
    (filled(row) <= width / 2 && headerFollows)
  );
}

const HEADER_FIX = "Set dataset.header: true, or dataset.header: false.";

function detectHeader(
  file: string,
  [first, ...body]: SampleRow[],
  options: ReadOptions,
  context: ReadContext,
): boolean {
  const { label, knownNames } = options;
  const { cells } = first;
  const sample = body.slice(0, 200);
  const recurs = (c: number): boolean => sample.some((row) => row.cells[c] === cells[c]);
  if (typeof label === "string" && isWord(label) && cells.some((cell) => cell.toLowerCase() === label.toLowerCase()))
    return true;
  if (namesAll(first, knownNames)) return true;
  // pandas writes 0, 1, 2, … above columns that have no names.
  const numbers = cells.filter(looksNumeric);
  const counting = numbers.length >= 3 && numbers.every((cell, i) => cell === String(i));
  const numericBelow = (c: number): boolean => {
    const present = sample
      .slice(0, 20)
      .map((row) => row.cells[c] ?? "")
      .filter((cell) => !isMissingMark(cell));
    return present.filter(looksNumeric).length > present.length / 2;
  };
  const titles = cells.filter((cell, c) => isWord(cell) && numericBelow(c));
  if (counting || titles.length > numbers.length) return true;
  const verdict = numbers.length === 0 ? "row" : judgeNumbers(cells, sample);
  if (verdict === "header") return true;
  if (verdict === "either" && titles.length === 0)
    context.warn(
      `The first row of ${shownPath(file)} was read as data, but it is unlike the others, and may be a header. ${HEADER_FIX}`,
    );
  // Among numbers, a word such as Unknown is a cell.
  if (titles.some((title) => !isPlaceholder(title))) {
    const sign = `${quote(titles[0])} stands above numbers, but the row also holds ${count(numbers.length, "number")}`;
    raiseDoubt(new FileError(file, `may or may not be a header: ${sign}. ${HEADER_FIX}`, first.line), options, context);
    return true;
  }
  // A date above dates is one of them.
  const isName = (cell: string, c: number): boolean => isWord(cell) && !isLikeThose(cell, sample[0]?.cells[c] ?? cell);
  return numbers.length === 0 && cells.some(isName) && !cells.some((cell, c) => cell !== "" && recurs(c));
}

/** Gives blank and repeated names a name of their own. */
function uniqueNames(names: string[]): string[] {
  const seen = new Set<string>();
  return names.map((given, c) => {
    let name = given || `c${c}`;
    while (seen.has(name)) name = `${name}_${c}`;
    seen.add(name);
    return name;
  });
}

export function detectLayout(file: string, sample: SampleRow[], options: ReadOptions, context: ReadContext): Layout {
  let rows = sample
    .map(({ cells, line }) => ({ cells: cells.map(cleanCell), line }))
    .filter((row) => row.line > (options.skipRows ?? 0) && filled(row) > 0);
  if (rows.length === 0) throw new FileError(file, "is empty: it has no rows.");
  const usual = rows.slice(rows.length > 2 ? 1 : 0);
  const lastFilled = (row: SampleRow): number => row.cells.findLastIndex((cell) => cell !== "") + 1;
  const length = mostCommon(usual.map((row) => row.cells.length)).value;
  const reach = Math.max(...rows.filter((row) => row.cells.length === length).map(lastFilled));
  let above = 0;
  while (
    options.skipRows === undefined &&
    above < 50 &&
    !namesAll(rows[above], options.knownNames) &&
    isPreamble(rows, above, reach)
  )
    above++;
  let dataStart = above > 0 ? rows[above - 1].line : (options.skipRows ?? 0);
  if (above > 0) context.guess("skipRows", dataStart);
  rows = rows.slice(above);

  const named = options.header ?? detectHeader(file, rows, options, context);
  if (options.header === undefined) context.guess("header", named);
  let names: string[] = Array(reach).fill("");
  if (named) {
    // R leaves out the name of its column of row names; numpy starts its header as a comment.
    const header = rows[0].cells.length === length - 1 && reach === length ? ["", ...rows[0].cells] : rows[0].cells;
    names = header.slice(0, Math.max(lastFilled({ ...rows[0], cells: header }), Math.min(reach, header.length)));
    names[0] = names[0].replace(/^#\s+/, "");
    dataStart = rows[0].line;
    rows = rows.slice(1);
  }
  const columns: SourceColumn[] = uniqueNames(names).map((name) => ({ name }));
  const unnamedFirst = named && names.length > 1 && /^(unnamed: 0)?$/i.test(names[0]);
  const index = options.index ?? (unnamedFirst && new Set(rows.map((row) => row.cells[0])).size === rows.length);
  if (index && options.index === undefined) context.guess("index", true);
  if (index) columns[0].aside = true;
  return { columns, named, header: named ? names : undefined, dataStart, body: rows };
}
