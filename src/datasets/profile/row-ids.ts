/** Tells the columns that only name their rows. */

import { storedCell } from "../../compute/rows.ts";
import { indices } from "../../support/collections.ts";
import { EDITIONS } from "../../support/editions.ts";
import type { DatasetOptions } from "../reading/options.ts";
import { type Features, findNamedColumn, measureOf } from "../table.ts";

/** Each test goes through all the rows, and ends at the first that clears the column. */
export type ColumnCells = (row: number) => number;

const FEWEST_ROWS = 20;
/** An ID may repeat in a few rows by mistake. */
const DISTINCT_SHARE = 0.95;

export function namedAsId(name: string): boolean {
  return /(^|[\W_])(id|uuid|key|index)$/i.test(name) || /[a-z](Id|ID)$/.test(name);
}

function rises(cellAt: ColumnCells, rows: number): boolean {
  let row = 0;
  while (row < rows && Number.isInteger(cellAt(row)) && (row === 0 || cellAt(row) > cellAt(row - 1))) row++;
  return row === rows;
}

function hardlyRepeats(cellAt: ColumnCells, rows: number): boolean {
  const sorted = new Float64Array(rows).map((_, r) => cellAt(r)).sort();
  return (
    sorted.every(Number.isInteger) &&
    sorted.filter((value, i) => value !== sorted[i - 1]).length > DISTINCT_SHARE * rows
  );
}

/** What tells whether a column is an ID. The tests are functions, since most columns need only the first. */
export interface IdTraits {
  rows: number;
  first: number;
  last: number;
  rises(): boolean;
  hardlyRepeats(): boolean;
}

export function traitsOf(cellAt: ColumnCells, rows: number): IdTraits {
  return {
    rows,
    first: rows > 0 ? cellAt(0) : Number.NaN,
    last: rows > 0 ? cellAt(rows - 1) : Number.NaN,
    rises: () => rises(cellAt, rows),
    hardlyRepeats: () => hardlyRepeats(cellAt, rows),
  };
}

export type TraitsOf = (column: number) => IdTraits;

function traitsIn({ matrix }: Features): TraitsOf {
  return (c) => traitsOf((row) => storedCell(matrix, row, c), matrix.rows.length);
}

export function looksLikeId(name: string, traits: IdTraits, levels?: string[]): boolean {
  if (traits.rows < FEWEST_ROWS) return false;
  if (traits.rises()) return true;
  return (levels ? levels.length > DISTINCT_SHARE * traits.rows : namedAsId(name)) && traits.hardlyRepeats();
}

export function areYears(first: number, last: number): boolean {
  return first >= 1500 && last <= 2200;
}

/** Whole numbers that rise may also be years, or a measurement by which the file is sorted. Row numbers leave few gaps. */
function countsRows({ first, last, rows }: IdTraits): boolean {
  return last - first < 4 * rows && !areYears(first, last);
}

/** Never all the columns. */
function columnsWhere(
  { names, raw }: Features,
  traits: TraitsOf,
  isId: (column: number, own: IdTraits) => boolean,
): number[] {
  const ids = indices(names.length).filter((c) => !raw?.[c] && isId(c, traits(c)));
  return ids.length < names.length ? ids : [];
}

/** The columns that are so surely IDs that a model can be spared them unasked. */
export function idColumns(features: Features, traits = traitsIn(features)): number[] {
  const { names, levels, about } = features;
  if (about?.ids) return indices(names.length).filter((c) => about.ids?.includes(names[c]));
  return columnsWhere(
    features,
    traits,
    (c, own) => looksLikeId(names[c], own, levels[c]) && (c in levels || namedAsId(names[c]) || countsRows(own)),
  );
}

export function wordsOfName(name: string): string[] {
  return name
    .replace(/([a-z])([A-Z])/g, "$1 $2")
    .toLowerCase()
    .split(/[^\p{L}#]+/u);
}

const MEASUREMENTS = new Set(
  `age year yr month week day date hour minute second time timestep t period step epoch season quarter duration tenure
  experience size area length width height depth weight mass distance speed temperature temp dose price amount income
  wavelength frequency angle degree level percent percentile score`.split(/\s+/),
);
const NUMBERINGS = new Set(
  "# no nr num number row idx sn serial seq record case sample obs observation code unnamed".split(" "),
);

/** A run of so many numbers with no gap is no measurement, wherever it starts. */
const LONG_RUN = 200;
/** Row numbers keep this density when a few rows are dropped. */
const DENSE = 0.8;

/** What is known of a table besides its columns. */
interface IdEvidence {
  /** The columns that the spec gives a meaning: the one that orders the rows in time, and those whose type it declares. */
  meant: string[];
  /** The label in the order of the rows. */
  labels?: Float64Array;
}

function isSorted(labels: Float64Array | undefined): boolean {
  if (!labels) return false;
  const runs = labels.filter((label, row) => label !== labels[row - 1]).length;
  return runs === new Set(labels).size && 2 * runs <= labels.length;
}

/** Whether whole numbers that rise from `first` to `last` only count the rows. */
function isCounter(name: string, { first, last, rows }: IdTraits, labels?: Float64Array): boolean {
  const words = wordsOfName(name);
  if (words.some((word) => MEASUREMENTS.has(word) || MEASUREMENTS.has(word.replace(/s$/, "")))) return false;
  if (words.some((word) => NUMBERINGS.has(word))) return last - first < 4 * rows;
  const density = rows / (last - first + 1);
  if (areYears(first, last) || density < DENSE) return false;
  // In a file that is sorted by its label, a counter would give the label away.
  return (first >= 0 && first <= 1 + (1 - density) * rows) || (density === 1 && rows >= LONG_RUN) || isSorted(labels);
}

/** The IDs among the columns of a whole table, where whatever may be a measurement is given the benefit of the doubt. */
function counterColumns(features: Features, traits: TraitsOf, { meant, labels }: IdEvidence): number[] {
  const { names, levels } = features;
  return columnsWhere(features, traits, (c, own) => {
    if ((meant.includes(names[c]) && !(c in levels)) || measureOf(features, c) || own.rows < FEWEST_ROWS) return false;
    if (c in levels) return levels[c].length > DISTINCT_SHARE * own.rows && own.hardlyRepeats();
    if (namedAsId(names[c])) return looksLikeId(names[c], own);
    return own.rises() && isCounter(names[c], own, labels);
  });
}

/** Settles the IDs on the whole table, in an edition that does. In another, each step finds them among its own rows. */
export function withIds(
  features: Features,
  options: DatasetOptions,
  labels?: Float64Array,
  timeColumn?: string,
  traits = traitsIn(features),
): Features {
  if (EDITIONS[options.edition ?? 1].ids === "rising") return features;
  const refs = [...Object.keys(options.types ?? {}), ...(timeColumn === undefined ? [] : [timeColumn])];
  const meant = refs.map((ref) => features.names[findNamedColumn(features.names, ref)]);
  const ids = counterColumns(features, traits, { meant, labels }).map((c) => features.names[c]);
  return { ...features, about: { ...features.about, ids } };
}
