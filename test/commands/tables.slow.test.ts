/** People's own tables, from `describe` and `init` to tuning and curves. */

import { expect, it } from "vitest";
import { MODELS } from "../../src/algorithms/registry.ts";
import { argMax } from "../../src/support/collections.ts";
import { Workspace } from "../helpers/cli.ts";
import { blobs, csvOf, expectClose, range } from "../helpers/data.ts";
import { python } from "../helpers/needs.ts";

const { X, y, t } = blobs({ rows: 400, cols: 3, classes: 2 });
const MESSY = `Survey of 2024\n\nid;Größe;town;b;c;Class\n${X.map((row, r) => [r + 1, r % 17 ? row[0].toFixed(3).replace(".", ",") : "NA", r % 13 ? ["Köln", "Bonn", "Ulm"][r % 3] : "", ...row.slice(1).map((value) => value.toFixed(2).replace(".", ",")), ["no", "yes"][y[r]]].join(";")).join("\r\n")}`;
const messy = () => new Workspace({ "their.csv": Buffer.from(MESSY, "latin1") });

it.each(
  MODELS.filter(
    ({ type, tasks }) =>
      tasks.includes("classification") && !["baseline", "naive-bayes", "ensemble", "python"].includes(type),
  ),
)("$type simply works on a messy export", async ({ type }) => {
  const { stdout, stderr } = await messy().succeeds(
    `grid ${type} --data their.csv --label class --set dataset.ignore=id`,
  );
  expect(stderr).toMatch(/^Guessed .*windows-1252.*delimiter: ";".*decimal: ","/m);
  expect(Number(/accuracy ([\d.]+)%/.exec(stdout)[1])).toBeGreaterThan(70);
  const takesGaps = ["gradient-boosted-trees", "neural-network", "auto"].includes(type);
  expect(/impute was added by default/.test(stdout)).toBe(!takesGaps);
});

it("init writes a spec that runs and fits its schema, and overwrites nothing", async () => {
  const space = messy();
  expect((await space.succeeds("init their.csv --out specs/s.yaml")).stderr).toMatch(/"id" looks like a row ID/);
  expect(space.read("specs/s.yaml")).toMatch(/^# yaml-language-server: \$schema=\.\/mlrun.schema.json/);
  expect(space.json("specs/mlrun.schema.json").required).toEqual(["dataset", "model"]);
  const { runs, data } = await space.summary("experiment specs/s.yaml");
  expect([runs.length, data.guesses]).toEqual([15, {}]);
  expect(await space.refuses("init their.csv --out specs/s.yaml")).toMatch(/exists/);
});

it("describe agrees with pandas, missing cells and all", async (context) => {
  const space = messy();
  const { columns, correlation, classes } = await space.summary("describe their.csv");
  const expected = python(
    context,
    `
  import pandas as pd
  frame = pd.read_csv(file, sep=";", decimal=",", skiprows=2, encoding="latin1").select_dtypes("number")
  out = [frame.describe().T.values, frame.corr().values]`,
    { file: space.path("their.csv") },
  );
  expectClose(
    [
      columns
        .filter(({ type }) => type === "number")
        .map((c) => [c.count, c.mean, c.std, c.min, c.q1, c.median, c.q3, c.max]),
      correlation.matrix,
    ],
    expected,
  );
  expect([classes, columns[2].top.length, columns[2].missing]).toEqual([
    [
      { value: "no", count: 200 },
      { value: "yes", count: 200 },
    ],
    3,
    31,
  ]);
});

it("describe fits 80 columns at any width of table, and follows a spec's filters", async () => {
  const space = new Workspace({
    "w.csv": csvOf(blobs({ rows: 30, cols: 3072, form: "bytes" })),
    "s.yaml": { dataset: { path: "w.csv" }, filters: [{ column: "label", ne: 0 }], model: { type: "knn" } },
  });
  const lines = (await space.succeeds("describe s.yaml", { COLUMNS: "80" })).stdout.split("\n");
  expect(lines[0]).toMatch(/20 rows × 3,073 columns/);
  expect([lines.length < 130, lines.filter((line) => line.length > 80)]).toEqual([true, []]);
});

it("a position in a step counts the file's columns, and negative features get a way out", async () => {
  const space = new Workspace({
    "d.csv": X.map((row, r) => [y[r], ...row].join(",")).join("\n"),
    "s.yaml": {
      dataset: { path: "d.csv", label: 0 },
      transforms: [{ type: "select", columns: [1, 3] }],
      model: { type: "knn" },
    },
  });
  const [run] = (await space.summary("experiment s.yaml --out o")).runs;
  expect(space.json("o", run.dir, "report.json").details.samples[0].features.map(([name]) => name)).toEqual([
    "c1",
    "c3",
  ]);
  expect(await space.refuses("grid naive-bayes --data d.csv --label 0")).toMatch(
    /"c1" gives negative values. Use modelType: gaussian/,
  );
});

it("tuning scores every point inside the training rows, and refits the best", async () => {
  const [train, test] = [csvOf({ X: X.slice(0, 300), y }), csvOf({ X: X.slice(300), y })];
  const grid = { "random-forest.maxDepth": [0, 2, 6], "random-forest.threshold": [0.5, 0.99] };
  const space = new Workspace({
    "train.csv": train,
    "test.csv": test,
    "s.yaml": {
      dataset: { train: "train.csv", test: "test.csv" },
      model: { type: "random-forest" },
      tune: { grid, metric: "f1" },
    },
  });
  const tuning = async () => {
    const [run] = (await space.summary("experiment s.yaml --out o")).runs;
    return { run, points: space.json("o", run.dir, "report.json").details.tuning.points };
  };
  const { run, points } = await tuning();
  expect([points.length, run.tuned]).toEqual([6, points[argMax(points.map(({ mean }) => mean))].params]);
  const [plain] = (
    await space.summary(
      `grid random-forest --data train.csv --test test.csv --max-depth ${run.tuned["random-forest.maxDepth"]} --threshold ${run.tuned["random-forest.threshold"]}`,
    )
  ).runs;
  expect(plain.predictionsHash).toBe(run.predictionsHash);
  space.write("test.csv", csvOf({ X: X.slice(300), y: y.map((label) => 1 - label) }));
  expect((await tuning()).points).toEqual(points);
});

it("resampling leaves the test rows alone, and an idle classifier is called out", async () => {
  const space = new Workspace({
    "d.csv": csvOf({ X, y: range(400).map((r) => Number(r % 21 === 0)) }),
    "s.yaml": {
      dataset: { path: "d.csv" },
      transforms: [{ type: "resample" }],
      model: { type: "logistic-regression" },
      grid: { "resample.ratio": ["off", 1] },
    },
  });
  expect((await space.succeeds("experiment s.yaml --out o")).stdout).toMatch(/no better than the majority baseline/);
  const [all, few] = space.json("o", "summary.json").runs;
  expect([all.rows.test, few.rows.test, few.metrics.tp + few.metrics.fn, few.rows.train]).toEqual([
    80,
    80,
    all.metrics.tp + all.metrics.fn,
    2 * (20 - all.metrics.tp - all.metrics.fn),
  ]);
});

it("draws a learning curve and an elbow", async () => {
  const space = new Workspace({ "d.csv": csvOf({ X, y: t }) });
  expect((await space.succeeds("grid decision-tree --data d.csv --train-size 20,320")).stdout).toMatch(
    /train rows +train RMSE +test RMSE +fit wall.*\n.*\n +20 .*\n +320 /,
  );
  expect((await space.succeeds("grid kmeans --data d.csv --k 2,4")).stdout).toMatch(/Elbow of kmeans\nk +wssse/);
});
