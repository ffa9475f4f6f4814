/** A dataset's column while it is being read. */

import { FileError } from "../../support/errors.ts";
import type { ReadContext, SourceColumn } from "../formats/source.ts";
import type { Census, Whereabouts } from "./census.ts";
import type { ColumnPlan, Companion } from "./column-plan.ts";
import type { DatasetOptions } from "./options.ts";
import type { Vocabulary } from "./spellings.ts";
import type { Leaning, Verdict } from "./verdict.ts";
import type { Spelling } from "./words.ts";

/** Unless all the rows have settled its `plan`, its type is guessed from the first chunk that has a value in it. */
export interface TypedColumn extends Omit<SourceColumn, "type">, Leaning {
  type?: Verdict;
  plan?: ColumnPlan;
  /** Given while its style is still open, and takes in each chunk before that is read. */
  census?: Census;
  /** The style that a saved model was trained on. */
  trained?: object;
  /** For text met in cells: the place of each value in `levels`. */
  codes?: Map<string, number>;
  guessed?: boolean;
  /** Whether dataset.types gave its type. */
  declared?: boolean;
  /** Whether its values are written out again or compared, as a label's and a group's are, so that none may be rounded. */
  exact?: boolean;
  /** The values that a model was trained on. */
  known?: Vocabulary;
  /** Integers that a double may round, by what they round to. */
  longs?: Map<number, string>;
  /** The currency and per cent signs on its numbers. */
  signs?: Set<string>;
  /** Whether NA was read as a missing cell. */
  lostNA?: boolean;
  /** Whether the spec calls it free text. */
  free?: boolean;
  /** Set if no file has it. With a `companion` it is made from another column, and without it is all missing. */
  added?: { companion?: Companion };
}

/** What it takes to read one file's cells. */
export interface Typing extends Spelling {
  file: string;
  looseText?: boolean;
  /** The file's own columns, through which it is asked for numbers as they are written. */
  columns: SourceColumn[];
  options: DatasetOptions;
  context: ReadContext;
}

/** Where a chunk is. Its first `borrowed` rows belong to another piece of the file, and are only there to show its layout. */
export interface ChunkPlace extends Whereabouts {
  borrowed: number;
}

/** Ends a provisional reading: the first rows cannot speak for the others, so all must be surveyed. */
export class UnsettledError extends Error {}

/** A cell which shows that a column, guessed to hold numbers, holds codes. */
export class CodeError extends FileError {
  column = "";
}
