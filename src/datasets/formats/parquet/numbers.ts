/**
 * Decodes a row group's columns of plain numbers, a column to a thread, from hyparquet's pages straight into doubles.
 * A column that holds anything unusual, or is damaged, is left to hyparquet's own reader.
 */

import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { brotliDecompressSync, gunzipSync } from "node:zlib";
import { decompress } from "fzstd";
import type { ColumnMetaData, Compressors, RowGroup, SchemaElement, SchemaTree } from "hyparquet";
import { parquetHeader, readPage } from "hyparquet/src/column.js";
import { DEFAULT_PARSERS } from "hyparquet/src/convert.js";
import { decompressPage, readDataPage, readDataPageV2 } from "hyparquet/src/datapage.js";
import { readVarInt } from "hyparquet/src/thrift.js";
import type { ColumnDecoder, DataPage, DataReader, DecodedArray, PageHeader } from "hyparquet/src/types.js";
import { snappyUncompressor } from "hysnappy";
import { defineLoop, type Parallel, serial } from "../../../compute/parallel.ts";
import { copyBytes, shared } from "../../../compute/shared.ts";
import { once } from "../../../support/collections.ts";
import { checkPages, chunkRange } from "./pages.ts";

/** One column of one row group: what the file says of its pages, and the room for its values. */
interface ChunkRead {
  about: ColumnMetaData;
  schemaPath: SchemaTree[];
  out: Float64Array;
}

/** A row group of fewer cells is decoded sooner than a thread is started for it. */
const WORTH_SHARING = 2 ** 16;

const compressors = once(
  (): Compressors => ({
    SNAPPY: snappyUncompressor(),
    ZSTD: (packed) => decompress(packed),
    GZIP: (packed, length) => gunzipSync(packed, { maxOutputLength: Math.max(1, length) }),
    BROTLI: (packed, length) => brotliDecompressSync(packed, { maxOutputLength: Math.max(1, length) }),
  }),
);

/** Whether the stored number is the value, where for a date, a decimal or a wide unsigned integer it is not. */
function isPlainNumber({ type = "BOOLEAN", converted_type: converted, logical_type: logical }: SchemaElement): boolean {
  return (
    ["DOUBLE", "FLOAT", "INT32", "INT64"].includes(type) &&
    (!converted || /^(INT_\d+|UINT_8|UINT_16)$/.test(converted)) &&
    (!logical || (logical.type === "INTEGER" && (logical.isSigned || logical.bitWidth <= 16)))
  );
}

function asDoubles(values: DecodedArray): ArrayLike<number> {
  if (!(values instanceof BigInt64Array)) return values as ArrayLike<number>;
  const halves = new Int32Array(values.buffer, values.byteOffset, 2 * values.length);
  const doubles = new Float64Array(values.length);
  for (let i = 0; i < doubles.length; i++) {
    doubles[i] = halves[2 * i + 1] * 2 ** 32 + (halves[2 * i] >>> 0);
    if (Math.abs(doubles[i]) > Number.MAX_SAFE_INTEGER) throw new RangeError("too long for a double");
  }
  return doubles;
}

function copyPage(values: ArrayLike<number>, out: Float64Array): void {
  if (values instanceof Float64Array && values.length <= out.length) copyBytes(values, 0, values.byteLength, out, 0);
  else out.set(values);
}

function lookUp(places: DecodedArray, dictionary: ArrayLike<number>, out: Float64Array): void {
  for (let i = 0; i < places.length; i++) out[i] = dictionary[places[i]];
}

/** Moves the `present` values at the start of `out` to their rows, and marks the other rows as missing. */
function spread(present: number, isPresent: number[], out: Float64Array): void {
  for (let row = out.length - 1; row >= 0; row--) out[row] = isPresent[row] ? out[--present] : Number.NaN;
  if (present !== 0) throw new RangeError("the nulls do not add up");
}

/**
 * Most columns may hold nulls and hold none, which a page says with one run of ones before its values. Returns where
 * those start if so, and else 0.
 */
function startWithoutNulls(page: Uint8Array, rows: number): number {
  const reader = { view: new DataView(page.buffer, page.byteOffset, page.length), offset: 4 };
  const isOneRun = readVarInt(reader) === 2 * rows && page[reader.offset] === 1;
  return isOneRun ? 4 + reader.view.getUint32(0, true) : 0;
}

function dataPageAt(reader: DataReader, header: PageHeader, decoder: ColumnDecoder): DataPage {
  const { buffer, byteOffset } = reader.view;
  const packed = new Uint8Array(buffer, byteOffset + reader.offset, header.compressed_page_size);
  reader.offset += packed.length;
  if (!header.data_page_header) return readDataPageV2(packed, header, decoder);
  const bytes = decompressPage(packed, header.uncompressed_page_size, decoder.codec, decoder.compressors);
  const about = header.data_page_header;
  const start = decoder.element.repetition_type === "OPTIONAL" ? startWithoutNulls(bytes, about.num_values) : 0;
  // A column with no path has no levels to read.
  return readDataPage(bytes.subarray(start), about, start > 0 ? { ...decoder, schemaPath: [] } : decoder);
}

function decodeColumn(bytes: Uint8Array, { about: column, schemaPath, out }: ChunkRead): void {
  checkPages(bytes, column, out.length);
  const [, { element, path }] = schemaPath;
  const decoder: ColumnDecoder = {
    type: element.type ?? "DOUBLE",
    element,
    schemaPath,
    pathInSchema: path,
    codec: column.codec,
    parsers: DEFAULT_PARSERS,
    compressors: compressors(),
  };
  const reader = { view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length), offset: 0 };
  let dictionary: Float64Array | undefined;
  for (let row = 0; row < out.length; ) {
    const header = parquetHeader(reader);
    const about = header.data_page_header ?? header.data_page_header_v2;
    if (!about) {
      const { data = [] } = readPage(reader, header, decoder, undefined, undefined, 0);
      dictionary = new Float64Array(asDoubles(data));
      continue;
    }
    const { dataPage, definitionLevels = [] } = dataPageAt(reader, header, decoder);
    const rows = out.subarray(row, row + about.num_values);
    if (rows.length !== about.num_values) throw new RangeError("too many values");
    if (!about.encoding.endsWith("DICTIONARY")) copyPage(asDoubles(dataPage), rows);
    else if (dictionary) lookUp(dataPage, dictionary, rows);
    else throw new RangeError("no dictionary");
    if (dataPage.length < rows.length) spread(dataPage.length, definitionLevels, rows);
    row += rows.length;
  }
}

/** Each block says whether its column was decoded. */
const decodeLoop = defineLoop("parquet-numbers", ({ file, reads }: { file: string; reads: ChunkRead[] }) => {
  let room = new Uint8Array(0);
  return (block) => {
    const read = reads[block];
    const descriptor = openSync(file, "r");
    try {
      const { start, length } = chunkRange(read.about, fstatSync(descriptor).size);
      if (room.length < length) room = new Uint8Array(Math.ceil(1.1 * length));
      decodeColumn(room.subarray(0, readSync(descriptor, room, 0, length, start)), read);
      return true;
    } catch {
      return false;
    } finally {
      closeSync(descriptor);
    }
  };
});

/**
 * For a file of flat columns. The function gives the values of those columns of a row group that it could decode, with
 * NaN for null. Its next call overwrites them.
 */
export function numberReader(
  file: string,
  schema: SchemaTree,
  mostRows: number,
  parallel: Parallel,
): (group: RowGroup) => (Float64Array | undefined)[] {
  const root = { ...schema, children: [] };
  const numeric = schema.children.flatMap((field, place) => (isPlainNumber(field.element) ? [{ field, place }] : []));
  const room = shared(Float64Array, numeric.length * mostRows);
  return (group) => {
    const rows = Number(group.num_rows);
    const reads = numeric.flatMap(({ field, place }, i) => {
      const { meta_data: about, file_path: elsewhere } = group.columns[place] ?? {};
      if (elsewhere || about?.path_in_schema[0] !== field.element.name) return [];
      const out = room.subarray(i * rows, (i + 1) * rows);
      return [{ place, about: { ...about, statistics: undefined }, schemaPath: [root, field], out }];
    });
    const threads = rows * reads.length < WORTH_SHARING ? serial : parallel;
    const decoded = threads.map(decodeLoop, { file, reads }, reads.length);
    const columns: (Float64Array | undefined)[] = [];
    for (const [i, { place, out }] of reads.entries()) if (decoded[i]) columns[place] = out;
    return columns;
  };
}
