/** Every step and model on shards, beside the same in memory, which other tests hold to scikit-learn and MLlib. */

import { expect, it } from "vitest";
import { Workspace } from "../../helpers/cli.ts";
import { agreement, blobs, csvOf, expectClose, range } from "../../helpers/data.ts";
import { python } from "../../helpers/needs.ts";
import { bothWays, orders, predicting, scoredRuns } from "../../helpers/shards.ts";
import { csvOfRows } from "../../helpers/study.ts";

const FILES = { "train.csv": csvOfRows(orders(30_000)), "test.csv": csvOfRows(orders(20_000, 2)) };
const BOOSTING = "gradient-boosted-trees";
const EXACT = { tol: 1e-12, maxIter: 500 };
const FEW_VALUES = { type: "select", columns: ["rooms", "floor", "town"] };

function onOrders(dataset, spec) {
  const space = new Workspace(FILES);
  return bothWays(space, {
    ...spec,
    dataset: { train: space.path("train.csv"), test: space.path("test.csv"), ...dataset },
  });
}

/** The prediction if it is a number, and the scores. */
const answersOf = ({ lines }) => lines.map((cells) => cells.slice(2).map(Number).filter(Number.isFinite));

function expectSameAnswers([whole, sharded], tolerance) {
  expect(sharded.map(({ name, rows }) => [name, rows])).toEqual(whole.map(({ name, rows }) => [name, rows]));
  for (const [i, run] of sharded.entries()) {
    expect(answersOf(run)[0].length).toBeGreaterThan(0);
    expectClose(answersOf(run), answersOf(whole[i]), tolerance);
    expect(Object.keys(run.metrics)).toEqual(Object.keys(whole[i].metrics));
    // A row on the edge of a class may fall either way.
    for (const name of ["accuracy", "rmse"])
      expectClose(run.trainMetrics?.[name] ?? -1, whole[i].trainMetrics?.[name] ?? -1, 1e-3);
    expectClose(Object.values(run.baseline ?? {}), Object.values(whole[i].baseline ?? {}), 1e-9);
  }
}

const WEIGHINGS = [
  ["without weights", (label) => predicting(label), {}],
  ["with weights", (label) => ({ ...predicting(label, "weight"), weight: "weight" }), { classWeights: "balanced" }],
];

it.each(WEIGHINGS)("linear models, naive Bayes and the baseline are those in memory, %s", async (_, of, byClass) => {
  const classifiers = [
    { type: "logistic-regression", regParam: 0.001, ...EXACT, ...byClass },
    { type: "logistic-regression", id: "lasso", regParam: 0.01, elasticNetParam: 1, ...EXACT, ...byClass },
    { type: "logistic-regression", id: "descent", solver: "sgd", maxIter: 10, ...byClass },
    { type: "linear-svm", solver: "sgd", maxIter: 10, regParam: 0.01, ...byClass },
    { type: "naive-bayes", modelType: "gaussian", ...byClass },
    { type: "naive-bayes", id: "bernoulli", modelType: "bernoulli" },
    { type: "baseline" },
  ];
  for (const label of ["kind", "sold"]) expectSameAnswers(await onOrders(of(label), { model: classifiers }), 1e-4);
  const counts = { transforms: [FEW_VALUES], model: { type: "naive-bayes" } };
  expectSameAnswers(await onOrders(of("kind"), counts), 1e-9);
  const regressors = [
    { type: "linear-regression" },
    { type: "linear-regression", id: "net", regParam: 0.1, elasticNetParam: 0.5, ...EXACT },
    { type: "linear-regression", id: "iterated", solver: "l-bfgs", regParam: 0.1, ...EXACT },
    { type: "baseline" },
  ];
  expectSameAnswers(await onOrders(of("amount"), { model: regressors }), 1e-5);
});

it.each(WEIGHINGS)("where every cut is tried, trees and boosting are those in memory, %s", async (_, of, byClass) => {
  for (const label of ["kind", "sold", "amount"]) {
    const weighed = label === "amount" ? {} : byClass;
    const model = [
      { type: "decision-tree", maxDepth: 4, minInstancesPerNode: 30, ...weighed },
      { type: BOOSTING, maxIter: 5, maxDepth: 3, ...weighed },
      { type: BOOSTING, id: "best-first", maxIter: 5, maxDepth: 10, maxLeaves: 9, ...weighed },
    ];
    expectSameAnswers(await onOrders(of(label), { transforms: [FEW_VALUES], model }), 1e-4);
  }
});

it.each([
  ["the median, and marks", [{ type: "impute", strategy: "median", mark: true }]],
  ["the mode", [{ type: "impute", strategy: "mode" }]],
  ["pooled categories", [{ type: "one-hot", columns: ["town", "floor"], maxCategories: 3 }]],
  ["numbered categories", [{ type: "ordinal" }]],
  ["parts of dates", [{ type: "date-parts", cyclic: false }, { type: "standardize" }]],
  ["cycles of dates", [{ type: "date-parts", cyclic: true }, { type: "min-max" }]],
  [
    "fewer columns",
    [
      { type: "drop", columns: "rooms" },
      { type: "scale", divideBy: 7 },
    ],
  ],
  ["components", [{ type: "standardize" }, { type: "pca", k: 4 }]],
  ["singular vectors", [{ type: "min-max" }, { type: "svd", variance: 0.9 }]],
])("steps hold over all the shards: %s", async (_, transforms) => {
  // Without standardization, the penalty makes the fit depend on each column's scale.
  const model = { type: "linear-regression", regParam: 0.5, standardization: false };
  const runs = await onOrders(predicting("amount"), { transforms, model });
  expectSameAnswers(runs, 1e-7);
  const [whole, sharded] = runs.map(([{ report }]) => report.details.steps.map(({ type }) => type));
  expect(sharded).toEqual(whole);
});

it("a log label is undone, as in memory", async () => {
  const dataset = { ...predicting("amount"), label: { column: "amount", transform: "log" } };
  expectSameAnswers(await onOrders(dataset, { model: { type: "linear-regression" } }), 1e-7);
});

it.each([
  [1, "kind", "accuracy"],
  [1, "amount", "r2"],
  [2, "sold", "rocAuc"],
  [2, "amount", "r2"],
])(
  "in edition %i, models that draw at random score %s within 0.005 of those in memory",
  async (edition, label, metric) => {
    const model = [
      { type: "random-forest", numTrees: 60, maxDepth: 9 },
      { type: "extra-trees", numTrees: 60, maxDepth: 12 },
      { type: BOOSTING, maxIter: 60, subsamplingRate: 0.8 },
      ...(label === "amount"
        ? []
        : [
            { type: "linear-svm", regParam: 0.01 },
            { type: "logistic-regression", solver: "sgd", miniBatchFraction: 0.2 },
          ]),
    ];
    const [whole, sharded] = (await onOrders(predicting(label), { edition, model })).map((runs) =>
      runs.map(({ metrics }) => metrics[metric]),
    );
    expect(Math.min(...whole)).toBeGreaterThan(0.6);
    expectClose(sharded, whole, 0.005);
  },
);

it.each([{ strategy: "random" }, { strategy: "time", column: "day" }])(
  "boosting stops early under %j",
  async (split) => {
    const space = new Workspace(FILES);
    const model = { type: BOOSTING, maxIter: 2000, stepSize: 0.5, maxDepth: 6, validationFraction: 0.2 };
    const dataset = { path: space.path("train.csv"), ...predicting("sold") };
    const [[whole], [sharded]] = await bothWays(space, { dataset, split, model });
    const notes = sharded.report.details.steps.at(-1).findings.notes.join(" ");
    expect(notes).toMatch(/Kept \d+ rounds of the \d\d grown/);
    expect(sharded.metrics.logLoss).toBeLessThan(1.1 * whole.metrics.logLoss);
  },
);

it.each([{ ratio: 2 }, { fraction: { yes: 2.5, no: 0.33 } }])(
  "resampling by %j keeps as many rows of each class",
  async (amounts) => {
    const spec = {
      transforms: [{ type: "resample", ...amounts }],
      model: [{ type: "baseline" }, { type: "logistic-regression" }],
    };
    const [whole, sharded] = await onOrders(predicting("sold"), spec);
    expectSameAnswers([whole.slice(0, 1), sharded.slice(0, 1)], 1e-12);
    expect(sharded[0].rows.train).not.toBe(30_000);
    expectClose(sharded[1].metrics.accuracy, whole[1].metrics.accuracy, 0.005);
  },
);

it("sparse rows give what they do in memory", async () => {
  const { X, y } = blobs({ rows: 40_000, cols: 30, form: "sparse", spread: 0.3 });
  const line = (r) => [y[r], ...X[r].flatMap((cell, c) => (cell ? `${c + 1}:${Math.ceil(4 * cell)}` : []))].join(" ");
  const space = new Workspace({
    "a.svm": range(30_000).map(line).join("\n"),
    "b.svm": range(10_000)
      .map((r) => line(30_000 + r))
      .join("\n"),
  });
  const model = [
    { type: "logistic-regression", ...EXACT },
    { type: "naive-bayes" },
    { type: "decision-tree", maxDepth: 3 },
  ];
  const dataset = { train: space.path("a.svm"), test: space.path("b.svm") };
  expectSameAnswers(await bothWays(space, { dataset, model }), 1e-4);
});

it("least squares on columns that nearly repeat each other equals numpy's", async (context) => {
  const { X, t } = blobs({ rows: 20_000, cols: 3 });
  const near = X.map(([a, b, c]) => [a + 1e4, a + 1e-6 * b, c]);
  const expected = python(
    context,
    `
    A = np.c_[X - X.mean(0), np.ones(len(X))]
    out = A @ np.linalg.lstsq(A, t, rcond=None)[0]`,
    { X: near, t },
  );
  const space = new Workspace({ "d.csv": csvOf({ X: near, y: t }) });
  const [run] = await scoredRuns(space, {
    dataset: { path: space.path("d.csv"), sharded: true },
    split: { strategy: "none" },
    model: { type: "linear-regression" },
  });
  expectClose(answersOf(run), expected, 1e-5);
});

it.each([
  [{ type: "kmeans", k: 5, restarts: 3, maxIter: 100 }, "wssse"],
  [{ type: "gaussian-mixture", k: 5, restarts: 3, covarianceType: "diagonal" }, "logLikelihood"],
  [{ type: "gaussian-mixture", k: 5, restarts: 3, covarianceType: "spherical" }, "logLikelihood"],
])("%j finds the clusters that it does in memory, though each lies in few shards", async (model, metric) => {
  const { X, y } = blobs({ rows: 40_000, classes: 5, spread: 3 });
  const order = range(y.length).sort((a, b) => y[a] - y[b]);
  const space = new Workspace({ "d.csv": csvOf({ X: order.map((r) => X[r]), y: order.map((r) => y[r]) }) });
  const [[whole], [sharded]] = await bothWays(space, { dataset: { path: space.path("d.csv"), label: "label" }, model });
  expect(Object.keys(sharded.metrics).sort()).toEqual(Object.keys(whole.metrics).sort());
  expectClose(sharded.metrics[metric], whole.metrics[metric], 1e-5);
  expectClose(sharded.metrics.silhouette, whole.metrics.silhouette, 0.02);
  // Clusters are numbered here by their first rows.
  const [ours, theirs] = [sharded, whole].map(({ lines }) => {
    const clusters = lines.map((cells) => cells[2]);
    const firsts = [...new Set(clusters)];
    return clusters.map((cluster) => firsts.indexOf(cluster));
  });
  expect(agreement(ours, theirs)).toBeGreaterThan(0.999);
});

it("one thread counts more rows than a narrow histogram holds", async () => {
  const block = range(10)
    .map((r) => `${r < 9 ? 0 : 1},${r % 3 === 0 ? 5 : 1}\n`)
    .join("");
  const space = new Workspace({ "d.csv": `x,y\n${block.repeat(250_000)}`, "new.csv": "x\n0\n1\n" });
  const model = [
    { type: "decision-tree" },
    { type: BOOSTING, maxIter: 1, stepSize: 1, regParam: 0, minInstancesPerNode: 250_000 },
  ];
  for (const each of model) {
    const dataset = { path: "d.csv", label: "y", sharded: true };
    space.write("s.yaml", { task: "regression", dataset, split: { strategy: "none" }, model: each });
    await space.succeeds("experiment s.yaml --cores 1 --save-model --out o");
    await space.succeeds("predict o new.csv --to p.csv");
    const answers = space
      .read("p.csv")
      .trim()
      .split("\n")
      .slice(1)
      .map((line) => Number(line.split(",").at(-1)));
    expectClose(answers, [21 / 9, 5], 1e-6);
  }
});
