import { log1p } from "../compute/math.ts";
import { type Matrix, narrowestType, takeRows, takeValues } from "../compute/matrix.ts";
import { readColumns } from "../compute/rows.ts";
import { sharedCopy } from "../compute/shared.ts";
import { sortAscending } from "../compute/sort.ts";
import { countBelow, groupBy, indices, unique } from "../support/collections.ts";
import { plainDate } from "../support/dates.ts";
import { textOfUtf8 } from "../support/utf8.ts";
import { quote, suggest } from "../support/words.ts";
import type { MeasureType } from "./cells/kind.ts";
import { type ColumnKind, KINDS, kindOf } from "./cells/kinds.ts";

export const TASKS = ["classification", "regression", "clustering"] as const;
export type Task = (typeof TASKS)[number];

/** Texts as UTF-8, in shared memory. Text i is `bytes[starts[i] … starts[i + 1])`. */
export interface Texts {
  bytes: Uint8Array;
  starts: Float64Array;
}

/** A date's cell is seconds since 1970 in UTC. Free text's is a place among its texts. */
export type RawColumn = { type: "date" } | ({ type: "free-text" } & Texts);

/** How a column is stored. A quantity, a duration or a time of day is a number once it is read. */
export type ColumnType = "number" | "text" | RawColumn["type"];

/** The columns that a model sees. A missing cell is NaN. */
export interface Features {
  matrix: Matrix;
  names: string[];
  /** For each text column, by position, its sorted categories. Its cells hold places in that list. */
  levels: Record<number, string[]>;
  /** The columns, by position, that a step must turn into numbers before a model can use them. */
  raw?: Record<number, RawColumn>;
  /** Whether most columns count the terms of a text. Any sample would miss most of those. */
  terms?: boolean;
  /**
   * For each column, the input columns that it was made of. It is set only to find that out, and each step hands it on.
   * One that mixes all the columns, as `pca` does or a plug-in may, drops it.
   */
  lineage?: number[][];
  /** What reading has found out about some columns. It goes by their names, so no step need keep it in order. */
  about?: {
    measures?: Measure[];
    /** The columns that only name their rows, if that was settled on the whole table. */
    ids?: string[];
    /** The columns that steps have made of several others. */
    made?: { name: string; of: string[] }[];
  };
}

/** A column whose numbers were read from another kind of cell, or that was added to keep what such a column cannot say. */
export interface Measure {
  name: string;
  type: MeasureType;
  unit?: string;
  companionOf?: string;
}

export function measureOf({ about, names }: Features, column: number): Measure | undefined {
  return about?.measures?.find(({ name }) => name === names[column]);
}

export function columnType({ levels, raw }: Pick<Features, "levels" | "raw">, column: number): ColumnType {
  return raw?.[column]?.type ?? (column in levels ? "text" : "number");
}

/** The positions of the columns of a type other than number. */
export function columnsOfType(features: Features, type: Exclude<ColumnType, "number">): number[] {
  return Object.keys({ ...features.levels, ...features.raw })
    .map(Number)
    .filter((c) => columnType(features, c) === type);
}

/** The types of columns that have moved. One for which `placeOf` gives no place is gone, or is now a plain number. */
export function movedTypes(
  { levels, raw, terms, about }: Features,
  placeOf: (column: number) => number | undefined,
): Omit<Features, "matrix" | "names"> {
  const moved = <T>(byColumn: Record<number, T>): Record<number, T> =>
    Object.fromEntries(
      Object.entries(byColumn).flatMap(([c, item]) => {
        const place = placeOf(Number(c));
        return place === undefined ? [] : [[place, item]];
      }),
    );
  return { levels: moved(levels), raw: raw && moved(raw), terms, about };
}

/** The lineage of a step's columns, if its input has one. `sourcesOf` gives the places of the old columns behind each new one. */
export function lineageAfter({ lineage }: Features, sourcesOf: () => number[][]): Features["lineage"] {
  if (!lineage) return undefined;
  return sourcesOf().map((places) =>
    places.length === 1 ? lineage[places[0]] : unique(places.flatMap((c) => lineage[c])).sort((a, b) => a - b),
  );
}

export function textAt({ bytes, starts }: Texts, place: number): string {
  return textOfUtf8(bytes.subarray(starts[place], starts[place + 1]));
}

/** A cell as a person would write it; null if it is missing. */
export function shownCell({ levels, raw }: Features, column: number, cell: number): string | number | null {
  const own = raw?.[column];
  if (Number.isNaN(cell)) return null;
  if (own) return own.type === "free-text" ? textAt(own, cell) : KINDS[own.type].show(cell);
  return levels[column]?.[cell] ?? cell;
}

/** A column that is kept beside the features, such as the label or the group. */
export interface Series {
  name: string;
  /** Numbers, or places in `levels`. */
  values: Float64Array;
  levels?: string[];
  /** Whether places in `levels` are the file's own numbers for them, which a spec may then use. */
  numbered?: boolean;
  type?: ColumnKind;
}

export interface Target {
  name: string;
  /** Places in `classes`, or the numbers to predict if there are no classes. */
  values: Float64Array;
  /** Sorted: by value if `numeric`, else by text. Empty for regression. */
  classes: string[];
  numeric: boolean;
  /** The class that two-class metrics and thresholds are about. */
  positive: number;
  /** Whether models are fitted on log(1 + y). */
  logged?: boolean;
}

export interface ImageShape {
  height: number;
  width: number;
  /** Channels are stored as whole planes, one after another. */
  channels: number;
}

/** A dataset, loaded and filtered. */
export interface Table {
  task: Task;
  features: Features;
  target?: Target;
  /** The column that the split names: the rows' groups, folds or times. */
  group?: Series;
  weights?: Float64Array;
  /** For data that came as train and test: the number of leading rows that are the training side. */
  trainRows?: number;
  image?: ImageShape;
}

/** Rows as a transform or a model gets them to fit on. */
export interface Examples {
  task: Task;
  features: Features;
  /** As `Target.values`; all zeros when there is no label. */
  labels: Float64Array;
  classes: string[];
  positive: number;
  /** Rows with the same value here belong together: no split inside these rows may part them. */
  groups?: Float64Array;
  /** Under a time split: a split inside these rows must also test on later ones than it trains on, by more than `gap`. */
  time?: { values: Float64Array; gap: number };
  /** Absent if all rows weigh the same. */
  weights?: Float64Array;
  /** Whether the model is to be fitted on log(1 + y). */
  logged?: boolean;
  /** Whether a step has dropped or repeated rows so that the classes' shares are no longer the data's. */
  rebalanced?: boolean;
}

export function takeFeatures(features: Features, rows: ArrayLike<number>): Features {
  return { ...features, matrix: takeRows(features.matrix, rows) };
}

export function takeExamples(examples: Examples, rows: ArrayLike<number>): Examples {
  return {
    ...examples,
    features: takeFeatures(examples.features, rows),
    labels: takeValues(examples.labels, rows),
    groups: examples.groups && takeValues(examples.groups, rows),
    time: examples.time && { ...examples.time, values: takeValues(examples.time.values, rows) },
    weights: examples.weights && takeValues(examples.weights, rows),
  };
}

export function valueText({ levels, type }: Pick<Series, "levels" | "type">, value: number): string {
  return levels ? levels[value] : (kindOf(type)?.show(value) ?? String(value));
}

export function classCounts(labels: ArrayLike<number>, classCount: number, weights?: Float64Array): Float64Array {
  const counts = new Float64Array(classCount);
  for (let i = 0; i < labels.length; i++) counts[labels[i]] += weights ? weights[i] : 1;
  return counts;
}

export type ColumnRef = string | number;

/** The position of a column given by name, in any letter case if that is unambiguous, or by number. -1 if none. */
export function findColumn(names: readonly string[], ref: ColumnRef): number {
  if (typeof ref === "string") {
    const exact = names.indexOf(ref);
    if (exact >= 0) return exact;
    const plain = (name: string): string => name.normalize("NFKC").trim().toLowerCase();
    const wanted = plain(ref);
    const alike = names.flatMap((name, i) => (plain(name) === wanted ? [i] : []));
    if (alike.length === 1) return alike[0];
    if (!/^-?\d+$/.test(ref)) return -1;
  }
  const position = Number(ref) < 0 ? names.length + Number(ref) : Number(ref);
  return position >= 0 && position < names.length ? position : -1;
}

/** As `findColumn`, for a name that came from data: one like "3" is never taken for a position. */
export function findNamedColumn(names: readonly string[], name: string): number {
  return /^-?\d+$/.test(name) ? names.indexOf(name) : findColumn(names, name);
}

/** Says, after the spec path, why `findColumn` found nothing. */
export function noSuchColumn(names: readonly string[], ref: ColumnRef): string {
  if (/^-?\d+$/.test(String(ref))) return `is column ${ref}, but the columns are numbered 0 to ${names.length - 1}.`;
  return `names the column ${quote(ref)}, which the data does not have. ${suggest(String(ref), names)}`;
}

/** The cell that stands for a value which a spec names, or undefined if the column cannot hold it. */
export function cellFor(
  { levels, numbered, type }: Pick<Series, "levels" | "numbered" | "type">,
  value: string | number | boolean,
): number | undefined {
  const text = String(value).normalize();
  if (type === "date") return plainDate(text);
  const number = text.trim() === "" || Number.isNaN(Number(text)) ? undefined : Number(text);
  if (!levels) return number;
  // YAML reads true and TRUE alike, so a file's spelling of them cannot be insisted on.
  const place = levels.findIndex((level) => (typeof value === "boolean" ? level.toLowerCase() : level) === text);
  if (place >= 0 || numbered) return place >= 0 ? place : number;
  // It also reads 01 as 1, and 2.10 as 2.1.
  const alike = typeof value === "number" ? levels.filter((level) => Number(level) === value) : [];
  return alike.length === 1 ? levels.indexOf(alike[0]) : undefined;
}

/** The places, ascending, of the `most` commonest categories among a text column's cells. */
export function commonestCategories(cells: Float64Array, categoryCount: number, most: number): number[] {
  return commonestPlaces(classCounts(presentCells(cells), categoryCount), most);
}

/** The same, given how many cells each category has. */
export function commonestPlaces(counts: Float64Array, most: number): number[] {
  return indices(counts.length)
    .filter((place) => counts[place] > 0)
    .sort((a, b) => counts[b] - counts[a] || a - b)
    .slice(0, most)
    .sort((a, b) => a - b);
}

/** The cell for a category that is not in its column's list. */
export const UNKNOWN_CATEGORY = 2 ** 24;

/** The cells that are not missing, as a new array. */
export function presentCells(cells: Float64Array): Float64Array {
  const present = new Float64Array(cells.length);
  let length = 0;
  for (let i = 0; i < cells.length; i++) if (!Number.isNaN(cells[i])) present[length++] = cells[i];
  return present.subarray(0, length);
}

/** The cells that are not missing, ascending. Pixels and categories are counted, which is quicker than comparing them. */
export function sortedValues(cells: Float64Array): Float64Array {
  const sorted = presentCells(cells);
  if (narrowestType(sorted) !== "u8") return sortAscending(sorted);
  let at = 0;
  for (const [value, times] of classCounts(sorted, 256).entries()) {
    sorted.fill(value, at, at + times);
    at += times;
  }
  return sorted;
}

/** Of ascending times, the one at which a split comes nearest to the row `place` without parting equal times. */
export function timeNear(sorted: Float64Array, place: number): number {
  const time = sorted[Math.min(sorted.length - 1, Math.round(place))];
  const first = countBelow(sorted, time);
  let next = first;
  while (sorted[next] === time) next++;
  return startsLater(first, next, place, sorted.length) ? sorted[next] : time;
}

/** Whether a split near the row `place` is better made after the rows `first` to `next`, which have one time, than before them. */
export function startsLater(first: number, next: number, place: number, rows: number): boolean {
  return next < rows && (first === 0 || next - place < place - first);
}

/** The examples with the labels that steps are fitted on: log(1 + y), if the spec asks for that. */
export function withFittedLabels(examples: Examples): Examples {
  if (!examples.logged) return examples;
  return { ...examples, logged: undefined, labels: sharedCopy(Float64Array, examples.labels.map(log1p)) };
}

/** So many neighbouring columns are read in one sweep of the rows. */
const SLAB_COLUMNS = 16;

/** What `derive` makes of each of the columns' cells. */
export function byColumn<T>(
  { matrix }: Features,
  columns: number[],
  derive: (cells: Float64Array, column: number) => T,
): T[] {
  const results: T[] = [];
  for (const [first, group] of groupBy(columns, (c) => c - (c % SLAB_COLUMNS))) {
    const cells = readColumns(matrix, first, Math.min(matrix.cols, first + SLAB_COLUMNS));
    for (const c of group) results.push(derive(cells[c - first], c));
  }
  return results;
}
