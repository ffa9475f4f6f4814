/** Checks what a program passes to the library, since JavaScript has no compiler to do it. */

import { asList, isRecord } from "../../support/collections.ts";
import { InputError } from "../../support/errors.ts";
import { quote, suggest } from "../../support/words.ts";

const CALL = "plugins onProgress signal quiet json";
const DATA = `${CALL} dataDir offline set`;
const CORES =
  "cores numExecutors executorCores partition oversubscribe master executorMemory driverMemory conf shipNode executorNode";
const EXPERIMENT = `${DATA} ${CORES} seed expname failFast out scores saveModel final explain fresh python`;

/** Each function's options. `quiet` and `json` are among the flags, and mean nothing here. */
export const OPTION_NAMES = {
  run: `${EXPERIMENT} dryRun`,
  auto: `${EXPERIMENT} label test task metric effort ignore group time`,
  check: `${EXPERIMENT} baseline update compare tolerance junit markdown`,
  describe: `${DATA} label task ignore columns html`,
  init: `${DATA} label task ignore out force`,
  predict: `${CALL} ${CORES} set out to as exact scores keep range reasons contributions`,
  loadModel: "plugins",
  exportOnnx: CALL,
  exportMlflow: `${CALL} url experiment`,
  report: `${CALL} out table width`,
};

const PATHS = ["out", "to", "test", "python", "dataDir", "baseline", "junit", "markdown", "html"];

export function checkOptions(use: keyof typeof OPTION_NAMES, options: unknown): void {
  if (!isRecord(options))
    throw new InputError(`The options of ${use} must be an object, as in { out: "results/mine" }.`);
  const known = OPTION_NAMES[use].split(" ");
  const faults = Object.entries(options).flatMap(([name, value]) => {
    if (value === undefined) return [];
    if (!known.includes(name)) return [`${name} is not an option of ${use}. ${suggest(name, known)}`];
    if (PATHS.includes(name) && typeof value !== "string") return [`${name} is ${quote(value)}, but must be a path.`];
    if (name === "onProgress" && typeof value !== "function") return ["onProgress must be a function."];
    return name === "signal" && !(isRecord(value) && "aborted" in value) ? ["signal must be an AbortSignal."] : [];
  });
  if (faults.length > 0) throw new InputError(faults);
}

/** One path or several, as a list. Anything else is refused with `message`. */
export function pathsOf(given: unknown, message: string): string[] {
  const paths = asList(given);
  if (paths.length === 0 || !paths.every((path) => typeof path === "string")) throw new InputError(message);
  return paths;
}

/** Column names, given as a list or with commas between. */
export function columnsOf(given: string | string[] | undefined): string[] {
  return typeof given === "string" ? given.split(",") : (given ?? []);
}
