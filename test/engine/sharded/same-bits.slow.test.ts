import { gzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { Workspace } from "../../helpers/cli.ts";
import { blobs, csvOf } from "../../helpers/data.ts";
import { python } from "../../helpers/needs.ts";
import { EVERY_KIND, orders, predicting } from "../../helpers/shards.ts";
import { essence } from "../../helpers/spark.ts";
import { csvOfRows } from "../../helpers/study.ts";
import { untidyRows } from "../../helpers/untidy.ts";

const ROWS = orders(45_000);

it.each(Object.entries(EVERY_KIND))("%s: the same bytes on any threads, in any memory", async (_, spec) => {
  const space = new Workspace({ "d.csv": csvOfRows(ROWS), "s.yaml": spec });
  await space.succeeds("experiment s.yaml --cores 1 --out one");
  await space.succeeds("experiment s.yaml --cores 5 --oversubscribe --out five");
  const { stderr } = await space.succeeds("experiment s.yaml --cores 2 --out tight", { MLRUN_MEMORY_MB: "16" });
  expect(stderr).toMatch(/Using 1 thread/);
  for (const out of ["five", "tight"]) expect(essence(space, out)).toEqual(essence(space, "one"));
});

it.each(["floats", "sparse"])("%s that no step copies give the same bytes from parts of any size", async (form) => {
  const data = blobs({ rows: 30_000, cols: 12, form });
  const line = (row, r) => [data.y[r], ...row.flatMap((cell, c) => (cell ? `${c + 1}:${cell}` : []))].join(" ");
  const [path, text] = form === "sparse" ? ["d.svm", data.X.map(line).join("\n")] : ["d.csv", csvOf(data)];
  const space = new Workspace({ [path]: text });
  for (const model of [
    [{ type: "logistic-regression" }, { type: "naive-bayes", modelType: "gaussian" }, { type: "random-forest" }],
    [{ type: "linear-regression" }],
    EVERY_KIND.clustering.model,
  ]) {
    space.write("s.yaml", { dataset: { path, sharded: true }, model, output: { scores: true } });
    await space.succeeds("experiment s.yaml --cores 2 --out roomy");
    await space.succeeds("experiment s.yaml --cores 2 --out tight", { MLRUN_MEMORY_MB: "4" });
    expect(essence(space, "tight")).toEqual(essence(space, "roomy"));
  }
});

async function outcomeOn(space, path, dataset = predicting("kind")) {
  const model = [
    { type: "random-forest", numTrees: 4 },
    { type: "logistic-regression", maxIter: 10 },
  ];
  space.write("s.yaml", { dataset: { path, ...dataset, sharded: true }, model });
  const { data } = await space.summary("experiment s.yaml --out o");
  return { fingerprint: data.fingerprint, runs: essence(space, "o") };
}

it("shards depend on the rows alone, and not on the files that they come in", async (context) => {
  const reversed = (row) => Object.fromEntries(Object.entries(row).reverse());
  const space = new Workspace({
    "d.csv": csvOfRows(ROWS),
    "parts/1.csv": csvOfRows(ROWS.slice(0, 5)),
    "parts/2.csv.gz": gzipSync(csvOfRows(ROWS.slice(5, 20_000))),
    "parts/3.csv": csvOfRows(ROWS.slice(20_000).map(reversed)),
  });
  const expected = await outcomeOn(space, "d.csv");
  expect(await outcomeOn(space, "parts")).toEqual(expected);
  python(
    context,
    `
    import pandas as pd
    pd.read_csv(source, float_precision="round_trip").to_parquet(target, row_group_size=7000)
    out = 0`,
    { source: space.path("d.csv"), target: space.path("d.parquet") },
  );
  expect(await outcomeOn(space, "d.parquet")).toEqual(expected);

  space.write("d.csv", csvOfRows(ROWS.with(44_000, { ...ROWS[44_000], rooms: 10 })));
  expect((await outcomeOn(space, "d.csv")).fingerprint).not.toBe(expected.fingerprint);
});

it("an untidy table is read as it is in memory, with the same warnings", async () => {
  const { untidy } = untidyRows(30_000);
  const rows = untidy.map((row, r) => (r > 25_000 && r % 10 === 1 ? { ...row, age: "At-Large" } : row));
  const spec = {
    dataset: { path: "d.csv", label: "y" },
    split: { strategy: "none" },
    model: { type: "linear-regression" },
  };
  const space = new Workspace({ "d.csv": `${csvOfRows(rows)}Source: made up`, "s.yaml": spec });
  const whole = await space.summary("experiment s.yaml --out whole");
  const sharded = await space.summary("experiment s.yaml --set dataset.sharded=true --out sharded");
  expect(sharded.data.warnings.join()).toMatch(/is a total.*is a footnote.*"At-Large"/);
  expect([sharded.data.rows, sharded.data.guesses]).toEqual([whole.data.rows, whole.data.guesses]);
  expect(whole.data.warnings).toEqual(expect.arrayContaining(sharded.data.warnings));
  expect(sharded.runs[0].metrics.rmse).toBeCloseTo(whole.runs[0].metrics.rmse, 6);
});
