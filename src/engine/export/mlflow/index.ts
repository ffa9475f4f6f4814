/** Logs an experiment's results to an MLflow tracking server. Only what the server lacks is sent. */

import { existsSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { InputError, onFile, readFailure } from "../../../support/errors.ts";
import { sha256 } from "../../../support/files.ts";
import { storedAt } from "../../store/experiment.ts";
import { MODEL_FILE } from "../../store/model.ts";
import type { Summary } from "../../store/results.ts";
import type { Connection } from "./connection.ts";
import type { Entry } from "./entries.ts";
import { entryOfExperiment, entryOfRun } from "./entries.ts";
import type { Item, RemoteRun } from "./tracking.ts";
import { Tracking, tagOf } from "./tracking.ts";

export interface MlflowExport {
  /** MLflow's name for it. */
  experiment: string;
  /** The page of the run that holds all the others, the report and the final model. */
  url: string;
  runs: number;
  /** How many of those the server did not have before. */
  newRuns: number;
  /** The files that were sent this time. */
  uploaded: string[];
}

const REPORT_FILES = ["report.html", "report.txt", "summary.csv", "summary.json"];

/** A parameter can never be changed. */
function isLacking({ kind, key, value }: Item, { data }: RemoteRun): boolean {
  const there = data[kind].find((item) => item.key === key);
  return !there || (kind !== "params" && there.value !== value);
}

function filesOf(folder: string, { final }: Summary): string[] {
  if (final && !existsSync(join(folder, MODEL_FILE)))
    throw new InputError(`${folder} has lost its final model, ${MODEL_FILE}. Run its experiment again with --final.`);
  return [...REPORT_FILES.filter((name) => existsSync(join(folder, name))), ...(final ? [MODEL_FILE] : [])];
}

function wantedExperiment(
  summary: Summary,
  given = process.env.MLFLOW_EXPERIMENT_NAME,
): { name: string } | { id: string } {
  const id = process.env.MLFLOW_EXPERIMENT_ID;
  return !given && id ? { id } : { name: given || summary.name };
}

/** A tag keeps each file's checksum, so that none is sent twice. */
async function uploadChanged(tracking: Tracking, run: RemoteRun, folder: string, names: string[]): Promise<string[]> {
  const uploaded: string[] = [];
  for (const name of names) {
    const bytes = onFile(join(folder, name), readFailure, () => readFileSync(join(folder, name)));
    const [key, value] = [`mlrun.sha256.${name}`, sha256(bytes)];
    if (tagOf(run, key) === value) continue;
    await tracking.upload(run, name, bytes);
    await tracking.log(run, [{ kind: "tags", key, value }], 0);
    uploaded.push(name);
  }
  return uploaded;
}

/** @internal */
export async function sendToMlflow(
  connection: Connection,
  folder: string,
  stored: Summary,
  experimentName?: string,
): Promise<MlflowExport> {
  const { summary, details } = storedAt(folder, stored);
  const entries = summary.runs.map((run) => entryOfRun(summary, run, details(run)?.steps));
  const files = filesOf(folder, summary);
  // Results hold no clock times, so all the runs are taken to have ended when the summary was written.
  const ended = Math.floor(statSync(join(folder, "summary.json")).mtimeMs);
  const tracking = new Tracking(connection);
  const experiment = await tracking.experiment(wantedExperiment(summary, experimentName));
  const sent = await tracking.sentRuns(experiment);
  const newRuns = entries.filter(({ key }) => !sent.has(key)).length;
  const send = async (
    { key, name, status, wallMs, items }: Entry,
    tags: Record<string, string>,
  ): Promise<RemoteRun> => {
    const run = sent.get(key) ?? (await tracking.createRun(experiment, key, name, ended - Math.round(wallMs), tags));
    sent.set(key, run);
    await tracking.log(
      run,
      items.filter((item) => isLacking(item, run)),
      ended,
    );
    if (run.info.status !== status) await tracking.endRun(run, status, ended);
    return run;
  };
  const parent = await send(entryOfExperiment(summary), {});
  for (const entry of entries) await send(entry, { "mlflow.parentRunId": parent.info.run_id });
  return {
    experiment: experiment.name,
    url: `${connection.settings.address}/#/experiments/${experiment.experiment_id}/runs/${parent.info.run_id}`,
    runs: entries.length,
    newRuns,
    uploaded: await uploadChanged(tracking, parent, folder, files),
  };
}
