import { expect, it } from "vitest";
import { planSweep } from "../../../src/algorithms/models/trees/sweep-plan.ts";
import { sumOverTrees } from "../../../src/algorithms/models/trees/walk.ts";
import { serial } from "../../../src/compute/parallel.ts";
import { takeFeatures, UNKNOWN_CATEGORY } from "../../../src/datasets/table.ts";
import { examplesFrom, featuresFrom, fit, normals, range } from "../../helpers/data.ts";

const BOOSTING = "gradient-boosted-trees";
const levels = { 2: range(300).map(String) };

function rowsFrom(seed, rows) {
  const normal = normals(seed);
  return range(rows).map((r) => [
    normal(),
    r % 5 ? normal() : Number.NaN,
    r % 17 ? Math.floor(Math.abs(normal()) * 1e4) % 300 : Number.NaN,
  ]);
}

const X = rowsFrom(1, 6000);
const t = X.map(([a, b, kind], r) => Math.sin(9 * a) + (r % 5 ? b : 3) + ((kind || 0) % 7) / 3);
const fresh = featuresFrom(
  rowsFrom(2, 1201).map((row, r) => (r % 13 ? row : row.with(2, UNKNOWN_CATEGORY))),
  "floats",
  levels,
);

/** So few rows are walked down the trees in plain JavaScript. */
function oneByOne(ensemble) {
  return range(1201).flatMap((r) => Array.from(sumOverTrees(ensemble, takeFeatures(fresh, [r]), serial)));
}

it.each([
  ["regression, with every cut of a column", BOOSTING, "regression", { maxIter: 150, maxDepth: 7, maxBins: 255 }, true],
  ["a tree for each class", BOOSTING, "classification", { maxIter: 20, maxLeaves: 128, maxDepth: 40 }, true],
  ["trees that classes share", BOOSTING, "classification", { maxIter: 20, maxLeaves: 30, treesPerRound: 2 }, true],
  ["more thresholds than a byte holds", BOOSTING, "regression", { maxIter: 150, maxDepth: 7, maxBins: 900 }, false],
  ["more nodes than a byte holds", BOOSTING, "regression", { maxIter: 5, maxLeaves: 129, maxDepth: 40 }, false],
])("many rows get the bits that each gets alone: %s", (_, type, task, given, isSwept) => {
  const y = task === "regression" ? t : t.map((value) => Math.abs(Math.round(value)) % 3);
  const ensemble = fit(type, given, examplesFrom(X, y, { task, levels })).fitted.inner;
  expect(planSweep(ensemble, 3) !== undefined).toBe(isSwept);
  expect(Array.from(sumOverTrees(ensemble, fresh, serial))).toEqual(oneByOne(ensemble));
});

it("a forest is swept to the depth that is asked for, unless its leaves hold different classes", () => {
  const filled = X.map((row) => row.map((cell) => cell || 0));
  const grown = (y, task) =>
    fit("random-forest", { maxDepth: 6 }, examplesFrom(filled, y, { task, levels })).fitted.inner;
  const shallower = { ...grown(t, "regression"), maxDepth: 3 };
  expect(planSweep(shallower, 3)).toBeDefined();
  expect(Array.from(sumOverTrees(shallower, fresh, serial))).toEqual(oneByOne(shallower));
  const classes = t.map((value) => Number(value > 1));
  expect(planSweep(grown(classes, "classification"), 3)).toBeUndefined();
});
