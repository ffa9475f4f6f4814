import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { run } from "../../src/index.ts";
import { Workspace } from "../helpers/cli.ts";
import { blobs, examplesFrom, expectClose, fit } from "../helpers/data.ts";
import { python } from "../helpers/needs.ts";
import { csvOfRows, metricOf, rowsFrom, study } from "../helpers/study.ts";

const STRONG = { defaults: "strong" };

async function stepsOf(data, spec) {
  const out = new Workspace().path("o");
  const summary = await study(data, spec, { out });
  const report = JSON.parse(readFileSync(`${out}/${summary.runs[0].dir}/report.json`, "utf8"));
  return { summary, steps: report.details.steps };
}

it("fills in what is left open, and the resolved spec gives the same bits", async () => {
  const data = rowsFrom(200, (r, normal) => ({ x: normal(), y: r % 2 }));
  const model = [
    { type: "random-forest", numTrees: 7 },
    { type: "logistic-regression", regParam: 0 },
    { type: "linear-svm" },
  ];
  const first = await study(data, { ...STRONG, model });
  const [forest, logistic, svm] = first.spec.model;
  expect([forest.numTrees, forest.maxDepth, forest.maxBins, logistic.ridgeRows, svm.ridgeRows]).toEqual([
    7,
    40,
    255,
    undefined,
    1,
  ]);
  const again = await study(data, first.spec);
  expect(again.runs.map(({ id, predictionsHash }) => [id, predictionsHash])).toEqual(
    first.runs.map(({ id, predictionsHash }) => [id, predictionsHash]),
  );
});

it("leaves out a row number that gives a sorted label away, but keeps a year", async () => {
  const data = rowsFrom(120, (r, normal) => ({ no: r + 1, x: normal(), y: r < 60 ? "a" : "b" }));
  const spec = { model: { type: "random-forest" }, split: { strategy: "k-fold" } };
  const [plain, strong] = [await study(data, spec), await study(data, { ...spec, ...STRONG })];
  expect([plain.configs[0].mean.accuracy > 0.9, strong.configs[0].mean.accuracy < 0.7, strong.warnings]).toEqual([
    true,
    true,
    [],
  ]);
  const years = await study(
    data.map(({ no, ...row }) => ({ ...row, year: 1900 + no })),
    { ...spec, ...STRONG },
  );
  const kept = await study(data, { ...spec, ...STRONG, transforms: [{ type: "drop-ids", keep: ["no"] }] });
  expect([years, kept].map(({ configs }) => configs[0].mean.accuracy > 0.9)).toEqual([true, true]);
});

it("marks missing cells, and scales for neighbours", async () => {
  const data = rowsFrom(400, (r, normal) => ({
    big: 1e6 * normal(),
    x: r % 3 ? normal() : null,
    y: r % 3 ? "seen" : "gone",
  }));
  for (const type of ["logistic-regression", "knn"]) {
    const { summary, steps } = await stepsOf(data, { ...STRONG, model: { type } });
    expect(steps.map((step) => step.type)).toEqual(["standardize", "impute", type]);
    expect(metricOf(summary, "accuracy")[0]).toBeGreaterThan(0.97);
  }
});

it("ridgeRows is scikit-learn's alpha, and 1 / C", (context) => {
  const { X, y, t } = blobs({ rows: 60, classes: 2 });
  const given = { ridgeRows: 20, standardization: false, tol: 1e-12 };
  const [ridge, logistic] = python(
    context,
    `
    from sklearn.linear_model import LogisticRegression, Ridge
    out = [Ridge(alpha=20).fit(X, t).predict(X), LogisticRegression(C=1 / 20, tol=1e-10).fit(X, y).predict_proba(X)]`,
    { X, y, t },
  );
  expectClose(
    fit("linear-regression", given, examplesFrom(X, t, { task: "regression" })).predict().values,
    ridge,
    1e-8,
  );
  expectClose(fit("logistic-regression", given, examplesFrom(X, y)).predict().scores, logistic, 1e-5);
});

it("shallow defaults that underfit get a hint, unless the spec chooses its defaults", async () => {
  const rows = rowsFrom(3000, (_, normal) => {
    const x = [normal(), normal(), normal(), normal()];
    return { ...x, y: x[0] * x[1] + Math.sin(3 * x[2]) + x[3] };
  });
  const space = new Workspace({
    "t.csv": csvOfRows(rows.map(({ y, ...x }) => ({ a: x[0], b: x[1], c: x[2], d: x[3], y }))),
  });
  const outputs = await Promise.all(
    ["", " --defaults mllib", " --max-depth 12"].map((more, i) =>
      space.succeeds(`grid random-forest --data t.csv --label y --out o${i}${more}`),
    ),
  );
  expect(outputs.map(({ stdout }) => stdout.includes("defaults: strong"))).toEqual([true, false, false]);
});

it("init takes a count for regression, and writes what a table needs", async () => {
  const rows = rowsFrom(3000, (r, normal) => ({
    id: r,
    kind: "abc"[r % 3],
    x: normal(),
    extra: 1,
    y: Math.floor(60 * Math.abs(normal())),
  }));
  const space = new Workspace({ "t.csv": csvOfRows(rows) });
  await space.succeeds("init t.csv --label y --ignore extra");
  const { spec } = await run(space.path("t.yaml"), { dryRun: true });
  expect(spec).toMatchObject({
    ...STRONG,
    task: "regression",
    split: { strategy: "k-fold" },
    dataset: { ignore: ["extra", "id"], types: { kind: "text" } },
  });
  const { columns } = await space.summary("describe t.csv --ignore x,extra");
  expect(columns.map(({ name }) => name)).toEqual(["id", "kind", "y"]);
});

it("adds no penalty of its own beside one that the grid varies, and reaches an ensemble's members", async () => {
  const data = rowsFrom(60, (r, normal) => ({ x: normal(), y: r % 2 }));
  const model = [{ type: "logistic-regression" }, { type: "ensemble", of: [{ type: "knn" }, { type: "extra-trees" }] }];
  const grid = { "logistic-regression.regParam": [0, 1] };
  const [logistic, { of }] = (await study(data, { ...STRONG, model, grid }, { dryRun: true })).spec.model;
  expect([logistic.ridgeRows, logistic.maxIter, of[0].k, of[1].numTrees]).toEqual([undefined, 500, 10, 200]);
});

it("gives a forest its columns of many rare categories one-hot, and the others as they are", async () => {
  const data = rowsFrom(300, (r, normal) => ({ town: `t${r % 40}`, plan: "abc"[r % 3], y: normal() }));
  const { steps } = await stepsOf(data, { ...STRONG, model: { type: "random-forest", numTrees: 3 } });
  expect(steps.filter(({ type }) => type === "one-hot").map(({ params }) => params.columns)).toEqual([["town"]]);
});
