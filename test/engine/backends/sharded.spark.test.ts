/** Sharded tables on a standalone master with two workers. */

import { gzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { Workspace } from "../../helpers/cli.ts";
import { python } from "../../helpers/needs.ts";
import { EVERY_KIND, LONG_FIT, orders } from "../../helpers/shards.ts";
import {
  essence,
  eventually,
  expectLocalAnswers,
  killDuringFit,
  processesIn,
  SPARK,
  standaloneForFile,
} from "../../helpers/spark.ts";
import { csvOfRows } from "../../helpers/study.ts";
import { untidyRows } from "../../helpers/untidy.ts";

const { home, standalone } = standaloneForFile();
const ROWS = orders(90_000);
const CSV = csvOfRows(ROWS);
const NODE = ["--executor-node", process.execPath];
const atUrl = (space, name) => ["--set", `dataset.path=file://${space.path(name)}`];
const COMMAND = ["experiment", "s.yaml"];

it("classifiers on files at a URL give the local bytes and the local model", async (context) => {
  const { flags } = await standalone(context);
  const reversed = (row) => Object.fromEntries(Object.entries(row).reverse());
  const { classification } = EVERY_KIND;
  const space = new Workspace({
    "d/1.csv": csvOfRows(ROWS.slice(0, 80_000)),
    "d/2.csv.gz": gzipSync(csvOfRows(ROWS.slice(80_000).map(reversed))),
    "s.yaml": { ...classification, dataset: { ...classification.dataset, path: "d" }, filters: [{ sample: 0.9 }] },
  });
  const there = await expectLocalAnswers(space, [...COMMAND, "--final"], [...flags, ...NODE, ...atUrl(space, "d")]);
  expect([there.data.fingerprint, there.passes[0].sparkTasks]).toEqual([
    space.json("here/summary.json").data.fingerprint,
    2,
  ]);
  for (const { time, io } of there.runs)
    expect([time.stages.fit.cpuMs > 0, io.bytesExchanged > 0]).toEqual([true, true]);
  for (const out of ["here", "there"]) await space.succeeds(`predict ${out} d/2.csv.gz --scores --to ${out}.csv`);
  expect(space.read("there.csv") === space.read("here.csv")).toBe(true);
}, 600_000);

it("regressors on a local file give the local bytes, on fewer executors than were asked for", async (context) => {
  const { flagsFor } = await standalone(context);
  const space = new Workspace({ "d.csv": CSV, "s.yaml": EVERY_KIND.regression });
  await space.succeeds("experiment s.yaml --out here");
  const { stderr } = await space.succeeds([...COMMAND, ...flagsFor(5), ...NODE, "--out", "there"], SPARK);
  expect(stderr).toMatch(/only [12] of the 5 tasks/);
  expect(essence(space, "there")).toEqual(essence(space, "here"));
}, 600_000);

it("clusters of one Parquet file give the local bytes, and its rows stay with the executors", async (context) => {
  const { flags } = await standalone(context);
  const space = new Workspace({ "d.csv": CSV, "s.yaml": EVERY_KIND.clustering });
  python(
    context,
    `
    import pandas as pd
    frame = pd.read_csv(source, float_precision="round_trip")
    noise = pd.DataFrame(np.random.default_rng(1).random((len(frame), 30))).add_prefix("noise")
    frame.join(noise).to_parquet(target, row_group_size=7000)
    out = 0`,
    { source: space.path("d.csv"), target: space.path("d.parquet") },
  );
  const command = [...COMMAND, "--set", "dataset.path=d.parquet"];
  const { runs } = await expectLocalAnswers(space, command, [...flags, ...NODE, ...atUrl(space, "d.parquet")]);
  // A row has over 240 bytes. Its number, its label and its cluster come.
  expect(runs[0].io.bytesExchanged / ROWS.length).toBeLessThan(60);
  expect(space.json("there", runs[0].dir, "report.json").details.samples).toEqual([]);
}, 600_000);

it("an executor that is killed during a fit changes no byte", async (context) => {
  const { flags } = await standalone(context);
  const space = new Workspace({ "d.csv": CSV, "s.yaml": LONG_FIT });
  await space.succeeds("experiment s.yaml --out here");
  const started = space.start([...COMMAND, ...flags, ...NODE, ...atUrl(space, "d.csv"), "--out", "there"], SPARK);
  await killDuringFit(space, started, () => processesIn(home, /CoarseGrainedExecutorBackend/)[0]);
  expect(essence(space, "there")).toEqual(essence(space, "here"));
  await eventually(() => processesIn(home, /executor\.js/).length === 0);
}, 600_000);

it("with no room for an executor, it fails soon and says why", async (context) => {
  const { flags } = await standalone(context);
  const space = new Workspace({ "d.csv": CSV, "s.yaml": LONG_FIT });
  const tooLarge = ["--executor-memory", "50g", "--conf", "spark.mlrun.wait=2"];
  const { code, stderr } = await space.run([...COMMAND, ...flags, ...tooLarge], SPARK);
  expect([code > 0, stderr.replace(/\s+/g, " ")]).toEqual([
    true,
    expect.stringMatching(/no executor in 2 seconds.*--executor-memory/),
  ]);
}, 120_000);

it("an untidy file in several pieces is read as it is here", async (context) => {
  await standalone(context);
  const { untidy } = untidyRows(120_000);
  // The first piece cannot know of these.
  const rows = untidy.map((row, r) => (r > 110_000 && r % 10 === 1 ? { ...row, age: "At-Large" } : row));
  const spec = { dataset: { path: "d.csv", label: "y", sharded: true }, model: { type: "linear-regression" } };
  const space = new Workspace({ "d.csv": `${csvOfRows(rows)}Source: made up`, "s.yaml": spec });
  const { data } = await expectLocalAnswers(space, COMMAND, [
    "--master",
    "local[2]",
    "--cores",
    "2",
    ...atUrl(space, "d.csv"),
  ]);
  expect([data.rows, data.fingerprint]).toEqual([120_000, space.json("here/summary.json").data.fingerprint]);
  expect(data.warnings.join()).toMatch(/"At-Large"/);
}, 600_000);
