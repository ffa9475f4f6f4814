/** Gives each column its type, and turns a chunk's words into numbers, NaN or category codes. */

import { columnSetting } from "../../support/advice.ts";
import { spaced } from "../../support/collections.ts";
import { FileError } from "../../support/errors.ts";
import { quote } from "../../support/words.ts";
import { UNSAVED_FORMULA } from "../cells/cell-text.ts";
import type { MeasureType } from "../cells/kind.ts";
import { KINDS, kindOf } from "../cells/kinds.ts";
import type { Word } from "../cells/word.ts";
import type { Chunk } from "../formats/source.ts";
import { codeOf, codesOfNumbers } from "./categories.ts";
import { addCells, emptyCensus, FEW_VALUES } from "./census.ts";
import { needsLocalTime, readDifferently, settingOf } from "./column-plan.ts";
import { MeasureReader } from "./measures.ts";
import { type ChunkPlace, type TypedColumn, type Typing, UnsettledError } from "./typed-column.ts";
import { isCoded, verdictOf } from "./verdict.ts";
import { type ChunkCells, type ColumnCells, clearMarkedNumbers, numericMarksOf, readWords } from "./words.ts";

function guessType(column: TypedColumn, cells: ColumnCells, place: ChunkPlace, typing: Typing): void {
  column.guessed = true;
  // Where a chunk has no words, its first number settles it.
  if (!cells.at && !Number.isNaN(cells.values[cells.first])) {
    column.type = "number";
    return;
  }
  const leaning = { ...column, loose: column.loose || typing.looseText };
  // A few words are categories unless they are dates. If more come later, `mayBeMeasures` has them looked at again.
  const census = addCells(emptyCensus(), cells, place, (words) =>
    words <= FEW_VALUES && !column.measured ? ["date"] : undefined,
  );
  column.type = verdictOf(census, leaning);
  const isMixed = census.numbers.count > 0 && census.wordCount > 0;
  const isNews = column.type === "text" ? isMixed || isCoded(census, leaning) : column.type && column.type !== "number";
  if (isNews) typing.context.guess(`types.${column.name}`, column.type);
}

/** So many of a column's categories show well enough whether they are worth a count of all the rows. */
const LEVELS_TRIED = 2000;

/** Whether a column that its first rows made text has come to look like measurements. */
export function mayBeMeasures(column: TypedColumn, typing: Typing): boolean {
  const { guessed, plan, codes, levels = [] } = column;
  if (!guessed || plan || !codes || levels.length <= FEW_VALUES) return false;
  const list = spaced(levels, LEVELS_TRIED);
  const at = Int32Array.from(list, (_, i) => i + 1);
  const cells = { values: new Float64Array(list.length), at, words: readWords({ list }, typing), first: 0, step: 1 };
  const census = addCells(emptyCensus(), cells, typing);
  return census.wordCount > 0 && verdictOf(census, column) !== "text";
}

/** Lets a chunk have its say on the style of a column that no survey has settled. */
function restyle(column: TypedColumn, type: MeasureType, cells: ColumnCells, place: ChunkPlace, typing: Typing): void {
  const { provisional, edition } = typing.options;
  // Only dates are written so regularly that their first rows can be trusted.
  if (provisional && type !== "date") throw new UnsettledError();
  const census = column.census ?? emptyCensus();
  const before = column.plan?.style;
  const { samples, clues } = census.evidence[type];
  const earlier = { cells: 0, samples: new Set(samples), clues: new Map(clues) };
  column.census = addCells(census, cells, place, () => [type]);
  const setting = { ...settingOf(column, census, typing.numbers), trained: column.trained, before };
  const style = KINDS[type].styleOf(census.evidence[type], setting);
  column.plan = { name: column.name, strict: column.declared, ...column.plan, type, style };
  const misread = before && readDifferently(earlier, KINDS[type], before, style);
  if (provisional && (misread || needsLocalTime(KINDS[type], style, edition))) throw new UnsettledError();
  if (!misread) return;
  const fix = columnSetting("dateFormat", column.name, KINDS[type].formatOf?.(style) ?? "");
  const fault = `column ${quote(column.name)} has dates here which show that earlier ones, such as ${quote(misread)}, were read in the wrong order. Set ${fix}.`;
  throw new FileError(place.file, fault, place.lineOf?.(0));
}

/** Once all the rows are read: stops if the style of a column is still in doubt. */
export function requireSettledStyle(column: TypedColumn, { options, numbers }: Typing): void {
  const { census, trained } = column;
  const kind = kindOf(column.type);
  const doubt =
    census && kind?.doubtOf?.(census.evidence[kind.type], { ...settingOf(column, census, numbers), trained });
  if (doubt) throw options.provisional ? new UnsettledError() : new FileError(doubt.file, doubt.fault, doubt.line);
}

function hasBareNumber({ values, first, step }: ColumnCells): boolean {
  for (let i = first; i < values.length; i += step) if (!Number.isNaN(values[i])) return true;
  return false;
}

const UNSETTLED = Number.NEGATIVE_INFINITY;

/** Goes down a column, and gives its words their settled values. Returns the place of the first cell that needs more. */
function fillSettled(
  values: ColumnCells["values"],
  at: Int32Array,
  settled: Float64Array,
  from: number,
  step: number,
  numbersStand: boolean,
): number {
  let i = from;
  for (; i < values.length; i += step) {
    const place = at[i];
    if (place === 0) {
      if (!numbersStand && !Number.isNaN(values[i])) break;
    } else if (settled[place] === UNSETTLED) break;
    else values[i] = settled[place];
  }
  return i;
}

function noteGap({ name }: TypedColumn, { gap, text }: Word, { context }: Typing): void {
  if (gap === "usual" || gap === "doubtful") context.oddities.usualMarks.add(text);
  if (gap === "error")
    context.warn(`Column ${quote(name)} has the spreadsheet error ${text}, which was read as a missing cell.`);
}

function unsavedFormula({ name }: TypedColumn, { file, lineOf }: ChunkPlace, row: number): Error {
  const fault = `column ${quote(name)} has a formula with no stored value. Open the workbook in a spreadsheet program and save it, which calculates its formulas.`;
  return new FileError(file, fault, lineOf?.(row));
}

function settleColumn(column: TypedColumn, cells: ColumnCells, place: ChunkPlace, typing: Typing): void {
  const { values, at, words, first, step } = cells;
  const numbersStand = (column.type ?? "number") === "number";
  if (!at && numbersStand) return;
  const kind = kindOf(column.type ?? "number");
  if (!kind) Object.assign(column, { codes: column.codes ?? new Map(), levels: column.levels ?? [] });
  else if (!numbersStand && (column.census || !column.plan)) restyle(column, kind.type, cells, place, typing);
  const reader = kind && new MeasureReader(column, kind, cells, place, typing);
  const codeOfNumber = codesOfNumbers(column, typing);
  const settled = new Float64Array(words.length).fill(UNSETTLED);
  for (let i = first; i < values.length; i += step) {
    if (at) i = fillSettled(values, at, settled, i, step, numbersStand);
    if (i >= values.length) break;
    const row = (i - first) / step;
    if (!at?.[i]) {
      if (Number.isNaN(values[i])) continue;
      values[i] = reader ? (reader.read(values[i], row) ?? reader.stray(values[i], row)) : codeOfNumber(values[i]);
      continue;
    }
    const word = words[at[i]];
    if (word.text === UNSAVED_FORMULA && !word.literal) throw unsavedFormula(column, place, row);
    const value = reader ? reader.read(word, row) : codeOf(column, word, typing);
    if (Number.isNaN(value)) noteGap(column, word, typing);
    // A stray word stays unsettled, so that each of its cells is counted.
    if (value !== undefined) settled[at[i]] = value;
    values[i] = value ?? reader?.stray(word, row) ?? Number.NaN;
  }
  reader?.report();
}

/** A chunk with the meaning of its words. */
export interface ReadChunk {
  chunk: Chunk;
  cells: ChunkCells;
  /** Reads it again, for columns that have become `verbatim` since. */
  again?(): ReadChunk;
}

/**
 * Settles the first block of a chunk, in place unless it has to be read again. `columns` lists its columns, with a hole
 * for each that is not needed.
 */
export function settleChunk(
  read: ReadChunk,
  columns: (TypedColumn | undefined)[],
  place: ChunkPlace,
  typing: Typing,
): ReadChunk {
  const { chunk, cells: all } = read;
  const [block] = chunk.blocks;
  if (block.sparse) return read;
  const numericMarks = numericMarksOf(typing);
  const changesNumbers = (column?: TypedColumn): boolean =>
    column?.type === "text" ? column.codes !== undefined || !column.levels : (column?.type ?? "number") !== "number";
  const changes = chunk.words !== undefined || numericMarks.size > 0 || columns.some(changesNumbers);
  if (!changes && block.cells instanceof Uint8Array) {
    for (const column of columns) if (column && !column.type) Object.assign(column, { type: "number", guessed: true });
    return read;
  }
  if (changes && !(block.cells instanceof Float64Array)) block.cells = Float64Array.from(block.cells);
  all.values = block.cells;
  const used = columns.slice(0, block.cols).flatMap((column, first) => {
    if (!column || (column.levels && !column.codes)) return [];
    const cells = { values: all.values, at: all.at, words: all.words, first, step: all.step };
    clearMarkedNumbers(cells, numericMarks);
    if (!column.type) guessType(column, cells, place, typing);
    return [{ column, cells }];
  });
  const texts = used.filter(({ column }) => column.type === "text");
  for (const { cells } of texts) typing.columns[cells.first].verbatim = true;
  if (read.again && texts.some(({ cells }) => !chunk.verbatim?.[cells.first] && hasBareNumber(cells)))
    return settleChunk(read.again(), columns, place, typing);
  for (const { column, cells } of used) settleColumn(column, cells, place, typing);
  return read;
}
