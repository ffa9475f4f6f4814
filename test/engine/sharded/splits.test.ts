import { expect, it } from "vitest";
import { Workspace } from "../../helpers/cli.ts";
import { expectClose, range } from "../../helpers/data.ts";
import { bothWays, orders, predicting, scoredRuns } from "../../helpers/shards.ts";
import { csvOfRows } from "../../helpers/study.ts";

const ROWS = orders(20_003);
const CSV = csvOfRows(ROWS);

function under(split, label = "kind") {
  const space = new Workspace({ "d.csv": CSV });
  const dataset = { path: space.path("d.csv"), ...predicting(label, split.column) };
  return bothWays(space, { dataset, split, model: { type: "baseline" } });
}

const testRowsOf = ({ lines }) => lines.map(([row]) => Number(row));
const sizesOf = (runs) => runs.map(({ trial, rows }) => [trial, rows]);
const countsOf = ({ lines }) =>
  ["high", "low", "middle"].map((kind) => lines.filter((cells) => cells[1] === kind).length);

it.each([
  { strategy: "given", column: "fold" },
  { strategy: "given", column: "fold", test: "b" },
  { strategy: "time", column: "day" },
  { strategy: "time", column: "day", folds: 3, gap: "10d" },
  { strategy: "time", column: "day", test: "2021-06-01" },
  { strategy: "time", column: "size", test: 0.4 },
  { strategy: "none" },
])("%j trains and tests on the rows that it does in memory", async (split) => {
  // The baseline's answer is the mean of the training rows.
  const [whole, sharded] = await under(split, "amount");
  expect(sizesOf(sharded)).toEqual(sizesOf(whole));
  expect(sharded.map(testRowsOf)).toEqual(whole.map(testRowsOf));
  const answers = (runs) => runs.map(({ lines }) => Number(lines[0][2]));
  expectClose(answers(sharded), answers(whole), 1e-12);
});

it.each([false, true])("k-fold tests every row once, with stratify: %s", async (stratify) => {
  const [whole, sharded] = await under({ strategy: "k-fold", folds: 4, stratify });
  expect(sizesOf(sharded)).toEqual(sizesOf(whole));
  expect(sharded.flatMap(testRowsOf).sort((a, b) => a - b)).toEqual(whole.flatMap(testRowsOf).sort((a, b) => a - b));
  if (stratify) expect(sharded.map(countsOf)).toEqual(whole.map(countsOf));
});

it.each([false, true])(
  "random splits are of exact size, differ, and cover the table, with stratify: %s",
  async (stratify) => {
    const [whole, sharded] = await under({ strategy: "random", test: 0.3, repeats: 2, stratify });
    expect(sizesOf(sharded)).toEqual(sizesOf(whole));
    if (stratify) expect(sharded.map(countsOf)).toEqual(whole.map(countsOf));
    const [first, second] = sharded.map(testRowsOf);
    const inSecond = new Set(second);
    expectClose(first.filter((row) => inSecond.has(row)).length / first.length, 0.3, 0.03);
    const shares = range(10).map((tenth) => first.filter((row) => Math.floor(row / 2001) === tenth).length / 2001);
    expectClose(shares, Array(10).fill(0.3), 0.04);
  },
);

it("nothing is fitted on the test rows", async () => {
  const space = new Workspace({ "d.csv": CSV });
  const spec = (name) => ({
    dataset: { path: space.path(name), ...predicting("amount"), sharded: true },
    transforms: [{ type: "impute", strategy: "median" }, { type: "standardize" }, { type: "pca", k: 5 }],
    model: [{ type: "linear-regression" }, { type: "gradient-boosted-trees", validationFraction: 0.1 }],
  });
  const before = await scoredRuns(space, spec("d.csv"));
  const spoiled = new Set(testRowsOf(before[0]).slice(100));
  const rows = ROWS.map((row, r) =>
    spoiled.has(r) ? { ...row, size: row.size + 9.5, age: 99, amount: -1000.5 } : row,
  );
  space.write("spoiled.csv", csvOfRows(rows));
  const after = await scoredRuns(space, spec("spoiled.csv"));
  const untouched = (runs) => runs.map(({ lines }) => lines.slice(0, 100));
  expect(untouched(after)).toEqual(untouched(before));
  expect(after[0].metrics.rmse).toBeGreaterThan(500);
});
