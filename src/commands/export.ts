import type { Command } from "commander";
import type { CallOptions } from "../api/common/options.ts";
import type { Session } from "../api/common/session.ts";
import { InputError } from "../support/errors.ts";
import { byteSize, count, listed } from "../support/words.ts";
import { examples, type Flags, withPluginFlag } from "./terminal/flags.ts";
import { printJson, printText } from "./terminal/output.ts";
import { inTerminal } from "./terminal/session.ts";

interface ExportFlags extends CallOptions {
  onnx?: string;
  /** True if it is given with no address. */
  mlflow?: string | true;
  experiment?: string;
}

/** What was done, as data and in words. */
async function exported(
  source: string,
  { onnx, mlflow, experiment }: ExportFlags,
  session: Session,
): Promise<[object, string]> {
  if ((onnx === undefined) === (mlflow === undefined))
    throw new InputError("export needs one of --onnx FILE, for a model, and --mlflow URL, for results.");
  if (onnx !== undefined && experiment !== undefined)
    throw new InputError("--experiment is for --mlflow. Leave it out.");
  const { logToMlflow, writeOnnx } = await import("../api/export.ts");
  if (onnx !== undefined) {
    const written = await writeOnnx(source, onnx, session);
    const { file, bytes, inputs, outputs } = written;
    return [
      written,
      `Wrote ${file} (${byteSize(bytes)}). It takes ${count(inputs.length, "input")}, and gives ${listed(outputs)}.\nIts metadata says what each input expects, and so does --json.\n`,
    ];
  }
  const logged = await logToMlflow(source, { url: mlflow === true ? undefined : mlflow, experiment }, session);
  const { runs, newRuns, uploaded, url } = logged;
  const files = uploaded.length > 0 ? ` Sent ${listed(uploaded)}.` : "";
  return [
    logged,
    `MLflow's experiment ${logged.experiment} has the ${count(runs, "run")}, ${newRuns || "none"} of them new.${files}\n${url}\n`,
  ];
}

export function addExport(program: Command): void {
  const command = program
    .command("export")
    .summary("write a model as ONNX, or log results to MLflow")
    .description(
      "Writes a saved model with all its steps as one ONNX file; or logs an experiment's runs, report and final model to an MLflow tracking server.",
    )
    .argument("<source>", "an experiment's folder; for --onnx, also a model.mlrun or its run's folder")
    .option("--onnx <file>", "the ONNX file to write")
    .option("--mlflow [url]", "the tracking server (default: MLFLOW_TRACKING_URI)")
    .option("--experiment <name>", "MLflow's experiment (default: MLFLOW_EXPERIMENT_NAME, or the results' name)")
    .option("--json", "print JSON in place of text")
    .option("--quiet", "no notes on stderr");
  withPluginFlag(command)
    .addHelpText(
      "after",
      examples(
        "mlrun export results/customers --onnx churn.onnx",
        "mlrun export results/customers --mlflow http://localhost:5000",
      ),
    )
    .action((source: string, flags: Flags<ExportFlags>) =>
      inTerminal(flags, async (session, status) => {
        const [result, text] = await exported(source, flags, session);
        status.clear();
        if (flags.json) printJson(result);
        else printText(text);
      }),
    );
}
