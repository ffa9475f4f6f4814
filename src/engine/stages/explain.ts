/** What any fitted pipeline makes of its input columns, found by changing them in its test rows. */

import { metricOf } from "../../algorithms/ensembles/blend.ts";
import { outputsOf } from "../../algorithms/ensembles/outputs.ts";
import { baseline } from "../../algorithms/models/baseline/index.ts";
import type { Prediction } from "../../algorithms/predictor.ts";
import { rowNumbers, sampledRows } from "../../compute/matrix.ts";
import { blockRange, blocksOf, type Parallel } from "../../compute/parallel.ts";
import { progressOf } from "../../compute/progress.ts";
import { childKey, Random, type StreamKey } from "../../compute/random.ts";
import { buildMatrix } from "../../compute/rewrite.ts";
import { readRows, storedCell } from "../../compute/rows.ts";
import type { InputColumns } from "../../datasets/reading/model-input.ts";
import { asOneShard } from "../../datasets/shards/passes.ts";
import type { Examples, Features } from "../../datasets/table.ts";
import { columnType, shownCell, takeExamples, takeFeatures } from "../../datasets/table.ts";
import { advantage, MAIN_METRIC } from "../../evaluation/metrics/registry.ts";
import { spreadOf } from "../../evaluation/metrics/spread.ts";
import { indices } from "../../support/collections.ts";
import { measured } from "../pool/meter.ts";
import { defineJob } from "../pool/protocol.ts";
import type { Pipeline } from "../store/model.ts";
import type { Dependence, Labelling, RunDetails } from "../store/results.ts";
import { curveValues } from "./curve-values.ts";
import { predictOne } from "./predict.ts";
import { testedIn } from "./ranges/held-out.ts";
import { backgroundOf } from "./reasons/background.ts";
import { reasonsForReport } from "./reasons/report.ts";

export interface ExplainRequest {
  pipeline: Pipeline;
  /** The whole table, and the test rows in it. */
  examples: Examples;
  rows: Int32Array;
  trainRows: Int32Array;
  columns: InputColumns;
  /** The run's folder, if the worst of the predictions in it are to be explained. */
  folder?: string;
  labelling: Labelling;
  metric: string;
  key: StreamKey;
  /** Whether several trials will be averaged, so that each may do less. */
  oneOfMany: boolean;
}

const MOST_ROWS = 2000;
const SHUFFLES = { alone: 5, oneOfMany: 2 };
/** Past this many columns, blocks of them are shuffled first, on fewer rows, and only the best blocks are kept. */
const MOST_COLUMNS = 100;
const BLOCKS = 32;
const SCREEN_ROWS = 300;
const CURVES = 4;
const CURVE_ROWS = { alone: 150, oneOfMany: 30 };
/** Changed copies of the rows are predicted together, up to this many cells. */
const BATCH_CELLS = 4e6;

/** Writes a change into the cells of one row. */
type Change = (cells: Float64Array, row: number) => void;

function predictChanged(
  { pipeline, examples: { task }, labelling }: ExplainRequest,
  features: Features,
  changes: Change[],
  parallel: Parallel,
): Prediction[] {
  const { matrix } = features;
  const rows = matrix.rows.length;
  const cells = new Float64Array(matrix.cols);
  const batches = blocksOf(changes.length, Math.ceil(BATCH_CELLS / (rows * Math.max(matrix.cols, 100))));
  const tell = progressOf("explaining, step", batches.count);
  return indices(batches.count).flatMap((batch) => {
    tell(batch);
    const own = changes.slice(...blockRange(batches, batch));
    const changed = buildMatrix(own.length * rows, matrix.cols, matrix.sparse, matrix.type, (row, put) => {
      readRows(matrix, row % rows, (row % rows) + 1, cells);
      own[Math.floor(row / rows)](cells, row % rows);
      for (let c = 0; c < cells.length; c++) put(c, cells[c]);
    });
    const all = predictOne(pipeline, { ...features, matrix: changed }, { task, labelling }, parallel);
    const part = (numbers: Float64Array, i: number): Float64Array =>
      numbers.subarray((i * numbers.length) / own.length, ((i + 1) * numbers.length) / own.length);
    return own.map((_, i) => ({
      values: part(all.values, i),
      scores: all.scores && part(all.scores, i),
      probabilities: all.probabilities,
    }));
  });
}

/** For each block of columns, how much worse each of some shuffles makes the result. */
function harmOf(
  request: ExplainRequest,
  test: Examples,
  blocks: number[][],
  shuffles: number,
  parallel: Parallel,
): { harms: number[][]; by: string } {
  const { matrix } = test.features;
  const orders = indices(shuffles).map((i) =>
    new Random(childKey(request.key, i)).shuffle(rowNumbers(matrix.rows.length)),
  );
  const changes = blocks.flatMap((columns) =>
    orders.map(
      (order): Change =>
        (cells, row) => {
          for (const c of columns) cells[c] = storedCell(matrix, order[row], c);
        },
    ),
  );
  const [plain, ...shuffled] = predictChanged(request, test.features, [() => {}, ...changes], parallel);
  const by = metricOf(plain, test, request.metric) === undefined ? MAIN_METRIC[test.task] : request.metric;
  const before = metricOf(plain, test, by) ?? Number.NaN;
  const harm = (prediction: Prediction): number =>
    test.task === "clustering"
      ? prediction.values.filter((cluster, r) => cluster !== plain.values[r]).length / plain.values.length
      : advantage(by, before, metricOf(prediction, test, by) ?? before) || 0;
  const harms = blocks.map((_, i) => shuffled.slice(i * shuffles, (i + 1) * shuffles).map(harm));
  return { harms, by: test.task === "clustering" ? "the share of rows that keep their cluster" : by };
}

function promisingColumns(request: ExplainRequest, test: Examples, parallel: Parallel): number[] {
  const few = takeExamples(test, sampledRows(test.labels.length, SCREEN_ROWS));
  let columns = indices(test.features.matrix.cols);
  while (columns.length > MOST_COLUMNS) {
    const stretches = blocksOf(columns.length, Math.ceil(columns.length / BLOCKS));
    const blocks = indices(stretches.count).map((block) => columns.slice(...blockRange(stretches, block)));
    const { harms } = harmOf(request, few, blocks, 1, parallel);
    const best = indices(blocks.length).sort((a, b) => harms[b][0] - harms[a][0]);
    columns = best
      .slice(0, BLOCKS / 4)
      .flatMap((block) => blocks[block])
      .sort((a, b) => a - b);
  }
  return columns;
}

function meanOutputs(prediction: Prediction, classCount: number): number[] {
  const outputs = outputsOf(prediction, classCount);
  const means: number[] = Array(Math.max(1, classCount)).fill(0);
  for (let i = 0; i < outputs.length; i++) means[i % means.length] += outputs[i] / prediction.values.length;
  return means;
}

function dependenceOn(request: ExplainRequest, test: Examples, column: number, parallel: Parallel): Dependence {
  const { features } = request.examples;
  const values = curveValues(features, column);
  const few = takeFeatures(
    test.features,
    sampledRows(test.labels.length, CURVE_ROWS[request.oneOfMany ? "oneOfMany" : "alone"]),
  );
  const changes = values.map(
    (value): Change =>
      (cells) => {
        cells[column] = value;
      },
  );
  const points = predictChanged(request, few, changes, parallel).map((prediction, i) => ({
    x: shownCell(features, column, values[i]) ?? "",
    y: meanOutputs(prediction, test.classes.length),
  }));
  return { name: features.names[column], points };
}

type Explanation = Pick<
  RunDetails,
  "permutation" | "explainedBy" | "askedMetric" | "dependence" | "pushes" | "worstReasons"
>;

function reasonsOf(request: ExplainRequest, parallel: Parallel): Explanation {
  const { pipeline, examples, rows, trainRows, columns, folder, labelling, oneOfMany } = request;
  const { task, features: table } = examples;
  if (task === "clustering") return {};
  const background = backgroundOf(asOneShard(takeExamples(examples, trainRows), parallel));
  const tested = folder === undefined ? undefined : testedIn(folder, rows);
  const model = { pipeline, task, labelling, columns, background };
  return reasonsForReport({ model, table, rows, predicted: tested?.rows && tested.predicted, oneOfMany }, parallel);
}

function explain(request: ExplainRequest, parallel: Parallel): Explanation {
  const { examples, rows, pipeline, metric } = request;
  const { features, task } = examples;
  if (pipeline.model.type === baseline.type)
    return {
      permutation: features.names.slice(0, MOST_COLUMNS).map((name) => ({ name, value: 0, spread: 0 })),
      explainedBy: metric,
      askedMetric: metric,
    };
  const sample = Array.from(sampledRows(rows.length, MOST_ROWS), (i) => rows[i]);
  const test = takeExamples(examples, sample);
  const columns = promisingColumns(request, test, parallel);
  const oneByOne = columns.map((c) => [c]);
  const { harms, by } = harmOf(request, test, oneByOne, SHUFFLES[request.oneOfMany ? "oneOfMany" : "alone"], parallel);
  const found = harms.map((own, i) => ({ column: columns[i], ...spreadOf(own) })).sort((a, b) => b.mean - a.mean);
  const curved = found.filter(
    ({ column, mean }) => task !== "clustering" && mean > 0 && columnType(features, column) !== "free-text",
  );
  return {
    permutation: found.map(({ column, mean, std }) => ({ name: features.names[column], value: mean, spread: std })),
    explainedBy: by,
    askedMetric: metric,
    dependence: curved.slice(0, CURVES).map(({ column }) => dependenceOn(request, test, column, parallel)),
    ...reasonsOf(request, parallel),
  };
}

export const explainJob = defineJob("explain", (request: ExplainRequest, parallel) =>
  measured("score", () => explain(request, parallel)),
);
