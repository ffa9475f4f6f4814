/** Parquet, through hyparquet, one row group at a time. */

import type { ColumnData, FileMetaData, RowGroup, SchemaTree } from "hyparquet";
import { shared } from "../../../compute/shared.ts";
import { asList, groupBy, indices, sum, unique } from "../../../support/collections.ts";
import { causeOf, orUndefined, shownPath } from "../../../support/errors.ts";
import { requireMemory } from "../../../support/limits.ts";
import { numberFormatOf } from "../../cells/cell-text.ts";
import { openBytes, readAll } from "../../files/bytes.ts";
import { ChunkBuilder } from "../chunk-builder.ts";
import { flattened, RecordColumns, recordColumns } from "../records.ts";
import type { Chunk, ReadContext, ReadOptions, Source } from "../source.ts";
import { Interleaver } from "./interleave.ts";
import { damagedParquet, loadHyparquet } from "./library.ts";
import { numberReader } from "./numbers.ts";
import { checkColumns, checkRowGroups } from "./pages.ts";
import { startsIn } from "./part.ts";

export function isParquet(head: Buffer): boolean {
  return head.toString("latin1", 0, 4) === "PAR1";
}

/** The columns in which pandas has stored its row index. */
function indexColumns({ key_value_metadata: notes = [] }: FileMetaData): unknown[] {
  const pandas = notes.find(({ key }) => key === "pandas")?.value ?? "{}";
  return asList(orUndefined(() => JSON.parse(pandas).index_columns));
}

function isPlainStructure({ element, children }: SchemaTree): boolean {
  const isVector = children.map((child) => child.element.name).join() === "type,size,indices,values";
  return element.repetition_type !== "REPEATED" && !element.converted_type && !element.logical_type && !isVector;
}

/** The columns that the schema alone gives to a field; undefined if it holds a list or a map, whose rows decide. */
function fixedNames(field: SchemaTree): string[] | undefined {
  const { element, children, path } = field;
  if (children.length === 0) {
    const nested =
      element.repetition_type === "REPEATED" ||
      element.converted_type === "JSON" ||
      element.logical_type?.type === "JSON";
    return nested ? undefined : [path.join(".")];
  }
  const inner = isPlainStructure(field) ? children.map(fixedNames) : [undefined];
  return inner.every((names) => names !== undefined) ? inner.flat() : undefined;
}

/** About what a value takes while its row group is decoded: as a field of a row, and as an item of a list. */
const ROW_VALUE_BYTES = 64;
const LIST_VALUE_BYTES = 16;
/** In a plain file these are decoded straight into arrays, and take no more than the items of a list. */
const NUMBER_TYPES = ["INT32", "INT64", "FLOAT", "DOUBLE"];

function valueCount({ columns }: RowGroup): number {
  return sum(columns.map(({ meta_data: about }) => Math.max(0, Number(about?.num_values ?? 0))));
}

type Rows = Record<string, unknown>[];

/** Every field's columns in the schema's order. Lists and maps get as many as any row needs. */
async function columnNames(fields: SchemaTree[], groups: (names: string[]) => AsyncIterable<Rows>): Promise<string[]> {
  const open = new Map(
    fields.filter((field) => !fixedNames(field)).map(({ element }) => [element.name, new RecordColumns()]),
  );
  for await (const rows of open.size > 0 ? groups([...open.keys()]) : [])
    for (const row of rows) for (const [name, columns] of open) columns.cellsOf(flattened({ [name]: row[name] }));
  return fields.flatMap((field) => fixedNames(field) ?? [...(open.get(field.element.name)?.places().keys() ?? [])]);
}

/** A file's columns in the order of its table's, and with those that it lacks. A list stands for its items. */
function asDeclared(stored: string[], declared: string[]): string[] {
  const same = new Map(stored.map((name) => [name.toLowerCase(), name]));
  return unique(
    declared.flatMap((name) => {
      const own = same.get(name.toLowerCase()) ?? stored.filter((each) => each.startsWith(`${name}.`));
      return own.length > 0 ? own : name;
    }),
  );
}

/** The values of one column of a row group, which may have come in several pages. */
function valuesIn(pages: ColumnData[]): ArrayLike<unknown> {
  if (pages.length === 1) return pages[0].columnData;
  const values: unknown[] = [];
  for (const { columnData } of pages) for (let i = 0; i < columnData.length; i++) values.push(columnData[i]);
  return values;
}

export async function openParquet(file: string, options: ReadOptions, context: ReadContext): Promise<Source> {
  const { library, compressors } = await loadHyparquet();
  const { asyncBufferFromFile, parquetMetadataAsync, parquetRead, parquetReadObjects, parquetSchema } = library;
  const attempt = async <T>(work: () => T | Promise<T>): Promise<T> => {
    try {
      return await work();
    } catch (error) {
      throw damagedParquet(file, causeOf(error));
    }
  };
  const reader = openBytes(file, context.io);
  // Parquet is read from its end, so a file that was gzipped as a whole is unpacked first.
  const whole = reader.size === undefined ? new Uint8Array(await readAll(file, reader)).buffer : undefined;
  reader.close();
  const source = whole ?? (await attempt(() => asyncBufferFromFile(file)));
  const metadata = await attempt(() => parquetMetadataAsync(source));
  const { rowGroupsIn } = options;
  if (rowGroupsIn) metadata.row_groups = metadata.row_groups.filter((group) => startsIn(group, rowGroupsIn));
  const rowGroups = metadata.row_groups.filter((group) => group.num_rows > 0);
  const schema = await attempt(() => parquetSchema(metadata));
  await attempt(() => checkRowGroups(rowGroups, schema));
  const sizes = rowGroups.map((group) => Number(group.num_rows));
  if (sizes.length === 0) return { columns: [], named: true, chunks: [] };
  const mostRows = sizes.reduce((a, b) => Math.max(a, b));
  const mostValues = rowGroups.reduce((most, group) => Math.max(most, valueCount(group)), 0);
  const fields = schema.children;
  const plain = fields.every((field) => field.children.length === 0 && fixedNames(field));
  const boxed = metadata.schema.filter(({ type = "" }) => !plain || !NUMBER_TYPES.includes(type)).length;
  const groupBytes = Math.max(ROW_VALUE_BYTES * mostRows * boxed, LIST_VALUE_BYTES * mostValues);
  requireMemory(groupBytes, `A row group of ${shownPath(file)}`, "Write it with smaller row groups.");
  async function* groups(columns?: string[]): AsyncGenerator<Rows> {
    let rowStart = 0;
    for (const [g, size] of sizes.entries()) {
      await attempt(() => checkColumns(source, rowGroups[g], columns));
      yield await attempt(() =>
        parquetReadObjects({ file: source, metadata, compressors, columns, rowStart, rowEnd: rowStart + size }),
      );
      rowStart += size;
    }
  }
  const stored = await columnNames(fields, groups);
  const found = options.declared ? asDeclared(stored, options.declared) : stored;
  // A model may need a structure that was null as a column of its own.
  const parents = (plain ? [] : (options.knownNames ?? [])).filter(
    (known) => !found.includes(known) && found.some((name) => name.startsWith(`${known}.`)),
  );
  const names = [...found, ...parents];
  async function* nestedChunks(builder: ChunkBuilder): AsyncGenerator<Chunk> {
    let line = 0;
    for await (const rows of groups())
      for (const row of rows) {
        const record = flattened(row);
        const cells = names.map((name) => record.get(name));
        for (const chunk of builder.add(cells, ++line)) yield chunk;
      }
  }
  async function* plainChunks(builder: ChunkBuilder): AsyncGenerator<Chunk> {
    const readNumbers = whole ? undefined : numberReader(file, schema, mostRows, context.parallel);
    const interleaver = new Interleaver(builder, context.parallel);
    // Two columns of a plain file may have one name.
    const places = options.declared ? names.map((name) => stored.indexOf(name)) : indices(names.length);
    let rowStart = 0;
    for (const [g, size] of sizes.entries()) {
      const decoded = readNumbers?.(rowGroups[g]) ?? [];
      const numbers = places.map((place) => (place < 0 ? shared(Float64Array, size).fill(Number.NaN) : decoded[place]));
      const others = names.filter((_, c) => !numbers[c]);
      const pages: ColumnData[] = [];
      const onChunk = (page: ColumnData): void => void pages.push(page);
      const rows = { rowStart, rowEnd: rowStart + size };
      await attempt(() => checkColumns(source, rowGroups[g], others));
      if (others.length > 0)
        await attempt(() => parquetRead({ file: source, metadata, compressors, columns: others, ...rows, onChunk }));
      const byName = groupBy(pages, ({ columnName }) => columnName);
      const columns = names.map((name, c) => numbers[c] ?? valuesIn(byName.get(name) ?? []));
      if (columns.some(({ length }) => length < size)) throw damagedParquet(file, "a column has too few values");
      yield* interleaver.chunksOf(columns, numbers, size, rowStart + 1);
      rowStart += size;
    }
  }
  async function* chunks(): AsyncGenerator<Chunk> {
    const builder = new ChunkBuilder(names.length, true);
    yield* (plain ? plainChunks : nestedChunks)(builder);
    yield* builder.finish();
  }
  const columns = recordColumns(names);
  for (const name of indexColumns(metadata)) {
    const column = columns[names.indexOf(String(name))];
    if (column) column.aside = true;
  }
  return { columns, named: true, numbers: numberFormatOf(options), chunks: chunks() };
}
