/** A sharded table with the rest of mlrun: what works, and what is refused. */

import { join } from "node:path";
import { expect, it, vi } from "vitest";
import { loadModel, run } from "../../../src/index.ts";
import { ROOT, until, Workspace } from "../../helpers/cli.ts";
import { range } from "../../helpers/data.ts";
import { finishedIn } from "../../helpers/experiments.ts";
import { orders, predicting } from "../../helpers/shards.ts";
import { essence } from "../../helpers/spark.ts";
import { csvOfRows } from "../../helpers/study.ts";

const ROWS = orders(20_000);
const CSV = csvOfRows(ROWS);
const DATASET = { path: "d.csv", ...predicting("sold"), sharded: true };
const workspace = (spec) =>
  new Workspace({ "d.csv": CSV, "s.yaml": { dataset: DATASET, model: { type: "random-forest" }, ...spec } });
const flat = (text) => text.replace(/\s+/g, " ");
const shardFolders = (space) => space.list(".cache").filter((name) => name.startsWith("shards-"));

it("a point of a grid gets the bits that it would alone, and only new runs are computed", async () => {
  const space = workspace({
    transforms: [{ type: "resample", ratio: 2 }],
    grid: { "resample.ratio": ["off", 2], "random-forest.numTrees": [3, 8], "random-forest.maxDepth": [2, 6] },
  });
  const point = "grid={ resample.ratio: [2], random-forest.numTrees: [3], random-forest.maxDepth: [2] }";
  await space.succeeds(["experiment", "s.yaml", "--set", point, "--out", "o"]);
  const [alone] = essence(space, "o");
  const { runs } = await space.summary("experiment s.yaml --out o");
  expect([runs.length, runs.filter(({ resumed }) => resumed).length]).toEqual([8, 1]);
  await space.succeeds("experiment s.yaml --out fresh");
  expect(essence(space, "fresh")).toEqual(essence(space, "o"));
  expect(essence(space, "fresh")).toContainEqual(alone);
  const inMemory = await space.summary("experiment s.yaml --set dataset.sharded=false --out o");
  expect(inMemory.runs.some(({ resumed }) => resumed)).toBe(false);
});

it("check holds it to a baseline", async () => {
  const space = workspace();
  await space.succeeds("check s.yaml --update --cores 1");
  await space.succeeds("check s.yaml --cores 2");
  space.write("s.yaml", { ...space.json("s.yaml"), transforms: [{ type: "select", columns: "age" }] });
  expect((await space.run("check s.yaml")).code).toBe(1);
});

it("the saved model is an ordinary one, and the final one is of all the rows", async () => {
  const space = workspace({ model: [{ type: "gradient-boosted-trees" }, { type: "baseline" }] });
  const { runs, final } = await space.summary("experiment s.yaml --save-model --scores --final --out o");
  const scored = space
    .read("o", runs[0].dir, "scores.csv")
    .trim()
    .split("\n")
    .slice(1)
    .map((line) => line.split(","));
  const asObjects = (rows) => rows.map((row) => ({ ...row, age: row.age || null, town: row.town || null }));
  const own = await loadModel(space.path("o", runs[0].dir, "model.mlrun"));
  const answers = await own.predict(asObjects(scored.map(([row]) => ROWS[row])));
  expect(answers.map(({ scores }) => scores.yes)).toEqual(scored.map((cells) => Number(cells.at(-1))));

  expect(final.rows).toBe(20_000);
  space.write("new.csv", csvOfRows(orders(5000, 2)));
  const { metrics } = await space.summary("predict o new.csv --out p");
  expect(Math.abs(metrics.accuracy - runs[0].metrics.accuracy)).toBeLessThan(0.02);
});

it("writes the usual reports and counters, and leaves no shard behind", async () => {
  const space = workspace({ split: { strategy: "k-fold", folds: 2 } });
  const { stdout } = await space.succeeds("experiment s.yaml --out o");
  expect(flat(stdout)).toMatch(/20,000 rows.*95% interval.*Baseline/);
  expect(space.list("o")).toEqual(expect.arrayContaining(["report.html", "report.txt", "summary.csv"]));
  const [{ time, io }] = space.json("o", "summary.json").runs;
  expect([time.stages.fit.cpuMs > 0, io.rowsRead, io.bytesRead >= CSV.length]).toEqual([true, 20_000, true]);
  await space.succeeds("report o");
  await space.succeeds("experiment s.yaml --dry-run");
  expect(shardFolders(space)).toEqual([]);
});

it("the library takes rows that a program holds, and removes their shards before it returns", async (context) => {
  const space = new Workspace();
  vi.stubEnv("MLRUN_CACHE", space.path(".cache"));
  context.onTestFinished(() => void vi.unstubAllEnvs());
  const data = ROWS.map(({ size, rooms, sold }) => ({ size, rooms, sold }));
  const { runs } = await run({ dataset: { data, label: "sold", sharded: true }, model: { type: "decision-tree" } });
  expect([runs[0].metrics.rocAuc > 0.8, shardFolders(space)]).toEqual([true, []]);
});

it.skipIf(process.platform === "win32").each(["SIGINT", "SIGKILL"])(
  "goes on after %s, and clears the shards",
  async (signal) => {
    const space = workspace({ split: { strategy: "random", repeats: 12 } });
    const { child, ended } = space.start("experiment s.yaml --out o");
    await until(() => finishedIn(space).length >= 2);
    child.kill(signal);
    await ended;
    expect(shardFolders(space).length).toBe(signal === "SIGKILL" ? 1 : 0);
    const { runs } = await space.summary("experiment s.yaml --out o");
    expect([runs[0].resumed, runs.at(-1).resumed, shardFolders(space)]).toEqual([true, false, []]);
    await space.succeeds("experiment s.yaml --out whole");
    expect(essence(space, "o")).toEqual(essence(space, "whole"));
  },
);

it("the error for a table that does not fit names the key, with which it trains", async () => {
  const space = workspace({ dataset: { ...DATASET, sharded: false } });
  space.write("d.csv", CSV + CSV.replace(/^.*\n/, "").repeat(9));
  const small = { MLRUN_MEMORY_MB: "6" };
  expect(flat(await space.refuses("experiment s.yaml", small))).toMatch(/the limit is 6.0 MB.*sharded/);
  expect((await space.summary("experiment s.yaml --set dataset.sharded=true", small)).data.rows).toBe(200_000);
});

it("a forest that outgrows the memory is given up after its first trees", async () => {
  const space = workspace({ model: { type: "random-forest", numTrees: 20_000, maxDepth: 40 } });
  const { code, stdout } = await space.run("experiment s.yaml", { MLRUN_MEMORY_MB: "400" });
  expect([code, flat(stdout)]).toEqual([1, expect.stringMatching(/forest of 20,000 trees needs.*Lower maxDepth/)]);
  expect(flat((await space.run("experiment s.yaml", { MLRUN_MEMORY_MB: "4" })).stdout)).toMatch(/Growing trees to/);
});

it.each([
  [
    { model: { type: "knn" } },
    /model.* is knn, which is fitted only on rows in memory.*These models do: .*random-forest/,
  ],
  [{ model: { type: "auto" } }, /is auto, which is fitted only on rows in memory/],
  [{ model: { type: "ensemble", of: [{ type: "baseline" }, { type: "decision-tree" }] } }, /is ensemble, which/],
  [{ model: { type: "gaussian-mixture" } }, /covarianceType.*diagonal/],
  [{ transforms: [{ type: "target-encode" }] }, /is target-encode.*These transforms do: .*one-hot/],
  [{ split: { strategy: "streamed" } }, /split.strategy.* is streamed.*Keep one of them/],
  [{ split: { strategy: "k-fold", group: "town" } }, /split.group.*strategy: given/],
  [{ split: { strategy: "leave-one-group-out", group: "town" } }, /split.strategy.*strategy: given/],
  [{ filters: [{ distinct: true }] }, /distinct.* must remember every row/],
  [{ filters: [{ sampleRows: 10 }] }, /sampleRows.*Use sample/],
  [{ tune: { grid: { "random-forest.maxDepth": [2, 3] } } }, /tune.*Put its values in grid/],
  [{ output: { explain: true } }, /output.explain.*Leave it out/],
])("refuses %j before it reads a row", async (spec, reason) => {
  const space = workspace(spec);
  space.write("d.csv", 'x,sold\n"never closed');
  expect(flat(await space.refuses("experiment s.yaml"))).toMatch(reason);
  expect(space.list("results")).toEqual([]);
});

it("refuses a plug-in's steps and metrics, and describe", async () => {
  const space = workspace({ model: { type: "nearest-mean" }, metric: "cost" });
  const plugins = ["nearest-mean", "cost"].flatMap((name) => ["--plugin", join(ROOT, "examples", `${name}.mjs`)]);
  expect(flat(await space.refuses(["experiment", "s.yaml", ...plugins]))).toMatch(
    /is nearest-mean.*the plug-in's cost/,
  );
  space.write("s.yaml", { dataset: DATASET, model: { type: "baseline" } });
  expect(flat(await space.refuses("describe s.yaml"))).toMatch(/sharded/);
});

it.each([
  ["free text", 3000, (r) => `the ${r % 7} parcels came late on day ${r} and were wet`, /free text.*"note".*ignore/],
  ["too many categories", 260_000, (r) => `k${r}z`, /up to 250,000 different values, and "note" has more/],
])("refuses a column of %s, and says how to leave it out", async (_, rows, note, reason) => {
  const space = workspace({ dataset: { path: "d.csv", label: "y", sharded: true } });
  space.write("d.csv", csvOfRows(range(rows).map((r) => ({ x: r % 11, note: note(r), y: r % 2 }))));
  expect(flat(await space.refuses("experiment s.yaml"))).toMatch(reason);
  await space.succeeds("experiment s.yaml --set dataset.ignore=note");
  expect(shardFolders(space)).toEqual([]);
});
