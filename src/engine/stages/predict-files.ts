/** Applies a saved model to new rows, and writes predictions.csv. */

import type { Prediction } from "../../algorithms/predictor.ts";
import { releaseDeadBuffers } from "../../compute/garbage.ts";
import type { Parallel } from "../../compute/parallel.ts";
import { Oddities, type Oddity } from "../../datasets/formats/oddities.ts";
import { type DataFile, type ReadRemarks, readContext } from "../../datasets/formats/source.ts";
import { oddityText } from "../../datasets/reading/oddity-text.ts";
import { openFile } from "../../datasets/reading/open-files.ts";
import { type DatasetOptions, labelRuleOf } from "../../datasets/reading/options.ts";
import { type StreamedRows, type StreamRequest, streamRows } from "../../datasets/reading/row-stream.ts";
import type { ColumnRef } from "../../datasets/table.ts";
import { InputError } from "../../support/errors.ts";
import { standardOutput, WholeFile } from "../../support/files.ts";
import { count } from "../../support/words.ts";
import { defineJob } from "../pool/protocol.ts";
import { pluginWarnings, type SavedModel } from "../store/model.ts";
import { readModel } from "../store/model-file.ts";
import { FORMAT_VERSION, type PredictionReport } from "../store/results.ts";
import { answersOf, inputOf, type Questions, requireAnswerable } from "./answers.ts";
import { Drift, type Surprise, surprisesIn } from "./drift.ts";
import { Assessor, readPieces } from "./late-test-rows.ts";
import { csvOf, outputColumns } from "./prediction-columns.ts";
import { type Coverage, checkOf, coverageOf } from "./ranges/coverage.ts";
import {
  addedOverlaps,
  NO_OVERLAP,
  type Overlap,
  overlapOf,
  trainingRowsWarning,
  trainingShare,
} from "./training-rows.ts";

export interface PredictRequest extends Questions {
  model: string;
  files: DataFile[];
  options: DatasetOptions;
  keep: ColumnRef[];
  scores: boolean;
  /** The name of the column of predictions. */
  title?: string;
  exact?: boolean;
  piece?: StreamRequest["piece"];
}

/** Some rows' lines of predictions.csv, and what it takes to score them. */
export interface PredictedLines extends Pick<StreamedRows, "gold" | "weights" | "newClasses"> {
  remarks: ReadRemarks;
  /** Those that have been met since the last batch. */
  oddities: Oddity[];
  surprises: Surprise[];
  overlap: Overlap;
  header: string;
  lines: Uint8Array;
  /** How many cells got an apostrophe. */
  guarded: number;
  rows: number;
  /** Left out if nothing is to be scored, and the lines are written elsewhere. */
  prediction?: Prediction;
  /** If there are ranges and labels. */
  coverage?: Coverage;
}

export async function* predictLines(
  saved: SavedModel,
  request: PredictRequest,
  parallel: Parallel,
): AsyncGenerator<PredictedLines> {
  const { files, options, keep, piece, exact } = request;
  const { task, schema } = saved;
  // The new files may spell the labels otherwise.
  const labelRule = { ...schema.labelRule, map: { ...schema.labelRule.map, ...labelRuleOf(options).map } };
  const stream = { ...inputOf(saved, files, options, request), keep, piece, schema: { ...schema, labelRule } };
  const context = readContext(parallel);
  for await (const rows of streamRows(openFile, stream, context)) {
    const { kept, gold, weights, newClasses } = rows;
    const answers = answersOf(saved, rows, request, parallel);
    const { prediction, ranges } = answers;
    yield {
      ...csvOf(kept, outputColumns(saved, answers, request), prediction.values.length, exact),
      coverage: ranges && gold && coverageOf(ranges, gold),
      rows: prediction.values.length,
      prediction,
      gold: task === "clustering" ? undefined : gold,
      weights,
      newClasses,
      remarks: { guesses: context.guesses, warnings: context.warnings },
      oddities: context.oddities.take(),
      surprises: surprisesIn(saved, rows, parallel),
      overlap: overlapOf(saved, rows.features, gold),
    };
    releaseDeadBuffers();
  }
}

export const predictJob = defineJob(
  "predict",
  async (
    { request, out, pieces }: { request: PredictRequest; out?: string; pieces?: string[] },
    parallel,
  ): Promise<PredictionReport> => {
    const saved = readModel(request.model);
    requireAnswerable(saved, request);
    const { task, labelling, pipeline } = saved;
    const assessor = new Assessor(task, labelling, pipeline.baseline);
    const drift = new Drift(saved);
    const file = out === undefined ? undefined : out === "-" ? standardOutput() : new WholeFile(out);
    let [rows, changed, hasLabel] = [0, 0, false];
    const [guesses, warnings] = [{}, new Set<string>()];
    const oddities = new Oddities();
    let overlap = NO_OVERLAP;
    const coverages: Coverage[] = [];
    try {
      for await (const batch of pieces ? readPieces<PredictedLines>(pieces) : predictLines(saved, request, parallel)) {
        const { header, lines, guarded, prediction, gold, weights, newClasses, remarks, surprises } = batch;
        if (rows === 0) file?.write(header);
        file?.write(lines);
        drift.add(surprises, rows);
        overlap = addedOverlaps(overlap, batch.overlap);
        rows += batch.rows;
        if (batch.coverage) coverages.push(batch.coverage);
        changed += guarded;
        hasLabel ||= gold !== undefined;
        Object.assign(guesses, remarks.guesses);
        for (const warning of remarks.warnings) warnings.add(warning);
        for (const oddity of batch.oddities) oddities.add(oddity);
        if (gold && prediction) assessor.add(prediction, gold, newClasses, weights);
      }
      if (rows === 0) throw new InputError("The files have no rows.");
      file?.finish();
    } finally {
      file?.abandon();
    }
    const guardedNote = `Put an apostrophe before ${count(changed, "cell")} that a spreadsheet could run as a formula. --exact leaves them as they are.`;
    const { details, ...metrics } = assessor.rows > 0 ? assessor.finish() : { details: undefined };
    const share = assessor.rows > 0 ? trainingShare(saved, overlap) : undefined;
    return {
      formatVersion: FORMAT_VERSION,
      model: pipeline.model.type,
      experiment: saved.name,
      task,
      rows,
      labelled: assessor.rows,
      classes: assessor.classes,
      ...metrics,
      trainingShare: share,
      ranges: request.range === undefined ? undefined : checkOf(coverages, request.range),
      labels: details?.labels,
      confusion: details?.confusion,
      guesses,
      warnings: [
        ...oddities.take().map(oddityText),
        ...warnings,
        ...pluginWarnings(saved),
        ...drift.warnings(rows),
        ...(changed > 0 ? [guardedNote] : []),
        ...assessor.warnings(),
        ...(share ? [trainingRowsWarning(share)] : []),
        ...(hasLabel && assessor.rows > 0 && assessor.rows < rows
          ? [`Left ${count(rows - assessor.rows, "row")} with no label out of the metrics.`]
          : []),
      ],
    };
  },
);
