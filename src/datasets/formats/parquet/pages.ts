/** Checks a file's columns and pages before anything decodes them. hyparquet ignores checksums, and believes every size. */

import type { AsyncBuffer, ColumnMetaData, RowGroup, SchemaTree } from "hyparquet";
import { parquetHeader } from "hyparquet/src/column.js";
import type { PageHeader } from "hyparquet/src/types.js";
import { crc32 } from "../../../support/crc.ts";
import { memoryLimit } from "../../../support/limits.ts";
import { isCount } from "../../../support/numbers.ts";
import { quote } from "../../../support/words.ts";

/** Where a column of a row group is in a file of so many bytes. */
export function chunkRange(about: ColumnMetaData, fileBytes: number): { start: number; length: number } {
  const start = Number(about.dictionary_page_offset || about.data_page_offset);
  const length = Number(about.total_compressed_size);
  if (!isCount(start, fileBytes) || !isCount(length, fileBytes)) throw new Error("a column lies outside the file");
  return { start, length: Math.min(length, fileBytes - start) };
}

function hasSoundCounts(header: PageHeader, valuesLeft: number): boolean {
  const { uncompressed_page_size: bytes, data_page_header: first, data_page_header_v2: second } = header;
  if (!isCount(bytes, memoryLimit())) return false;
  if (first) return isCount(first.num_values, valuesLeft);
  if (second)
    return (
      isCount(second.num_values, valuesLeft) &&
      isCount(second.num_nulls, second.num_values) &&
      isCount(second.definition_levels_byte_length, bytes) &&
      isCount(second.repetition_levels_byte_length, bytes)
    );
  // A value takes at least a bit.
  return isCount(header.dictionary_page_header?.num_values, 8 * bytes);
}

/** `bytes` are the column's pages in a row group of so many rows. Throws the cause if they are damaged. */
export function checkPages(bytes: Uint8Array, about: ColumnMetaData, rows: number): void {
  const fault = (what: string): Error => new Error(`a page of column ${quote(about.path_in_schema.join("."))} ${what}`);
  const reader = { view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length), offset: 0 };
  // hyparquet goes by the rows, so a writer's miscount of the values must not matter.
  for (let valuesLeft = Math.max(rows, Number(about.num_values)); valuesLeft > 0 && reader.offset < bytes.length; ) {
    const header = parquetHeader(reader);
    if (!isCount(header.compressed_page_size, bytes.length - reader.offset)) throw fault("is cut short");
    const page = bytes.subarray(reader.offset, reader.offset + header.compressed_page_size);
    reader.offset += page.length;
    if (header.crc !== undefined && crc32(page) !== header.crc >>> 0) throw fault("fails its checksum");
    if (!hasSoundCounts(header, valuesLeft)) throw fault("claims more than it can hold");
    valuesLeft -= (header.data_page_header ?? header.data_page_header_v2)?.num_values ?? 0;
  }
}

/** Checks the columns of a row group that belong to the fields of these names, or else all. */
export async function checkColumns(source: AsyncBuffer, group: RowGroup, names?: string[]): Promise<void> {
  const wanted = names && new Set(names);
  for (const { meta_data: about } of group.columns) {
    if (!about || wanted?.has(about.path_in_schema[0]) === false) continue;
    const { start, length } = chunkRange(about, source.byteLength);
    checkPages(new Uint8Array(await source.slice(start, start + length)), about, Number(group.num_rows));
  }
}

function leafPaths({ children, path }: SchemaTree): string[][] {
  return children.length === 0 ? [path] : children.flatMap(leafPaths);
}

/** Throws unless every row group has the schema's columns. hyparquet finds that out with reads under way, which it then drops. */
export function checkRowGroups(groups: RowGroup[], schema: SchemaTree): void {
  const listed = (paths: (string[] | undefined)[]): string =>
    paths
      .map((path) => JSON.stringify(path))
      .sort()
      .join();
  const expected = listed(schema.children.flatMap(leafPaths));
  if (groups.some(({ columns }) => listed(columns.map(({ meta_data: about }) => about?.path_in_schema)) !== expected))
    throw new Error("a row group's columns are not those of the schema");
}
