import { expect, it } from "vitest";
import { planTrials, splitSchema } from "../../../src/evaluation/splits/index.ts";
import { innerHoldOut } from "../../../src/evaluation/splits/inner.ts";
import { innerTimeTrials } from "../../../src/evaluation/splits/time.ts";
import { range } from "../../helpers/data.ts";
import { python } from "../../helpers/needs.ts";
import { rowsFrom, study } from "../../helpers/study.ts";

const DAY = 86_400;

function sidesOf(times, split, type) {
  const population = { rows: times.length, classes: [], group: { name: "t", type, values: Float64Array.from(times) } };
  return planTrials(population, splitSchema.parse({ strategy: "time", column: "t", ...split }), 1).map((trial) => {
    const { train, test } = trial.rows();
    expect([trial.trainCount, trial.testCount]).toEqual([train.length, test.length]);
    return [[...train], [...test]];
  });
}

it("rolling folds are scikit-learn's", (context) => {
  const code =
    "from sklearn.model_selection import TimeSeriesSplit\nout = list(TimeSeriesSplit(4, gap=3).split(range(53)))";
  expect(sidesOf(range(53), { folds: 4, gap: 3 })).toEqual(python(context, code));
});

it("goes by the times and not the rows' order, keeps equal ones together, and leaves the gap", () => {
  const times = range(500).map((r) => ((37 * r) % 60) * DAY);
  const trials = sidesOf(times, { folds: 3, gap: "7d" }, "date");
  for (const [train, test] of trials) {
    expect(Math.min(...test.map((r) => times[r])) - Math.max(...train.map((r) => times[r]))).toBe(8 * DAY);
    expect(test).toEqual(range(500).filter((r) => test.some((other) => times[other] === times[r])));
  }
  expect(sidesOf(times, { test: "1970-02-20" }, "date")[0][1]).toEqual(range(500).filter((r) => times[r] >= 50 * DAY));
  expect(() => sidesOf(times, { gap: "9w" }, "date")).toThrow(/no rows to train on/);
  expect(() => sidesOf([1, 1, 1, 1], {})).toThrow(/more different times/);
});

it("tuning and early stopping hold out the latest rows too", () => {
  const time = { values: Float64Array.from(range(100), (r) => 99 - r), gap: 5 };
  for (const { train, test } of innerTimeTrials(time, 3).map((trial) => trial.rows()))
    expect(Math.min(...train) - Math.max(...test)).toBe(6);
  expect(innerHoldOut({ labels: new Float64Array(100), classes: [], time }, 0.1, [0, 0])).toEqual({
    test: Int32Array.from(range(10)),
    train: Int32Array.from(range(100).slice(15)),
  });
});

it("so tuning does not choose a model that only remembers its neighbours in time", async () => {
  const rows = rowsFrom(600, (r, normal) => ({ t: r, y: 3 * Math.sin(r / 3) + 0.1 * normal() }));
  const chosen = async (split) =>
    (await study(rows, { split, model: { type: "knn" }, tune: { grid: { "knn.k": [1, 95] } } })).runs[0].tuned["knn.k"];
  expect([await chosen({ strategy: "random" }), await chosen({ strategy: "time", column: "t" })]).toEqual([1, 95]);
});

it("given folds are each tested in turn, are no feature, and leave tuning free", async () => {
  const rows = rowsFrom(90, (r, normal) => ({ x: normal(), part: ["a", "b", "holdout"][r % 3], y: normal() }));
  const spec = { model: { type: "knn" }, tune: { folds: 4, grid: { "knn.k": [1, 5] } } };
  const all = await study(rows, { ...spec, split: { strategy: "given", column: "part" } });
  expect([all.runs.map(({ trial, rows }) => [trial, rows.test]), all.data.columns]).toEqual([
    [
      ["a", 30],
      ["b", 30],
      ["holdout", 30],
    ],
    1,
  ]);
  const one = await study(rows, { ...spec, split: { strategy: "given", column: "part", test: ["holdout"] } });
  expect(one.runs.map(({ metrics, corrections }) => [metrics, corrections])).toEqual([
    [all.runs[2].metrics, undefined],
  ]);
});
