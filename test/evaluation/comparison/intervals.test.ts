/** How sure a score is said to be. bench/coverage does the whole simulation. */

import { expect, it } from "vitest";
import { coverageOf } from "../../../bench/coverage/simulate.js";
import { Workspace } from "../../helpers/cli.ts";
import { range } from "../../helpers/data.ts";
import { rowsFrom, study } from "../../helpers/study.ts";

it.each([
  ["two classes, nearly always right", 20, 1],
  ["two classes, nearly always right", 50, 5],
  ["5% positive", 40, 1],
  ["two classes, too sure", 20, 1],
  ["skewed prices", 20, 1],
  ["errors in groups", 100, 1],
  ["normal errors", 300, 1],
])("every metric's interval holds the truth, within its bounds: %s, %i rows, %i folds", (name, size, folds) => {
  const found = coverageOf(name, { size, folds, draws: 250 });
  expect(found.filter(({ coverage, given, outside }) => coverage < 0.92 || given < 0.5 || outside > 0)).toEqual([]);
});

it("an interval of many plain errors is not much wider than the textbook's", () => {
  const { width } = coverageOf("normal errors", { size: 2000, folds: 1, draws: 20 }).find(
    ({ metric }) => metric === "rmse",
  );
  // The RMSE of n normal errors has a standard error of sigma / sqrt(2n).
  const textbook = (2 * 1.96 * 4) / Math.sqrt(2 * 2000);
  expect([width > 0.95 * textbook, width < 1.2 * textbook]).toEqual([true, true]);
});

async function boundsOf(rows, spec) {
  const space = new Workspace();
  const { metric } = await study(rows, spec, { out: space.path("o") });
  return space.json("o/diagnosis.json").intervals[metric]?.bounds;
}

const separable = (count, positives) =>
  rowsFrom(count, (r, normal) => ({ x: normal() + 20 * Number(r < positives), y: Number(r < positives) }));

it.each([
  ["one positive", separable(500, 5), { strategy: "random", stratify: true }, 0.5],
  ["five perfect folds", separable(40, 20), { strategy: "k-fold", stratify: true }, 0.95],
])("%s give no certainty", async (_, rows, split, most) => {
  const [low, high] = await boundsOf(rows, { metric: "rocAuc", split, model: { type: "logistic-regression" } });
  expect([low < most, high]).toEqual([true, 1]);
});

it("one wild fold leaves the RMSE's interval above 0", async () => {
  const rows = rowsFrom(200, (r, normal, x = normal()) => ({ x: r === 7 ? 300 : x, y: x + 0.1 * normal() }));
  const [low, high] = await boundsOf(rows, { split: { strategy: "k-fold" }, model: { type: "linear-regression" } });
  expect([low > 0, high > 20]).toEqual([true, true]);
});

it("the rows of a group count as one", async () => {
  const members = rowsFrom(40, (_, normal, x = normal()) => ({ x, y: Number(x + normal() > 0) }));
  const rows = members.flatMap((member, g) => range(25).map(() => ({ ...member, g })));
  const split = { strategy: "leave-one-group-out", group: "g" };
  const [low, high] = await boundsOf(rows, { split, metric: "rocAuc", model: { type: "logistic-regression" } });
  // A thousand rows of their own would give about 0.06.
  expect(high - low).toBeGreaterThan(0.2);
});

it("errors that drift count by stretches of time, unless the test side has only a few times", async () => {
  const spec = { metric: "mae", split: { strategy: "time", column: "t" }, model: { type: "baseline" } };
  const widthWith = async (timeOf) => {
    const rows = rowsFrom(2000, (r, normal) => ({ t: timeOf(r), y: 3 * Math.sin(r / 30) + 0.3 * normal() }));
    const [low, high] = await boundsOf(rows, spec);
    return high - low;
  };
  const [daily, twoYears] = [await widthWith((r) => r), await widthWith((r) => 2000 + Math.floor(r / 200))];
  expect([daily > 3 * twoYears, twoYears < 0.3]).toEqual([true, true]);
});
