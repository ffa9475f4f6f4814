/** Takes a model to ONNX, or an experiment's results to MLflow. */

import { statSync } from "node:fs";
import { readHead } from "../datasets/files/bytes.ts";
import type { MlflowExport } from "../engine/export/mlflow/index.ts";
import type { OnnxInput } from "../engine/export/onnx-inputs.ts";
import { withRecordedMetrics } from "../engine/plugins/records.ts";
import { findModel } from "../engine/store/find-model.ts";
import { findResults } from "../engine/store/find-results.ts";
import { readModel } from "../engine/store/model-file.ts";
import { readSummary } from "../engine/store/versioned.ts";
import { InputError, orUndefined } from "../support/errors.ts";
import { isSameFile } from "../support/file-system.ts";
import { writeWhole } from "../support/files.ts";
import { quote } from "../support/words.ts";
import { libraryCall } from "./common/call.ts";
import type { CallOptions, MlflowOptions } from "./common/options.ts";
import type { Session } from "./common/session.ts";

export interface OnnxExport {
  file: string;
  bytes: number;
  /** As the file's metadata has them. */
  inputs: OnnxInput[];
  outputs: string[];
}

/** An ONNX file starts with the protobuf tag of its version. */
const FIRST_ONNX_BYTE = 0x08;

/** A slip, such as naming the table that was to be scored, must not cost the user that file. */
async function holdsSomethingElse(file: string): Promise<boolean> {
  const stats = orUndefined(() => statSync(file));
  if (/\.onnx$/i.test(file) || !stats?.isFile() || stats.size === 0) return false;
  const [first] = await readHead(file, 1);
  return first !== FIRST_ONNX_BYTE;
}

/** @internal */
export async function writeOnnx(modelPath: string, file: string, session: Session): Promise<OnnxExport> {
  if (file === "" || file === "-")
    throw new InputError("--onnx needs the name of a file to write, as in --onnx model.onnx.");
  const { file: model, choice } = findModel(modelPath);
  if (isSameFile(model, file) || file.endsWith(".mlrun"))
    throw new InputError(
      `${file} is named as mlrun's own models are, and one would be overwritten. Choose a name such as model.onnx.`,
    );
  if (await holdsSomethingElse(file))
    throw new InputError(`${file} is not an ONNX file, and would be overwritten. Choose a name such as model.onnx.`);
  if (choice) session.say("notice", choice);
  const { onnxOf } = await import("../engine/export/onnx.ts");
  const { bytes, inputs, outputs } = onnxOf(readModel(model));
  for (const { name, expects } of inputs.filter(({ optional }) => optional))
    session.say("warning", `To predict as mlrun does, also give the optional input ${quote(name)}. ${expects}`);
  return { file, bytes: writeWhole(file, bytes), inputs, outputs };
}

/** @internal */
export async function logToMlflow(
  results: string,
  { url, experiment }: MlflowOptions,
  session: Session,
): Promise<MlflowExport> {
  const folder = findResults(results);
  const [{ serverSettings }, { Connection }, { sendToMlflow }] = await Promise.all([
    import("../engine/export/mlflow/settings.ts"),
    import("../engine/export/mlflow/connection.ts"),
    import("../engine/export/mlflow/index.ts"),
  ]);
  const connection = new Connection(serverSettings(url), {
    signal: session.signal,
    note: (message) => session.say("note", message),
  });
  try {
    const summary = readSummary(folder);
    return await withRecordedMetrics([summary], () => sendToMlflow(connection, folder, summary, experiment));
  } finally {
    await connection.close();
  }
}

/** Writes a saved model, with all its steps, as an ONNX file. */
export function exportOnnx(model: string, file: string, options: CallOptions = {}): Promise<OnnxExport> {
  return libraryCall("exportOnnx", options, (session) => {
    if (typeof model !== "string" || typeof file !== "string")
      throw new InputError("exportOnnx takes the path of a model, and that of the file to write.");
    return writeOnnx(model, file, session);
  });
}

/** Logs the runs of a results folder to an MLflow tracking server, with its report and final model. */
export function exportMlflow(results: string, options: MlflowOptions = {}): Promise<MlflowExport> {
  return libraryCall("exportMlflow", options, (session) => {
    if (typeof results !== "string") throw new InputError("exportMlflow takes the path of a results folder.");
    return logToMlflow(results, options, session);
  });
}
