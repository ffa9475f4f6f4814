/** The byte-level path: slices of plain lines are split by a kernel, in parallel. */

import { isAscii } from "node:buffer";
import { scratch } from "../../../compute/heap.ts";
import { defineLoop } from "../../../compute/parallel.ts";
import { type ArrayType, copyBytes, shared, sharedCopy } from "../../../compute/shared.ts";
import { prepareDecimals } from "../decimals/powers.ts";
import type { Chunk } from "../source.ts";

export interface CsvShape {
  file: string;
  delimiter: string;
  decimal: string;
  cols: number;
  /** For each column, 1 if its numbers are wanted as they are written. */
  verbatim?: Uint8Array;
  keepsEmptyRows?: boolean;
}

export interface SplitSlice extends Omit<Chunk, "lineOf" | "again"> {
  /** Each row's line within the slice, from 0. */
  lines: Int32Array;
  lineCount: number;
}

/** The memory of an earlier slice's cells and words. Fresh pages would cost as much as splitting does. */
export interface Spare {
  cells?: ArrayBufferLike;
  words?: ArrayBufferLike;
}

function copyInto<T extends ArrayBufferView>(Type: ArrayType<T>, values: T, spare?: ArrayBufferLike): T {
  const { byteLength } = values;
  // Slices differ a little in their number of rows.
  const room =
    spare && spare.byteLength >= byteLength ? spare : shared(Uint8Array, Math.ceil(1.05 * byteLength)).buffer;
  const copy = new Type(room, 0, byteLength / Type.BYTES_PER_ELEMENT);
  copyBytes(values, 0, byteLength, copy, 0);
  return copy;
}

function splitSlice(
  slice: Uint8Array,
  { delimiter, decimal, cols, verbatim = new Uint8Array(cols), keepsEmptyRows = false }: CsvShape,
  spare: Spare = {},
): SplitSlice | undefined {
  const heap = scratch();
  const { kernels } = heap;
  // Every cell takes at least one byte, and every word two.
  const capacity = slice.length + cols;
  const text = heap.take(Uint8Array, slice.length + 1);
  copyBytes(slice, 0, slice.length, text, 0);
  text[slice.length] = 0;
  const cells = heap.take(Float64Array, capacity);
  const wordAt = heap.take(Int32Array, capacity);
  const words = heap.take(Uint32Array, capacity + 2);
  const lines = heap.take(Int32Array, Math.ceil(capacity / cols));
  const table = heap.take(Uint32Array, 2 ** 16);
  // Where the comma is both delimiter and decimal mark, fractions are quoted, and are left to be read as words.
  const point = decimal === delimiter ? 256 : decimal.charCodeAt(0);
  const rowCount = kernels.splitCsv(
    text.byteOffset,
    slice.length,
    delimiter.charCodeAt(0),
    point,
    cols,
    cells.byteOffset,
    wordAt.byteOffset,
    words.byteOffset,
    lines.byteOffset,
    table.byteOffset,
    heap.copy(Uint8Array, verbatim).byteOffset,
    keepsEmptyRows,
  );
  if (rowCount < 0) return undefined;
  const length = rowCount * cols;
  const source = Buffer.from(slice.buffer, slice.byteOffset, slice.length);
  const wordCount = kernels.csvWordCount();
  const ascii = wordCount === 0 || isAscii(source);
  const list: string[] = [];
  for (let w = 0; w < wordCount; w++)
    list.push(source.toString(ascii ? "latin1" : "utf8", words[2 * w], words[2 * w] + words[2 * w + 1]));
  const bytes = heap.take(Uint8Array, length);
  const narrow = kernels.narrowToBytes(cells.byteOffset, length, bytes.byteOffset);
  const kept = narrow ? sharedCopy(Uint8Array, bytes) : copyInto(Float64Array, cells.subarray(0, length), spare.cells);
  return {
    rowCount,
    verbatim,
    blocks: [{ cols, cells: kept }],
    words:
      list.length > 0 ? { list, ascii, at: copyInto(Int32Array, wordAt.subarray(0, length), spare.words) } : undefined,
    lines: lines.slice(0, rowCount),
    lineCount: kernels.csvLineCount(),
  };
}

/** Gives undefined for a slice that needs csv-parse. */
export const splitLoop = defineLoop(
  "split-csv",
  ({ slices, shape, spares }: { slices: Uint8Array[]; shape: CsvShape; spares?: Spare[] }) => {
    prepareDecimals();
    return (block) => scratch().scope(() => splitSlice(slices[block], shape, spares?.[block]));
  },
);
