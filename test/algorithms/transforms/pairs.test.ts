import { describe, expect, it } from "vitest";
import { creditedToSources } from "../../../src/algorithms/findings.ts";
import { transformOfType } from "../../../src/algorithms/registry.ts";
import { UNKNOWN_CATEGORY } from "../../../src/datasets/table.ts";
import { sum } from "../../../src/support/collections.ts";
import { Workspace } from "../../helpers/cli.ts";
import { csvOf, examplesFrom, expectClose, featuresFrom, fit, normals, range, rowsOf } from "../../helpers/data.ts";

/** Twelve positive columns, of which the label takes x3 and x9. */
function table(labelOf, rows = 1500) {
  const normal = normals(4);
  const X = range(rows).map(() => range(12).map(() => Math.exp(normal() / 2)));
  return { X, y: X.map((row) => labelOf(row[3], row[9]) + 0.01 * normal()) };
}

const regression = ({ X, y }) => examplesFrom(X, y, { task: "regression" });
const added = (features, from = 12) => features.names.slice(from);

describe("of numbers", () => {
  it.each([
    ["x3 + x9", (a, b) => a + b],
    ["x3 - x9", (a, b) => a - b],
    ["x3 * x9", (a, b) => a * b],
    ["x3 / x9", (a, b) => a / b],
  ])("finds %s among all the pairs, and works it out", (name, labelOf) => {
    const { X, y } = table(labelOf);
    const paired = fit("pairs", { keep: 1 }, regression({ X, y })).apply();
    expect(added(paired)).toEqual([name]);
    expect(rowsOf(paired)).toEqual(X.map((row) => [...row, labelOf(row[3], row[9])]));
  });

  it("pairs only the top columns, and only those that it may", () => {
    const examples = regression(table((a, b) => a * b));
    expect(added(fit("pairs", { top: 2 }, examples).apply())).toEqual(["x3 + x9", "x3 - x9", "x3 * x9", "x3 / x9"]);
    expect(added(fit("pairs", { columns: ["x3", "x4"] }, examples).apply())).toContain("x3 * x4");
    expect(added(fit("pairs", {}, examples).apply()).length).toBeLessThanOrEqual(16);
  });

  it("leaves a gap for a divisor of 0 or a missing cell, and divides by the column that is seldom 0", () => {
    const { X, y } = table((a, b) => a + b);
    const withZeros = X.map((row, r) => row.with(9, r % 5 ? row[9] : 0));
    const step = fit("pairs", { top: 2 }, regression({ X: withZeros, y }));
    const paired = step.apply(featuresFrom([X[0].with(3, 0).with(9, 2), X[0].with(3, Number.NaN)]));
    expect(added(paired)[3]).toBe("x9 / x3");
    expect(rowsOf(paired).map((row) => row.slice(12))).toEqual([[2, -2, 0, Number.NaN], Array(4).fill(Number.NaN)]);
  });

  it("adds nothing to a lone column", () => {
    const step = fit("pairs", {}, examplesFrom([[1], [2], [3]], [0, 1, 0]));
    expect([step.apply().names, step.findings().notes]).toEqual([["x0"], ["No two columns were worth pairing."]]);
  });
});

describe("of categories", () => {
  const levels = { 0: range(6).map(String), 1: range(5).map(String) };
  const X = range(600).map((r) => [r % 6, Math.floor(r / 6) % 5]);
  const labelOf = ([a, b]) => a + b + 10 * ((a * b) % 2);
  const examples = examplesFrom(X, X.map(labelOf), { task: "regression", levels });

  it("gives a new row the mean label of its two categories, or of all rows if those were never seen together", () => {
    const crossed = fit("pairs", {}, examples).apply(
      featuresFrom(
        [
          [3, 1],
          [1, 2],
          [UNKNOWN_CATEGORY, 1],
        ],
        "floats",
        levels,
      ),
    );
    expect(added(crossed, 2)).toEqual(["x0 & x1"]);
    expectClose(
      rowsOf(crossed).map((row) => row[2]),
      [14, 3, sum(examples.labels) / 600],
    );
  });

  it("never tells a training row its own label", () => {
    const { fitted } = fit("pairs", {}, examples);
    const firstCell = (labels) =>
      rowsOf(transformOfType("pairs").applyToTraining(fitted, { ...examples, labels }))[0][2];
    expect(firstCell(examples.labels.with(0, 1000))).toBe(firstCell(examples.labels));
    expectClose(firstCell(examples.labels.map((label) => label + 5)), 5);
  });
});

it("the importance of a made column goes to those that it was made of, through later steps too", () => {
  const made = [
    { name: "when", of: ["day", "hour"] },
    { name: "a * when: elapsed", of: ["a", "when: elapsed"] },
  ];
  const gains = Object.entries({ "a * when: elapsed": 8, "a * when: elapsed (missing)": 4, a: 1, b: 5 });
  expect(
    creditedToSources(
      gains.map(([name, value]) => ({ name, value })),
      { about: { made } },
    ),
  ).toEqual(Object.entries({ a: 7, b: 5, day: 3, hour: 3 }).map(([name, value]) => ({ name, value })));
});

it("in a spec, it lets a linear model learn a ratio, and importances speak of the file's columns", async () => {
  const space = new Workspace({
    "d.csv": csvOf(table((a, b) => a / b)),
    "new.csv": csvOf({ X: [range(12).map((c) => (c === 9 ? 4 : 2)), range(12).map(() => 0)], y: [0, 0] }),
    "s.yaml": {
      dataset: { path: "d.csv", label: "label" },
      transforms: [{ type: "pairs", top: 4 }],
      model: [{ type: "linear-regression" }, { type: "gradient-boosted-trees" }],
    },
  });
  const { runs } = await space.summary("experiment s.yaml --save-model --out o");
  expect(runs[0].metrics.rmse).toBeLessThan(0.012);
  const { importances } = space.json("o", runs[1].dir, "report.json").details.steps.at(-1).findings;
  expect(
    importances
      .slice(0, 2)
      .map(({ name }) => name)
      .sort(),
  ).toEqual(["x3", "x9"]);
  expect(importances.filter(({ name }) => !/^x\d+$/.test(name))).toEqual([]);
  await space.succeeds(["predict", space.path("o", runs[0].dir), "new.csv", "--out", "p"]);
  const predicted = space
    .read("p", "predictions.csv")
    .trim()
    .split("\n")
    .slice(1)
    .map((line) => Number(line.split(",").at(-1)));
  expectClose(predicted[0], 0.5, 0.01);
  expect(Number.isFinite(predicted[1])).toBe(true);
});
