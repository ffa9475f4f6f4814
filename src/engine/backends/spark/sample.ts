/** Filters and samples a dataset on Spark, and brings only the rows that are kept. */

import { basename, join } from "node:path";
import type { DataFile } from "../../../datasets/formats/source.ts";
import { addHeldOut, NONE_HELD_OUT } from "../../../datasets/reading/held-out.ts";
import type { LoadRequest } from "../../../datasets/reading/whole-table.ts";
import { joined } from "../../../support/collections.ts";
import { InputError, specError } from "../../../support/errors.ts";
import { WholeFile } from "../../../support/files.ts";
import { slug } from "../../../support/words.ts";
import type { Pass } from "../../plan/passes.ts";
import type { Work } from "../../pool/meter.ts";
import { readPieces } from "../../stages/late-test-rows.ts";
import type { Cluster } from "./cluster.ts";
import { type FilePieces, runOnPieces } from "./pieces.ts";
import { piecesOfDataset } from "./remote-files.ts";
import type { SampledPiece } from "./sample-piece.ts";
import { type TaskResult, taskWork } from "./task-results.ts";

/** Chances are keyed by a row's number, so the pieces are counted first. */
async function numberRows(cluster: Cluster, files: FilePieces[], job: string): Promise<TaskResult[]> {
  const counts = await runOnPieces(cluster, files, (piece) => ({ kind: "count", job, piece }));
  let first = 0;
  for (const [i, piece] of files.flatMap(({ pieces }) => pieces).entries()) {
    piece.first = first;
    first += counts[i].rows;
  }
  return counts;
}

export async function sampleOnSpark(
  cluster: Cluster,
  request: LoadRequest,
  pass: Pass,
): Promise<{ request: LoadRequest; files: FilePieces[]; works: Work[] } | undefined> {
  const inPieces = await piecesOfDataset(cluster, request.files, request.options, pass.partitions);
  if (!inPieces) return undefined;
  const distinct = request.filters.findIndex((filter) => filter.distinct);
  if (distinct >= 0)
    throw specError(
      ["filters", distinct, "distinct"],
      "must see all the rows in one place, and Spark reads these in pieces. Drop the copies first, or leave out --master.",
    );
  const job = cluster.exchange.put(request);
  const counts = await numberRows(cluster, inPieces, job);
  const samples = await runOnPieces(cluster, inPieces, (piece) => ({ kind: "sample", job, piece }));
  const outputs = samples.map(({ output }) => output);
  const ordinals: Float64Array[] = [];
  const files: DataFile[] = [];
  let heldOut = NONE_HELD_OUT;
  for (const { pieces } of inPieces) {
    const [{ source, file: name, partition }] = pieces;
    const own: DataFile = {
      path: join(cluster.folder(), slug(basename(name))),
      side: request.files[source].side,
      partition,
    };
    const file = new WholeFile(own.path);
    const before = ordinals.length;
    for (const sampled of readPieces<SampledPiece>(outputs.splice(0, pieces.length))) {
      if (sampled.lines) file.write(sampled.lines);
      own.rows = sampled.rows;
      ordinals.push(sampled.ordinals);
      heldOut = addHeldOut(heldOut, sampled.heldOut);
    }
    file.finish();
    if (ordinals.length > before) files.push(own.rows ? { ...own, path: name } : own);
  }
  if (files.length === 0) throw new InputError("The dataset's files have no rows.");
  const options = { ...request.options, loader: "csv", encoding: "utf-8" };
  return {
    request: {
      ...request,
      files,
      options,
      ordinals: joined(ordinals),
      heldOut,
    },
    files: inPieces,
    works: [taskWork("load", [...counts, ...samples])],
  };
}
