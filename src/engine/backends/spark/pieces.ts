/** A dataset's files in the pieces that Spark's tasks read. */

import { statSync } from "node:fs";
import { serial } from "../../../compute/parallel.ts";
import { isRemote } from "../../../datasets/files/paths.ts";
import { endOfLine, lineSlices, openText } from "../../../datasets/files/text.ts";
import { detectLoader } from "../../../datasets/formats/registry.ts";
import { type DataFile, readContext } from "../../../datasets/formats/source.ts";
import type { DatasetOptions } from "../../../datasets/reading/options.ts";
import type { Survey } from "../../../datasets/reading/survey.ts";
import { addSurvey } from "../../../datasets/reading/survey.ts";
import { FileError, InputError } from "../../../support/errors.ts";
import { WholeFile } from "../../../support/files.ts";
import { TaskFailure } from "./application.ts";
import type { Cluster } from "./cluster.ts";
import type { Exchange } from "./exchange.ts";
import { unpackSurvey } from "./plain-survey.ts";
import { type TaskResult, withoutFaults } from "./task-results.ts";
import type { Piece, SparkTask } from "./tasks.ts";

/** The executors cannot see this machine's files, so those are cut here and fetched. */
export interface FilePieces {
  pieces: Piece[];
}

export const MOST_PIECE_MEGABYTES = 32;
/** A quote that stays open for this many more slices is taken for a stray one, such as a mark of inches. */
const LONGEST_QUOTE_SLICES = 8;

const QUOTE = 34;

function hasOddQuotes(text: Uint8Array): boolean {
  const bytes = Buffer.from(text.buffer, text.byteOffset, text.length);
  let odd = false;
  for (let at = bytes.indexOf(QUOTE); at >= 0; at = bytes.indexOf(QUOTE, at + 1)) odd = !odd;
  return odd;
}

/** The ends of the lines that end outside quotes, and whether any ends inside. */
export function recordEnds(text: Uint8Array): { last: number; broken: boolean } {
  let [last, broken, quoted] = [0, false, false];
  for (let from = 0; from < text.length; ) {
    const end = endOfLine(text, from);
    quoted = quoted !== hasOddQuotes(text.subarray(from, end));
    broken ||= quoted;
    if (!quoted) last = end;
    from = end;
  }
  return { last, broken };
}

/** Pieces are UTF-8, and end between rows. Were one to end inside a quoted cell, its reader would refuse it. */
async function localPieces(
  exchange: Exchange,
  { path, partition }: DataFile,
  source: number,
  options: DatasetOptions,
  partitions: number,
): Promise<FilePieces> {
  const wanted = Math.max(1, Math.min(MOST_PIECE_MEGABYTES, Math.floor(statSync(path).size / 2 ** 20 / partitions)));
  const pieces: Piece[] = [];
  const common = { source, file: path, partition, loader: "csv", encoding: "utf-8", first: 0 };
  let head: string | undefined;
  let open: { file: WholeFile; slices: number } | undefined;
  let carried = new Uint8Array(0);
  let endsOpenly = false;
  const reader = await openText(path, { encoding: options.encoding }, readContext(serial));
  const slices = lineSlices(path, reader, 1, () => {
    endsOpenly = true;
  });
  for await (const [slice] of slices) {
    const text = carried.length > 0 ? Buffer.concat([carried, slice]) : slice;
    const end =
      hasOddQuotes(text) && text.length < LONGEST_QUOTE_SLICES * 2 ** 20 ? recordEnds(text).last : text.length;
    carried = Uint8Array.from(text.subarray(end));
    if (end === 0) continue;
    if (!open || open.slices === wanted) {
      open?.file.finish();
      const body = exchange.newName();
      pieces.push({ ...common, head, body });
      open = { file: new WholeFile(exchange.pathOf(body)), slices: 0 };
    }
    head ??= exchange.putBytes(text.subarray(0, end));
    // The reader of the last piece must see that its last line has no end, which may show that the file is truncated.
    open.file.write(text.subarray(0, endsOpenly && end === text.length ? end - 1 : end));
    open.slices++;
  }
  if (open) open.file.write(carried);
  else if (carried.length > 0) pieces.push({ ...common, body: exchange.putBytes(carried) });
  open?.file.finish();
  if (pieces.length === 0) throw new FileError(path, "is empty: it has no rows.");
  return { pieces };
}

/** Undefined if the files are all here, and in a format that cannot be cut at line ends. */
export async function piecesOfFiles(
  cluster: Cluster,
  files: DataFile[],
  options: DatasetOptions,
  partitions: number,
  remotePieces: (url: string, source: number) => Promise<FilePieces[]>,
): Promise<FilePieces[] | undefined> {
  const here = files.filter(({ path }) => !isRemote(path));
  const loaders = await Promise.all(
    here.map(({ path, rows }) => (rows ? "rows in memory" : (options.loader ?? detectLoader(path)))),
  );
  const other = loaders.find((loader) => loader !== "csv");
  if (other && here.length < files.length)
    throw new InputError(
      `Some of the files are at a URL, and others are ${other} on this machine. Put them all in one place.`,
    );
  if (other) return undefined;
  const inPieces: FilePieces[][] = [];
  for (const [source, file] of files.entries())
    inPieces.push(
      isRemote(file.path)
        ? await remotePieces(file.path, source)
        : [await localPieces(cluster.exchange, file, source, options, partitions)],
    );
  return inPieces.flat();
}

/** Runs a task on every piece, a job for each file, and returns the results in order. `saveOf` gives a file's folder for parts. */
export async function runOnPieces(
  cluster: Cluster,
  files: FilePieces[],
  taskOf: (piece: Piece) => SparkTask,
  saveOf?: (file: number) => string,
): Promise<TaskResult[]> {
  const jobs = files.map(({ pieces }, i) => cluster.run(pieces.map(taskOf), saveOf?.(i)));
  const settled = await Promise.allSettled(jobs);
  return settled.flatMap((job) => {
    if (job.status === "fulfilled") return withoutFaults(job.value);
    throw job.reason instanceof TaskFailure
      ? new InputError(`Spark gave up on a task: ${job.reason.message}`)
      : job.reason;
  });
}

/** Gives each piece the number of its first row, from the rows of all the pieces in order. */
export function numberPieces(files: FilePieces[], rows: number[]): void {
  let first = 0;
  let counted = 0;
  for (const { pieces } of files) {
    const opening = first;
    for (const piece of pieces) {
      Object.assign(piece, { first, opening });
      first += rows[counted++];
    }
  }
}

/** `surveys` are those of all the pieces in order, each as its task's output. */
export function joinedSurveys(files: FilePieces[], surveys: Iterable<unknown>[]): Survey {
  const opensFile = files.flatMap(({ pieces }) => pieces.map((_, i) => i === 0));
  const survey: Survey = { columns: [], rows: [] };
  for (const [i, output] of surveys.entries())
    for (const own of output) addSurvey(survey, unpackSurvey(own), opensFile[i]);
  return survey;
}
