import { afterEach, expect, it } from "vitest";
import { hireCrewsBy } from "../../../src/compute/crew.ts";
import { serial } from "../../../src/compute/parallel.ts";
import { hireFickleCrews } from "../../helpers/crews.ts";
import { examplesFrom, fit, normals, range } from "../../helpers/data.ts";

const TYPE = "gradient-boosted-trees";
const THREADS = 7;

afterEach(() => hireCrewsBy(undefined));

/** More rows than two blocks of sums, with gaps, ties, few-valued columns and categories. */
function table(task, classes, form) {
  const normal = normals(5);
  const X = range(35_000).map((r) => [
    normal(),
    r % 11 ? Math.round(20 * normal()) : Number.NaN,
    Math.floor(Math.abs(normal()) * 100) % 40,
    r % 3,
    Number(normal() > 0),
    normal(),
  ]);
  const t = X.map(([a, b, kind, few]) => a * few + (b || 0) / 20 + (kind % 4) / 2 + normal());
  const y = task === "regression" ? t : t.map((value) => Math.max(0, Math.min(classes - 1, Math.floor(value))));
  if (form !== "sparse") return examplesFrom(X, y, { task, levels: { 2: range(40).map(String) } });
  const wide = X.map(([a, , kind]) => range(40).map((c) => (c === kind ? Math.round(4 * a) : 0)));
  return examplesFrom(wide, y, { task, form });
}

it.each([
  ["depth-first", "regression", 0, { maxDepth: 7, subsamplingRate: 0.7, featureSubsetStrategy: 0.5 }],
  ["best-first", "classification", 2, { maxLeaves: 40, maxDepth: 20, validationFraction: 0.2 }],
  ["few cuts", "classification", 3, { maxLeaves: 20, cutsTried: 3, minCategoryRows: 10, featureSubsetStrategy: 3 }],
  ["classes side by side", "classification", 6, { maxDepth: 5, featureSubsetStrategy: 4, validationFraction: 0.2 }],
  ["the same, best-first", "classification", 6, { maxLeaves: 12, minCategoryRows: 5 }],
  ["shared trees", "classification", 6, { maxLeaves: 12, treesPerRound: 2, validationFraction: 0.2 }],
  ["shared trees side by side", "classification", 9, { maxDepth: 4, treesPerRound: 8, subsamplingRate: 0.7 }],
  ["wide bins", "regression", 0, { maxLeaves: 20, maxBins: 700, validationFraction: 0.1 }],
  ["sparse", "classification", 2, { maxLeaves: 12 }],
])("the parts of a step do not change a tree or a loss: %s", (name, task, classes, given) => {
  const examples = table(task, classes, name);
  const params = { maxIter: 8, maxBins: 255, ...given };
  const alone = fit(TYPE, params, examples).fitted;
  const sizes = hireFickleCrews();
  expect(fit(TYPE, params, examples, { ...serial, threads: THREADS }).fitted).toEqual(alone);
  expect(Math.max(...sizes)).toBeGreaterThan(2);
});

/** The best of all ways to cut one column of some rows, with the missing cells on either side. */
function bestGain(X, gradients, rows, { regParam, minInstancesPerNode }) {
  const score = (some) => some.reduce((total, r) => total + gradients[r], 0) ** 2 / (some.length + regParam);
  let best = 0;
  for (const c of range(X[0].length))
    for (const cut of new Set(rows.map((r) => X[r][c])))
      for (const missingLeft of [false, true]) {
        const goesLeft = (r) => (Number.isNaN(X[r][c]) ? missingLeft : X[r][c] <= cut);
        const [left, right] = [rows.filter(goesLeft), rows.filter((r) => !goesLeft(r))];
        if (Math.min(left.length, right.length) >= minInstancesPerNode)
          best = Math.max(best, score(left) + score(right) - score(rows));
      }
  return best;
}

it.each([
  [{ maxDepth: 4, regParam: 1, minInstancesPerNode: 1 }, 1],
  [{ maxDepth: 4, regParam: 0, minInstancesPerNode: 25 }, 1e9],
  [{ maxDepth: 30, maxLeaves: 24, regParam: 0, minInstancesPerNode: 3 }, 1e-7],
  [{ maxDepth: 30, maxLeaves: 24, regParam: 500, minInstancesPerNode: 40 }, 1],
])("every split gains what a search of all cuts finds: %j, labels of %d", (given, unit) => {
  const normal = normals(9);
  const X = range(900).map((r) => [
    Math.round(15 * normal()),
    r % 7 ? Math.round(15 * normal()) : Number.NaN,
    r % 4,
    Number(normal() > 0.5),
  ]);
  // A large step, beside which all the other splits gain little.
  const t = X.map(([a, b, few], r) => unit * (100 * Number(few > 1) + a / 10 + (r % 7 ? -b / 9 : 2) + normal()));
  const mean = t.reduce((total, value) => total + value) / t.length;
  const gradients = t.map((value) => value - mean);
  const model = fit(TYPE, { maxIter: 1, maxBins: 255, ...given }, examplesFrom(X, t, { task: "regression" }));
  const [{ links, numbers }] = model.fitted.inner.trees;
  const ratios = [];
  const visit = (node, rows) => {
    const [test, left] = links.subarray(4 * node);
    if (left === 0) return;
    ratios.push(numbers[2 * node + 1] / bestGain(X, gradients, rows, given));
    const goesRight = (r) => (Number.isNaN(X[r][test >> 2]) ? (test & 1) === 1 : X[r][test >> 2] > numbers[2 * node]);
    visit(
      left,
      rows.filter((r) => !goesRight(r)),
    );
    visit(left + 1, rows.filter(goesRight));
  };
  visit(0, range(X.length));
  expect(ratios.length).toBeGreaterThan(0);
  for (const ratio of ratios) expect(ratio).toBeCloseTo(1, 5);
});

it("rows that weigh next to nothing do not draw the split to where its bound is loose", () => {
  const X = range(200).map((r) => [r]);
  const t = X.map(([x]) => Number(x >= 120));
  const weights = Float64Array.from(X, ([x]) => (x < 30 ? 1e-11 : 1e9));
  const examples = { ...examplesFrom(X, t, { task: "regression" }), weights };
  const [{ numbers }] = fit(TYPE, { maxIter: 1, maxDepth: 1, maxBins: 255, regParam: 0 }, examples).fitted.inner.trees;
  expect(numbers[0]).toBe(119.5);
});
