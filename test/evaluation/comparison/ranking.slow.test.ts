/** How trials are summed up, and when nothing is ranked. */

import { expect, it } from "vitest";
import { MODELS } from "../../../src/algorithms/registry.ts";
import { compareConfigs } from "../../../src/evaluation/comparison/ranking.ts";
import { sum } from "../../../src/support/collections.ts";
import { Workspace } from "../../helpers/cli.ts";
import { expectClose, GIVEN, range } from "../../helpers/data.ts";
import { metricOf, rowsFrom, study, trainAndTest } from "../../helpers/study.ts";

const rare = rowsFrom(100, (r, normal) => ({ x: (r < 6 ? 10 : 0) + normal(), y: Number(r < 6) }));
const line = rowsFrom(40, (_, normal, x = normal()) => ({ x, y: x + normal() ** 3 }));
const folds = (count) => ({ strategy: "k-fold", folds: count });

it.each(["recall", "f1", "rocAuc"])(
  "a perfect classifier has %s 1, though some folds have no positive",
  async (metric) => {
    const { configs, best, warnings } = await study(rare, {
      split: folds(10),
      metric,
      model: { type: "decision-tree", maxBins: 128 },
    });
    expect([configs[0].metrics[metric], configs[0].mean[metric], configs[0].pooled[metric], best]).toEqual([
      1, 1, 1, 0,
    ]);
    expect(warnings).toEqual([expect.stringMatching(/is undefined in \d+ of the 10 trials.*pooled/)]);
  },
);

it("leave-one-out RMSE is that of the closed form, not the MAE", async () => {
  const mean = (values) => sum(values) / values.length;
  const [x, y] = ["x", "y"].map((name) => line.map((row) => row[name] - mean(line.map((each) => each[name]))));
  const squares = sum(x.map((value) => value * value));
  const slope = sum(x.map((value, r) => value * y[r])) / squares;
  const errors = x.map((value, r) => (y[r] - slope * value) / (1 - 1 / 40 - (value * value) / squares));
  const { configs, warnings } = await study(line, { split: folds(40), model: { type: "linear-regression" } });
  expectClose(configs[0].metrics.rmse, Math.sqrt(mean(errors.map((error) => error * error))));
  expectClose(configs[0].mean.rmse, mean(errors.map(Math.abs)));
  expect(warnings).toEqual([expect.stringMatching(/only 1 test row, so rmse is pooled/)]);
});

it("ordinary folds are averaged, and pooled beside that; a resumed summary is the same", async () => {
  const options = { out: new Workspace().path("out") };
  const spec = { split: folds(2), model: { type: "knn" }, grid: { "knn.k": [1, 9] } };
  const summary = await study(line, spec, options);
  const own = metricOf({ runs: summary.runs.filter(({ params }) => params["knn.k"] === 9) }, "rmse");
  expect(summary.configs[1]).toMatchObject({ model: "knn", name: "knn", params: { "knn.k": 9 }, trials: 2, failed: 0 });
  expectClose(summary.configs[1].metrics.rmse, sum(own) / 2);
  expectClose(summary.configs[1].pooled.rmse, Math.hypot(...own) / Math.SQRT2);
  expect(summary.warnings).toEqual([]);
  expect((await study(line, spec, options)).configs).toEqual(summary.configs);
});

it("a configuration that failed in a trial is not ranked against one that finished them all", async () => {
  const steep = line.map(({ x, y }) => ({ x, y: y + 10 * x }));
  const summary = await study(steep, { split: folds(3), model: [{ type: "linear-regression" }, { type: "baseline" }] });
  expect(summary.best).toBe(0);
  const runs = summary.runs.map((run, i) => (i === 0 ? { ...run, status: "failed", metrics: {} } : run));
  const { configs, best, warnings } = compareConfigs({ ...summary, runs }, () => undefined);
  expect([configs.map(({ failed }) => failed), best]).toEqual([[1, 0], 1]);
  expect(warnings).toEqual([expect.stringMatching(/Not ranked, for lack of some of the trials.*linear-regression/)]);
});

it("says why nothing is ranked", async () => {
  const summary = await trainAndTest(rare, rare.slice(50), { metric: "rocAuc", model: { type: "knn" } });
  expect([summary.best, summary.unranked]).toEqual([null, expect.stringMatching(/rocAuc.*lack a class/)]);
});

it.each(MODELS.filter(({ tasks }) => tasks.includes("classification") && tasks.length === 1))(
  "$type gets 2 of 3 when the last class is only in the test rows",
  async ({ type }) => {
    const train = range(20).map((r) => ({ x: 5 * (r % 2) + r / 50, y: "am"[r % 2] }));
    const test = ["a", "m", "z"].map((y, r) => ({ x: 5 * r + 0.2, y }));
    const summary = await trainAndTest(train, test, { model: { type, ...GIVEN[type] } });
    expect(metricOf(summary, "correct")).toEqual([2]);
    expect(summary.warnings).toContainEqual(expect.stringMatching(/"z" never occur in training/));
  },
);

const twoPositives = rowsFrom(500, (r, normal) => ({ x: normal(), y: Number(r === 3 || r === 300) }));

it.each([
  ["folds that lack a class", twoPositives, folds(5)],
  ["leave-one-out", rare.slice(0, 20), folds(20)],
])("a constant has the areas of chance when it is pooled over %s", async (_, rows, split) => {
  const model = [{ type: "baseline" }, { type: "decision-tree", maxDepth: 0 }];
  const { configs } = await study(rows, { split, metric: "rocAuc", model });
  const share = sum(rows.map(({ y }) => y)) / rows.length;
  for (const { metrics } of configs) expectClose([metrics.rocAuc, metrics.prAuc], [0.5, share]);
});

it("a pooled ROC area of rare positives compares only rows that one fit scored", async () => {
  const split = { ...folds(5), stratify: true };
  const { configs, runs } = await study(twoPositives, {
    split,
    metric: "rocAuc",
    model: { type: "logistic-regression" },
  });
  const areas = metricOf({ runs }, "rocAuc").filter((area) => area !== undefined);
  expectClose([areas.length, configs[0].metrics.rocAuc], [2, sum(areas) / 2]);
});
