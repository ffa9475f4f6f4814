/** What the tests on Spark share. */

import { existsSync } from "node:fs";
import { expect } from "vitest";
import { eventually, processesIn, SPARK } from "../../scripts/standalone.js";
import { venvProgram } from "../../scripts/venv.js";
import { need } from "./needs.ts";

export { eventually, processesIn, SPARK };

export function needSpark(context) {
  need(context, existsSync(venvProgram("spark-class")), "needs Spark: run `npm run test:spark`");
  need(context, process.platform === "linux", "finds the cluster's processes through /proc");
}

export const essence = (space, out) =>
  space
    .json(out, "summary.json")
    .runs.map((run) => [
      run.name,
      run.params,
      run.trial,
      run.status,
      run.metrics,
      run.baseline,
      run.rows,
      space.predictions(out, run),
    ]);

export async function expectLocalAnswers(space, command, flags, env = SPARK) {
  await space.succeeds([...command, "--cores", "1", "--out", "here"]);
  const summary = await space.summary([...command, ...flags, "--out", "there"], env);
  expect(essence(space, "there")).toEqual(essence(space, "here"));
  return summary;
}
