import type { Command } from "commander";
import type { PredictOptions } from "../api/common/options.ts";
import { InputError } from "../support/errors.ts";
import { collect, examples, type Flags, withCoreFlags, withPluginFlag } from "./terminal/flags.ts";
import { printJson, printText } from "./terminal/output.ts";
import { inTerminal } from "./terminal/session.ts";

export function addPredict(program: Command): void {
  const command = program
    .command("predict")
    .summary("score new rows with a saved model")
    .description(
      "Streams files through a model that --final or --save-model kept, and writes predictions.csv in their row order. If they have the label, it adds a report.",
    )
    .argument("<model>", "a model.mlrun, its run's folder, or an experiment's")
    .argument("<file...>", "data files, folders or globs")
    .option("--out <dir>", "the folder to write in (default: results/predictions)")
    .option("--to <file>", "write one CSV file instead; - for a pipe; on Spark, a URL")
    .option("--as <name>", "the name of the column of predictions")
    .option("--exact", "do not guard cells that a spreadsheet could run")
    .option("--scores", "add each class's probability")
    .option("--range <share>", "add a range that holds the truth so often, as in 0.9")
    .option("--reasons <count>", "add the largest reasons for each prediction, in words")
    .option("--contributions", "add what each input column adds to the prediction")
    .option("--keep <columns>", 'input columns to pass through, or "*" for all')
    .option("--set <path=value>", "say how to read the files, as in dataset.decimal=,", collect)
    .option("--json", "print JSON in place of tables")
    .option("--quiet", "no progress or notes on stderr");
  withCoreFlags(withPluginFlag(command))
    .addHelpText(
      "after",
      examples(
        "mlrun grid random-forest --data old.csv --label Class --final",
        "mlrun predict results/old-random-forest new.csv --keep id --to scored.csv",
        "mlrun predict results/old-random-forest new.csv --reasons 3 --range 0.9",
      ),
    )
    .action((model: string, files: string[], flags: Flags<PredictOptions>) =>
      inTerminal(flags, async (session, status) => {
        const { predictFiles } = await import("../api/predict.ts");
        const { predictionReportText } = await import("../reports/text/run.ts");
        if (flags.to === "-" && flags.json)
          throw new InputError("--to - and --json both write to standard output. Keep one of them.");
        const { report, file } = await predictFiles(model, files, flags, session);
        status.clear();
        if (file === "-") return void status.note(...predictionReportText(report).trimEnd().split("\n"));
        if (flags.json) printJson(report);
        else printText(predictionReportText(report));
        status.note(`Wrote ${file}`);
      }),
    );
}
