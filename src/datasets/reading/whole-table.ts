/** Reads a dataset's files into memory, filtering on the way. */

import type { CellType } from "../../compute/matrix.ts";
import { type Matrix, takeRows, takeValues } from "../../compute/matrix.ts";
import type { Parallel } from "../../compute/parallel.ts";
import { restored } from "../../compute/rewrite.ts";
import { copyBytes, shared } from "../../compute/shared.ts";
import { asList, indices, namesOf, sum } from "../../support/collections.ts";
import { InputError, specError } from "../../support/errors.ts";
import { count } from "../../support/words.ts";
import { kindOf } from "../cells/kinds.ts";
import type { ReadContext } from "../formats/source.ts";
import type { Features, ImageShape, Measure, RawColumn, Series } from "../table.ts";
import { columnValues } from "./batches.ts";
import { categoryWarnings } from "./categories.ts";
import type { ColumnPlan } from "./column-plan.ts";
import type { Filter } from "./filters.ts";
import { checkFilters } from "./filters.ts";
import { gatherTexts, holdsSentences } from "./free-text.ts";
import { addHeldOut, type HeldOut, NONE_HELD_OUT, summarizeHeldOut } from "./held-out.ts";
import type { Counts } from "./label-task.ts";
import { sortLevels } from "./level-order.ts";
import { StoreBuilder } from "./matrix-builder.ts";
import { signWarning } from "./measures.ts";
import { OriginList, type Origins } from "./origins.ts";
import type { Roles } from "./roles.ts";
import { openRoles, type ReadRequest } from "./roles.ts";
import { RowWeights } from "./row-weights.ts";
import type { TypedColumn } from "./typed-column.ts";

export interface Rows {
  features: Features;
  label?: Series;
  group?: Series;
  weights?: Float64Array;
  /** How the columns that are more than plain numbers or text were read. */
  plans: ColumnPlan[];
  trainRows?: number;
  image?: ImageShape;
  rowsRead: number;
  origins?: Origins;
  /** The names of all the file's columns, in order. */
  columnNames: string[];
  unlabelled: number;
  heldOut: HeldOut;
}

export function measuresOf(columns: TypedColumn[]): Measure[] {
  return columns.flatMap(({ name, type, plan, added }): Measure[] => {
    const kind = kindOf(type);
    if (added?.companion) return [{ name, type: kind?.type ?? "number", companionOf: added.companion.of }];
    return kind?.unitOf && plan?.style ? [{ name, type: kind.type, unit: kind.unitOf(plan.style) }] : [];
  });
}

function finishFeatures(matrix: Matrix, columns: TypedColumn[], context: ReadContext): Features {
  const levels: Features["levels"] = {};
  const raw: Record<number, RawColumn> = {};
  columns.forEach((column, c) => {
    if (column.type === "date") raw[c] = { type: "date" };
    else if (column.free || holdsSentences(column, matrix, c)) {
      raw[c] = { type: "free-text", ...gatherTexts(column.levels ?? [], matrix, c) };
      if (!column.declared) context.guess(`types.${column.name}`, "free-text", true);
    } else if (column.levels) levels[c] = column.levels;
  });
  const measures = measuresOf(columns);
  return {
    matrix,
    names: namesOf(columns),
    levels: matrix.sparse ? levels : sortLevels(levels, matrix, context.parallel),
    raw: Object.keys(raw).length > 0 ? raw : undefined,
    about: measures.length > 0 ? { measures } : undefined,
  };
}

function finishSeries({ name, levels, numbered, type }: TypedColumn, values: Float64Array, parallel: Parallel): Series {
  if (!levels || numbered) return { name, values, levels, numbered, type };
  return { name, values, levels: sortLevels({ 0: levels }, { segments: [{ cells: values }], cols: 1 }, parallel)[0] };
}

export function remarkOnColumns({ dataset, label, group }: Roles, context: ReadContext): void {
  for (const [c, column] of dataset.columns.entries()) {
    const { name, type, plan, codes, dateFormat } = column;
    const isFeature = c !== label && c !== group;
    for (const warning of codes ? categoryWarnings(column, isFeature) : asList(signWarning(column)))
      context.warn(warning);
    const format = plan?.style && kindOf(type)?.formatOf?.(plan.style, dateFormat);
    if (format) context.guess(`dateFormat.${name}`, format);
  }
}

/** How many rows were read, how many of those were left out for each reason, and how many were kept. */
export type RowTally = Record<"read" | "unlabelled" | "timeless" | "leftOut" | "kept", number>;

/** Once all the rows are read: says why none are left, if so. */
export function requireRows(tally: RowTally & { filters: Filter[] }, context: Pick<ReadContext, "warn">): void {
  const { read, unlabelled, timeless, leftOut, kept, filters } = tally;
  if (read === 0) throw new InputError("The dataset's files have no rows.");
  if (read === unlabelled)
    throw specError(["dataset", "label"], "names a column that is missing in every row. Name another.");
  checkFilters(filters, leftOut > 0);
  if (timeless > 0 && kept === 0) throw specError(["split", "column"], "is missing in every row. Name another.");
  if (timeless > 0) context.warn(`Left out ${count(timeless, "row")} with no time, which the split goes by.`);
  if (kept === 0) throw specError(["split"], "leaves no rows to train on. Raise split.sample, or lower split.test.");
}

export function plansOfColumns(columns: TypedColumn[]): ColumnPlan[] {
  return columns.flatMap(
    ({ name, type, plan, declared }) => plan ?? (declared && type === "number" ? { name, type, strict: true } : []),
  );
}

/** The narrowest type that the cells of these features may be stored in. Categories need room to be renumbered. */
export function leastCellType(columns: TypedColumn[], features: number[]): CellType {
  if (features.length === 0)
    throw specError(["dataset"], "has no column to learn from beside the label. Is dataset.delimiter right?");
  return features.some((c) => columns[c].type === "text" || columns[c].type === "date") ? "f32" : "u8";
}

/** Not in shared memory, which costs a call to the system for each batch. */
function keptValues(values: Float64Array, kept: Int32Array): Float64Array {
  return kept.length === values.length ? values : Float64Array.from(kept, (row) => values[row]);
}

function sharedSeries(pieces: Float64Array[]): Float64Array {
  const all = shared(Float64Array, sum(pieces.map(({ length }) => length)));
  let at = 0;
  for (const piece of pieces) {
    copyBytes(piece, 0, piece.byteLength, all, at);
    at += piece.byteLength;
  }
  return all;
}

export async function readDataset(request: ReadRequest, context: ReadContext): Promise<Rows> {
  const roles = await openRoles(request, context);
  const { dataset, selection, label, group, features } = roles;
  const { columns } = dataset;
  const reservoir = selection.filters.at(-1)?.reservoir;

  const store = new StoreBuilder(context.parallel);
  const beside = [label, group].map((column) => ({ column, pieces: [] as Float64Array[] }));
  const ordinals: number[] = [];
  const weights = new RowWeights();
  const origins = new OriginList();
  const tally = { kept: 0, train: 0, sided: false };
  let heldOut = NONE_HELD_OUT;
  let featureColumns: number[] = [];
  for await (const selected of selection.batches(features, [group])) {
    const { batch, kept, labels, ordinalOf } = selected;
    const [firstBefore] = featureColumns;
    featureColumns = features();
    if (featureColumns[0] < firstBefore) store.shiftColumns();
    store.add(batch, kept, featureColumns, leastCellType(columns, featureColumns));
    for (const [i, column] of [labels, group === undefined ? undefined : columnValues(batch, group)].entries())
      if (column) beside[i].pieces.push(keptValues(column, kept));
    weights.add(selected.weights, kept);
    origins.add(batch, kept);
    if (reservoir) for (const row of kept) ordinals.push(ordinalOf(row));
    if (selected.heldOut.length > 0)
      heldOut = addHeldOut(heldOut, summarizeHeldOut(selected, columns, [...featureColumns, ...asList(label)]));
    tally.kept += kept.length;
    tally.sided ||= batch.side !== undefined;
    if (batch.side === "train") tally.train += kept.length;
  }
  // Rows that were selected elsewhere no longer hold the values that a filter drops.
  const filters = request.ordinals ? [] : selection.filters;
  requireRows({ ...selection, filters, kept: tally.kept }, context);
  remarkOnColumns(roles, context);
  const chosen = reservoir?.chosen();
  const sampled = chosen && indices(ordinals.length).filter((row) => chosen.has(ordinals[row]));
  const matrix = store.finish(featureColumns.length);
  const [labelSeries, groupSeries] = beside.map(({ column, pieces }) => {
    const all = sharedSeries(pieces);
    return column === undefined
      ? undefined
      : finishSeries(columns[column], sampled ? takeValues(all, sampled) : all, context.parallel);
  });
  const { image } = dataset.first;
  const allWeights = weights.all();
  const keptRows = sampled ? restored(takeRows(matrix, sampled)) : matrix;
  const typed = featureColumns.map((c) => columns[c]);
  return {
    features: finishFeatures(keptRows, typed, context),
    label: labelSeries,
    group: groupSeries,
    weights: allWeights && sampled ? takeValues(allWeights, sampled) : allWeights,
    plans: plansOfColumns(columns),
    trainRows: tally.sided ? (sampled?.filter((row) => row < tally.train).length ?? tally.train) : undefined,
    image: image && image.height * image.width * image.channels === matrix.cols ? image : undefined,
    heldOut,
    rowsRead: selection.read,
    origins: request.ordinals ? undefined : origins.finish(sampled),
    columnNames: namesOf(columns.filter(({ added }) => !added)),
    unlabelled: selection.unlabelled,
  };
}

export interface LoadRequest extends Omit<ReadRequest, "needsLabel" | "whole" | "guessesNoLabel"> {
  counts?: Counts;
  /** What was held out when the rows were selected elsewhere. */
  heldOut?: HeldOut;
}
