/** What auto tries, and what it makes of its candidates. The engine runs on the test's thread, so that its fits can be seen. */

import { describe, expect, it } from "vitest";
import { budgetFor } from "../../../src/algorithms/ensembles/auto/budget.ts";
import { encodingsFor, specialColumns } from "../../../src/algorithms/ensembles/auto/encodings.ts";
import { portfolioFor } from "../../../src/algorithms/ensembles/auto/portfolio.ts";
import { modelOfType } from "../../../src/algorithms/registry.ts";
import { serial } from "../../../src/compute/parallel.ts";
import { streamKey } from "../../../src/compute/random.ts";
import { memberJob } from "../../../src/engine/stages/members.ts";
import { examplesFrom, featuresFrom, fit, normals, range } from "../../helpers/data.ts";
import { fitAny } from "../../helpers/engine.ts";
import { loadContent } from "../../helpers/load.ts";

const LOW = { effort: "low" };

function regression(rows, labelOf) {
  const normal = normals(3);
  const X = range(rows).map(() => [normal(), normal()]);
  const labels = X.map((row, r) => labelOf(row, r, normal()));
  return examplesFrom(X, labels, { task: "regression" });
}

const budgetOf = (examples, effort = "medium") => budgetFor(examples, examples.features.matrix, effort);
const tried = (examples) => portfolioFor(examples, budgetOf(examples), "rmse", specialColumns(examples.features));

describe("the portfolio", () => {
  it("also fits the logarithm of a skewed label, unless some labels are negative", () => {
    const logs = (labelOf) => tried(regression(300, labelOf)).some(({ logLabel }) => logLabel);
    const labels = [([x]) => Math.exp(2 * x), ([x]) => Math.exp(2 * x) - 5, ([x]) => 10 + x];
    expect(labels.map(logs)).toEqual([true, false, false]);
  });

  it("leaves out neighbours, which cannot use them, if rows have weights", () => {
    const examples = regression(300, ([x]) => x);
    const hasNeighbours = (some) => tried(some).some(({ model }) => model.type === "knn");
    expect([examples, { ...examples, weights: new Float64Array(300).fill(2) }].map(hasNeighbours)).toEqual([
      true,
      false,
    ]);
  });

  it("takes few folds in time, so that the first has a quarter of the past to train on", () => {
    const examples = regression(300, ([x]) => x);
    const timed = { ...examples, time: { values: Float64Array.from(range(300)), gap: 0 } };
    expect([budgetOf(examples).folds, budgetOf(timed).folds]).toEqual([8, 3]);
  });

  it("keeps row IDs from every model, and logs a long tail for linear ones alone", async () => {
    const normal = normals(1);
    const lines = range(300).map((r) => `C${r},${Math.exp(2 * normal())},${normal()},${r % 2}\n`);
    const { features } = (await loadContent(`id,income,age,label\n${lines.join("")}`)).table;
    const encodings = encodingsFor(features, specialColumns(features));
    for (const [first] of Object.values(encodings)) expect(first).toEqual({ type: "drop-ids" });
    const logged = (steps) => steps.filter(({ type }) => type === "log").flatMap(({ columns }) => columns);
    expect([logged(encodings.scaled), logged(encodings.native)]).toEqual([["income"], []]);
  });
});

it("members that were fitted on logarithms predict in the label's unit, and within reach of its range", async () => {
  const examples = regression(500, ([x], _, noise) => Math.exp(5 + x + 0.02 * noise));
  const { blend, predict } = await fitAny("auto", { ...LOW, metric: "rmsle" }, examples);
  expect(blend.members.some(({ logRange }) => logRange)).toBe(true);
  const [usual, far] = predict(featuresFrom([0.5, 30].map((x) => [x, 0]))).values;
  expect(Math.abs(usual / Math.exp(5.5) - 1)).toBeLessThan(0.03);
  expect(far).toBeLessThan(3 * Math.max(...examples.labels));
});

it("a candidate that loses the first fold is fitted on no other", async () => {
  const examples = regression(4000, ([a, b], _, noise) => a * b + 0.1 * noise);
  const { blend, log } = await fitAny("auto", LOW, examples);
  const fitsOf = (type) => log.filter(({ name, args }) => name === "member" && args.fold && args.model.type === type);
  expect(blend.findings.leaderboard.members.find(({ name }) => name === "baseline").dropped).toBe(true);
  expect([fitsOf("baseline").length, fitsOf("gradient-boosted-trees").length]).toEqual([1, 3]);
});

it("under a time split boosting has learnt from the latest rows", async () => {
  // The labels rise by 20 in the rows that no fold trains on.
  const examples = regression(600, ([a, b], r) => 5 * Math.sign(b) * Math.sign(a) + (r >= 450 ? 20 : 0));
  const time = { values: Float64Array.from(range(600)), gap: 0 };
  const { blend } = await fitAny("auto", LOW, { ...examples, time });
  expect(blend.members.map(({ model }) => model.type)).toContain("gradient-boosted-trees");
  for (const { model } of blend.members.filter(({ name }) => name === "boosting")) {
    const { values } = modelOfType(model.type).predict(model.fitted, examples.features, serial);
    const gaps = values.map((value, r) => value - examples.labels[r]);
    expect(Math.abs(gaps.reduce((a, b) => a + b) / 600)).toBeLessThan(1);
  }
});

it("a forest is judged by a few trees, and then grown whole", async () => {
  // With all rows at one time, none can be held out, and the forest is all that is fitted.
  const examples = { ...regression(200, ([x]) => x), time: { values: new Float64Array(200), gap: 0 } };
  const judged = portfolioFor(examples, budgetOf(examples, "low"), "rmse").find(({ name }) => name === "extra trees");
  const { blend } = await fitAny("auto", LOW, examples);
  expect([judged.model.numTrees, blend.members[0].model.fitted.inner.trees.length]).toEqual([20, 60]);
});

it("a candidate with a cap on its rows is fitted on a sample", async () => {
  const model = { type: "knn", params: modelOfType("knn").params.parse({}) };
  const request = { train: regression(300, (_, r) => r), model, key: streamKey(1, "test"), mostRows: 50 };
  const { labels } = (await memberJob.run(request, serial)).value.fitted.inner;
  expect([new Set(labels).size, Math.max(...labels) > 200]).toEqual([50, true]);
});

it("its importances are those of its heaviest member", () => {
  const members = [([a]) => a, ([, b]) => b].map((labelOf) => ({
    steps: [],
    model: {
      type: "gradient-boosted-trees",
      fitted: fit("gradient-boosted-trees", {}, regression(200, labelOf)).fitted,
    },
  }));
  const leading = (weights) => {
    const { importances } = modelOfType("auto").findings(
      { inner: { members, weights } },
      regression(9, () => 0),
    );
    return importances[0].name;
  };
  expect([leading([0.7, 0.3]), leading([0.3, 0.7])]).toEqual(["x0", "x1"]);
});
