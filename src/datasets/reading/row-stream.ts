/** Reads rows in bounded batches, in the form of the table that a model was trained on. */

import { sliceRows, takeValues } from "../../compute/matrix.ts";
import { serial } from "../../compute/parallel.ts";
import { restored } from "../../compute/rewrite.ts";
import { indices, joined, mapValues, namesOf, remembered } from "../../support/collections.ts";
import { FileError, InputError } from "../../support/errors.ts";
import { LIMITS } from "../../support/limits.ts";
import { grouped, quote } from "../../support/words.ts";
import type { DataFile, ReadContext } from "../formats/source.ts";
import {
  type ColumnRef,
  type Features,
  findColumn,
  findNamedColumn,
  noSuchColumn,
  type RawColumn,
  UNKNOWN_CATEGORY,
  valueText,
} from "../table.ts";
import { columnValues, locateColumn } from "./batches.ts";
import type { Opener } from "./dataset.ts";
import { datasetFrom } from "./dataset.ts";
import { gatherTexts } from "./free-text.ts";
import { takeForCategories } from "./given-types.ts";
import { labelMeanings } from "./label.ts";
import { StoreBuilder } from "./matrix-builder.ts";
import { adoptPlan, featurePlaces, type InputSchema, labelSpellings, namesInFile, neededNames } from "./model-input.ts";
import { RowWeights } from "./row-weights.ts";
import { type Selected, Selection, type SelectionRequest } from "./selection.ts";
import { spellingWarning, type Vocabulary, vocabularyOf } from "./spellings.ts";
import type { TypedColumn } from "./typed-column.ts";

export interface StreamRequest extends SelectionRequest {
  files: DataFile[];
  schema: InputSchema;
  keep?: ColumnRef[];
  /** The columns that the model leaves out. They are neither needed nor read. */
  unused?: Set<string>;
  /** Whether to give the cells as they were written, where a number cannot tell that. */
  quotes?: boolean;
  /** The most rows of a batch. */
  mostRows?: number;
}

export interface StreamedRows {
  features: Features;
  /** Each row's number in the dataset. */
  ordinals: Float64Array;
  /** If there is a label: numbers, or places in the schema's classes followed by `newClasses`. NaN where it is missing. */
  gold?: Float64Array;
  weights?: Float64Array;
  newClasses: string[];
  /** The columns that were asked for, as they were written. */
  kept: { name: string; cells: string[] }[];
  /** With `quotes`: the same for the features, by position, that are more than plain numbers. */
  written?: Record<number, string[]>;
}

const BATCH_BYTES = 2 ** 24;
const BATCH_ROWS = 2 ** 16;

function writtenCells({ batch }: Selected, rows: Int32Array, column: number, { levels, type }: TypedColumn): string[] {
  const values = columnValues(batch, column);
  const [block, position] = locateColumn(batch, column);
  const { words } = batch;
  const [{ cols }] = batch.blocks;
  return Array.from(
    rows,
    (row) =>
      (block === 0 ? words?.list[words.at[row * cols + position] - 1] : undefined) ??
      (Number.isNaN(values[row]) ? "" : valueText({ levels, type }, values[row])),
  );
}

function* slicesOf(rows: StreamedRows, size = rows.ordinals.length): Generator<StreamedRows> {
  const { features, ordinals, gold, weights, kept, written = {} } = rows;
  if (ordinals.length <= size) return yield rows;
  for (let from = 0, to = size; from < ordinals.length; from = to, to += size)
    yield {
      ...rows,
      features: { ...features, matrix: restored(sliceRows(features.matrix, from, to)) },
      ordinals: ordinals.slice(from, to),
      gold: gold?.slice(from, to),
      weights: weights?.slice(from, to),
      kept: kept.map(({ name, cells }) => ({ name, cells: cells.slice(from, to) })),
      written: mapValues(written, (cells) => cells.slice(from, to)),
    };
}

/** Under a streamed split these are the held-out rows; otherwise all. */
export async function* streamRows(
  open: Opener,
  request: StreamRequest,
  context: ReadContext,
): AsyncGenerator<StreamedRows> {
  const { schema, files, streaming } = request;
  const { cellRules } = schema;
  const placeIn = (known: Vocabulary, text: string): number | undefined =>
    cellRules.mergesSpellings ? known.placeOf(text) : known.exact.get(text);
  const needed = neededNames(schema, request.unused ?? new Set());
  const options = { missing: schema.missing, strict: schema.strict, ...request.options, cellRules, knownNames: needed };
  const dataset = await datasetFrom(open, files, options, context);
  const { columns } = dataset;
  const inFile = namesInFile(dataset, schema, needed, files[0].path);
  const places = featurePlaces(dataset, inFile, schema, needed, files[0].path);
  const found = schema.label === undefined ? -1 : findNamedColumn(inFile, schema.label);
  const label = found < 0 ? undefined : found;
  if (label !== undefined) takeForCategories(columns[label]);
  const weighed = schema.weight === undefined || label === undefined ? -1 : findNamedColumn(inFile, schema.weight);
  const keep = (request.keep ?? []).flatMap((ref) => {
    if (ref !== "*" && findColumn(inFile, ref) < 0) throw new InputError(`--keep ${noSuchColumn(inFile, ref)}`);
    return ref === "*" ? indices(inFile.length) : [findColumn(inFile, ref)];
  });
  const planned = new Set(namesOf(schema.plans ?? []));
  const isQuoted = (i: number): boolean =>
    places[i] < inFile.length && (i in schema.levels || planned.has(schema.names[i]));
  const quoted = request.quotes ? indices(places.length).filter(isQuoted) : [];
  const verbatim = [...keep, ...quoted.map((i) => places[i])];
  for (const c of verbatim) dataset.first.columns[c].verbatim = true;
  if (label !== undefined && !columns[label].levels) {
    Object.assign(
      columns[label],
      schema.textLabel ? { type: "text", known: vocabularyOf(labelSpellings(schema)) } : { measured: true },
    );
    const plan = schema.plans?.find(({ name, type }) => name === schema.label && type !== "text");
    if (plan && !schema.textLabel) adoptPlan(columns[label], plan);
  }
  const categories = Object.entries(schema.levels).map(([i, levels]) => ({
    i: Number(i),
    known: vocabularyOf(levels),
    /** The model's place for each of the file's categories. */
    found: [] as number[],
    warned: false,
  }));
  const classes = new Map(schema.classes.map((name, place) => [name, place]));
  const placeOf = (meaning: string | number): number => {
    if (schema.classes.length === 0) return Number(meaning);
    if (classes.size > LIMITS.classes)
      throw new FileError(
        files[0].path,
        `has over ${grouped(LIMITS.classes)} different labels, and the model knows ${schema.classes.length}. Is ${quote(schema.label)} the same column?`,
      );
    const text = String(meaning);
    return classes.get(text) ?? placeIn(vocabularyOf(schema.classes), text) ?? classes.set(text, classes.size).size - 1;
  };
  const empty = () => ({
    store: new StoreBuilder(serial, BATCH_BYTES),
    rows: 0,
    ordinals: [] as Float64Array[],
    gold: [] as Float64Array[],
    weights: new RowWeights(),
    kept: verbatim.map((): string[][] => []),
  });
  let held = empty();
  const flush = (): StreamedRows => {
    const { store, ordinals, gold, weights, kept } = held;
    held = empty();
    const matrix = restored(store.finish(places.length), schema.sparse);
    for (const category of matrix.sparse ? [] : categories) {
      const { i, known, found } = category;
      for (const level of (columns[places[i]].levels ?? []).slice(found.length)) {
        const place = placeIn(known, level);
        found.push(place ?? UNKNOWN_CATEGORY);
        const twin = place === undefined && !category.warned ? known.twinOf(level) : undefined;
        if (twin !== undefined) context.warn(spellingWarning(schema.names[i], [twin, level]));
        category.warned ||= twin !== undefined;
      }
      for (const { cells } of matrix.segments)
        for (let at = i; at < cells.length; at += matrix.cols) if (cells[at] >= 0) cells[at] = found[cells[at]];
    }
    const raw = Object.entries(schema.raw ?? {}).map(([i, { type }]): [string, RawColumn] => {
      if (type === "date") return [i, { type }];
      const column = columns[places[Number(i)]];
      const texts = gatherTexts(column.levels ?? [], matrix, Number(i));
      // Unless a filter goes by them, the texts that have passed are let go.
      if (column.codes && request.filters.length === 0) Object.assign(column, { codes: new Map(), levels: [] });
      return [i, { type, ...texts }];
    });
    return {
      features: { matrix, names: schema.names, levels: schema.levels, raw: schema.raw && Object.fromEntries(raw) },
      weights: weights.all(),
      ordinals: joined(ordinals),
      gold: label === undefined ? undefined : joined(gold),
      newClasses: [...classes.keys()].slice(schema.classes.length),
      kept: keep.map((c, i) => ({ name: inFile[c], cells: kept[i].flat() })),
      written: Object.fromEntries(quoted.map((c, i) => [c, kept[keep.length + i].flat()])),
    };
  };
  const roles = { label, weight: weighed < 0 ? undefined : weighed };
  const selection = new Selection(dataset, request, roles, streaming !== undefined);
  for await (const selected of selection.batches(() => places)) {
    const rows = streaming ? selected.heldOut : selected.kept;
    held.store.add(selected.batch, rows, places, schema.type);
    held.rows += rows.length;
    held.weights.add(selected.weights, rows);
    held.ordinals.push(new Float64Array(rows).map(selected.ordinalOf));
    if (label !== undefined && selected.labels) {
      const meaningOf = labelMeanings(columns[label], schema.labelRule, schema.classes.length === 0);
      const goldOf = remembered((cell: number) => (Number.isNaN(cell) ? cell : placeOf(meaningOf(cell))));
      held.gold.push(takeValues(selected.labels, rows).map(goldOf));
    }
    for (const [i, c] of verbatim.entries()) held.kept[i].push(writtenCells(selected, rows, c, columns[c]));
    if (held.store.bytes >= BATCH_BYTES || held.rows >= BATCH_ROWS) yield* slicesOf(flush(), request.mostRows);
  }
  if (held.rows > 0) yield* slicesOf(flush(), request.mostRows);
}
