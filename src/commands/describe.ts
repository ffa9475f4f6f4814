import type { Command } from "commander";
import type { DescribeOptions } from "../api/common/options.ts";
import { collect, examples, type Flags, joinLists, withDataFlags } from "./terminal/flags.ts";
import { printJson, printText, terminalWidth } from "./terminal/output.ts";
import { inTerminal } from "./terminal/session.ts";

export function addDescribe(program: Command): void {
  const command = program
    .command("describe")
    .summary("profile a dataset")
    .description(
      "Shows a dataset's columns, first rows, classes, statistics and correlations. For a spec, that is after its filters.",
    )
    .argument("<data...>", "data files, a catalogue name or a spec")
    .option("--label <column>", "the column whose classes are counted")
    .option("--columns <list>", "show only these columns")
    .option("--task <task>", "classification or regression (default: by the label)")
    .option("--ignore <list>", "columns to leave out; repeatable", joinLists)
    .option("--html <file>", "also draw the plots, as one HTML file")
    .option("--set <path=value>", "set a spec key, such as dataset.delimiter; repeatable", collect);
  withDataFlags(command)
    .addHelpText("after", examples("mlrun describe sales.csv --html sales.html", "mlrun describe cifar-pairs.yaml"))
    .action((data: string[], flags: Flags<DescribeOptions>) =>
      inTerminal(flags, async (session, status) => {
        const { describeData, descriptionOf } = await import("../api/describe.ts");
        const { profileText } = await import("../reports/text/profile.ts");
        const { spec, profile } = await describeData(data, flags, session);
        status.clear();
        if (flags.json) printJson(descriptionOf(profile, session));
        else printText(profileText(spec.name, profile, terminalWidth()));
      }),
    );
}
