/** What a loader hands over: a file's columns, and its rows in chunks. */

import type { Cells, Segment } from "../../compute/matrix.ts";
import type { Parallel } from "../../compute/parallel.ts";
import { FileError } from "../../support/errors.ts";
import { LIMITS } from "../../support/limits.ts";
import { grouped } from "../../support/words.ts";
import type { CellRules } from "../cells/cell-rules.ts";
import type { NumberFormat } from "../cells/cell-text.ts";
import type { PartitionFile } from "../files/paths.ts";
import type { FileContext } from "../files/text.ts";
import type { ImageShape } from "../table.ts";
import { Oddities } from "./oddities.ts";

export interface SourceColumn {
  name: string;
  /** Known when the format declares it. Otherwise the cells decide. */
  type?: "number" | "text" | "date";
  /** For dates, if the format says how they are written. */
  dateFormat?: string;
  /** For a text column whose cells are places in a declared list. */
  levels?: string[];
  /** Whether those places are the numbers by which people know the values. */
  numbered?: boolean;
  /** Describes the row and is never a feature, like a row index or a second label. */
  aside?: boolean;
  /** Whether it comes from the name of the file's folder. */
  fromFolder?: boolean;
  /** Set by the reader on a column whose cells it wants as they were written, from the next chunk on. */
  verbatim?: boolean;
}

/** Neighbouring columns of a chunk. A sparse block is always the only one. */
export interface Block extends Pick<Segment, "cells" | "sparse"> {
  cols: number;
}

export interface Chunk {
  rowCount: number;
  blocks: Block[];
  /** Cells of the first block that are text: `at` holds their place in `list` plus 1, and the block, of doubles, NaN. */
  words?: {
    list: string[];
    at: Int32Array;
    /** For each word, whether the format itself calls it text. */
    literal?: boolean[];
    /** Set if all are known to be ASCII, which has one way to write each letter. */
    ascii?: boolean;
  };
  /** For each column, 1 if it was already `verbatim` when the chunk was read. */
  verbatim?: Uint8Array;
  /** Given if the cells are in shared memory that later rows will overwrite. The reader calls `finish` before that. */
  beforeReuse?(finish: () => void): void;
  /** Reads the chunk again, for columns that have become `verbatim` since. It holds until the next chunk is asked for. */
  again?(): Chunk;
  /** The line in the file of each row, for messages. */
  lineOf?: (row: number) => number;
  /** The rows that have more or fewer cells than the table has columns, and how many. They are cut or padded. */
  ragged?: Map<number, number>;
  /** Given by a format in which a row can have a weight, if some row here has one. */
  weights?: Float64Array;
  /** Set by a file that holds both sides of a split, the training side first. */
  side?: "train" | "test";
}

export interface Source {
  columns: SourceColumn[];
  /** Whether the names come from the file, so that other files can be matched to it by name. */
  named: boolean;
  /** Those names as the file writes them, by which a header is known if it comes again. */
  header?: string[];
  /**
   * Given if `columns` grows as rows are read, and files may differ in width; absent columns are zero. It makes
   * `columns` reach the column of a name, if the format could have one.
   */
  reach?(name: string): void;
  /** Whether the file may lack some of the dataset's columns, which are then missing. */
  partial?: boolean;
  /** The label column, in formats that have one. */
  label?: number;
  numbers?: NumberFormat;
  /** Whether measurements are often stored as text by accident, as in a workbook. */
  looseText?: boolean;
  image?: ImageShape;
  chunks: AsyncIterable<Chunk> | Iterable<Chunk>;
}

/** The dataset keys that loaders read. */
export interface ReadOptions {
  label?: string | number;
  header?: boolean;
  skipRows?: number;
  index?: boolean;
  delimiter?: string;
  decimal?: "." | ",";
  thousands?: string;
  encoding?: string;
  strict?: boolean;
  escape?: string;
  sheet?: string | number;
  /** The file with this file's labels. */
  labels?: string;
  declared?: PartitionFile["declared"];
  /** For a piece of a Parquet file: the bytes in which its row groups start. */
  rowGroupsIn?: [from: number, to: number];
  cellRules: CellRules;
  /** The columns that a model needs. A first row that has them all is a header. */
  knownNames?: string[];
  /** Whether a row of empty cells is a row, as it is for one who wants a prediction for each. */
  keepsEmptyRows?: boolean;
  /** Whether what is in doubt gets a warning and the likelier reading, where it would stop a run. */
  forgiving?: boolean;
}

export interface ReadContext extends FileContext {
  parallel: Parallel;
  /** The loaders that have been used. */
  formats: Set<string>;
  oddities: Oddities;
}

/** Those of registry.ts, for code that must not depend on the formats themselves. */
export const LOADER_NAMES = ["csv", "idx", "cifar", "npz", "xlsx", "arff", "libsvm", "jsonl", "parquet", "npy"];

export interface Loader {
  description: string;
  /** Matches file names, less any `.gz`. */
  names: RegExp;
  /** Recognises the first bytes of a file whose name says nothing. */
  recognises?(head: Buffer): boolean;
  open(file: string, options: ReadOptions, context: ReadContext): Promise<Source | Grid>;
}

/** Names for columns that have none. */
export function numberedColumns(count: number, prefix: string, first = 0): SourceColumn[] {
  return Array.from({ length: count }, (_, i) => ({ name: `${prefix}${first + i}`, type: "number" }));
}

export interface DataFile extends PartitionFile {
  side?: "train" | "test";
  /** For a piece of a file: the name by which the user knows the whole. */
  name?: string;
  /** The file with its labels, for formats that keep them apart. */
  labels?: string;
  /** Rows that a program holds, in place of a file. `path` then only names them in messages. */
  rows?: MemoryTable;
}

/** A program's rows, by column, in a form that can cross threads. */
export interface MemoryTable {
  names: string[];
  columns: (Cells | Cell[])[];
  rowCount: number;
  /** The names of columns that only describe their rows. */
  aside?: string[];
}

/** What reading has to tell: its guesses, by the spec key that would override each, and its warnings. */
export interface ReadRemarks {
  guesses: Record<string, unknown>;
  warnings: string[];
}

export function readContext(parallel: Parallel): ReadContext & ReadRemarks {
  const remarks: ReadRemarks = { guesses: {}, warnings: [] };
  return {
    ...remarks,
    parallel,
    formats: new Set(),
    mixedFiles: new Set(),
    oddities: new Oddities(),
    io: { bytesRead: 0 },
    guess(key, value, overrules) {
      if (overrules || !(`dataset.${key}` in remarks.guesses)) remarks.guesses[`dataset.${key}`] = value;
    },
    warn(message) {
      if (!remarks.warnings.includes(message)) remarks.warnings.push(message);
    },
  };
}

/** Stops at a doubt about a file, unless the reading is `forgiving`. */
export function raiseDoubt(doubt: FileError, { forgiving }: ReadOptions, context: FileContext): void {
  if (!forgiving) throw doubt;
  context.warn(doubt.message);
}

export interface SampleRow {
  cells: string[];
  /** The line on which the row ends, from 1. */
  line: number;
}

export interface Layout {
  columns: SourceColumn[];
  named: boolean;
  header?: string[];
  /** The number of lines above the first row of data. */
  dataStart: number;
  /** The sampled rows of data. */
  body: SampleRow[];
}

/** A file of plain rows, in which the table must be found before it can be read: it may have titles, or no header. */
export interface Grid {
  firstRows: SampleRow[];
  read(layout: Layout): Source;
}

/** A spreadsheet's error value, such as #DIV/0!, which is not text. */
export interface ErrorCell {
  error: string;
}

export type Cell = string | number | bigint | boolean | ErrorCell | null | undefined;

export function cellText(cell: Cell): string {
  return typeof cell === "object" ? (cell?.error ?? "") : String(cell ?? "");
}

export function requireWidth(file: string, columns: number, line?: number): void {
  if (columns > LIMITS.columns) {
    const fault = `has more than the limit of ${grouped(LIMITS.columns)} columns. Are its rows on lines of their own?`;
    throw new FileError(file, fault, line);
  }
}
