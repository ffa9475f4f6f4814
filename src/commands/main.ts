import type { Worker } from "node:worker_threads";
import { Command, CommanderError } from "commander";
import { asMlrunError, InputError, InterruptedError } from "../support/errors.ts";
import { meantFlag } from "../support/likely-guesses.ts";
import { VERSION } from "../support/package.ts";
import { addAuto } from "./auto.ts";
import { addCheck } from "./check.ts";
import { addCompletion } from "./completion.ts";
import { addData } from "./data.ts";
import { addDescribe } from "./describe.ts";
import { addExperiment } from "./experiment.ts";
import { addExport } from "./export.ts";
import { addGrid } from "./grid.ts";
import { addInit } from "./init.ts";
import { addList } from "./list.ts";
import { addPredict } from "./predict.ts";
import { addReport } from "./report.ts";
import { addSchema } from "./schema.ts";
import { examples } from "./terminal/flags.ts";
import { handleInterrupts } from "./terminal/interrupts.ts";
import { complain, EXIT, tolerateClosedPipes } from "./terminal/output.ts";
import { needsRelaunch, relaunch } from "./terminal/relaunch.ts";
import { keepEarlyThread } from "./terminal/session.ts";

/** Each only declares its flags here, and imports its workings when it runs. */
const COMMANDS = [
  addAuto,
  addExperiment,
  addGrid,
  addCheck,
  addDescribe,
  addInit,
  addReport,
  addPredict,
  addExport,
  addData,
  addList,
  addSchema,
  addCompletion,
];

/** Commander suggests flags that are spelt alike. A likely guess gets the flag that means the same. */
function withBetterHint(message: string, { commands, args }: Command): string {
  const guess = /unknown option '(-[^'=]+)/.exec(message)?.[1];
  const flags = commands.find((command) => command.name() === args[0])?.options.flatMap(({ long }) => long ?? []) ?? [];
  const meant = guess && meantFlag(guess, flags);
  return meant ? `${message.split("\n")[0]}\n(Did you mean ${meant}?)\n` : message;
}

export function buildProgram(): Command {
  const program = new Command("mlrun")
    .description("Runs classical machine-learning experiments: fast, and with the same results on any number of cores.")
    .version(VERSION)
    .exitOverride()
    .configureOutput({ outputError: (text, write) => write(withBetterHint(text, program)) })
    .addHelpText(
      "after",
      examples(
        "mlrun auto their.csv --label Class",
        "mlrun grid knn --pcad 60,100 --knnd 6,10 --cores 4,20,32",
        "mlrun experiment mnist-knn.yaml",
        "mlrun init their.csv",
        "mlrun help grid",
      ),
    );
  for (const add of COMMANDS) add(program);
  return program;
}

function exitCodeFor(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.done : EXIT.badInput;
  const fault = asMlrunError(error);
  complain(fault.message);
  if (fault instanceof InputError) return EXIT.badInput;
  return fault instanceof InterruptedError ? EXIT.interrupted : EXIT.failed;
}

export async function main(args: string[], earlyThread?: Worker): Promise<void> {
  keepEarlyThread(earlyThread);
  if (needsRelaunch()) return relaunch();
  tolerateClosedPipes();
  handleInterrupts();
  try {
    await buildProgram().parseAsync(args, { from: "user" });
  } catch (error) {
    process.exitCode = exitCodeFor(error);
  }
}
