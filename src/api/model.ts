/** A saved model in the caller's own thread, for rows in memory. */

import { isArrayBuffer, isUint8Array } from "node:util/types";
import { serial } from "../compute/parallel.ts";
import { withoutSharing } from "../compute/shared.ts";
import { memoryTable } from "../datasets/formats/memory.ts";
import { readContext } from "../datasets/formats/source.ts";
import { neededNames } from "../datasets/reading/model-input.ts";
import { oddityText } from "../datasets/reading/oddity-text.ts";
import { streamRows } from "../datasets/reading/row-stream.ts";
import type { Task } from "../datasets/table.ts";
import { locatePlugins, pluginScope } from "../engine/plugins/load.ts";
import { type Answers, answersOf, columnsOf, requireAnswerable } from "../engine/stages/answers.ts";
import { inputOf } from "../engine/stages/predict-files.ts";
import { unusedColumns } from "../engine/stages/unused-columns.ts";
import { findModel } from "../engine/store/find-model.ts";
import { pluginWarnings, readModel, type SavedModel } from "../engine/store/model.ts";
import { scoresOfRow } from "../engine/store/predictions.ts";
import { asMlrunError, InputError } from "../support/errors.ts";
import { checkOptions } from "./common/arguments.ts";
import type { CallOptions, QuestionOptions } from "./common/options.ts";
import { questionsOf } from "./common/questions.ts";
import type { Data } from "./common/spec-source.ts";

export interface RowPrediction {
  /** The class, the number, or the cluster. A class is a number if the label's values are all numbers. */
  prediction: string | number;
  /** Each class's or cluster's probability; for linear-svm, its margin. Absent for regression and k-means. */
  scores?: Record<string, number>;
  /** With `range`: its ends; or for classes, those that cannot be ruled out, the likeliest first. */
  lower?: number;
  upper?: number;
  possible?: (string | number)[];
  /** With `reasons`: the largest first, each as in `age = 71 (+0.18)`. */
  reasons?: string[];
  /** With `contributions`: these add up to the prediction, or to the score of the positive class, or else of the predicted one. */
  base?: number;
  contributions?: Record<string, number>;
}

export interface RowOptions extends QuestionOptions {
  /** Whether a cell that does not fit its column is an error. By default it is if it was in training. */
  strict?: boolean;
}

/** `warnings` tells of the cells that did not fit. It is no item of the list, so it is not in the list's JSON. */
export type Predictions = RowPrediction[] & { readonly warnings?: string[] };

export interface LoadedModel {
  /** The model's type, and the name of the experiment that trained it. */
  readonly type: string;
  readonly experiment: string;
  readonly task: Task;
  /** If it was opened by an experiment's folder, and is not a final model: a sentence on which run's it is. */
  readonly choice?: string;
  /** Of plug-ins that have changed since it was saved. */
  readonly warnings: string[];
  /** The columns that rows must have. Others are ignored. */
  readonly columns: string[];
  /** Empty unless the task is classification. */
  readonly classes: string[];
  /** One prediction for each row, in order: the numbers that `mlrun predict` gives. */
  predict(rows: Data, options?: RowOptions): Promise<Predictions>;
}

function rowPredictions({ prediction, ranges, reasons, contributions }: Answers, saved: SavedModel): RowPrediction[] {
  const { classes, numeric } = saved.labelling;
  const named = saved.task === "classification";
  const classAt = (place: number): string | number => (numeric ? Number(classes[place]) : classes[place]);
  return Array.from(prediction.values, (value, r) => {
    const row: RowPrediction = { prediction: named ? classAt(value) : value };
    if (prediction.scores)
      row.scores = Object.fromEntries(scoresOfRow(prediction, r).map((score, j) => [named ? classes[j] : j, score]));
    if (ranges && "possible" in ranges) row.possible = ranges.possible[r].map(classAt);
    else if (ranges) [row.lower, row.upper] = [ranges.lower[r], ranges.upper[r]];
    if (reasons) row.reasons = reasons[r];
    if (contributions) {
      const { names } = columnsOf(saved);
      row.base = contributions.base[r];
      row.contributions = Object.fromEntries(names.map((name, c) => [name, contributions.parts[r * names.length + c]]));
    }
    return row;
  });
}

async function predictRows(saved: SavedModel, data: Data, options: RowOptions): Promise<Predictions> {
  const { strict = saved.schema.strict } = options;
  const questions = questionsOf(options, "");
  requireAnswerable(saved, questions);
  const schema = { ...saved.schema, label: undefined };
  const rows = memoryTable(data, "rows");
  if (rows.rowCount === 0) return [];
  const request = { ...inputOf(saved, [{ path: "rows", rows }], { strict }, questions), schema };
  const context = readContext(serial);
  const batches: RowPrediction[][] = [];
  for await (const streamed of streamRows(request, context))
    batches.push(rowPredictions(answersOf(saved, streamed, questions, serial), saved));
  return Object.defineProperty(batches.flat(), "warnings", { value: context.oddities.take().map(oddityText) });
}

async function withMlrunErrors<T>(work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw asMlrunError(error);
  }
}

/** Opens a model: a model.mlrun, its run's folder, an experiment's folder, or a model file's bytes. */
export function loadModel(
  source: string | Uint8Array | ArrayBuffer,
  options: Pick<CallOptions, "plugins"> = {},
): Promise<LoadedModel> {
  return withMlrunErrors(async () => {
    checkOptions("loadModel", options);
    const withPlugins = await pluginScope(locatePlugins(options.plugins));
    const inScope = <T>(work: () => T): T => withoutSharing(() => withPlugins(work));
    const given = isArrayBuffer(source) ? new Uint8Array(source) : source;
    if (typeof given !== "string" && !isUint8Array(given))
      throw new InputError("loadModel takes a path, or the bytes of a model file.");
    const { file, choice } = typeof given === "string" ? findModel(given) : { file: given, choice: undefined };
    const saved = inScope(() => readModel(file));
    return {
      type: saved.pipeline.model.type,
      experiment: saved.name,
      task: saved.task,
      choice,
      warnings: inScope(() => pluginWarnings(saved)),
      columns: [
        ...neededNames(
          saved.schema,
          inScope(() => unusedColumns(saved)),
        ),
      ],
      classes: saved.task === "classification" ? [...saved.labelling.classes] : [],
      predict: (rows, own = {}) => withMlrunErrors(() => inScope(() => predictRows(saved, rows, own))),
    };
  });
}
