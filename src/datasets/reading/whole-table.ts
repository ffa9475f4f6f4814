/** Reads a dataset's files into memory, filtering on the way. */

import { type Matrix, takeRows, takeValues } from "../../compute/matrix.ts";
import { restored } from "../../compute/rewrite.ts";
import { sharedCopy } from "../../compute/shared.ts";
import { asList, indices, joined, namesOf } from "../../support/collections.ts";
import { InputError, specError } from "../../support/errors.ts";
import type { ReadContext } from "../formats/source.ts";
import type { Features, ImageShape, RawColumn, Series } from "../table.ts";
import { hasTurnedNumeric, type TypedColumn, typeWarnings } from "./column-types.ts";
import { columnValues } from "./dataset.ts";
import { checkFilters } from "./filters.ts";
import { gatherTexts, holdsSentences } from "./free-text.ts";
import { addHeldOut, type HeldOut, NONE_HELD_OUT, summarizeHeldOut } from "./held-out.ts";
import { sortLevels } from "./level-order.ts";
import { StoreBuilder } from "./matrix-builder.ts";
import { OriginList, type Origins } from "./origins.ts";
import { openRoles, type ReadRequest } from "./roles.ts";
import { RowWeights } from "./row-weights.ts";

export interface Rows {
  features: Features;
  label?: Series;
  group?: Series;
  weights?: Float64Array;
  /** How each date column turned out to be written. */
  dateFormats: Record<string, string>;
  trainRows?: number;
  image?: ImageShape;
  rowsRead: number;
  origins?: Origins;
  /** The names of all the file's columns, in order. */
  columnNames: string[];
  unlabelled: number;
  heldOut: HeldOut;
  /** Whether the later rows cast doubt on a type that was guessed from the first. */
  doubtfulTypes: boolean;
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
  return {
    matrix,
    names: namesOf(columns),
    levels: matrix.sparse ? levels : sortLevels(levels, matrix),
    raw: Object.keys(raw).length > 0 ? raw : undefined,
  };
}

function finishSeries({ name, levels, numbered, type }: TypedColumn, values: Float64Array): Series {
  if (!levels || numbered) return { name, values, levels, numbered, type };
  return { name, values, levels: sortLevels({ 0: levels }, { segments: [{ cells: values }], cols: 1 })[0] };
}

export async function readDataset(request: ReadRequest, context: ReadContext): Promise<Rows> {
  const { dataset, selection, label, group, features } = await openRoles(request, context);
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
    if (featureColumns.length === 0)
      throw specError(["dataset"], "has no column to learn from beside the label. Is dataset.delimiter right?");
    const cellType = featureColumns.some((c) => columns[c].type === "text" || columns[c].type === "date")
      ? "f32"
      : "u8";
    store.add(batch, kept, featureColumns, cellType);
    for (const [i, column] of [labels, group === undefined ? undefined : columnValues(batch, group)].entries())
      if (column) beside[i].pieces.push(takeValues(column, kept));
    weights.add(selected.weights, kept);
    origins.add(batch, kept);
    if (reservoir) for (const row of kept) ordinals.push(ordinalOf(row));
    if (selected.heldOut.length > 0)
      heldOut = addHeldOut(heldOut, summarizeHeldOut(selected, columns, [...featureColumns, ...asList(label)]));
    tally.kept += kept.length;
    tally.sided ||= batch.side !== undefined;
    if (batch.side === "train") tally.train += kept.length;
  }
  if (selection.read === 0) throw new InputError("The dataset's files have no rows.");
  if (selection.read === selection.unlabelled)
    throw specError(["dataset", "label"], "names a column that is missing in every row. Name another.");
  // Rows that were selected elsewhere no longer hold the values that a filter drops.
  if (!request.ordinals) checkFilters(selection.filters);
  if (tally.kept === 0)
    throw specError(["split"], "leaves no rows to train on. Raise split.sample, or lower split.test.");

  for (const [c, column] of columns.entries())
    if (column.codes) for (const warning of typeWarnings(column, c !== label && c !== group)) context.warn(warning);

  const chosen = reservoir?.chosen();
  const sampled = chosen && indices(ordinals.length).filter((row) => chosen.has(ordinals[row]));
  const matrix = store.finish(featureColumns.length);
  const [labelSeries, groupSeries] = beside.map(({ column, pieces }) => {
    const all = sharedCopy(Float64Array, joined(pieces));
    return column === undefined ? undefined : finishSeries(columns[column], sampled ? takeValues(all, sampled) : all);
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
    dateFormats: Object.fromEntries(
      columns.flatMap(({ name, dates }) => (dates?.format ? [[name, dates.format]] : [])),
    ),
    trainRows: tally.sided ? (sampled?.filter((row) => row < tally.train).length ?? tally.train) : undefined,
    image: image && image.height * image.width * image.channels === matrix.cols ? image : undefined,
    heldOut,
    doubtfulTypes: columns.some(hasTurnedNumeric),
    rowsRead: selection.read,
    origins: request.ordinals ? undefined : origins.finish(sampled),
    columnNames: namesOf(columns),
    unlabelled: selection.unlabelled,
  };
}

export interface LoadRequest extends Omit<ReadRequest, "needsLabel" | "whole"> {
  /** Whether a label of many whole numbers is taken for a count, unless they look like numbered classes. */
  countsAreNumbers?: boolean;
  /** What was held out when the rows were selected elsewhere. */
  heldOut?: HeldOut;
}
