import type { Parallel } from "../../compute/parallel.ts";
import type { Examples } from "../../datasets/table.ts";
import type { Writing } from "../../support/files.ts";
import { measure, type Work } from "../pool/meter.ts";
import { defineJob } from "../pool/protocol.ts";
import { type SavedModel, writeModel } from "../store/model.ts";
import { summarizeInputs } from "./fill-gaps.ts";
import { describeTrainingRows } from "./training-rows.ts";

/** Writes a model, with a summary of the rows that it was fitted on. */
export function saveWithInputs(
  folder: string,
  model: SavedModel,
  { features, labels }: Examples,
  parallel: Parallel,
  writing?: Writing,
): number {
  const trainingRows = model.task === "clustering" ? undefined : describeTrainingRows(model, features, labels);
  return writeModel(folder, { ...model, inputs: summarizeInputs(features, parallel), trainingRows }, writing);
}

export const saveJob = defineJob(
  "save-model",
  ({ folder, model, train }: { folder: string; model: SavedModel; train: Examples }, parallel): Work[] => {
    const works: Work[] = [];
    const bytesWritten = measure("write", works, () => saveWithInputs(folder, model, train, parallel));
    return [{ ...works[0], bytesWritten }];
  },
);
