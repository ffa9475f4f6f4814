/** What a saved model says of some rows: its predictions, and if asked, why and how sure. The command and the library both come here. */

import type { Contributions } from "../../algorithms/contributions.ts";
import type { Prediction } from "../../algorithms/predictor.ts";
import type { Parallel } from "../../compute/parallel.ts";
import { storedCell } from "../../compute/rows.ts";
import type { DataFile } from "../../datasets/formats/source.ts";
import { type InputColumns, inputColumnsOf, neededNames } from "../../datasets/reading/model-input.ts";
import type { DatasetOptions } from "../../datasets/reading/options.ts";
import type { StreamedRows, StreamRequest } from "../../datasets/reading/row-stream.ts";
import { shownCell } from "../../datasets/table.ts";
import { indices } from "../../support/collections.ts";
import { InputError } from "../../support/errors.ts";
import { count, grouped } from "../../support/words.ts";
import { MOST_HELD_OUT, ofItsContents, type SavedModel } from "../store/model.ts";
import { withGapsFilled } from "./fill-gaps.ts";
import { predictOne } from "./predict.ts";
import { type Ranges, rangesOf, rowsNeededFor } from "./ranges/ranges.ts";
import { contributionsOf } from "./reasons/contributions.ts";
import { reasonsOfRow, reasonText } from "./reasons/wording.ts";
import { unusedColumns } from "./unused-columns.ts";

export interface Questions {
  /** The share of the rows whose range is to hold their label. */
  range?: number;
  /** How many of the largest contributions to put into words. */
  reasons?: number;
  contributions?: boolean;
}

export interface Answers {
  prediction: Prediction;
  ranges?: Ranges;
  /** A row has fewer than were asked for if fewer columns bear on it. */
  reasons?: string[][];
  contributions?: Contributions;
}

const REFIT = "Refit it: run its experiment again with --final, or --save-model.";

function whyNoRange({ task, calibration, background }: SavedModel, level: number): string | undefined {
  if (task === "clustering") return "A range is for a label, and this model finds clusters. Leave it out.";
  if (!background) return `This model is from a release that kept no held-out errors, so it has no ranges. ${REFIT}`;
  if (!calibration)
    return "This model was not tested on rows that were held out, so it has no errors to set a range by. Train it with another split, such as k-fold.";
  const [needed, rows] = [rowsNeededFor(level), calibration.misfits.length];
  if (rows >= needed) return undefined;
  const highest = Math.floor((1e4 * rows) / (rows + 1)) / 1e4;
  const more =
    needed > MOST_HELD_OUT ? "" : ", or test on more rows: under split k-fold, a --final model goes by them all";
  return `A range of ${level} takes ${grouped(needed)} held-out rows, and this model has the errors of ${count(rows, "row")}. Ask for at most ${highest}${more}.`;
}

/** Refuses what the model cannot answer, before any row is read. */
export function requireAnswerable(saved: SavedModel, { range, reasons, contributions }: Questions): void {
  if ((reasons || contributions) && !saved.background)
    throw new InputError(
      `This model is from a release that kept too little of the training rows, such as the count in each node of a tree, to give reasons or contributions. It still predicts. ${REFIT}`,
    );
  const fault = range === undefined ? undefined : whyNoRange(saved, range);
  if (fault) throw new InputError(fault);
}

const knownColumns = new WeakMap<SavedModel, InputColumns>();

export function columnsOf(saved: SavedModel): InputColumns {
  const columns = knownColumns.get(saved) ?? inputColumnsOf(saved.schema);
  knownColumns.set(saved, columns);
  return columns;
}

/** Each row has a number for every column, so a wide table is explained in slices of so many cells. */
const EXPLAINED_CELLS = 2 ** 18;

/** The most rows to ask about at once. */
export function rowsAtOnce({ schema }: SavedModel, { reasons, contributions }: Questions): number | undefined {
  return reasons || contributions ? Math.ceil(EXPLAINED_CELLS / schema.names.length) : undefined;
}

function reasonsOf(saved: SavedModel, rows: StreamedRows, contributions: Contributions, most: number): string[][] {
  const { names, places } = columnsOf(saved);
  const { features, written } = rows;
  const cellOf = (row: number, place: number): string | number | null =>
    written?.[place]?.[row] ?? shownCell(features, place, storedCell(features.matrix, row, place));
  return indices(contributions.base.length).map((row) =>
    reasonsOfRow(contributions, row, most).map(({ column, amount }) =>
      reasonText(names[column], cellOf(row, places[column]), amount),
    ),
  );
}

/** The questions must have passed `requireAnswerable`. */
export function answersOf(saved: SavedModel, rows: StreamedRows, questions: Questions, parallel: Parallel): Answers {
  const { range, reasons } = questions;
  const { pipeline, calibration, background } = saved;
  return ofItsContents(() => {
    const features = withGapsFilled(saved, rows);
    const prediction = predictOne(pipeline, features, saved, parallel);
    const contributions =
      background && (reasons || questions.contributions)
        ? contributionsOf({ ...saved, background, columns: columnsOf(saved) }, features, prediction.values, parallel)
        : undefined;
    return {
      prediction,
      ranges:
        range && calibration ? rangesOf(saved, calibration, range, { prediction, features }, parallel) : undefined,
      reasons: reasons && contributions ? reasonsOf(saved, rows, contributions, reasons) : undefined,
      contributions: questions.contributions ? contributions : undefined,
    };
  });
}

/** How a model reads new rows: by its own columns, and with a row out for every row in. */
export function inputOf(
  saved: SavedModel,
  files: DataFile[],
  options: DatasetOptions,
  questions: Questions,
): StreamRequest {
  const { schema } = saved;
  const unused = unusedColumns(saved);
  const reading = {
    ...options,
    keepsEmptyRows: true,
    hasOneHeader: !schema.hadOddRows,
    knownNames: neededNames(schema, unused),
  };
  return {
    files,
    options: reading,
    schema,
    unused,
    filters: [],
    seed: 0,
    quotes: questions.reasons !== undefined,
    mostRows: rowsAtOnce(saved, questions),
  };
}
