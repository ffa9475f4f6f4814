import { expect, it } from "vitest";
import { takeExamples, takeFeatures } from "../../../src/datasets/table.ts";
import { computeMetrics } from "../../../src/evaluation/metrics/registry.ts";
import { blobs, examplesFrom, expectClose, featuresFrom, fit, normals, range } from "../../helpers/data.ts";
import { python } from "../../helpers/needs.ts";

const TYPE = "gradient-boosted-trees";
const leavesOf = ({ links }) => range(links.length / 4).filter((node) => links[4 * node + 1] === 0).length;

it.each(["floats", "sparse"])("with room for every leaf, it grows the trees of depth-first growth: %s", (form) => {
  const { X, t } = blobs({ rows: 600, cols: 7, form });
  const wide = form === "sparse" ? X.map((row) => [...row, ...Array(150).fill(0)]) : X;
  const gapped = wide.map((row, r) => (r % 9 ? row : row.with(0, Number.NaN)));
  const examples = examplesFrom(gapped, t, { task: "regression", form });
  const [byDepth, byGain] = [{}, { maxLeaves: 8 }].map((more) =>
    fit(TYPE, { maxDepth: 3, ...more }, examples).predict(),
  );
  expectClose(byGain.values, byDepth.values, 1e-9);
});

it("splits the leaves that scikit-learn's best-first boosting does", (context) => {
  const { X: raw, t } = blobs({ rows: 800, cols: 4 });
  const X = raw.map((row) => row.map((value) => Math.round(4 * value)));
  const model = fit(
    TYPE,
    { maxLeaves: 7, maxDepth: 30, maxBins: 255, minInstancesPerNode: 5 },
    examplesFrom(X, t, { task: "regression" }),
  );
  const expected = python(
    context,
    `
    from sklearn.ensemble import HistGradientBoostingRegressor as Model
    out = Model(max_iter=20, max_leaf_nodes=7, min_samples_leaf=5, l2_regularization=1).fit(X, t).predict(X)`,
    { X, t },
  );
  expect(model.fitted.inner.trees.map(leavesOf)).toEqual(Array(20).fill(7));
  expectClose(model.predict().values, expected, 1e-5);
});

it("minCategoryRows keeps it from learning names, and not from learning categories that matter", () => {
  const normal = normals(2);
  const X = range(1600).map((r) => [normal(), Math.floor(Math.abs(normal()) * 1e4) % 250, r % 6]);
  const y = X.map(([x, , kind]) => Number(x + (kind % 3 === 1 ? 1 : -0.5) + normal() > 0));
  const all = examplesFrom(X, y, { levels: { 1: range(250).map(String), 2: range(6).map(String) } });
  const [loose, guarded] = [undefined, 10].map((minCategoryRows) => {
    const model = fit(TYPE, { maxIter: 60, maxLeaves: 6, minCategoryRows }, takeExamples(all, range(600)));
    const predicted = model.predict(takeFeatures(all.features, range(1600).slice(600)));
    return computeMetrics({
      ...predicted,
      task: "classification",
      gold: all.labels.slice(600),
      classCount: 2,
      positive: 1,
    }).rocAuc;
  });
  expect(guarded).toBeGreaterThan(0.83);
  expect(guarded - loose).toBeGreaterThan(0.03);
});

it("validationFolds stops early, and averages the folds' models", () => {
  const { X, t } = blobs({ rows: 900 });
  const model = fit(
    TYPE,
    { maxIter: 3000, maxLeaves: 8, validationFolds: 4 },
    examplesFrom(X.slice(0, 600), t.slice(0, 600), { task: "regression" }),
  );
  const { rounds, share, trees } = model.fitted.inner;
  expect([share, rounds < 1000, trees.length <= 4 * rounds, trees.length > 2 * rounds]).toEqual([
    0.25,
    true,
    true,
    true,
  ]);
  const scored = {
    ...model.predict(featuresFrom(X.slice(600))),
    task: "regression",
    gold: Float64Array.from(t.slice(600)),
  };
  expect(computeMetrics(scored).r2).toBeGreaterThan(0.93);
  expect(model.findings().notes.join()).toMatch(/on each of 4 folds/);
});

function regressionOn(X, labelOf, levels) {
  return examplesFrom(X, X.map(labelOf), { task: "regression", levels });
}

it("cutsTried tries only some cuts, and others for each tree", () => {
  const examples = regressionOn(
    range(200).map((x) => [x]),
    ([x]) => Number(x >= 77),
  );
  const firstCuts = (cutsTried) => {
    const { trees } = fit(TYPE, { maxLeaves: 2, maxBins: 255, stepSize: 0.001, cutsTried }, examples).fitted.inner;
    return new Set(trees.map(({ numbers }) => numbers[0]));
  };
  expect([[...firstCuts(undefined)], [...firstCuts(255)]]).toEqual([[76.5], [76.5]]);
  expect(firstCuts(1).size).toBeGreaterThan(10);
  // Of four evenly spaced cuts, the best lies within a quarter of the values from the step.
  expect([...firstCuts(4)].every((cut) => Math.abs(cut - 76.5) <= 50)).toBe(true);
});

it("minCategoryRows keeps rare categories together, however they differ", () => {
  const X = range(206).map((r) => [r < 6 ? 2 + (r % 2) : r % 2]);
  const examples = regressionOn(X, ([kind]) => [0, 10, -100, 100][kind], { 0: range(4).map(String) });
  const gapOfRare = (minCategoryRows) => {
    const { values } = fit(TYPE, { maxLeaves: 4, minCategoryRows }, examples).predict();
    return values[1] - values[0];
  };
  expect([gapOfRare(1) > 100, gapOfRare(10)]).toEqual([true, 0]);
});

it("minInfoGain stops a leaf whose split gains less a row", () => {
  const examples = regressionOn(
    range(200).map((r) => [r % 2, (r >> 1) % 2]),
    ([a, b]) => 10 * a + 0.1 * b,
  );
  const leaves = (minInfoGain) =>
    leavesOf(fit(TYPE, { maxLeaves: 4, regParam: 0, minInfoGain }, examples).fitted.inner.trees[0]);
  expect([0, 1, 100].map(leaves)).toEqual([4, 2, 1]);
});
