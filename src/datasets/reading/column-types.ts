/** Gives each column its type, and turns a chunk's words into numbers, dates, NaN or category codes. */

import { remembered } from "../../support/collections.ts";
import { FileError } from "../../support/errors.ts";
import { grouped, listSome, quote } from "../../support/words.ts";
import { booleanOf, isMissingMark, looksNumeric, narrowed, UNSAVED_FORMULA } from "../cells/cell-text.ts";
import type { FileContext } from "../files/text.ts";
import type { Chunk, SourceColumn } from "../formats/source.ts";
import { Census, FEW_GRADES, FEW_WORDS, type Leaning } from "./census.ts";
import { DateReader } from "./date-column.ts";
import type { Vocabulary } from "./spellings.ts";
import {
  type ColumnCells,
  hasLeadingZero,
  isLongInteger,
  numericMarksOf,
  readWords,
  type Spelling,
  type Word,
} from "./words.ts";

/** A column of the dataset. Its type is guessed from the first chunk that has a value in it. */
export interface TypedColumn extends SourceColumn, Leaning {
  /** For text met in cells: the place of each value in `levels`. */
  codes?: Map<string, number>;
  guessed?: boolean;
  /** Whether dataset.types gave its type. */
  declared?: boolean;
  /** Whether later rows cannot change the guess. */
  coded?: boolean;
  /** Whether its values are written out again or compared, as a label's and a group's are, so that none may be rounded. */
  exact?: boolean;
  /** The values that a model was trained on. */
  known?: Vocabulary;
  /** Integers that a double may round, by what they round to. */
  longs?: Map<number, string>;
  /** Whether NA was read as a missing cell. */
  lostNA?: boolean;
  /** Whether the spec calls it free text. */
  free?: boolean;
  dates?: DateReader;
  /** Set to have its cells only counted, and not settled. */
  census?: Census;
}

export interface Typing extends Spelling {
  file: string;
  looseText?: boolean;
  /** The file's own columns, through which it is asked for numbers as they are written. */
  columns: SourceColumn[];
  context: FileContext;
}

/** A word in a column whose type was only guessed, from rows that may not speak for the others. */
export class StrayWordError extends FileError {}

/** A cell which shows that a column, guessed to hold numbers, holds codes. */
export class CodeError extends FileError {
  column = "";
}

const MAX_LONGS = 2 ** 20;

function guessType(column: TypedColumn, cells: ColumnCells, { looseText, context }: Typing): void {
  column.guessed = true;
  // Where a chunk has no words, its first number settles it.
  if (!cells.at && !Number.isNaN(cells.values[cells.first])) {
    column.type = "number";
    return;
  }
  const { type, mixed, coded } = new Census({ ...column, loose: column.loose || looseText }).add(cells);
  column.type = type;
  if (coded || type === "number") column.coded = true;
  if (((mixed || coded) && type === "text") || type === "date") context.guess(`types.${column.name}`, type);
}

/** Whether a column that its first rows made text has come to look like measurements with a few words among them. */
export function hasTurnedNumeric({ guessed, coded, codes, levels = [] }: TypedColumn): boolean {
  if (!guessed || coded || !codes || levels.length <= FEW_GRADES) return false;
  let words = 0;
  return !levels.some((level) => !looksNumeric(level) && ++words > FEW_WORDS) && levels.length - words > FEW_GRADES;
}

/** What may have been misread in a text column, once all its rows are in. */
export function typeWarnings({ name, levels = [], lostNA, guessed }: TypedColumn, isFeature: boolean): string[] {
  const alike = lostNA ? levels.filter((level) => /^[A-Z]{2}$/.test(level)) : [];
  const numbers =
    guessed &&
    isFeature &&
    levels.length > FEW_WORDS &&
    levels.every((level) => looksNumeric(level) || isMissingMark(level));
  return [
    2 * alike.length > levels.length &&
      `In column ${quote(name)}, NA was read as a missing cell, among codes such as ${listSome(alike, 3)}. If it is a value, set dataset.missing: [].`,
    numbers &&
      `Column ${quote(name)} was read as ${grouped(levels.length)} categories, because its numbers are stored as text or written like codes. If they are measurements, set dataset.types: { ${quote(name)}: number }.`,
  ].filter((warning) => typeof warning === "string");
}

function strayWord(column: TypedColumn, word: string, { file }: Typing, line?: number): Error {
  const cause = `column ${quote(column.name)} holds ${column.type}s, but here it has ${quote(word)}.`;
  const fix =
    column.type === "number" && looksNumeric(word)
      ? 'Say how numbers are written, with dataset.decimal ("." or ",") and dataset.thousands.'
      : `Correct the cell, list it under dataset.missing, or set dataset.types: { ${quote(column.name)}: text }.`;
  return new (column.guessed ? StrayWordError : FileError)(file, `${cause} ${fix}`, line);
}

/** Whether reading a word as a number would lose what tells it from another. */
function losesIdentity(column: TypedColumn, word: Word, { values, first, step }: ColumnCells): boolean {
  const { key, number = 0 } = word;
  if (hasLeadingZero(word)) {
    for (let i = first; i < values.length; i += step) if (values[i] % 1) return false;
    return true;
  }
  if (!isLongInteger(word)) return false;
  column.longs ??= new Map();
  if (column.longs.size < MAX_LONGS && !column.longs.has(number)) column.longs.set(number, key);
  return (column.exact && String(number) !== key) || (column.longs.get(number) ?? key) !== key;
}

function numberOf(column: TypedColumn, word: Word, cells: ColumnCells, typing: Typing, line?: number): number {
  const { text, key, number, gap } = word;
  if (gap) return Number.NaN;
  if (number === undefined) {
    const flag = column.guessed ? undefined : booleanOf(key);
    if (flag === undefined) throw strayWord(column, text, typing, line);
    return Number(flag);
  }
  if (!column.guessed || column.measured || !losesIdentity(column, word, cells)) return number;
  const fault = `column ${quote(column.name)} starts with numbers, but here it has the code ${quote(text)}. Set dataset.types: { ${quote(column.name)}: text }, or number.`;
  throw Object.assign(new CodeError(typing.file, fault, line), { column: column.name });
}

function isGapInText({ declared, known, codes }: TypedColumn, { text, gap, literal }: Word): boolean {
  if (gap === undefined || gap === "doubtful") return false;
  // A model takes a mark for a value if it was trained on that value, whatever the format.
  return gap === "always" || (known ? !known.exact.has(text) : !literal && !declared && !codes?.has(text));
}

/** A word's place among its column's categories. Spellings of one value share a place, under the first or the plainest. */
function codeOf(column: TypedColumn, word: Word, { rules }: Typing): number {
  const { text, key, gap, literal } = word;
  if (isGapInText(column, word)) {
    column.lostNA ||= text === "NA" && gap === "usual" && !column.known;
    return Number.NaN;
  }
  column.codes ??= new Map();
  column.levels ??= [];
  const { codes, levels } = column;
  const flag = rules.mergesSpellings && !column.known ? booleanOf(key) : undefined;
  const anyCase = flag ? "\0true" : "\0false";
  const met = codes.get(key);
  const code =
    met ?? (flag === undefined || literal || column.declared ? undefined : codes.get(anyCase)) ?? levels.push(text) - 1;
  if (met === undefined) codes.set(key, code);
  if (flag !== undefined && !codes.has(anyCase)) codes.set(anyCase, code);
  if (text === key && levels[code] !== text && narrowed(levels[code]) === key) levels[code] = text;
  return code;
}

function hasBareNumber({ values, first, step }: ColumnCells): boolean {
  for (let i = first; i < values.length; i += step) if (!Number.isNaN(values[i])) return true;
  return false;
}

function settleDates(column: TypedColumn, cells: ColumnCells, { lineOf }: Chunk, typing: Typing): void {
  const { values, at, words, first, step } = cells;
  column.dates ??= new DateReader(column.name, column.dateFormat, column.guessed === true);
  const { dates } = column;
  dates.survey(cells, typing.file, lineOf);
  for (let i = first, row = 0; i < values.length; i += step, row++) {
    const word = at?.[i] ? words[at[i]] : undefined;
    if (word ? word.gap : Number.isNaN(values[i])) continue;
    const seconds = dates.read(word ?? values[i]);
    if (seconds === undefined) throw strayWord(column, word?.text ?? String(values[i]), typing, lineOf?.(row));
    values[i] = seconds;
  }
}

const UNSETTLED = Number.NEGATIVE_INFINITY;

/** Goes down a column, and gives its words their settled values. Returns the place of the first cell that needs more. */
function fillSettled(
  values: Float64Array,
  at: Int32Array,
  settled: Float64Array,
  from: number,
  step: number,
  isText: boolean,
): number {
  let i = from;
  for (; i < values.length; i += step) {
    const place = at[i];
    if (place === 0) {
      if (isText && !Number.isNaN(values[i])) break;
    } else if (settled[place] === UNSETTLED) break;
    else values[i] = settled[place];
  }
  return i;
}

function settleColumn(column: TypedColumn, cells: ColumnCells, chunk: Chunk, typing: Typing): void {
  const { values, at, words, first, step } = cells;
  const isText = column.type === "text";
  if (!at && !isText) return;
  if (isText) Object.assign(column, { codes: column.codes ?? new Map(), levels: column.levels ?? [] });
  const settled = new Float64Array(words.length).fill(UNSETTLED);
  const codeOfNumber = remembered((number: number) =>
    codeOf(column, { text: String(number), key: String(number), number, literal: false }, typing),
  );
  for (let i = first; i < values.length; i += step) {
    if (at) i = fillSettled(values, at, settled, i, step, isText);
    if (i >= values.length) break;
    const place = at ? at[i] : 0;
    if (place === 0) {
      if (!Number.isNaN(values[i])) values[i] = codeOfNumber(values[i]);
      continue;
    }
    const [word, line] = [words[place], chunk.lineOf?.((i - first) / step)];
    if (word.text === UNSAVED_FORMULA && !word.literal) throw unsavedFormula(column, typing, line);
    const value = isText ? codeOf(column, word, typing) : numberOf(column, word, cells, typing, line);
    if (word.gap === "error" && Number.isNaN(value))
      typing.context.warn(
        `Column ${quote(column.name)} has the spreadsheet error ${word.text}, which was read as a missing cell.`,
      );
    settled[place] = values[i] = value;
  }
}

function unsavedFormula({ name }: TypedColumn, { file }: Typing, line?: number): Error {
  const fault = `column ${quote(name)} has a formula with no stored value. Open the workbook in a spreadsheet program and save it, which calculates its formulas.`;
  return new FileError(file, fault, line);
}

/**
 * Settles the first block of a chunk, in place unless it has to be read again. `columns` lists its columns, with a hole
 * for each that is not needed.
 */
export function settleChunk(chunk: Chunk, columns: (TypedColumn | undefined)[], typing: Typing): Chunk {
  const [block] = chunk.blocks;
  if (block.sparse) return chunk;
  const numericMarks = numericMarksOf(typing);
  const needsCodes = (column?: TypedColumn): boolean =>
    column?.type === "date" || (column?.type === "text" && (column.codes !== undefined || !column.levels));
  const changes = chunk.words !== undefined || numericMarks.size > 0 || columns.some(needsCodes);
  if (!changes && block.cells instanceof Uint8Array && !columns.some((column) => column?.census)) {
    for (const column of columns) if (column && !column.type) Object.assign(column, { type: "number", guessed: true });
    return chunk;
  }
  if (changes && !(block.cells instanceof Float64Array)) block.cells = Float64Array.from(block.cells);
  const values = block.cells as Float64Array;
  const words = readWords(chunk, typing);
  const used = columns.slice(0, block.cols).flatMap((column, first) => {
    if (!column || (column.levels && !column.codes)) return [];
    if (numericMarks.size > 0)
      for (let i = first; i < values.length; i += block.cols) if (numericMarks.has(values[i])) values[i] = Number.NaN;
    const cells = { values, at: chunk.words?.at, words, first, step: block.cols };
    if (column.census) column.census.add(cells);
    else if (!column.type) guessType(column, cells, typing);
    return column.census ? [] : [{ column, cells }];
  });
  const texts = used.filter(({ column }) => column.type === "text");
  for (const { cells } of texts) typing.columns[cells.first].verbatim = true;
  if (chunk.again && texts.some(({ cells }) => !chunk.verbatim?.[cells.first] && hasBareNumber(cells)))
    return settleChunk(chunk.again(), columns, typing);
  for (const { column, cells } of used)
    (column.type === "date" ? settleDates : settleColumn)(column, cells, chunk, typing);
  return chunk;
}
