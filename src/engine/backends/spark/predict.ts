/** Streams files through a saved model on Spark. */

import { compareNames, isRemote } from "../../../datasets/files/paths.ts";
import { InputError } from "../../../support/errors.ts";
import type { Pass } from "../../plan/passes.ts";
import { requireAnswerable } from "../../stages/answers.ts";
import type { PredictRequest } from "../../stages/predict-files.ts";
import { readModel } from "../../store/model-file.ts";
import type { Cluster } from "./cluster.ts";
import { type FilePieces, runOnPieces } from "./pieces.ts";
import { listAt, piecesOfDataset } from "./remote-files.ts";
import type { Predicting } from "./tasks.ts";

/** Numbers the parts of all the files in one run, and marks the folder as complete. Pieces with no rows have no part. */
async function commitParts(cluster: Cluster, files: FilePieces[], out: string): Promise<void> {
  const folders = await Promise.all(files.map((_, i) => listAt(cluster, `${out}/_parts/${i}`)));
  const parts = folders.flatMap(([{ entries = [] }]) =>
    entries
      .filter(({ name, size }) => name.startsWith("part-") && size !== 0)
      .sort((a, b) => compareNames(a.name, b.name)),
  );
  const pairs = parts.map(({ path }, i) => [path, `${out}/part-${String(i).padStart(5, "0")}.csv`]);
  const marks =
    folders[0][0].entries?.filter(({ name }) => name === "_SUCCESS").map(({ path }) => [path, `${out}/_SUCCESS`]) ?? [];
  await cluster.ask({ do: "move", pairs: [...pairs, ...marks] });
  await cluster.ask({ do: "remove", path: `${out}/_parts` });
}

/**
 * Returns the files that hold each piece's `PredictedLines`, or undefined if the input is to be scored on this machine.
 * If `to` is a URL, the executors write the lines there.
 */
export async function predictOnSpark(
  cluster: Cluster,
  request: PredictRequest,
  pass: Pass,
  to: string,
  scored: (pieces: number) => void,
): Promise<string[] | undefined> {
  const saved = readModel(request.model);
  requireAnswerable(saved, request);
  const saves = isRemote(to);
  const out = to.replace(/\/+$/, "");
  if (saves && (await listAt(cluster, out)).length > 0)
    throw new InputError(`${to} exists, and mlrun overwrites nothing at a URL. Remove it, or choose another --to.`);
  const files = await piecesOfDataset(cluster, request.files, request.options, pass.partitions);
  if (!files && saves)
    throw new InputError(
      "--to a URL needs input that the executors read: delimited text, or Parquet at a URL. Convert it, or name a file here.",
    );
  if (!files) return undefined;
  const job = cluster.exchange.put({ saved, request } satisfies Predicting);
  let done = 0;
  cluster.exchange.onResult = () => scored(++done);
  try {
    const saveOf = saves ? (file: number) => `${out}/_parts/${file}` : undefined;
    const results = await runOnPieces(cluster, files, (piece) => ({ kind: "predict", job, piece, saves }), saveOf);
    if (saves) await commitParts(cluster, files, out);
    return results.map(({ output }) => output);
  } catch (error) {
    if (saves) await cluster.ask({ do: "remove", path: out }).catch(() => {});
    throw error;
  }
}
