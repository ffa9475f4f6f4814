import { join } from "node:path";
import type { Command } from "commander";
import type { AutoOptions } from "../api/common/options.ts";
import { examples, type Flags, joinLists, withRunFlags } from "./terminal/flags.ts";
import { inTerminal } from "./terminal/session.ts";

export function addAuto(program: Command): void {
  const command = program
    .command("auto")
    .summary("find the best model for a table")
    .description(
      "Tries many models, blends the best, and scores that on held-out rows. It leaves a report, the final model, and a spec that repeats the run.",
    )
    .argument("<data...>", "data files, or a catalogue name")
    .optionsGroup("The problem:")
    .option("--label <column>", "the column to predict")
    .option("--task <task>", "classification or regression (default: by the label)")
    .option("--metric <name>", "what to optimize and report (default: by the label)")
    .option("--effort <level>", "low, medium or high (default: medium)")
    .option("--ignore <list>", "columns to leave out; repeatable", joinLists)
    .option("--test <file>", "test rows (default: held out from the data)")
    .option("--group <columns>", "never part the rows that agree in these")
    .option("--time <column>", "test on the latest rows");
  withRunFlags(command)
    .addHelpText(
      "after",
      examples("mlrun auto their.csv --label Class", "mlrun auto sales.csv --label amount --time day"),
    )
    .action((data: string[], flags: Flags<AutoOptions>) =>
      inTerminal(flags, async (session, status) => {
        const { runAuto } = await import("../api/auto.ts");
        const { printResult } = await import("./terminal/results.ts");
        const result = await runAuto(data, flags, session);
        status.clear();
        const code = printResult(result, flags.json ?? false, status);
        const out = result.results?.out;
        if (out !== undefined && result.summary.final)
          status.note(`Open ${join(out, "report.html")}, or predict with:`, `  mlrun predict ${out} NEW_FILE`);
        return code;
      }),
    );
}
