/** The `dataset` part of a spec. */

import * as z from "zod";
import type { Edition } from "../../support/editions.ts";
import { columnRef, oneOrMany, scalar } from "../../support/schema.ts";
import { meaningOfFormat } from "../cells/date-formats.ts";
import { COLUMN_KINDS } from "../cells/kinds.ts";
import type { ReadOptions } from "../formats/source.ts";
import { LOADER_NAMES } from "../formats/source.ts";
import type { ColumnRef } from "../table.ts";
import type { ColumnPlan } from "./column-plan.ts";

const files = oneOrMany(z.string().min(1));

const dateFormat = z
  .string()
  .refine(
    (format) => meaningOfFormat(format) !== undefined,
    "must be like D/M/YYYY, M/D/YY or YYYYMMDD; or excel, epoch-s or epoch-ms",
  );

export const labelRule = z.strictObject({
  column: columnRef.optional().describe("The column, by name or by position from 0"),
  map: z.record(z.string(), scalar).optional().describe("Renames values, as old: new. Others stay as they are"),
  classes: z
    .record(z.string(), oneOrMany(scalar))
    .optional()
    .describe("Gathers values into classes, as class: [values]"),
  shift: z.number().optional().describe("Added to a numeric label"),
  threshold: z.number().optional().describe("Makes two classes: 1 from this value up (after any shift), else 0"),
  transform: z
    .enum(["log"])
    .optional()
    .describe("Fit on log(1 + y). Predictions and metrics stay in the label's own unit"),
  positive: scalar.optional().describe("The positive one of two classes; by default the later in sort order"),
});

export const datasetSchema = z.strictObject({
  name: z.string().optional().describe("A dataset from the catalogue"),
  path: files
    .optional()
    .describe("A file, folder or glob, or a list of them, relative to the spec; - is standard input"),
  train: files.optional().describe("The training files of data that comes split"),
  test: files.optional().describe("The test files of data that comes split"),
  loader: z.enum(LOADER_NAMES).optional().describe("The format; by default it is told from the file"),
  label: z.union([columnRef, labelRule]).optional().describe("The column to predict, or a rule for making the label"),
  ignore: oneOrMany(columnRef).optional().describe("Columns to leave out"),
  types: z
    .record(z.string(), z.enum(COLUMN_KINDS))
    .optional()
    .describe("Column types, as column: number, text (categories), free-text, date, quantity, duration or time-of-day"),
  dateFormat: z
    .union([dateFormat, z.record(z.string(), dateFormat)])
    .optional()
    .describe(
      "How dates are written where a file leaves doubt, for all or as column: format. Such as D/M/YYYY, YYYYMMDD, excel, or epoch-days, -s, -ms, -us or -ns",
    ),
  weight: z
    .union([columnRef, z.literal(false)])
    .optional()
    .describe("The column of row weights, which is then no feature; false ignores an ARFF file's own"),
  missing: z
    .union([scalar, z.array(scalar)])
    .optional()
    .describe("What marks a missing cell, in place of ?, NA, N/A, NaN, NULL and #N/A; [] leaves only empty cells"),
  strict: z
    .boolean()
    .optional()
    .describe("A cell that does not fit its column, or a short row, is an error and not a warning"),
  sharded: z
    .boolean()
    .optional()
    .describe("Never hold all the rows in memory: keep them in shards on disk, or on Spark's executors"),
  allRows: z
    .boolean()
    .optional()
    .describe("Take every row for data, even totals, footnotes, repeated headers and a second table"),
  header: z.boolean().optional().describe("Whether the first row names the columns"),
  columns: z.array(z.string()).optional().describe("Names for the columns"),
  skipRows: z.int().min(0).optional().describe("Lines to skip at the top of each file"),
  index: z.boolean().optional().describe("Whether the first column only numbers the rows, and is dropped"),
  delimiter: z
    .string()
    .regex(/^[\t !#-/:-@[-`{-~]$/, 'must be one punctuation mark, a space or "\\t"')
    .optional()
    .describe("The cell separator"),
  escape: z
    .enum(['"', "\\"])
    .optional()
    .describe("What stands before a quote inside a quoted cell; Spark writes a backslash"),
  decimal: z.enum([".", ","]).optional().describe("The decimal mark"),
  thousands: z.enum(["", ",", ".", " ", "'"]).optional().describe("The thousands separator"),
  encoding: z.string().optional().describe("The text encoding, such as utf-8, utf-16le or windows-1250"),
  sheet: z
    .union([z.string(), z.int().min(0)])
    .optional()
    .describe("The worksheet, by name or by position from 0"),
  labels: z.string().optional().describe("The labels file for IDX or .npy features (of the training side, if split)"),
  testLabels: z.string().optional().describe("The labels file for the test side"),
});

/** The rows that are not data, by their numbers in the dataset. A stretch ends before its second number. */
export interface LeftOut {
  rows: number[];
  stretches: [number, number][];
}

/** What a survey of all the rows has settled. */
export interface Settled {
  plans: ColumnPlan[];
  leftOut?: LeftOut;
  warnings: string[];
}

export type DatasetOptions = z.output<typeof datasetSchema> &
  Partial<Pick<Settled, "plans" | "leftOut">> &
  Partial<Pick<ReadOptions, "cellRules" | "knownNames" | "forgiving" | "keepsEmptyRows" | "rowGroupsIn">> & {
    edition?: Edition;
    /** Set if words in the first rows are stray cells, and cannot be a second header. */
    hasOneHeader?: boolean;
    /** Set for a reading that goes by the first rows, and is given up if later ones belie them. */
    provisional?: boolean;
    /** Whether the files are only a part of the dataset's rows. */
    isPiece?: boolean;
    /** Columns that the spec's steps name, and so take for categories or for free text. */
    usedAs?: [ColumnRef, "text" | "free-text"][];
  };
export type LabelRule = z.output<typeof labelRule>;

export function labelRuleOf({ label }: DatasetOptions): LabelRule {
  return typeof label === "object" ? label : { column: label };
}
