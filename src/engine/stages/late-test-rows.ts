/** Scores and writes runs whose test rows come in pieces: from a stream, or from Spark's tasks. */

import type { Prediction } from "../../algorithms/predictor.ts";
import { releaseDeadBuffers } from "../../compute/garbage.ts";
import type { Parallel } from "../../compute/parallel.ts";
import { readContext } from "../../datasets/formats/source.ts";
import { labelWarnings } from "../../datasets/profile/warnings.ts";
import { openFile } from "../../datasets/reading/open-files.ts";
import { type StreamedRows, type StreamRequest, streamRows } from "../../datasets/reading/row-stream.ts";
import type { Task } from "../../datasets/table.ts";
import { computeMetrics, type Metrics } from "../../evaluation/metrics/registry.ts";
import { Tally } from "../../evaluation/metrics/tally.ts";
import { sum } from "../../support/collections.ts";
import { readContainer } from "../../support/container.ts";
import { type PackedError, packError } from "../../support/errors.ts";
import { measure, startMeter, type Work } from "../pool/meter.ts";
import { defineJob } from "../pool/protocol.ts";
import type { Pipeline } from "../store/model.ts";
import { type Destination, PredictionFiles } from "../store/predictions.ts";
import type { Labelling } from "../store/results.ts";
import type { ModelResult } from "./fit.ts";
import { type Labelled, predictAll } from "./predict.ts";
import { type TestDetails, testDetails } from "./score.ts";

/** What runs, by id, predicted for some test rows. */
export interface Predicted extends Pick<StreamedRows, "ordinals" | "gold" | "weights" | "newClasses"> {
  predictions: Record<string, Prediction | { error: PackedError }>;
}

export interface ScoreRequest extends Labelled {
  /** A dataset to read, or files that each hold a list of `Predicted`. */
  source: { stream: StreamRequest } | { files: string[] };
  runs: { id: string; pipeline: Pipeline; rows: number; destination: Destination }[];
  /** Whether memory must not grow with the rows. */
  bounded: boolean;
}

export type LateResult =
  | { error: PackedError }
  | (Pick<ModelResult, "metrics" | "baseline" | "predictionsHash" | "testRows" | "warnings" | "works"> & {
      details: TestDetails;
    });

/** Gathers a pipeline's predictions and the baseline's, while the list of classes may grow. */
export class Assessor {
  readonly classes: string[];
  private readonly own: Tally;
  private readonly base: Tally;

  constructor(
    task: Task,
    private readonly labelling: Labelling,
    private readonly baseline: number,
    limit?: number,
  ) {
    this.classes = [...labelling.classes];
    [this.own, this.base] = [0, 1].map(() => new Tally(task, labelling.classes.length, labelling.positive, limit));
  }

  get rows(): number {
    return this.own.rows;
  }

  /** Returns the gold labels as places in `classes`. Rows that have none are left out of the metrics. */
  add(
    { values, scores, probabilities }: Prediction,
    given: Float64Array,
    newClasses: string[],
    rowWeights?: Float64Array,
  ): Float64Array {
    const known = this.labelling.classes.length;
    const places = newClasses.map((name) =>
      this.classes.includes(name) ? this.classes.indexOf(name) : this.classes.push(name) - 1,
    );
    const all = places.length > 0 ? given.map((place) => places[place - known] ?? place) : given;
    const complete = !Number.isNaN(sum(all));
    const labelled = (cells: Float64Array): Float64Array =>
      complete ? cells : cells.filter((_, i) => !Number.isNaN(all[Math.floor((i * all.length) / cells.length)]));
    const gold = labelled(all);
    const weights = rowWeights && labelled(rowWeights);
    this.own.add({ gold, weights, values: labelled(values), scores: scores && labelled(scores), probabilities });
    this.base.add({ gold, weights, values: new Float64Array(gold.length).fill(this.baseline) });
    return all;
  }

  /** Of labels that only the test rows have. */
  warnings(): string[] {
    const unseen = this.classes.slice(this.labelling.classes.length);
    return unseen.length > 0 ? labelWarnings(this.classes, unseen) : [];
  }

  finish(): { metrics: Metrics; baseline: Metrics; details: TestDetails } {
    const { classes } = this;
    const scored = this.own.finish(classes.length);
    return {
      metrics: computeMetrics({ ...scored, strict: true }),
      baseline: computeMetrics(this.base.finish(classes.length)),
      details: {
        ...testDetails(scored),
        classes: classes.length > this.labelling.classes.length ? classes : undefined,
      },
    };
  }
}

/** Fitted runs, by their ids. */
export interface Scoring extends Labelled {
  runs: { id: string; pipeline: Pipeline }[];
}

export function predictRuns(rows: Omit<StreamedRows, "kept">, scoring: Scoring, parallel: Parallel): Predicted {
  const { features, ordinals, gold, weights, newClasses } = rows;
  const pipelines = scoring.runs.map(({ pipeline }) => pipeline);
  const all = predictAll(pipelines, features, scoring, parallel);
  const predictions = Object.fromEntries(scoring.runs.map(({ id }, i) => [id, all[i]]));
  return { ordinals, gold, weights, newClasses, predictions };
}

/** Reads a stream and predicts for it. The cost of both goes to `works`. */
export async function* predictStream(
  stream: StreamRequest,
  scoring: Scoring,
  works: Work[],
  parallel: Parallel,
): AsyncGenerator<Predicted> {
  const context = readContext(parallel);
  let stop = startMeter("load");
  for await (const rows of streamRows(openFile, stream, context)) {
    works.push({ ...stop(), rowsRead: rows.ordinals.length });
    yield measure("predict", works, () => predictRuns(rows, scoring, parallel));
    releaseDeadBuffers();
    stop = startMeter("load");
  }
  works.push({ ...stop(), bytesRead: context.io.bytesRead });
}

/** Not into shared memory, which V8 would let pile up. */
export function* readPieces<T>(files: string[]): Generator<T> {
  for (const file of files) yield* readContainer(file, undefined, ArrayBuffer) as T[];
}

export const scoreJob = defineJob(
  "score",
  async ({ source, runs, task, labelling, bounded }: ScoreRequest, parallel): Promise<LateResult[]> => {
    const common: Work[] = [];
    const states = runs.map(({ id, pipeline, rows, destination }) => ({
      id,
      baseline: pipeline.baseline,
      works: [] as Work[],
      failure: undefined as { error: PackedError } | undefined,
      files: new PredictionFiles(destination, rows, task, labelling),
      assessor: new Assessor(task, labelling, pipeline.baseline, bounded ? undefined : Number.POSITIVE_INFINITY),
    }));
    try {
      for await (const { predictions, gold = new Float64Array(0), weights, newClasses, ordinals } of "stream" in source
        ? predictStream(source.stream, { runs, task, labelling }, common, parallel)
        : readPieces<Predicted>(source.files)) {
        for (const state of states) {
          const prediction = predictions[state.id];
          if (!prediction || state.failure) continue;
          if ("error" in prediction) {
            state.failure = prediction;
            continue;
          }
          const places = measure("score", state.works, () => state.assessor.add(prediction, gold, newClasses, weights));
          measure("write", state.works, () =>
            state.files.add({ ...prediction, gold: places, weights }, ordinals, state.assessor.classes),
          );
        }
      }
      return states.map(({ failure, baseline, works, files, assessor }) => {
        if (failure) return failure;
        const { hash, bytes, testRows } = measure("write", works, () => files.finish(baseline));
        works[works.length - 1].bytesWritten = bytes;
        try {
          return {
            ...measure("score", works, () => assessor.finish()),
            predictionsHash: hash,
            testRows,
            warnings: assessor.warnings(),
            works: [...common, ...works],
          };
        } catch (error) {
          return { error: packError(error) };
        }
      });
    } finally {
      for (const { files } of states) files.abandon();
    }
  },
);
