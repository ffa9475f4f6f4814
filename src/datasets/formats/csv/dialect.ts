/** Guesses how a delimited file is written, from its first lines. */

import { parse } from "csv-parse/sync";
import { mostCommon } from "../../../support/collections.ts";
import { KINDS } from "../../cells/kinds.ts";
import { wordOf } from "../../cells/word.ts";
import { findNamedColumn } from "../../table.ts";
import type { SampleRow } from "../source.ts";

const DELIMITERS = ["\t", ";", "|", ","];

/** The csv-parse settings that define what a file means. The byte-level path must agree with them. */
export function parserOptions(delimiter: string) {
  return {
    delimiter,
    record_delimiter: ["\r\n", "\n", "\r"],
    relax_column_count: true,
    relax_quotes: true,
    trim: delimiter !== " ",
    info: true,
  };
}

/** A record as csv-parse gives it with `info`. */
export interface ParsedRecord {
  record: string[];
  info: { lines: number };
}

export function cellsOf({ record }: ParsedRecord, delimiter: string): string[] {
  return delimiter === " " ? record.filter((cell) => cell !== "") : record;
}

/** Gives each record in turn the line on which it ends. csv-parse counts a CR LF inside quotes as two lines. */
export function lineCounter(): (parsed: ParsedRecord) => number {
  let countedTwice = 0;
  return ({ record, info }) => {
    for (const cell of record) if (cell.includes("\r\n")) countedTwice += cell.split("\r\n").length - 1;
    return info.lines - countedTwice;
  };
}

/** Whole lines of printable ASCII with no quote, in which nothing but a space can be trimmed. */
const PLAIN_LINES = /^[ !#-~\r\n]*[\r\n]$/;

export function sampleRows(text: string, delimiter: string): SampleRow[] {
  // Before V8 has optimized it, csv-parse takes tens of milliseconds over a sample.
  if (!/^[,;|]$/.test(delimiter) || !PLAIN_LINES.test(text)) return parsedRows(text, delimiter);
  const lines = text.split(/\r\n|\n|\r/).slice(0, -1);
  return lines.map((line, i) => ({ cells: line.split(delimiter).map((cell) => cell.trim()), line: i + 1 }));
}

export function parsedRows(text: string, delimiter: string): SampleRow[] {
  const records = parse(text, {
    ...parserOptions(delimiter),
    skip_records_with_error: true,
  }) as unknown as ParsedRecord[];
  const lineOf = lineCounter();
  return records.map((parsed) => ({ cells: cellsOf(parsed, delimiter), line: lineOf(parsed) }));
}

/** For a file of one column, whose cells may hold any of the usual delimiters. It is ASCII's unit separator. */
export const NO_DELIMITER = "\x1f";

/** A quote inside a cell, such as a mark of inches, opens nothing. */
const QUOTED_CELL = /(?<=^|[\s,;|])"(?:[^"]|"")*"/g;

/**
 * The separator that cuts the most lines into the same number of cells. Commas come last, since numbers hold them too.
 * `knownNames` are the columns that a model needs.
 */
export function detectDelimiter(text: string, knownNames: string[] = []): string {
  const firstLine = /^\s*"?(.*?)"? *$/m.exec(text)?.[1] ?? "";
  const wantsOne = knownNames.length === 1;
  if (wantsOne && findNamedColumn([firstLine], knownNames[0]) === 0) return NO_DELIMITER;
  const lines = text
    .replace(QUOTED_CELL, "q")
    .split(/[\r\n]+/, 60)
    .filter((line) => line.trim() !== "");
  const steadiness = (pattern: string | RegExp): number =>
    mostCommon(
      lines
        .map((line) => (pattern instanceof RegExp ? line.trim() : line).split(pattern).length)
        .filter((cells) => cells > 1),
    ).times;
  const scores = DELIMITERS.map(steadiness);
  const best = Math.max(...scores);
  const spaced = best * 2 < lines.length && steadiness(/ +/) > best && /\d +[-+.\d]/.test(text);
  // The spaces in a date and time, or in 11h 15m, part no cells.
  const isOneCell = (line: string): boolean =>
    Object.values(KINDS).some((kind) => kind.cluesOf(wordOf(line.trim())) && /[^\d\s.,+-]|\d-\d/.test(line));
  if (spaced && 2 * lines.filter(isOneCell).length <= lines.length) return " ";
  return best === 0 ? "," : DELIMITERS[scores.indexOf(best)];
}
