/** What `describe` finds. */

import type { ColumnKind } from "../cells/kinds.ts";

export interface ColumnProfile {
  name: string;
  type: ColumnKind;
  /** For a quantity, a duration or a time of day: what its numbers count. */
  unit?: string;
  count: number;
  missing: number;
  distinct: number;
  /** Null unless it holds numbers, and for a column with no values. The standard deviation is the sample's. */
  mean: number | null;
  std: number | null;
  min: number | null;
  q1: number | null;
  median: number | null;
  q3: number | null;
  max: number | null;
  /** For dates: the first and the last. */
  range?: [string, string];
  /** For free text: the mean number of words in a cell. */
  words?: number;
  /** For text: the commonest categories. */
  top?: { value: string; count: number }[];
  /** For numbers: counts in equal steps from min to max. */
  histogram?: number[];
}

export interface Relevance {
  name: string;
  /** The share of the label's variation that it accounts for, in rows that were held out. */
  value: number;
  /** For categories and dates: the mean label, or each class's share, in the commonest categories or in periods. */
  label?: { x: string; rows: number; y: number[] }[];
}

export interface Profile {
  rows: number;
  columns: ColumnProfile[];
  label?: string;
  classes?: { value: string; count: number }[];
  /** The warning that the label may as well call for the other task, if it may. */
  taskDoubt?: string;
  /** The columns that only name their rows. */
  ids: string[];
  /** The columns in which some cells do not fit. */
  untidy: string[];
  /** The positions of the columns that `head` and `sample` hold: all, or of a wide table an even spread. */
  shown: number[];
  head: (number | string | null)[][];
  /** Rows from all over the table, for plots, and the place in `classes` of each. */
  sample: { rows: (number | null)[][]; classes?: number[] };
  /** Pearson's, over the rows that have both cells. */
  correlation: { columns: string[]; matrix: (number | null)[][] };
  /** With a label: the columns by how much each alone tells of it, the most first. */
  relevance?: Relevance[];
  guesses: Record<string, unknown>;
  warnings: string[];
}
