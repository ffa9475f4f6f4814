/** What a kind of cell provides: how it is recognised, read and shown. A column's cells are counted by kind, and the majority decides. */

import type { NumberFormat } from "./cell-text.ts";
import type { FilledCell, Word } from "./word.ts";

/** The kinds whose cells are stored as the number that they stand for. The others are categories and free text. */
export type MeasureType = "number" | "quantity" | "duration" | "time-of-day" | "date";

/** How many cells gave a clue, and the first that did. */
export interface Sighting {
  times: number;
  text: string;
  file: string;
  line?: number;
}

/** What a column's words of one kind have shown. The evidence of two pieces of a file can be added up. */
export interface Evidence {
  cells: number;
  clues: Map<string, Sighting>;
  /** The first different words, in the order of the rows. */
  samples: Set<string>;
}

/** The cells of a column that are plain numbers. */
export interface Numbers {
  count: number;
  least: number;
  greatest: number;
  fractions: boolean;
}

/** What is known of a column besides its evidence. */
export interface Setting<Style> {
  name: string;
  numbers: Numbers;
  /** How its file writes numbers. */
  numberFormat: NumberFormat;
  /** Whether the spec or the format gives its type. */
  declared: boolean;
  /** Its `dataset.dateFormat`, or the format's own. */
  dateFormat?: string;
  /** The styles that the table's other columns of this kind have settled beyond doubt. */
  others?: Style[];
  /** The style by which earlier rows were read. */
  before?: Style;
  /** The style that a saved model was trained on. */
  trained?: Style;
}

/** A question that the cells leave open, and on which their values depend. */
export interface Doubt extends Pick<Sighting, "file" | "line"> {
  /** Continues a sentence whose subject is the file, and ends with the fix. */
  fault: string;
  /** Set if no model could tell one answer from the other. */
  harmless?: boolean;
}

/** `Style` says how one column writes its cells. It must be plain data, since a saved model carries it. */
export interface CellKind<Style = object> {
  type: MeasureType;
  /** As in: the column holds dates. */
  plural: string;
  /** Undefined if the word is not of this kind. Otherwise what it shows of its column, such as a unit. */
  cluesOf(word: Word): string[] | undefined;
  /** How many cells it would account for, plain numbers included. 0 if its words may as well be codes. */
  accountsFor(evidence: Evidence, numbers: Numbers): number;
  styleOf(evidence: Evidence, setting: Setting<Style>): Style;
  doubtOf?(evidence: Evidence, setting: Setting<Style>): Doubt | undefined;
  /** Undefined if the cell does not fit. */
  read(cell: FilledCell, style: Style): number | undefined;
  /** What a cell that does not fit says even so, such as a bound or a year. */
  salvage?(cell: FilledCell, style: Style): number | undefined;
  /** A name for many different stray cells that have one fault, such as another unit. */
  strayGroup?(word: Word, style: Style): string | undefined;
  /** What a model's style adds to a word that lacks it, such as a zone. */
  assumedFor?(word: Word, style: Style): string | undefined;
  /** For a kind whose cells are converted to a common clock: how far each cell's own is ahead, and whether that matters. */
  local?: { shiftOf(word: Word, style: Style): number; matters(style: Style, forOneShift: boolean): boolean };
  /** A style as `dataset.dateFormat` would say it, unless that needs no saying or `given` says it already. */
  formatOf?(style: Style, given?: string): string | undefined;
  /** The unit of the numbers that it reads. */
  unitOf?(style: Style): string | undefined;
  /** A value as a person would write it. */
  show(value: number): string;
}

export function defineKind<Style extends object>(kind: CellKind<Style>): CellKind {
  return kind as unknown as CellKind;
}

export function timesOf({ clues }: Evidence, clue: string): number {
  return clues.get(clue)?.times ?? 0;
}

/** The clues that start with `prefix`, without it, and the commonest first. */
export function cluesUnder({ clues }: Evidence, prefix: string): [string, number][] {
  return [...clues]
    .filter(([clue]) => clue.startsWith(prefix))
    .map(([clue, { times }]): [string, number] => [clue.slice(prefix.length), times])
    .sort((a, b) => b[1] - a[1]);
}
