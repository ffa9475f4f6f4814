/** What the tests on Spark share. */

import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect } from "vitest";
import { eventually, processesIn, SPARK, startStandalone } from "../../scripts/standalone.js";
import { venvProgram } from "../../scripts/venv.js";
import { orUndefined } from "../../src/support/errors.ts";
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

/** A cluster for the tests of one file, which the first of them starts. Its `flags` ask for both its workers. */
export function standaloneForFile() {
  const home = mkdtempSync(join(tmpdir(), "mlrun-cluster-"));
  let cluster: ReturnType<typeof startStandalone>;
  afterAll(async () => {
    (await cluster)?.stop();
    rmSync(home, { recursive: true, force: true, maxRetries: 5 });
  });
  const standalone = async (context) => {
    needSpark(context);
    cluster ??= startStandalone(home);
    const started = await cluster;
    return { ...started, flags: started.flagsFor(2) };
  };
  return { home, standalone };
}

/** Kills a process once boosting on shards has done some rounds, each of which publishes a file, and expects mlrun to get over it. */
export async function killDuringFit(space, { child, ended }, findProcess) {
  const published = () =>
    space
      .list(".cache")
      .filter((name) => name.startsWith("shards-"))
      .flatMap((folder) => space.list(".cache", folder).flatMap((job) => space.list(".cache", folder, job)));
  await eventually(() => child.exitCode !== null || orUndefined(published)?.length > 30);
  expect(child.exitCode).toBeNull();
  process.kill(findProcess(), "SIGKILL");
  const { code, stderr } = await ended;
  expect([code, stderr]).toEqual([0, expect.stringMatching(/A task that held shards was lost/)]);
}
