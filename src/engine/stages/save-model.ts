/** Writes a run's model, with what it must know of the rows that it was fitted on and tested on. */

import type { Parallel } from "../../compute/parallel.ts";
import type { Shards } from "../../datasets/shards/passes.ts";
import { asOneShard } from "../../datasets/shards/passes.ts";
import { momentsOf } from "../../datasets/shards/summaries.ts";
import { modeOf, valueCountsOf } from "../../datasets/shards/value-counts.ts";
import { columnsOfType, type Examples, takeExamples, UNKNOWN_CATEGORY } from "../../datasets/table.ts";
import { startMeter, type Work } from "../pool/meter.ts";
import { defineJob } from "../pool/protocol.ts";
import type { InputSummary, SavedModel } from "../store/model.ts";
import { writeModel } from "../store/model-file.ts";
import type { RangeCheck } from "../store/results.ts";
import { labelBoundsOf } from "./ranges/bounds.ts";
import { calibrated } from "./ranges/calibrate.ts";
import { heldOutOf, testedIn } from "./ranges/held-out.ts";
import { backgroundOf } from "./reasons/background.ts";
import { describeTrainingRows } from "./training-rows.ts";

/** `train` are the rows that it was fitted on, as the table has them. */
export function withInputs(model: SavedModel, train: Shards): SavedModel {
  return {
    ...model,
    inputs: summarizeInputs(train),
    trainingRows: model.task === "clustering" ? undefined : describeTrainingRows(model, train),
    background: backgroundOf(train),
    labelBounds: model.task === "regression" ? labelBoundsOf(train) : undefined,
  };
}

/** Where a run has written its predictions, and of which rows. */
interface RunFolder {
  folder: string;
  /** False if it was tested on its training rows. */
  isHeldOut: boolean;
  table?: Examples;
  test?: Int32Array;
}

export function saveRunModel(
  model: SavedModel,
  train: Shards,
  { folder, isHeldOut, table, test }: RunFolder,
  parallel: Parallel,
): { ranges?: RangeCheck; work: Work } {
  const stop = startMeter("write");
  const tested = isHeldOut ? testedIn(folder, test) : undefined;
  const whole = calibrated(withInputs(model, train), tested && heldOutOf([tested], table), parallel);
  const bytesWritten = writeModel(folder, whole.model);
  return { ranges: whole.check, work: { ...stop(), bytesWritten } };
}

export const saveJob = defineJob(
  "save-model",
  ({ model, train, ...run }: RunFolder & { model: SavedModel; table: Examples; train: Int32Array }, parallel) =>
    saveRunModel(model, asOneShard(takeExamples(run.table, train), parallel), run, parallel),
);

function summarizeInputs(train: Shards): InputSummary {
  const { features } = train.outline;
  const { count: present, mean, min, max } = momentsOf(train);
  const fills = mean.map((value, c) => (present[c] > 0 ? Math.min(max[c], Math.max(min[c], value)) : 0));
  const texts = Object.keys(features.levels).map(Number);
  for (const [i, counts] of valueCountsOf(train, texts, "Leave it out.").entries())
    fills[texts[i]] = present[texts[i]] > 0 ? modeOf(counts) : UNKNOWN_CATEGORY;
  for (const c of columnsOfType(features, "free-text")) fills[c] = Number.NaN;
  return { min, max, fills, gaps: present.map((cells) => 1 - cells / train.rows) };
}
