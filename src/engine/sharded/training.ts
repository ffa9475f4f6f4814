/** What a report says of a model on its own training rows, from a sample of those in some evenly spaced shards. */

import type { Prediction } from "../../algorithms/predictor.ts";
import { sampledRows } from "../../compute/matrix.ts";
import { defineListingPass, definePass } from "../../datasets/shards/passes.ts";
import { takeExamples } from "../../datasets/table.ts";
import type { Metrics } from "../../evaluation/metrics/metric.ts";
import { joinedTestRows } from "../../evaluation/metrics/metric.ts";
import { computeMetrics } from "../../evaluation/metrics/registry.ts";
import { indices, rowsAreAlike, spaced } from "../../support/collections.ts";
import { unpackError } from "../../support/errors.ts";
import type { Predicted, Scoring } from "../stages/late-test-rows.ts";
import { predictRuns } from "../stages/late-test-rows.ts";
import { predictOne } from "../stages/predict.ts";
import { trainingDetails } from "../stages/score.ts";
import type { Labelling, RunDetails } from "../store/results.ts";
import type { ShardJob, TableShards } from "./table-shards.ts";

interface SampleSize {
  shards: number;
  rows: number;
}

const MOST_SAMPLED_ROWS = 2 ** 17;
/** Fewer rows are sampled where each has many scores. */
const MOST_SAMPLED_SCORES = 2 ** 20;

/** Unless the scores on it are reported, it only tells whether a model is too shallow, or constant. `width` is the scores of a row. */
export function sampleFor(isReported: boolean, width: number): SampleSize {
  const rows = Math.min(MOST_SAMPLED_ROWS, MOST_SAMPLED_SCORES / (1 + width));
  return isReported ? { shards: 32, rows } : { shards: 8, rows: Math.min(rows, 2 ** 12) };
}

const samplePass = defineListingPass(
  "predict-sample",
  (shard, { name, share }: { name: string; share: number }): Predicted => {
    const all = shard.examples();
    const {
      features,
      labels: gold,
      weights,
    } = takeExamples(all, sampledRows(all.labels.length, Math.ceil(share * all.labels.length)));
    const rows = { features, gold, weights, ordinals: new Float64Array(0), newClasses: [] };
    return predictRuns(rows, shard.published<Scoring>(name), shard.parallel);
  },
);

function answersOf({ values, scores }: Prediction): Float64Array {
  return scores ?? values;
}

/** The one answer that a run gives every row, or undefined if it has several. */
const constantPass = definePass(
  "constant-answer",
  (shard, { name, id }: { name: string; id: string }): Float64Array | undefined => {
    const scoring = shard.published<Scoring>(name);
    const [{ pipeline }] = scoring.runs.filter((run) => run.id === id);
    const prediction = predictOne(pipeline, shard.examples().features, scoring, shard.parallel);
    const [answers, rows] = [answersOf(prediction), prediction.values.length];
    return rowsAreAlike(answers, rows) ? answers.slice(0, answers.length / rows) : undefined;
  },
  (earlier, later) => (earlier?.every((answer, i) => answer === later?.[i]) ? earlier : undefined),
);

export interface OnTraining {
  metrics?: Metrics;
  isConstant: boolean;
}

/** For each run. `train` are the rows that were fitted on, before any step has changed their columns. */
export function assessTraining(
  job: ShardJob,
  train: TableShards,
  scoring: Scoring,
  classPlaces: number[],
  sample: SampleSize,
): OnTraining[] {
  const {
    task,
    labelling: { classes, positive },
  } = scoring;
  const name = job.publishModels(scoring);
  const some = train.only(spaced(indices(train.viewed.sizes.length), sample.shards));
  const share = Math.min(1, sample.rows / some.rows);
  const pieces = some.pass(samplePass, { name, share });
  return scoring.runs.map(({ id }) => {
    const rows = joinedTestRows(
      pieces.map(({ predictions, gold = new Float64Array(0), weights }) => {
        const prediction = predictions[id];
        if ("error" in prediction) throw unpackError(prediction.error);
        return {
          ...prediction,
          weights,
          gold: task === "classification" ? gold.map((place) => classPlaces[place]) : gold,
        };
      }),
    );
    return {
      metrics:
        task === "clustering" ? undefined : computeMetrics({ ...rows, task, classCount: classes.length, positive }),
      // A sample clears nearly every model, and all the rows must confirm a constant.
      isConstant:
        rowsAreAlike(answersOf(rows), rows.values.length) && train.pass(constantPass, { name, id }) !== undefined,
    };
  });
}

const firstRowsPass = defineListingPass("first-rows", (shard, labelling: Labelling) =>
  trainingDetails(shard.examples(), labelling),
);

export function detailsOfTraining(
  train: TableShards,
  labelling: Labelling,
  isRemote: boolean,
): Pick<RunDetails, "samples" | "featureCount"> {
  return isRemote
    ? { samples: [], featureCount: train.outline.features.matrix.cols }
    : train.only([0]).pass(firstRowsPass, labelling)[0];
}
