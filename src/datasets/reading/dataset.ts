/** Reads the files of a dataset as one run of rows with one set of typed columns. */

import { indices, namesOf } from "../../support/collections.ts";
import { FileError, type SpecPath, shownPath, specError } from "../../support/errors.ts";
import { count, quote, suggest } from "../../support/words.ts";
import { CELL_RULES } from "../cells/cell-rules.ts";
import { PLAIN_NUMBERS } from "../cells/cell-text.ts";
import { openMemory } from "../formats/memory.ts";
import type { ReadOptions } from "../formats/source.ts";
import { type DataFile, type MemoryTable, type ReadContext, requireWidth, type Source } from "../formats/source.ts";
import { type ColumnRef, findColumn, findNamedColumn, noSuchColumn } from "../table.ts";
import { applyGivenTypes } from "./given-types.ts";
import { type DatasetOptions, labelRuleOf } from "./options.ts";
import { withPartition } from "./partitions.ts";
import { leftOutTest, mayHaveOddRows, type RawBatch, rawBatchOf } from "./raw-batch.ts";
import type { TypedColumn, Typing } from "./typed-column.ts";

/** How the rows that are read get their numbers in the dataset, where they are not all of its rows. */
export interface Numbering {
  /** For a piece of a file: how many leading rows only show its layout, their first number, and that of the row after them. */
  piece?: { skip: number; opening: number; first: number };
  /** For rows that were selected elsewhere: the number that each had. */
  ordinals?: Float64Array;
}

export interface FileBatch extends RawBatch, Pick<DataFile, "side"> {
  /** The position in the file of each of the dataset's columns. */
  places: number[];
  /** Its file, counted from the dataset's last as -1, and how many rows of that came before it. */
  file: number;
  rowsBefore: number;
  isOfFirstFile: boolean;
}

export interface OpenDataset {
  /** It grows as wider sparse rows are read. Columns that no file has are added at its end, before any row is read. */
  columns: TypedColumn[];
  first: Source;
  options: DatasetOptions;
  context: ReadContext;
  /** The position of a column that the spec names at `path`. */
  find(ref: ColumnRef, path: SpecPath): number;
  /** For files whose rows set their width: takes in the columns up to the one of this name. */
  reach(name: string): void;
  /** Columns in `unused` need not be in every file. */
  rawBatches(unused: Set<number>, numbering: Numbering): AsyncGenerator<FileBatch>;
}

/** Gives the rows of a file, or of a table in memory. It is handed in, so that rows in memory need none of the formats. */
export type Opener = (file: DataFile, options: DatasetOptions & ReadOptions, context: ReadContext) => Promise<Source>;

export const openRows: Opener = async ({ rows }, options) => openMemory(rows as MemoryTable, options);

async function openSource(
  open: Opener,
  file: DataFile,
  options: DatasetOptions,
  context: ReadContext,
): Promise<Source> {
  const { path, labels, partition, declared } = file;
  const { cellRules = CELL_RULES } = options;
  const reading = { ...options, cellRules, label: labelRuleOf(options).column, labels, declared };
  const source = await open(file, reading, context);
  if (source.named) source.header ??= namesOf(source.columns);
  requireWidth(path, source.columns.length);
  const named = options.columns ? withNames(source, options.columns, path) : source;
  return partition ? withPartition(named, partition, path) : named;
}

function withNames(source: Source, names: string[], path: string): Source {
  if (names.length !== source.columns.length) {
    throw specError(
      ["dataset", "columns"],
      `has ${count(names.length, "name")}, but ${shownPath(path)} has ${count(source.columns.length, "column")}.`,
    );
  }
  for (const [c, column] of source.columns.entries()) column.name = names[c];
  return { ...source, named: true };
}

/** Takes in the columns that a sparse file has shown so far. */
function widen(columns: TypedColumn[], source: Source): number[] {
  for (const [c, column] of source.columns.entries()) {
    columns[c] ??= { ...column };
    columns[c].aside &&= column.aside;
  }
  return indices(columns.length);
}

/** Where each of the dataset's columns is in a later file: by name if both files have names, or else by position. */
function matchColumns(
  columns: TypedColumn[],
  first: Source,
  source: Source,
  file: string,
  unused: Set<number>,
): number[] {
  if (!source.reach !== !first.reach)
    throw new FileError(file, "is not of the same format as the dataset's first file. Convert one of them.");
  if (source.reach) return widen(columns, source);
  const names = namesOf(source.columns);
  const byName = first.named && source.named;
  if (!byName && names.length !== columns.length) {
    throw new FileError(
      file,
      `has ${count(names.length, "column")}, but the dataset's first file has ${columns.length}.`,
    );
  }
  return columns.map((column, c) => {
    const place = !byName || names[c] === column.name ? c : findNamedColumn(names, column.name);
    if (unused.has(c) || (place < 0 && source.partial)) return place;
    if (place < 0)
      throw new FileError(
        file,
        `has no column ${quote(column.name)}, which the dataset's first file has. ${suggest(column.name, names)}`,
      );
    if (!source.columns[place].levels !== !(column.levels && !column.codes))
      throw new FileError(
        file,
        `and the dataset's first file do not both declare the values of ${quote(column.name)}. Convert one of them.`,
      );
    return place;
  });
}

function ordinalsOf({ piece, ordinals }: Numbering): (index: number) => number {
  const { skip = 0, opening = 0, first = 0 } = piece ?? {};
  return (index) => (index < skip ? opening + index : (ordinals?.[index - skip] ?? first + index - skip));
}

export async function datasetFrom(
  open: Opener,
  files: DataFile[],
  options: DatasetOptions,
  context: ReadContext,
): Promise<OpenDataset> {
  // Spark writes a Parquet file with no rows for an empty partition.
  const first = await openSource(open, files[0], options, context);
  if (first.columns.length === 0 && files.length > 1) return datasetFrom(open, files.slice(1), options, context);
  if (first.columns.length === 0) throw new FileError(files[0].path, "is empty: it has no rows.");
  // With a place for these from the start, V8 gives every column one shape; adding it later is many times slower.
  const columns: TypedColumn[] = first.columns.map((column) => ({ type: undefined, guessed: false, ...column }));
  const reach = (name: string): void => {
    first.reach?.(name);
    widen(columns, first);
  };
  const find = (ref: ColumnRef, path: SpecPath): number => {
    if (first.reach) reach(String(ref));
    const names = namesOf(columns);
    const position = findColumn(names, ref);
    if (position < 0) throw specError(path, noSuchColumn(names, ref));
    return position;
  };
  applyGivenTypes(columns, options, find, context);

  async function* rawBatches(unused: Set<number>, numbering: Numbering): AsyncGenerator<FileBatch> {
    const own = columns.filter(({ added }) => !added);
    const ordinalAt = ordinalsOf(numbering);
    const isLeftOut = options.leftOut && leftOutTest(options.leftOut);
    const skip = numbering.piece?.skip ?? 0;
    let read = 0;
    for (const [i, file] of files.entries()) {
      const source = i === 0 ? first : await openSource(open, file, options, context);
      if (source.columns.length === 0) continue;
      const places =
        i === 0 ? indices(own.length) : matchColumns(source.reach ? columns : own, first, source, file.path, unused);
      const inFile: (TypedColumn | undefined)[] = Array(source.columns.length).fill(undefined);
      places.forEach((place, c) => {
        if (place >= 0 && !unused.has(c)) inFile[place] = columns[c];
        if (place >= 0 && first.columns[c]?.verbatim) source.columns[place].verbatim = true;
      });
      const typing: Typing = {
        file: file.name ?? file.path,
        numbers: source.numbers ?? PLAIN_NUMBERS,
        missing: options.missing === undefined ? undefined : [options.missing].flat(),
        rules: options.cellRules ?? CELL_RULES,
        looseText: source.looseText,
        columns: source.columns,
        options,
        context,
      };
      // A program that asks for predictions gets one for every row that it gave.
      const mayBeOdd = !options.allRows && !(options.keepsEmptyRows && file.rows) && mayHaveOddRows(source);
      let rowsBefore = 0;
      for await (const chunk of source.chunks) {
        const start = read;
        // The lines of a later piece, or of rows that were selected elsewhere, are not those of the user's file.
        const lineOf = skip > 0 || numbering.ordinals ? undefined : chunk.lineOf;
        const place = { file: typing.file, lineOf, borrowed: Math.max(0, Math.min(chunk.rowCount, skip - start)) };
        const ordinalOf = (row: number): number => ordinalAt(start + row);
        const arrival = {
          inFile,
          typing,
          place,
          ordinalOf,
          mayBeOdd,
          isLeftOut,
          header: source.header,
          opensFile: rowsBefore === 0,
        };
        const origin = { file: i - files.length, rowsBefore, isOfFirstFile: i === 0, side: file.side };
        yield { ...rawBatchOf(chunk, arrival), ...origin, places: source.reach ? widen(columns, source) : places };
        rowsBefore += chunk.rowCount;
        read += chunk.rowCount;
      }
      if (rowsBefore === 0 && files.filter(({ side }) => side === file.side).length === 1)
        throw new FileError(file.path, source.reach ? "is empty: it has no rows." : "has a header but no rows.");
    }
  }
  return { columns, first, options, context, find, reach, rawBatches };
}
