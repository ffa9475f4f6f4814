/** What an executor is asked to do, and the parts of it that run on its worker threads. */

import { writeFileSync } from "node:fs";
import { type Parallel, sharesNamed } from "../../../compute/parallel.ts";
import { CELL_RULES } from "../../../datasets/cells/cell-rules.ts";
import { readHead } from "../../../datasets/files/bytes.ts";
import type { Oddity } from "../../../datasets/formats/oddities.ts";
import { openParquet } from "../../../datasets/formats/parquet/index.ts";
import type { ByteRange } from "../../../datasets/formats/parquet/part.ts";
import type { ReadRemarks } from "../../../datasets/formats/source.ts";
import { type DataFile, readContext } from "../../../datasets/formats/source.ts";
import { openDataset } from "../../../datasets/reading/open-files.ts";
import type { DatasetOptions } from "../../../datasets/reading/options.ts";
import type { ReadRequest } from "../../../datasets/reading/roles.ts";
import type { StreamRequest } from "../../../datasets/reading/row-stream.ts";
import { surveyDataset } from "../../../datasets/reading/survey.ts";
import { CodeError, UnsettledError } from "../../../datasets/reading/typed-column.ts";
import type { LoadRequest } from "../../../datasets/reading/whole-table.ts";
import type { PartsRead } from "../../../datasets/shards/parts.ts";
import { readParts } from "../../../datasets/shards/parts.ts";
import { type Examples, takeExamples } from "../../../datasets/table.ts";
import { type PackedError, shownPath } from "../../../support/errors.ts";
import { defineJob } from "../../pool/protocol.ts";
import type { Success, Tuned } from "../../scheduling/outcome.ts";
import { inputOf } from "../../stages/answers.ts";
import { predictRuns, predictStream, type Scoring } from "../../stages/late-test-rows.ts";
import { type PredictRequest, predictLines } from "../../stages/predict-files.ts";
import type { SavedModel } from "../../store/model.ts";
import type { Timing } from "../../store/results.ts";
import { packSurvey } from "./plain-survey.ts";
import { samplePiece } from "./sample-piece.ts";

/** A piece of a file. Unless it opens the file, it is given the file's `head` too, so that it is read alike. */
export interface Piece {
  /** The file's place among the dataset's, its name, and the columns that its folders give. */
  source: number;
  file: string;
  partition?: DataFile["partition"];
  declared?: DataFile["declared"];
  loader: string;
  encoding?: string;
  /** For a file on the user's machine: names in the exchange. */
  head?: string;
  body?: string;
  /** For one at a URL, unless it is read whole: its size, the piece's part of that, and the length of the head. */
  size?: number;
  range?: ByteRange;
  headBytes?: number;
  /** The number of its first row in the dataset. */
  first: number;
  /** That of its file's first row. */
  opening?: number;
}

/** `job` and `fitted` are names in the exchange. */
export type SparkTask = { job: string } & (
  | { kind: "run" | "fit"; runs: string[] }
  | { kind: "slice"; fitted: string; slice: number; slices: number }
  | { kind: "count" | "survey" | "sample"; piece: Piece }
  | { kind: "score"; fitted: string; piece: Piece }
  | { kind: "predict"; piece: Piece; saves: boolean }
  | { kind: "model"; name: string }
  | { kind: "share"; name: string; share: number }
  | { kind: "host"; readsUrls: boolean }
);

/** What a task says of itself. `fault` is bad input, which no retry would cure. */
export interface TaskSummary extends Timing {
  rows: number;
  bytesRead: number;
  bytesExchanged: number;
  fault?: PackedError;
}

export interface RemoteRun {
  id: string;
  outcome: Success | { error: PackedError };
  tuned?: Tuned;
  files: Record<string, Uint8Array>;
}

export type Fitted = Scoring["runs"];

export interface Predicting {
  saved: SavedModel;
  request: PredictRequest;
}

/** `path` is the piece's file on the executor, which starts with `headBytes` of head. */
export type PieceRequest = { piece: Piece; path: string; headBytes: number } & (
  | { kind: "count" | "survey" | "sample"; reading: LoadRequest }
  | { kind: "parts"; reading: LoadRequest; prefix: string }
  | ({ kind: "score"; stream: StreamRequest } & Scoring)
  | ({ kind: "predict" } & Predicting)
);

async function rowsIn(path: string, options: DatasetOptions, parallel: Parallel): Promise<number> {
  const dataset = await openDataset([{ path }], options, readContext(parallel));
  let rows = 0;
  for await (const { chunk } of dataset.rawBatches(new Set(), {})) rows += chunk.rowCount;
  return rows;
}

async function all<T>(items: AsyncIterable<T>): Promise<T[]> {
  const list: T[] = [];
  for await (const item of items) list.push(item);
  return list;
}

/** The task's own file has a name that means nothing to the user, and only a first piece has the file's lines. */
function withFileName(remarks: ReadRemarks, { path, piece, headBytes }: PieceRequest): ReadRemarks {
  const renamed = (warning: string): string => {
    const [before, after] = warning.split(shownPath(path));
    return after === undefined
      ? warning
      : `${before}${shownPath(piece.file)}${headBytes > 0 ? after.replace(/^:\d+/, "") : after}`;
  };
  return { guesses: remarks.guesses, warnings: remarks.warnings.map(renamed) };
}

/** What became of a piece that was to be written as parts. A reading that is given up says which column holds codes, if one does. */
export type PartsOfPiece =
  { read: PartsRead; remarks: ReadRemarks; oddities: Oddity[] } | { read?: undefined; codeColumn?: string };

async function partsOfPiece(
  prefix: string,
  reading: ReadRequest,
  request: PieceRequest,
  parallel: Parallel,
): Promise<PartsOfPiece> {
  const context = readContext(parallel);
  try {
    const read = await readParts(prefix, reading, context);
    return { read, remarks: withFileName(context, request), oddities: context.oddities.take() };
  } catch (error) {
    if (error instanceof CodeError) return { codeColumn: error.column };
    if (error instanceof UnsettledError) return {};
    throw error;
  }
}

export const pieceJob = defineJob(
  "spark-piece",
  async (request: PieceRequest, parallel): Promise<{ rows: number; output: unknown[] }> => {
    const { piece, path, headBytes } = request;
    const { loader, encoding, first, opening = 0, partition, declared } = piece;
    const whole =
      request.kind === "predict"
        ? inputOf(request.saved, request.request.files, request.request.options, request.request)
        : request.kind === "score"
          ? request.stream
          : request.reading;
    const rowGroupsIn = loader === "parquet" ? piece.range : undefined;
    const options = { ...whole.options, loader, encoding, rowGroupsIn, isPiece: request.kind !== "predict" };
    // Spark writes a Parquet file with no rows for an empty partition.
    if (
      loader === "parquet" &&
      (await openParquet(path, { cellRules: CELL_RULES, rowGroupsIn }, readContext(parallel))).columns.length === 0
    )
      return { rows: 0, output: [] };
    if (headBytes > 0) writeFileSync(`${path}.head`, await readHead(path, headBytes));
    const skip = headBytes > 0 ? await rowsIn(`${path}.head`, options, parallel) : 0;
    const own = {
      files: [{ path, name: piece.file, partition, declared, side: whole.files[piece.source].side }],
      options,
      piece: { skip, opening, first },
    };
    switch (request.kind) {
      case "predict": {
        const batches = await all(predictLines(request.saved, { ...request.request, ...own }, parallel));
        return {
          rows: 0,
          output: batches.map((batch) => ({ ...batch, remarks: withFileName(batch.remarks, request) })),
        };
      }
      case "score":
        return {
          rows: 0,
          output: await all(predictStream({ ...request.stream, ...own }, request, [], parallel)),
        };
      case "sample":
        return { rows: 0, output: [await samplePiece({ ...request.reading, ...own }, headBytes === 0, parallel)] };
      case "survey": {
        const reading = { ...request.reading, ...own, needsLabel: request.reading.task !== "clustering" };
        return { rows: 0, output: [packSurvey(await surveyDataset(reading, readContext(parallel)))] };
      }
      case "parts": {
        const reading = { ...request.reading, ...own, needsLabel: request.reading.task !== "clustering" };
        return { rows: 0, output: [await partsOfPiece(request.prefix, reading, request, parallel)] };
      }
      case "count":
        return { rows: (await rowsIn(path, options, parallel)) - skip, output: [] };
    }
  },
);

export const sliceJob = defineJob(
  "spark-slice",
  (request: Scoring & { examples: Examples; rows: Int32Array }, parallel) => {
    const { features, labels: gold, weights } = takeExamples(request.examples, request.rows);
    return predictRuns(
      { features, gold, weights, ordinals: Float64Array.from(request.rows), newClasses: [] },
      request,
      parallel,
    );
  },
);

export const shareJob = defineJob(
  "spark-share",
  ({ name, args, share }: { name: string; args: unknown; share: number }, parallel) =>
    sharesNamed(name).run(args, share, parallel),
);
