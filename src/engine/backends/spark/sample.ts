/** Filters and samples a dataset on Spark, and brings only the rows that are kept. */

import { basename, join } from "node:path";
import { Oddities } from "../../../datasets/formats/oddities.ts";
import type { DataFile } from "../../../datasets/formats/source.ts";
import type { ColumnPlan } from "../../../datasets/reading/column-plan.ts";
import { addHeldOut, NONE_HELD_OUT } from "../../../datasets/reading/held-out.ts";
import type { DatasetOptions, Settled } from "../../../datasets/reading/options.ts";
import { settleDataset } from "../../../datasets/reading/survey.ts";
import type { LoadRequest } from "../../../datasets/reading/whole-table.ts";
import { canonical, joined } from "../../../support/collections.ts";
import { InputError, specError } from "../../../support/errors.ts";
import { WholeFile } from "../../../support/files.ts";
import { slug } from "../../../support/words.ts";
import type { Pass } from "../../plan/passes.ts";
import type { Work } from "../../pool/meter.ts";
import { readPieces } from "../../stages/late-test-rows.ts";
import type { Cluster } from "./cluster.ts";
import { type FilePieces, joinedSurveys, numberPieces, runOnPieces } from "./pieces.ts";
import { piecesOfDataset } from "./remote-files.ts";
import type { SampledPiece } from "./sample-piece.ts";
import { type TaskResult, taskWork } from "./task-results.ts";

/** Chances are keyed by a row's number, so the pieces are counted first. */
async function numberRows(cluster: Cluster, files: FilePieces[], job: string): Promise<TaskResult[]> {
  const counts = await runOnPieces(cluster, files, (piece) => ({ kind: "count", job, piece }));
  numberPieces(
    files,
    counts.map(({ rows }) => rows),
  );
  return counts;
}

/** What the pieces have settled each by itself, if they all could, and all alike. */
function agreedBy(samples: TaskResult[]): Settled | undefined {
  let plans: ColumnPlan[] | undefined;
  for (const sampled of readPieces<SampledPiece | null>(samples.map(({ output }) => output))) {
    if (!sampled || canonical(sampled.plans) !== canonical(plans ?? sampled.plans)) return undefined;
    ({ plans } = sampled);
  }
  return { plans: plans ?? [], warnings: [] };
}

/** As on one machine, a clean table is read once, and any other is surveyed first. `spent` gets every task's result. */
async function sampleAll(
  cluster: Cluster,
  files: FilePieces[],
  request: LoadRequest,
  spent: TaskResult[],
): Promise<{ samples: TaskResult[]; settled: Settled }> {
  const run = async (kind: "survey" | "sample", added: DatasetOptions): Promise<TaskResult[]> => {
    const job = cluster.exchange.put({ ...request, options: { ...request.options, ...added } });
    const results = await runOnPieces(cluster, files, (piece) => ({ kind, job, piece }));
    spent.push(...results);
    return results;
  };
  const provisional = await run("sample", { provisional: true });
  const agreed = agreedBy(provisional);
  if (agreed) return { samples: provisional, settled: agreed };
  const settled = await settleDataset(request.options, async (added) =>
    joinedSurveys(
      files,
      (await run("survey", added)).map(({ output }) => readPieces([output])),
    ),
  );
  return { samples: await run("sample", { plans: settled.plans, leftOut: settled.leftOut }), settled };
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
  const spent = await numberRows(cluster, inPieces, job);
  const { samples, settled } = await sampleAll(cluster, inPieces, request, spent);
  const oddities = new Oddities();
  const outputs = samples.map(({ output }) => output);
  const ordinals: Float64Array[] = [];
  const files: DataFile[] = [];
  let heldOut = NONE_HELD_OUT;
  for (const { pieces } of inPieces) {
    const [{ source, file: name, partition, declared }] = pieces;
    const own: DataFile = {
      path: join(cluster.folder(), slug(basename(name))),
      side: request.files[source].side,
      partition,
      declared,
    };
    const file = new WholeFile(own.path);
    const before = ordinals.length;
    for (const sampled of readPieces<SampledPiece>(outputs.splice(0, pieces.length))) {
      if (sampled.lines) file.write(sampled.lines);
      own.rows = sampled.rows;
      for (const oddity of sampled.oddities) oddities.add(oddity);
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
      surveyed: { settled, oddities: oddities.take() },
    },
    files: inPieces,
    works: [taskWork("load", spent)],
  };
}
