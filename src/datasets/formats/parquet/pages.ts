/** Checks a column's pages before anything decodes them. hyparquet ignores checksums, and believes every size. */

import type { ColumnMetaData } from "hyparquet";
import { parquetHeader } from "hyparquet/src/column.js";
import { crc32 } from "../../../support/crc.ts";
import { quote } from "../../../support/words.ts";

function isWithin(value: number | undefined, most: number): value is number {
  return Number.isInteger(value) && Number(value) >= 0 && Number(value) <= most;
}

/** Where a column of a row group is in a file of so many bytes. */
export function chunkRange(about: ColumnMetaData, fileBytes: number): { start: number; length: number } {
  const start = Number(about.dictionary_page_offset || about.data_page_offset);
  const length = Number(about.total_compressed_size);
  if (!isWithin(start, fileBytes) || !isWithin(length, fileBytes)) throw new Error("a column lies outside the file");
  return { start, length: Math.min(length, fileBytes - start) };
}

/** `bytes` are the column's pages in one row group. Throws the cause if they are damaged. */
export function checkPages(bytes: Uint8Array, about: ColumnMetaData): void {
  const fault = (what: string): Error => new Error(`a page of column ${quote(about.path_in_schema.join("."))} ${what}`);
  const reader = { view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length), offset: 0 };
  for (let valuesLeft = Number(about.num_values); valuesLeft > 0; ) {
    if (reader.offset >= bytes.length) throw fault("is missing");
    const header = parquetHeader(reader);
    if (!isWithin(header.compressed_page_size, bytes.length - reader.offset)) throw fault("is cut short");
    const page = bytes.subarray(reader.offset, reader.offset + header.compressed_page_size);
    reader.offset += page.length;
    if (header.crc !== undefined && crc32(page) !== header.crc >>> 0) throw fault("fails its checksum");
    const { num_values: values = 0 } = header.data_page_header ?? header.data_page_header_v2 ?? {};
    if (!isWithin(values, valuesLeft)) throw fault("has more values than its column");
    valuesLeft -= values;
  }
}
