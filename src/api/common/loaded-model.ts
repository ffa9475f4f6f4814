/** A saved model in the caller's own thread, for rows in memory. `mlrun` and `mlrun/predict` both give it. */

import { scoresOfRow } from "../../algorithms/models/scores.ts";
import { withRoom } from "../../compute/heap.ts";
import { serial } from "../../compute/parallel.ts";
import { memoryTable } from "../../datasets/formats/memory.ts";
import { readContext } from "../../datasets/formats/source.ts";
import { openRows } from "../../datasets/reading/dataset.ts";
import { oddityText } from "../../datasets/reading/oddity-text.ts";
import { streamRows } from "../../datasets/reading/row-stream.ts";
import type { Task } from "../../datasets/table.ts";
import type { Answers } from "../../engine/stages/answers.ts";
import { answersOf, columnsOf, inputOf, requireAnswerable } from "../../engine/stages/answers.ts";
import type { ModelInput } from "../../engine/stages/model-inputs.ts";
import { inputsOfModel } from "../../engine/stages/model-inputs.ts";
import type { SavedModel } from "../../engine/store/model.ts";
import { pluginWarnings } from "../../engine/store/model.ts";
import { classOf, namesOf } from "../../support/collections.ts";
import { asMlrunError } from "../../support/errors.ts";
import type { QuestionOptions } from "./options.ts";
import { questionsOf } from "./questions.ts";
import type { Data } from "./spec-source.ts";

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
  /** What each of those holds. */
  readonly inputs: ModelInput[];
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
  for await (const streamed of streamRows(openRows, request, context))
    batches.push(rowPredictions(answersOf(saved, streamed, questions, serial), saved));
  return Object.defineProperty(batches.flat(), "warnings", { value: context.oddities.take().map(oddityText) });
}

export async function withMlrunErrors<T>(work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw asMlrunError(error);
  }
}

/** Undefined if a program has passed something else. */
export function bytesGiven(source: unknown): Uint8Array | undefined {
  if (classOf(source) === "ArrayBuffer") return new Uint8Array(source as ArrayBuffer);
  return classOf(source) === "Uint8Array" ? (source as Uint8Array) : undefined;
}

/** @internal All its work is done `inScope`. */
export function loadedModel(saved: SavedModel, inScope = <T>(work: () => T): T => work()): LoadedModel {
  const inputs = inScope(() => inputsOfModel(saved));
  return inScope(() => ({
    type: saved.pipeline.model.type,
    experiment: saved.name,
    task: saved.task,
    warnings: pluginWarnings(saved),
    columns: namesOf(inputs),
    inputs,
    classes: saved.task === "classification" ? [...saved.labelling.classes] : [],
    predict: (rows, options = {}) =>
      withMlrunErrors(() => inScope(() => withRoom(() => predictRows(saved, rows, options)))),
  }));
}
