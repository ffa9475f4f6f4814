/** Streams files through a saved model. */

import { existsSync, readFileSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { locateDataset } from "../datasets/catalogue/locate.ts";
import { findModel } from "../engine/store/find-model.ts";
import { ResultsFolder } from "../engine/store/folder.ts";
import type { PredictionReport } from "../engine/store/results.ts";
import { predictionReportText } from "../reports/text/run.ts";
import { Draft } from "../spec/draft.ts";
import { InputError } from "../support/errors.ts";
import { isSameFile } from "../support/file-system.ts";
import { columnsOf, pathsOf } from "./common/arguments.ts";
import { libraryCall } from "./common/call.ts";
import { specWith } from "./common/drafts.ts";
import { tellFindings } from "./common/experiment.ts";
import type { PredictOptions } from "./common/options.ts";
import { questionsOf } from "./common/questions.ts";
import type { Session } from "./common/session.ts";
import { accessOf, backendOf } from "./common/surroundings.ts";

const OUTPUT = "predictions.csv";
const REPORTS = ["report.txt", "report.json"];

function openFreeFolder(out: string): Promise<ResultsFolder> {
  if (existsSync(join(out, "summary.json")) || existsSync(join(out, "predictions", "part-00000")))
    throw new InputError(`${out} holds an experiment's results. Choose another --out.`);
  return ResultsFolder.open(out, [OUTPUT, ...REPORTS]);
}

function writeReports(folder: ResultsFolder, report: PredictionReport): void {
  if (report.metrics) {
    folder.write("report.txt", predictionReportText(report));
    folder.write("report.json", `${JSON.stringify(report, null, 2)}\n`);
    return;
  }
  // A report that an earlier command left would now stand beside other predictions.
  const earlier = join(folder.path, "report.json");
  if (existsSync(earlier) && readFileSync(earlier, "utf8").includes('"labelled"'))
    for (const name of REPORTS) rmSync(join(folder.path, name), { force: true });
}

/** @internal */
export async function predictFiles(
  modelPath: string,
  paths: string[],
  options: PredictOptions,
  session: Session,
): Promise<{ report: PredictionReport; file: string }> {
  const { to, as: title, exact, scores = false, keep } = options;
  const out =
    options.out ?? (to === undefined && session.resultsHome ? join(session.resultsHome, "predictions") : undefined);
  const file = to ?? (out === undefined ? undefined : join(out, OUTPUT));
  if (file === undefined) throw new InputError("predict writes a file, so it needs a place. Add out, or to.");
  if (title === "") throw new InputError("--as needs a name for the column of predictions.");
  const questions = questionsOf(options, "--");
  if (to === undefined && /\.csv$/i.test(out ?? ""))
    session.say("notice", `--out names a folder, so this writes ${file}. For one file, use --to ${out}.`);
  const { file: model, choice } = findModel(modelPath);
  if (choice) session.say("notice", choice);
  const draft = Draft.ofFlags("baseline", "predict");
  draft.set(["dataset", "path"], paths, "The input");
  const { spec, home } = specWith(draft, { ...options, scores: undefined }, session);
  try {
    const backend = await backendOf(options, session);
    const [pass] = backend.planPasses(spec.parallelism);
    const { files, options: reading } = await locateDataset(spec.dataset, home, accessOf(options, session));
    backend.requireReachable(files);
    const inputs = [resolve(model), ...files.map(({ path }) => path)];
    if (inputs.some((path) => path === file || path === resolve(file) || isSameFile(path, file)))
      throw new InputError(`${file} is an input, and would be overwritten. Choose another ${to ? "--to" : "--out"}.`);
    const folder = out === undefined ? undefined : await openFreeFolder(out);
    if (folder) session.atEnd(folder.close);
    session.tell({ kind: "predicting" });
    const request = { model, files, options: reading, scores, keep: columnsOf(keep), title, exact, ...questions };
    const report = await backend.predict(request, pass, file);
    report.warnings = report.warnings.map((warning) => session.advice(warning));
    tellFindings(report, session);
    if (folder) writeReports(folder, report);
    return { report, file };
  } catch (error) {
    throw draft.placed(error);
  }
}

/**
 * Streams files through a saved model on all cores, and writes predictions.csv in the folder `out`, or the file `to`. Returns what
 * `mlrun predict --json` prints. For rows in memory, use `loadModel`.
 */
export function predict(model: string, files: string | string[], options: PredictOptions): Promise<PredictionReport> {
  return libraryCall("predict", options, async (session) => {
    const paths = pathsOf(files, "predict takes a path, or a list of paths. For rows in memory, use loadModel.");
    return (await predictFiles(model, paths, options, session)).report;
  });
}
