/** The flags that several commands share. This file is loaded for `--help`, so it imports nothing heavy. */

import type { Command } from "commander";

/** A command's flags are the library's options, but for two that say what is printed, and `plugins` in the singular. */
export type Flags<Options> = Options & { quiet?: boolean; json?: boolean; plugin?: string[] };

export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export function joinLists(list: string, earlier?: string): string {
  return earlier === undefined ? list : `${earlier},${list}`;
}

export function withPluginFlag(command: Command): Command {
  return command.option(
    "--plugin <file>",
    "add a file's or package's models, transforms and metrics; repeatable",
    collect,
  );
}

export function withDataFlags(command: Command): Command {
  return withPluginFlag(command.optionsGroup("Data and output:"))
    .option("--data-dir <dir>", "where catalogue datasets are kept (or MLRUN_DATA)")
    .option("--offline", "never download (or MLRUN_OFFLINE=1)")
    .option("--json", "print JSON in place of tables")
    .option("--quiet", "no progress or notes on stderr");
}

export function withCoreFlags(command: Command): Command {
  return command
    .optionsGroup("Cores:")
    .option("--cores <list>", "core counts, each a timed pass (default: all)")
    .option("--num-executors <list>", "with --executor-cores, sets the cores")
    .option("--executor-cores <list>", "cores of each executor")
    .option("--partition <list>", "parts of the predictions (default: one a core)")
    .option("--oversubscribe", "start a thread for every core asked for")
    .optionsGroup("Apache Spark:")
    .option("--master <url>", "run on Spark: local[n], spark://host:port or yarn")
    .option("--executor-memory <size>", "passed to spark-submit")
    .option("--driver-memory <size>", "passed to spark-submit")
    .option("--conf <key=value>", "passed to spark-submit; repeatable", collect)
    .option("--ship-node", "send this Node binary to the executors")
    .option("--executor-node <path>", "where Node is on the executors");
}

export function withRunFlags(command: Command): Command {
  withCoreFlags(command)
    .optionsGroup("The experiment:")
    .option("--set <path=value>", "change one key of the spec; repeatable", collect)
    .option("--seed <integer>", "the root of all randomness")
    .option("--expname <name>", "the experiment's name")
    .option("--python <path>", "allow python steps, run by this interpreter")
    .option("--fail-fast", "stop at the first run that fails");
  return withDataFlags(command)
    .option("--out <dir>", "the results folder (default: results/<name>)")
    .option("--scores", "also write each run's class probabilities as CSV")
    .option("--save-model", "keep each run's model, for mlrun predict")
    .option("--final", "refit the best on all rows, for mlrun predict")
    .option("--explain", "add importances, dependence curves and reasons")
    .option("--fresh", "ignore earlier results and the cache");
}

export function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  ${line}`).join("\n")}`;
}
