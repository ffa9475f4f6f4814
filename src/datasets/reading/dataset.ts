/** Reads the files of a dataset as one run of rows with one set of typed columns. */

import { indices, namesOf } from "../../support/collections.ts";
import { FileError, type SpecPath, shownPath, specError } from "../../support/errors.ts";
import { count, quote, suggest } from "../../support/words.ts";
import { CELL_RULES } from "../cells/cell-rules.ts";
import { PLAIN_NUMBERS } from "../cells/cell-text.ts";
import { openMemory } from "../formats/memory.ts";
import { detectLoader, LOADERS } from "../formats/registry.ts";
import type { Chunk, DataFile, MemoryTable, ReadContext, Source } from "../formats/source.ts";
import { requireWidth } from "../formats/source.ts";
import { type ColumnRef, findColumn, findNamedColumn, noSuchColumn } from "../table.ts";
import { settleChunk, type TypedColumn } from "./column-types.ts";
import { applyGivenTypes } from "./given-types.ts";
import { detectLayout } from "./header.ts";
import { type DatasetOptions, labelRuleOf } from "./options.ts";
import { withPartition } from "./partitions.ts";

/** A chunk whose cells are settled. `places` gives the position in it of each of the dataset's columns. */
export interface Batch extends Chunk {
  places: number[];
  /** Its file, counted from the dataset's last as -1, and how many rows of that came before it. */
  file: number;
  rowsBefore: number;
}

export interface OpenDataset {
  /** It grows as wider sparse rows are read. */
  columns: TypedColumn[];
  first: Source;
  /** The position of a column that the spec names at `path`. */
  find(ref: ColumnRef, path: SpecPath): number;
  /** For files whose rows set their width: takes in the columns up to the one of this name. */
  reach(name: string): void;
  /** Columns in `unused` are not typed, so whatever they hold is no error. */
  batches(unused: Set<number>): AsyncGenerator<Batch>;
}

async function openFile(
  { path, labels, rows, partition }: DataFile,
  options: DatasetOptions,
  context: ReadContext,
): Promise<Source> {
  const { cellRules = CELL_RULES } = options;
  const reading = { ...options, cellRules, label: labelRuleOf(options).column, labels };
  const format = rows ? undefined : (options.loader ?? (await detectLoader(path)));
  if (format) context.formats.add(format);
  const opened = format ? await LOADERS[format].open(path, reading, context) : openMemory(rows as MemoryTable, reading);
  const source = "firstRows" in opened ? opened.read(detectLayout(path, opened.firstRows, reading, context)) : opened;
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

/** Renumbers cells that are places in a file's own list of categories, where that is not the dataset's list. */
function adoptLevels(
  { blocks: [{ cells, cols, sparse }] }: Chunk,
  inFile: (TypedColumn | undefined)[],
  { columns }: Source,
  file: string,
): void {
  for (const [c, column] of inFile.entries()) {
    const [own, all] = [columns[c].levels, column?.levels];
    if (!column || !own || !all || own.every((level, place) => level === all[place])) continue;
    if (sparse || c >= cols)
      throw new FileError(
        file,
        `declares other values for ${quote(column.name)} than the dataset's first file does. Give both the same list.`,
      );
    const places = own.map((level) => (all.includes(level) ? all.indexOf(level) : all.push(level) - 1));
    for (let i = c; i < cells.length; i += cols) cells[i] = places[cells[i]] ?? Number.NaN;
  }
}

export async function openDataset(
  files: DataFile[],
  options: DatasetOptions,
  context: ReadContext,
): Promise<OpenDataset> {
  // Spark writes a Parquet file with no rows for an empty partition.
  const first = await openFile(files[0], options, context);
  if (first.columns.length === 0 && files.length > 1) return openDataset(files.slice(1), options, context);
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
  applyGivenTypes(columns, options, find);

  async function* batches(unused: Set<number>): AsyncGenerator<Batch> {
    for (const [i, file] of files.entries()) {
      const source = i === 0 ? first : await openFile(file, options, context);
      if (source.columns.length === 0) continue;
      const places = i === 0 ? columns.map((_, c) => c) : matchColumns(columns, first, source, file.path, unused);
      const inFile: (TypedColumn | undefined)[] = Array(source.columns.length).fill(undefined);
      places.forEach((place, c) => {
        if (place >= 0 && !unused.has(c)) inFile[place] = columns[c];
        if (place >= 0 && first.columns[c]?.verbatim) source.columns[place].verbatim = true;
      });
      const typing = {
        file: file.path,
        numbers: source.numbers ?? PLAIN_NUMBERS,
        missing: options.missing === undefined ? undefined : [options.missing].flat(),
        rules: options.cellRules ?? CELL_RULES,
        looseText: source.looseText,
        columns: source.columns,
        context,
      };
      let rows = 0;
      for await (const given of source.chunks) {
        const chunk = settleChunk(given, inFile, typing);
        if (i > 0) adoptLevels(chunk, inFile, source, file.path);
        const origin = { file: i - files.length, rowsBefore: rows };
        rows += chunk.rowCount;
        yield {
          ...chunk,
          ...origin,
          places: source.reach ? widen(columns, source) : places,
          side: file.side ?? chunk.side,
        };
      }
      if (rows === 0 && files.filter(({ side }) => side === file.side).length === 1)
        throw new FileError(file.path, source.reach ? "is empty: it has no rows." : "has a header but no rows.");
    }
    // A piece of a dataset may leave in doubt what another piece settles.
    for (const { dates } of options.isPiece ? [] : columns) dates?.finish(context);
  }
  return { columns, first, find, reach, batches };
}

/** The block of a batch that holds a column, and the column's position in it. The block is -1 if the file lacks it. */
export function locateColumn(batch: Batch, column: number): [number, number] {
  let [block, position] = [0, batch.places[column]];
  if (position < 0) return [-1, 0];
  while (block < batch.blocks.length - 1 && position >= batch.blocks[block].cols)
    position -= batch.blocks[block++].cols;
  return [block, position];
}

export function columnValues(batch: Batch, column: number): Float64Array {
  const [block, position] = locateColumn(batch, column);
  const values = new Float64Array(batch.rowCount);
  if (block < 0) return values.fill(Number.NaN);
  const { cols, cells, sparse } = batch.blocks[block];
  for (let r = 0; r < values.length; r++) {
    if (!sparse) values[r] = cells[r * cols + position];
    else
      for (let i = sparse.starts[r]; i < sparse.starts[r + 1] && sparse.columns[i] <= position; i++)
        values[r] = sparse.columns[i] === position ? cells[i] : 0;
  }
  return values;
}

/** Visits the stored cells of some rows in the columns `used`. `i` is a row's place among `rows`. */
export function eachCell(
  batch: Batch,
  rows: Int32Array,
  used: number[],
  visit: (i: number, column: number, value: number) => void,
): void {
  const [{ sparse, cells }] = batch.blocks;
  const isUsed = new Set(used);
  if (sparse)
    for (const [i, row] of rows.entries()) {
      for (let at = sparse.starts[row]; at < sparse.starts[row + 1]; at++)
        if (isUsed.has(sparse.columns[at])) visit(i, sparse.columns[at], cells[at]);
    }
  else
    for (const c of used) {
      const [block, position] = locateColumn(batch, c);
      const { cols, cells: values } = batch.blocks[block] ?? { cols: 0, cells: [Number.NaN] };
      for (let i = 0; i < rows.length; i++) visit(i, c, values[rows[i] * cols + position]);
    }
}
