/** A chunk as it comes from a file, with its place in the dataset, and without the rows that are not data. */

import { indices } from "../../support/collections.ts";
import { FileError } from "../../support/errors.ts";
import { count } from "../../support/words.ts";
import type { Chunk, Source } from "../formats/source.ts";
import { repeatedHeaders, secondHeaders } from "./header-rows.ts";
import { longRowFault } from "./oddity-text.ts";
import type { LeftOut } from "./options.ts";
import type { ReadChunk } from "./settle.ts";
import type { ChunkPlace, TypedColumn, Typing } from "./typed-column.ts";
import { cellsOf } from "./words.ts";

export interface RawBatch extends ReadChunk {
  /** The dataset's columns in the order of the file, with a hole for each that is not needed. */
  inFile: (TypedColumn | undefined)[];
  typing: Typing;
  place: ChunkPlace;
  /** A row's number in the dataset. Rows that are left out have theirs too, so that no other's depends on them. */
  ordinalOf(row: number): number;
  /** Those rows, which are blanked, and why. */
  leftOut: Map<number, "header" | "other">;
  /** Whether a file of its format could have rows that are not data. */
  mayBeOdd: boolean;
}

/** A format that declares every column's type holds nothing but its table. */
export function mayHaveOddRows({ columns, reach }: Source): boolean {
  return !reach && columns.some(({ type, levels }) => !type && !levels);
}

export function leftOutTest({ rows, stretches }: LeftOut): (ordinal: number) => boolean {
  const single = new Set(rows);
  return (ordinal) => single.has(ordinal) || stretches.some(([from, to]) => ordinal >= from && ordinal < to);
}

function blanked(
  chunk: Chunk,
  typing: Typing,
  leftOut: RawBatch["leftOut"],
  cells = cellsOf(chunk, typing),
): ReadChunk {
  const { values, at, step } = cells;
  for (const row of values instanceof Uint8Array ? [] : leftOut.keys()) {
    values.fill(Number.NaN, row * step, (row + 1) * step);
    at?.fill(0, row * step, (row + 1) * step);
  }
  const { again } = chunk;
  return { chunk, cells, again: again && (() => blanked(again(), typing, leftOut)) };
}

/** What is known of a chunk before its cells are looked at. */
export type Arrival = Omit<RawBatch, keyof ReadChunk | "leftOut"> & {
  /** The names in the file's header. */
  header?: string[];
  opensFile: boolean;
  isLeftOut?: (ordinal: number) => boolean;
};

export function rawBatchOf(chunk: Chunk, arrival: Arrival): RawBatch {
  const { header, opensFile, isLeftOut, ...known } = arrival;
  const { typing, ordinalOf, mayBeOdd } = known;
  const cells = cellsOf(chunk, typing);
  const leftOut: RawBatch["leftOut"] = new Map();
  if (isLeftOut) for (const row of indices(chunk.rowCount)) if (isLeftOut(ordinalOf(row))) leftOut.set(row, "other");
  if (mayBeOdd && header) {
    const headers = [
      ...(opensFile && !typing.options.hasOneHeader ? secondHeaders(cells, chunk.rowCount) : []),
      ...repeatedHeaders(cells, chunk.rowCount, header),
    ];
    for (const row of headers) if (!leftOut.has(row)) leftOut.set(row, "header");
  }
  return { ...known, ...blanked(chunk, typing, leftOut, cells), leftOut };
}

/** Counts the header rows and the ragged rows of a batch that is being read for good. */
export function reportOddRows({ chunk, leftOut, place, typing }: RawBatch): void {
  const { options, context, file } = typing;
  const columns = typing.columns.filter(({ fromFolder }) => !fromFolder).length;
  const found = (row: number) => ({ file, line: place.lineOf?.(row), count: 1, values: [] });
  for (const [row, why] of leftOut)
    if (why === "header" && row >= place.borrowed) context.oddities.add({ ...found(row), fault: "header row" });
  for (const [row, cells] of chunk.ragged ?? []) {
    if (leftOut.has(row) || row < place.borrowed) continue;
    const detail = count(columns, "column");
    if (cells < columns) context.oddities.add({ ...found(row), fault: "short row", detail, strict: options.strict });
    else if (!options.forgiving) throw new FileError(file, longRowFault(cells, columns), chunk.lineOf?.(row));
    else {
      context.oddities.add({ ...found(row), fault: "long row", detail });
      leftOut.set(row, "other");
    }
  }
}
