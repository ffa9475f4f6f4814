/**
 * Rows in a file, of which any stretch can be read back. It is a header of doubles; then each column that is kept beside the
 * features; for sparse rows their starts and columns; and the cells. It lasts for one command, so it is no stored format.
 */

import { closeSync, constants, openSync, readSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import type { Cells, CellType, Matrix, Segment } from "../../compute/matrix.ts";
import { CELL_ARRAYS, cellTypeOf } from "../../compute/matrix.ts";
import type { ArrayType } from "../../compute/shared.ts";
import { shared } from "../../compute/shared.ts";
import { indices, sum } from "../../support/collections.ts";
import { causeOf, errorCode, InputError, onFile } from "../../support/errors.ts";
import { rowRoom } from "./room.ts";

/** `beside` has a hole for each column that the rows lack. */
export interface StoredRows {
  segment: Omit<Segment, "first">;
  cols: number;
  beside: (Float64Array | undefined)[];
}

enum HEADER {
  rows = 0,
  cols = 1,
  cellType = 2,
  /** The number of cells of sparse rows, or -1. */
  sparseCells = 3,
  /** A bit for each column of `beside` that is there. */
  beside = 4,
  size = 5,
}

const CELL_TYPES: CellType[] = ["u8", "f32", "f64"];
const MOST_BESIDE = 4;

function bytesIn({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array {
  return new Uint8Array(buffer, byteOffset, byteLength);
}

function diskFailure(file: string, error: unknown): InputError {
  return new InputError(
    `The shards cannot be kept in ${dirname(file)}: ${causeOf(error)}. They take up to 16 bytes for each cell. Free some space, or choose another disk with MLRUN_CACHE, or on Spark with spark.local.dir.`,
  );
}

/** Overwrites in place, since a file that is emptied first must get its pages anew. Returns the bytes written. */
export function writeArrays(file: string, arrays: ArrayBufferView[]): number {
  return onFile(file, diskFailure, () => {
    const descriptor = openSync(file, constants.O_WRONLY | constants.O_CREAT);
    try {
      for (const array of arrays) writeFileSync(descriptor, bytesIn(array));
    } finally {
      closeSync(descriptor);
    }
    return sum(arrays.map(({ byteLength }) => byteLength));
  });
}

function openIfThere(file: string): number | undefined {
  try {
    return openSync(file, "r");
  } catch (error) {
    if (errorCode(error) === "ENOENT") return undefined;
    throw error;
  }
}

/** Calls `use` with a function that fills an array from a byte of the file. Undefined if there is no such file. */
export function readingFrom<T>(
  file: string,
  use: (fill: (array: ArrayBufferView, from: number) => void) => T,
): T | undefined {
  const descriptor = onFile(file, diskFailure, () => openIfThere(file));
  if (descriptor === undefined) return undefined;
  const fill = (array: ArrayBufferView, from: number): void => {
    const bytes = bytesIn(array);
    for (let done = 0, got = 0; done < bytes.length; done += got) {
      got = readSync(descriptor, bytes, done, bytes.length - done, from + done);
      if (got === 0) throw diskFailure(file, "one of them was cut short");
    }
  };
  try {
    return use(fill);
  } finally {
    closeSync(descriptor);
  }
}

/** The matrix must be all of its store, in order, as `restored` leaves it. Its rescaling is not written. */
export function writeRows(file: string, matrix: Matrix, beside: StoredRows["beside"]): number {
  const { segments, type, sparse } = matrix;
  const cells = segments.map((own) => (cellTypeOf(own.cells) === type ? own.cells : cellsAs(type, own.cells)));
  const starts = new Int32Array(sparse ? matrix.rows.length + 1 : 0);
  for (const { first, rowCount, sparse: own } of segments)
    for (let r = 1; own && r <= rowCount; r++) starts[first + r] = starts[first] + own.starts[r];
  const header = new Float64Array(HEADER.size);
  header[HEADER.rows] = matrix.rows.length;
  header[HEADER.cols] = matrix.cols;
  header[HEADER.cellType] = CELL_TYPES.indexOf(type);
  header[HEADER.sparseCells] = starts.at(-1) ?? -1;
  header[HEADER.beside] = sum(beside.map((column, i) => (column ? 1 << i : 0)));
  const columns = segments.flatMap((own) => own.sparse?.columns ?? []);
  return writeArrays(file, [header, ...beside.flatMap((column) => column ?? []), starts, ...columns, ...cells]);
}

export function cellsAs(type: CellType, cells: Cells): Cells {
  const converted = shared(CELL_ARRAYS[type], cells.length);
  converted.set(cells);
  return converted;
}

/** The rows `from` to `to`, by default all, in `rowRoom`. Undefined if there is no such file. */
export function readStoredRows(file: string, from = 0, to?: number, withCells = true): StoredRows | undefined {
  return readingFrom(file, (fill) => {
    const header = new Float64Array(HEADER.size);
    fill(header, 0);
    const [rows, cols, sparseCells] = [header[HEADER.rows], header[HEADER.cols], header[HEADER.sparseCells]];
    const rowCount = (to ?? rows) - from;
    let sectionStart = header.byteLength;
    const nextSection = <T extends ArrayBufferView>(
      Type: ArrayType<T>,
      total: number,
      first: number,
      length: number,
    ): T => {
      const array = rowRoom.take(Type, length);
      fill(array, sectionStart + first * Type.BYTES_PER_ELEMENT);
      sectionStart += total * Type.BYTES_PER_ELEMENT;
      return array;
    };
    const beside = indices(MOST_BESIDE).map((i) =>
      header[HEADER.beside] & (1 << i) ? nextSection(Float64Array, rows, from, rowCount) : undefined,
    );
    if (!withCells) return { cols: 0, beside, segment: { rowCount, cells: new Uint8Array(0) } };
    const Type = CELL_ARRAYS[CELL_TYPES[header[HEADER.cellType]]];
    if (sparseCells < 0)
      return {
        cols,
        beside,
        segment: { rowCount, cells: nextSection(Type, rows * cols, from * cols, rowCount * cols) },
      };
    const starts = nextSection(Int32Array, rows + 1, from, rowCount + 1);
    const [first, length] = [starts[0], starts[rowCount] - starts[0]];
    const sparse = {
      starts: starts.map((start) => start - first),
      columns: nextSection(Int32Array, sparseCells, first, length),
    };
    return { cols, beside, segment: { rowCount, sparse, cells: nextSection(Type, sparseCells, first, length) } };
  });
}
