/** Puts the readings of a dataset together: one list of categories for each column, and the rows cut into shards. */

import { emptyMatrix, takeValues, widerType } from "../../compute/matrix.ts";
import { columnSetting, listSetting } from "../../support/advice.ts";
import { compareText, indices, namesOf, sum } from "../../support/collections.ts";
import { FileError, InputError, specError } from "../../support/errors.ts";
import { LIMITS } from "../../support/limits.ts";
import { grouped, quote, suggest } from "../../support/words.ts";
import { CELL_RULES } from "../cells/cell-rules.ts";
import { narrowed } from "../cells/cell-text.ts";
import { codeOf } from "../reading/categories.ts";
import { areSentences } from "../reading/free-text.ts";
import { MIXED_FORMS } from "../reading/matrix-builder.ts";
import type { TypedColumn } from "../reading/typed-column.ts";
import type { Features, Series } from "../table.ts";
import { findNamedColumn } from "../table.ts";
import type { Part, PartColumn, PartsRead } from "./parts.ts";
import { tooManyCategories } from "./parts.ts";
import { MOST_CATEGORIES } from "./value-counts.ts";

/** How a reading's cells become the table's. A list of codes gives the table's place for each of the reading's levels. */
export interface Recoding {
  /** Where each of the table's features is among the reading's, if they are in another order. */
  order?: number[];
  features: Record<number, Int32Array>;
  label?: Int32Array;
  group?: Int32Array;
}

export interface PlacedPart extends Pick<Part, "name" | "rows"> {
  /** The number of its first row in the table. */
  first: number;
  reading: number;
  /** What is added to the columns of its sparse rows. */
  shift: number;
}

export type SeriesOutline = Omit<Series, "values">;

/** All that it takes to read a shard from the parts. */
export interface ShardLayout {
  rows: number;
  /** Of every shard but the last. */
  shardRows: number;
  parts: PlacedPart[];
  recodings: Recoding[];
  /** Of no rows. */
  features: Features;
  label?: SeriesOutline;
  group?: SeriesOutline;
  weighted: boolean;
  trainRows?: number;
}

// These three decide where shards end, and so the bits of every sharded result.
/** A shard's doubles are 16 MB at most, and its bins stay in the processor's cache. */
const MOST_SHARD_CELLS = 2 ** 21;
const MOST_SHARD_ROWS = 2 ** 16;
/** A smaller table is cut finer, to give many threads a shard each; but each shard costs a few reads in every pass. */
const WANTED_SHARDS = 32;
const FEWEST_SHARD_ROWS = 2 ** 13;

/** It depends on the size of the table alone. */
export function shardRowsFor(rows: number, cellsPerRow: number): number {
  let size = MOST_SHARD_ROWS;
  while (size > 1 && size * cellsPerRow > MOST_SHARD_CELLS) size /= 2;
  while (size > FEWEST_SHARD_ROWS && rows < WANTED_SHARDS * size) size /= 2;
  return size;
}

export function shardCount({ rows, shardRows }: ShardLayout): number {
  return Math.ceil(rows / shardRows);
}

/** The parts that hold a shard's rows. */
export function partsOfShard({ parts, shardRows }: ShardLayout, index: number): PlacedPart[] {
  const [from, to] = [index * shardRows, (index + 1) * shardRows];
  let [low, high] = [0, parts.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (parts[middle].first <= from) low = middle;
    else high = middle - 1;
  }
  let end = low;
  while (end < parts.length && parts[end].first < to) end++;
  return parts.slice(low, end);
}

interface Merged {
  column: PartColumn;
  /** For each reading. */
  codes: (Int32Array | undefined)[];
}

/** Spellings of one value share a place, as they do within a reading. */
function mergedLevels(columns: PartColumn[], literal: boolean): { levels: string[]; places: number[][] } {
  if (columns.length === 1)
    return { levels: columns[0].levels ?? [], places: [indices(columns[0].levels?.length ?? 0)] };
  const all: TypedColumn = { name: columns[0].name };
  const places = columns.map(({ levels = [] }) =>
    levels.map((text) => codeOf(all, { text, key: narrowed(text), literal }, { rules: CELL_RULES })),
  );
  return { levels: all.levels ?? [], places };
}

/** One column, as every reading has it. The levels that occur are sorted, unless they are to stay `inOrder`. */
function mergedColumn(columns: PartColumn[], literal: boolean, inOrder = false): Merged {
  const typed = columns.find(({ type }) => type) ?? columns[0];
  if (!columns.some(({ levels }) => levels)) return { column: typed, codes: [] };
  const { levels, places } = mergedLevels(columns, literal);
  if (levels.length > MOST_CATEGORIES) throw tooManyCategories(typed.name);
  const sizes = new Float64Array(levels.length);
  for (const [i, own] of places.entries())
    for (const [code, place] of own.entries()) sizes[place] += columns[i].sizes?.[code] ?? 0;
  if (inOrder) return { column: { ...typed, levels, sizes }, codes: [] };
  const order = indices(levels.length)
    .filter((place) => sizes[place] > 0)
    .sort((a, b) => compareText(levels[a], levels[b]));
  const sorted = new Int32Array(levels.length);
  for (const [rank, place] of order.entries()) sorted[place] = rank;
  return {
    column: { ...typed, levels: order.map((place) => levels[place]), sizes: takeValues(sizes, order) },
    codes: places.map((own) => Int32Array.from(own, (place) => sorted[place])),
  };
}

function requireNoFreeText({ name, levels, sizes, free, categorical, listed }: PartColumn): void {
  if (free || (levels && sizes && !categorical && !listed && areSentences(levels, sum(sizes))))
    throw specError(
      ["dataset", "sharded"],
      `does not work with free text, whose words must be counted in one place, and column ${quote(name)} holds that. Leave it out with ${listSetting("ignore", [name])}, or take it for categories with ${columnSetting("types", name, "text")}.`,
    );
}

/** Later files are matched to the first by their columns' names. */
function orderIn({ features }: PartsRead, names: string[], file: string): number[] {
  const own = namesOf(features);
  return names.map((name, c) => {
    const place = own[c] === name ? c : findNamedColumn(own, name);
    if (place < 0)
      throw new FileError(
        file,
        `has no column ${quote(name)} to learn from, which the dataset's first file has. If it is the label, name that with dataset.label. ${suggest(name, own)}`,
      );
    return place;
  });
}

function placedParts(readings: PartsRead[]): PlacedPart[] {
  let rows = 0;
  return readings.flatMap(({ parts }, reading) =>
    parts.map((part) => {
      const first = rows;
      rows += part.rows;
      return {
        name: part.name,
        rows: part.rows,
        first,
        reading,
        shift: part.firstFeature - parts[parts.length - 1].firstFeature,
      };
    }),
  );
}

/** Where a reading's rows came from. `literal` says that the format itself tells text from other cells. */
export interface ReadingSource {
  file: string;
  literal: boolean;
}

export function layoutOf(readings: PartsRead[], sources: ReadingSource[]): ShardLayout {
  const names = namesOf(readings[0].features);
  const literal = sources.some((source) => source.literal);
  const parts = readings.flatMap((reading) => reading.parts);
  const rows = sum(parts.map((part) => part.rows));
  if (rows > LIMITS.rows)
    throw specError(
      ["dataset"],
      `has ${grouped(rows)} rows; the limit is ${grouped(LIMITS.rows)}. Keep fewer with a sample filter.`,
    );
  const { sparse } = parts[0];
  if (parts.some((part) => part.sparse !== sparse)) throw new InputError(MIXED_FORMS);
  const orders = readings.map((reading, i) => orderIn(reading, names, sources[i].file));
  const features = names.map((_, c) =>
    mergedColumn(
      readings.map((own, i) => own.features[orders[i][c]]),
      literal,
      sparse,
    ),
  );
  for (const { column } of features) requireNoFreeText(column);
  const [label, group] = (["label", "group"] as const).map((role) => {
    const columns = readings.flatMap((reading) => reading[role] ?? []);
    return columns.length > 0 ? mergedColumn(columns, literal, columns[0].numbered) : undefined;
  });
  const byPosition = <T>(valueFor: (merged: Merged) => T | undefined): Record<number, T> => {
    const record: Record<number, T> = {};
    for (const [c, value] of features.map(valueFor).entries()) if (value !== undefined) record[c] = value;
    return record;
  };
  const raw = byPosition(({ column }) => (column.type === "date" ? ({ type: "date" } as const) : undefined));
  const type = parts.map((part) => part.type).reduce(widerType);
  const { measures } = readings[0];
  return {
    rows,
    shardRows: shardRowsFor(rows, sparse ? sum(parts.map(({ cells }) => cells)) / rows : names.length),
    parts: placedParts(readings),
    recodings: readings.map((reading, i) => ({
      order:
        reading.features.length === names.length && orders[i].every((place, c) => place === c) ? undefined : orders[i],
      features: byPosition(({ codes }) => codes[i]),
      label: label?.codes[i],
      group: group?.codes[i],
    })),
    features: {
      matrix: emptyMatrix(names.length, type, sparse),
      names,
      levels: byPosition(({ column }) => column.levels),
      raw: Object.keys(raw).length > 0 ? raw : undefined,
      about: measures.length > 0 ? { measures } : undefined,
    },
    label: label && outlineOf(label.column),
    group: group && outlineOf(group.column),
    weighted: readings.some(({ weighted }) => weighted),
    trainRows: readings.some(({ trainRows }) => trainRows !== undefined)
      ? sum(readings.map(({ trainRows = 0 }) => trainRows))
      : undefined,
  };
}

function outlineOf({ name, levels, numbered, type }: PartColumn): SeriesOutline {
  return { name, levels, numbered, type };
}
