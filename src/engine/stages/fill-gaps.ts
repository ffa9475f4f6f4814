/** Lets a saved model take a blank cell in a column that had none in training. */

import { applyToMadeUp } from "../../algorithms/predictor.ts";
import { applierOf, predictorOf, takesMissing } from "../../algorithms/predictors.ts";
import { denseMatrix } from "../../compute/matrix.ts";
import { mapCells } from "../../compute/rewrite.ts";
import { eachStoredCell, readRow } from "../../compute/rows.ts";
import type { InputSchema } from "../../datasets/reading/model-input.ts";
import type { StreamedRows } from "../../datasets/reading/row-stream.ts";
import { columnType, type Features } from "../../datasets/table.ts";
import { indices } from "../../support/collections.ts";
import { InputError } from "../../support/errors.ts";
import { grouped, quote } from "../../support/words.ts";
import type { Pipeline, SavedModel } from "../store/model.ts";

/** One row with these cells, and no words in its free text. */
export function madeUpRow({ names, levels, raw = {} }: InputSchema, cells: Float64Array): Features {
  const noTexts = { bytes: new Uint8Array(0), starts: new Float64Array(2) };
  return {
    matrix: denseMatrix(cells, 1, names.length),
    names,
    levels,
    raw: Object.fromEntries(Object.entries(raw).map(([c, { type }]) => [c, { type, ...noTexts }])),
  };
}

/** The place of the first step that cannot take missing cells, the model being the last; or -1. */
export function firstStrictStep({ steps, model }: Pick<Pipeline, "steps" | "model">): number {
  return [...steps, model].findIndex(({ type }) => !takesMissing(type));
}

const unhandled = new WeakMap<SavedModel, Set<number>>();

/** The names of the cells that are still missing when a row gets to the first step that cannot take any. */
function gapsLeft(
  saved: SavedModel,
  cells: Float64Array,
  pipeline: Pick<Pipeline, "steps" | "model"> = saved.pipeline,
): string[] {
  const parts = predictorOf(pipeline.model.type).parts?.(pipeline.model.fitted);
  if (parts) return parts.flatMap((part) => gapsLeft(saved, cells, part));
  const strict = firstStrictStep(pipeline);
  if (strict < 0) return [];
  let row = madeUpRow(saved.schema, cells);
  for (const { type, fitted } of pipeline.steps.slice(0, strict)) row = applyToMadeUp(applierOf(type), fitted, row);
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
