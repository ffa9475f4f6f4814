import type { Command } from "commander";
import type { CheckOptions } from "../api/common/options.ts";
import { collect, examples, type Flags, withRunFlags } from "./terminal/flags.ts";
import { EXIT, print, printJson, terminalWidth } from "./terminal/output.ts";
import { inTerminal } from "./terminal/session.ts";

export function addCheck(program: Command): void {
  const command = program
    .command("check")
    .summary("rerun specs, and fail on a regression")
    .description(
      "Reruns each spec from scratch, and compares every run with the baseline and with the spec's expect. Exits 1 if anything is worse or cannot be compared.",
    )
    .argument("<spec...>", "the specs' files or names")
    .optionsGroup("The gate:")
    .option("--baseline <path>", "a file, or a folder of them (default: results/baselines/<name>.json)")
    .option("--update", "write the baseline from this run")
    .option("--tolerance <amount>", "how much worse may pass: 0.002, 0.5% or rmse=1%; repeatable", collect)
    .option("--compare <what>", "runs, or mean for each configuration's summary over its trials (default: runs)")
    .option("--junit <file>", "also write JUnit XML")
    .option("--markdown <file>", "also write Markdown, for a job summary");
  withRunFlags(command)
    .addHelpText(
      "after",
      examples(
        "mlrun check mnist-knn --update",
        "mlrun check experiments/*.yaml --tolerance accuracy=0.002 --junit check.xml",
      ),
    )
    .action((specs: string[], flags: Flags<CheckOptions>) =>
      inTerminal(flags, async (session, status) => {
        const { checkSpecs } = await import("../api/check.ts");
        const { checkText } = await import("../reports/text/check.ts");
        const report = await checkSpecs(specs, flags, session, (result) => {
          status.clear();
          if (!flags.json) print(checkText(result, terminalWidth()));
        });
        if (flags.json) printJson(report);
        return report.passed ? EXIT.done : EXIT.failed;
      }),
    );
}
