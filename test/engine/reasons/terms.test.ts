/** The contributions of linear models and of estimates, against Shapley's formula over all sets of columns. */

import { expect, it } from "vitest";
import { carriedThrough } from "../../../src/algorithms/contributions.ts";
import { softmaxLink } from "../../../src/algorithms/links.ts";
import { takeFeatures } from "../../../src/datasets/table.ts";
import { sum } from "../../../src/support/collections.ts";
import { blobs, examplesFrom, expectClose, featuresFrom, range } from "../../helpers/data.ts";
import { explainable, shapleyValues } from "../../helpers/reasons.ts";

const COLS = 4;
const SOME = [0, 1, 2, 50];
const mean = (values) => sum(values) / values.length;

/** What is not known of a row is taken from each of the `others` in turn. */
function bruteForce(row, others, numbersOf) {
  return shapleyValues(row.length, (known) =>
    mean(numbersOf(others.map((other) => other.map((cell, c) => (known[c] ? row[c] : cell))))),
  );
}

it.each([
  ["floats", []],
  ["bytes", [["min-max"]]],
  ["sparse", [["standardize"]]],
  ["floats", [["log"], ["standardize"], ["pca", { k: 2 }], ["standardize"]]],
  ["sparse", [["svd", { k: 3 }], ["scale", { multiplyBy: 3 }], ["pca", { k: 2 }], ["min-max"]]],
  [
    "bytes",
    [
      ["one-hot", { columns: "x3", maxCategories: 8 }],
      ["drop", { columns: "x1" }],
    ],
  ],
])("linear regression on %s, after %j", async (form, steps) => {
  const { X, t } = blobs({ rows: 120, cols: COLS, form });
  const examples = examplesFrom(X, t, { task: "regression", form });
  const { explain, predict } = await explainable([...steps, ["linear-regression"]], examples);
  const { parts, base } = explain(takeFeatures(examples.features, SOME));
  expectClose(
    parts,
    SOME.map((r) => bruteForce(X[r], X, (rows) => predict(featuresFrom(rows, form)).values)),
    1e-7,
  );
  expectClose(base[0], mean(t), 1e-7);
});

it.each([
  ["logistic-regression", {}, "floats"],
  ["naive-bayes", { modelType: "gaussian" }, "floats"],
  ["naive-bayes", { modelType: "multinomial" }, "sparse"],
  ["naive-bayes", { modelType: "bernoulli" }, "sparse"],
])("%s with %j gives the values of the log-odds, scaled to the probability", async (type, params, form) => {
  const { X, y } = blobs({ rows: 120, cols: COLS, classes: 2, form, spread: 0.5 });
  const examples = examplesFrom(X, y, { form });
  const { explain, predict } = await explainable([[type, params]], examples);
  const logOdds = (rows) => {
    const { scores } = predict(featuresFrom(rows, form));
    return rows.map((_, r) => Math.log(scores[2 * r + 1] / scores[2 * r]));
  };
  const { parts, base, prediction } = explain(takeFeatures(examples.features, SOME));
  const expected = SOME.map((r, i) => {
    const own = bruteForce(X[r], X, logOdds);
    return own.map((value) => (value * (prediction.scores[2 * i + 1] - base[i])) / sum(own));
  });
  expectClose(parts, expected, 1e-8);
  expectClose(base[0], 1 / (1 + Math.exp(-mean(logOdds(X)))), 1e-8);
});

it.each([0, 1])("linear-svm gives the values of the margin of the positive class, %i", async (positive) => {
  const { X, y } = blobs({ rows: 120, cols: COLS, classes: 2 });
  const { explain, predict } = await explainable([["linear-svm"]], { ...examplesFrom(X, y), positive });
  const margins = (rows) => predict(featuresFrom(rows)).scores.filter((_, i) => i % 2 === positive);
  expectClose(explain().parts[5], bruteForce(X[5], X, margins));
});

it("the link of many classes adds up, ignores a common shift, and follows the gradient on a short way", () => {
  const probability = (margins, k) => Math.exp(margins[k]) / sum(margins.map(Math.exp));
  const from = Float64Array.of(0.3, -1, 2, 0);
  for (const to of [
    [5, 1, -2, 0.1],
    [0.3, -1, 2, 1e-7],
    [-900, 4, 3, 600],
  ].map((own) => Float64Array.from(own))) {
    const { base, total, mix } = softmaxLink(from, to, 2);
    expectClose([base, total, sum(mix)], [probability(from, 2), probability(to, 2), 0], 1e-12);
    expectClose(sum(mix.map((weight, k) => weight * (to[k] - from[k]))), total - base, 1e-12);
  }
  const gradient = range(4).map((k) => probability(from, 2) * (Number(k === 2) - probability(from, k)));
  expectClose(softmaxLink(from, from, 2).mix, gradient);
});

it("contributions that cancel are carried through by the slope where they stand", () => {
  const [base, parts] = [Float64Array.of(2, 0), Float64Array.of(1, -1, 3, -3)];
  const carried = carriedThrough({ base, total: base, parts }, (values) => values.map(Math.expm1));
  expectClose(carried.parts, [Math.exp(2), -Math.exp(2), 3, -3], 1e-6);
});

it.each([
  ["neural-network", { layers: [32], maxIter: 30 }],
  ["knn", { k: 15 }],
])("the estimate for %s is near the Shapley values over the training rows", async (type, params) => {
  const { X, t } = blobs({ rows: 400, cols: COLS, classes: 1 });
  const examples = examplesFrom(
    X,
    t.map((value, r) => value + X[r][0] * X[r][3]),
    { task: "regression" },
  );
  const { explain, predict } = await explainable([[type, params]], examples);
  const expected = range(12).flatMap((r) => bruteForce(X[r], X, (rows) => predict(featuresFrom(rows)).values));
  const estimated = explain(takeFeatures(examples.features, range(12))).parts.flat();
  const error = mean(expected.map((value, i) => Math.abs(value - estimated[i])));
  expect(error / mean(expected.map(Math.abs))).toBeLessThan(0.2);
});

it("the estimate is exact for a model that adds up its columns, given the background", async () => {
  const { X, t } = blobs({ rows: 400, cols: COLS });
  const steps = [["pca", { k: 3 }], ["select", { columns: ["pc1", "pc3"] }], ["linear-regression"]];
  const { explain, predict, background } = await explainable(steps, examplesFrom(X, t, { task: "regression" }));
  const others = range(background.length / COLS).map((r) => Array.from(background.subarray(r * COLS, (r + 1) * COLS)));
  expectClose(
    explain().parts[7],
    bruteForce(X[7], others, (rows) => predict(featuresFrom(rows)).values),
  );
});

it.each([6, 40, 5000])(
  "the background of %i rows holds none of their own numbers, and keeps their means",
  async (rows) => {
    const { X, t } = blobs({ rows, cols: COLS });
    const { background } = await explainable([["baseline"]], examplesFrom(X, t, { task: "regression" }));
    const cells = new Set(X.flat());
    expect(background.filter((cell) => cells.has(cell))).toHaveLength(0);
    for (const c of range(COLS))
      expect(Math.abs(mean(background.filter((_, i) => i % COLS === c)) - mean(X.map((row) => row[c])))).toBeLessThan(
        0.3,
      );
  },
);
