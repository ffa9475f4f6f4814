import type { Command } from "commander";
import type { InitOptions } from "../api/common/options.ts";
import { printable } from "../support/words.ts";
import { collect, examples, type Flags, joinLists, withDataFlags } from "./terminal/flags.ts";
import { print, printJson } from "./terminal/output.ts";
import { inTerminal } from "./terminal/session.ts";

export function addInit(program: Command): void {
  const command = program
    .command("init")
    .summary("write a starter spec for a data file")
    .description(
      "Looks at a data file, and writes a commented spec that runs, with a JSON Schema beside it for editors.",
    )
    .argument("<data...>", "data files, or a catalogue name")
    .option("--label <column>", "the column to predict")
    .option("--task <task>", "classification or regression (default: by the label)")
    .option("--ignore <list>", "columns to leave out; repeatable", joinLists)
    .option("--out <file>", "the spec to write (default: <data>.yaml)")
    .option("--force", "overwrite the spec if it exists")
    .option("--set <path=value>", "set a dataset key, such as dataset.delimiter; repeatable", collect);
  withDataFlags(command)
    .addHelpText("after", examples("mlrun init their.csv --label Class", "mlrun experiment their.yaml"))
    .action((data: string[], flags: Flags<InitOptions>) =>
      inTerminal(flags, async (session, status) => {
        const { writeStarter } = await import("../api/init.ts");
        const { SCHEMA_FILE } = await import("../spec/starter.ts");
        const { spec } = await writeStarter(data, flags, session);
        status.clear();
        if (flags.json) printJson({ spec });
        else
          print(
            `Wrote ${printable(spec)}, and ${SCHEMA_FILE} for editors. Run it with:\n  mlrun experiment ${printable(/\s/.test(spec) ? `"${spec}"` : spec)}`,
          );
      }),
    );
}
