/** Lets a saved model take a blank cell in a column that had none in training. */

import { modelOfType, stepOfType, transformOfType } from "../../algorithms/registry.ts";
import { denseMatrix } from "../../compute/matrix.ts";
import { serial } from "../../compute/parallel.ts";
import { mapCells } from "../../compute/rewrite.ts";
import { eachStoredCell, readRow } from "../../compute/rows.ts";
import type { StreamedRows } from "../../datasets/reading/row-stream.ts";
import type { Shards } from "../../datasets/shards/passes.ts";
import { momentsOf } from "../../datasets/shards/summaries.ts";
import { modeOf, valueCountsOf } from "../../datasets/shards/value-counts.ts";
import { columnsOfType, columnType, type Features, UNKNOWN_CATEGORY } from "../../datasets/table.ts";
import { indices } from "../../support/collections.ts";
import { InputError } from "../../support/errors.ts";
import { grouped, quote } from "../../support/words.ts";
import type { InputSummary, Pipeline, SavedModel } from "../store/model.ts";

export function summarizeInputs(train: Shards): InputSummary {
  const { features } = train.outline;
  const { count: present, mean, min, max } = momentsOf(train);
  const fills = mean.map((value, c) => (present[c] > 0 ? Math.min(max[c], Math.max(min[c], value)) : 0));
  const texts = Object.keys(features.levels).map(Number);
  for (const [i, counts] of valueCountsOf(train, texts, "Leave it out.").entries())
    fills[texts[i]] = present[texts[i]] > 0 ? modeOf(counts) : UNKNOWN_CATEGORY;
  for (const c of columnsOfType(features, "free-text")) fills[c] = Number.NaN;
  return { min, max, fills, gaps: present.map((cells) => 1 - cells / train.rows) };
}

const unhandled = new WeakMap<SavedModel, Set<number>>();

/** The names of the cells that are still missing when a row gets to the first step that cannot take any. */
function gapsLeft(
  saved: SavedModel,
  cells: Float64Array,
  pipeline: Pick<Pipeline, "steps" | "model"> = saved.pipeline,
): string[] {
  const { names, levels, raw = {} } = saved.schema;
  const parts = modelOfType(pipeline.model.type).parts?.(pipeline.model.fitted);
  if (parts) return parts.flatMap((part) => gapsLeft(saved, cells, part));
  const strict = [...pipeline.steps, pipeline.model].findIndex(({ type }) => !stepOfType(type).accepts?.missing);
  if (strict < 0) return [];
  const noTexts = { bytes: new Uint8Array(0), starts: new Float64Array(2) };
  let row: Features = {
    matrix: denseMatrix(cells, 1, names.length),
    names,
    levels,
    raw: Object.fromEntries(Object.entries(raw).map(([c, { type }]) => [c, { type, ...noTexts }])),
  };
  for (const { type, fitted } of pipeline.steps.slice(0, strict))
    row = transformOfType(type).apply(fitted, row, serial);
  const left = readRow(row.matrix, 0);
  return row.names.filter((_, c) => Number.isNaN(left[c]) && columnType(row, c) !== "free-text");
}

/** The input columns whose missing cells no step takes care of. A row of nothing but gaps shows which they are. */
export function columnsToFill(saved: SavedModel): Set<number> {
  const { inputs } = saved;
  const { names } = saved.schema;
  let columns = unhandled.get(saved);
  if (columns) return columns;
  const left = new Set(gapsLeft(saved, new Float64Array(names.length).fill(Number.NaN)));
  const inputNames = new Set(names);
  // A gap may also have passed into a column that was made from this one, as a date's does into its parts.
  const passesOn = (c: number): boolean =>
    inputs !== undefined && gapsLeft(saved, inputs.fills.with(c, Number.NaN)).length > 0;
  const derived = [...left].some((name) => !inputNames.has(name));
  columns = new Set(indices(names.length).filter((c) => left.has(names[c]) || (derived && passesOn(c))));
  unhandled.set(saved, columns);
  return columns;
}

export function withGapsFilled(saved: SavedModel, { features, ordinals }: StreamedRows): Features {
  const { matrix, names } = features;
  if (matrix.type === "u8" || !matrix.segments.some(({ cells }) => cells.includes(Number.NaN))) return features;
  const { inputs } = saved;
  const columns = columnsToFill(saved);
  if (inputs)
    return {
      ...features,
      matrix: mapCells(matrix, (cell, c) => (Number.isNaN(cell) && columns.has(c) ? inputs.fills[c] : cell)),
    };
  for (const [row, ordinal] of ordinals.entries())
    eachStoredCell(matrix, row, (c, cell) => {
      if (Number.isNaN(cell) && columns.has(c))
        throw new InputError(
          `Row ${grouped(ordinal + 1)} has a missing cell in column ${quote(names[c])}, and the model's training data had none. Fill it, or train the model again: it then keeps a value for every column.`,
        );
    });
  return features;
}
