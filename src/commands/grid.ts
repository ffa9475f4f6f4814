import type { Command } from "commander";
import type { RunOptions } from "../api/common/options.ts";
import type { GridFlags } from "../spec/grid-flags.ts";
import { runInTerminal } from "./terminal/experiment.ts";
import { examples, type Flags, joinLists, withRunFlags } from "./terminal/flags.ts";

export function addGrid(program: Command): void {
  const command = program
    .command("grid")
    .summary("run one model over a grid given as flags")
    .description(
      "Runs one model over a grid. Each of the model's parameters is a flag that takes a list, as in --num-trees 20,50; `mlrun list MODEL` shows them.",
    )
    .usage("[options] <model> [--parameter values...]")
    .argument("[model and parameters...]")
    .allowUnknownOption()
    .optionsGroup("The grid:")
    .option("--data <name or file>", "a catalogue name, or a file, folder or glob", "mnist")
    .option("--test <file>", "test rows (default: 20% of the data)")
    .option("--label <column>", "the column to predict, by name or position from 0")
    .option("--task <task>", "classification or regression (default: by the label)")
    .option("--ignore <list>", "columns to leave out; repeatable", joinLists)
    .option("--defaults <name>", "strong, or mllib (default: mllib)")
    .option("--train-size <list>", "training rows, or shares of them, for a learning curve")
    .option("--standardize", "standardize the features first")
    .option("--pcad <list>", "numbers of principal components")
    .option("--knnd <list>", "numbers of neighbours, for knn");
  withRunFlags(command)
    .option("--dry-run", "check everything and list the runs, but run none")
    .addHelpText(
      "after",
      examples(
        "mlrun grid knn --pcad 60,100 --knnd 6,10 --cores 4,20,32",
        "mlrun grid random-forest --data their.csv --label Class --num-trees 20,50",
        "mlrun grid kmeans --data points.csv --standardize --k 2,3,4,6,8",
      ),
    )
    .action((words: string[], flags: Flags<RunOptions & GridFlags>) => {
      const sharedFlags = command.options.flatMap(({ long }) => long ?? []);
      return runInTerminal(
        async () => (await import("../spec/grid-flags.ts")).gridDraft(words, flags, sharedFlags),
        flags,
      );
    });
}
