import type { Shards } from "../../datasets/shards/passes.ts";
import { asOneShard } from "../../datasets/shards/passes.ts";
import type { Examples } from "../../datasets/table.ts";
import { measure, type Work } from "../pool/meter.ts";
import { defineJob } from "../pool/protocol.ts";
import { type SavedModel, writeModel } from "../store/model.ts";
import { summarizeInputs } from "./fill-gaps.ts";
import { describeTrainingRows } from "./training-rows.ts";

/** Writes a model, with a summary of the rows that it was fitted on. */
/** `train` are the rows that it was fitted on, as the table has them. */
export function withInputs(model: SavedModel, train: Shards): SavedModel {
  const trainingRows = model.task === "clustering" ? undefined : describeTrainingRows(model, train);
  return { ...model, inputs: summarizeInputs(train), trainingRows };
}

export const saveJob = defineJob(
  "save-model",
  ({ folder, model, train }: { folder: string; model: SavedModel; train: Examples }, parallel): Work[] => {
    const works: Work[] = [];
    const bytesWritten = measure("write", works, () =>
      writeModel(folder, withInputs(model, asOneShard(train, parallel))),
    );
    return [{ ...works[0], bytesWritten }];
  },
);
