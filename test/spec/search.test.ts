import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { randomPoints } from "../../src/spec/search.ts";
import { Workspace } from "../helpers/cli.ts";
import { expectClose } from "../helpers/data.ts";
import { rowsFrom, study } from "../helpers/study.ts";

const DATA = rowsFrom(7500, (_, normal) => {
  const [a, b] = [normal(), normal()];
  return { a, b, y: a * b + 0.3 * normal() };
});
const model = { id: "tree", type: "decision-tree" };
const grid = {
  "tree.maxDepth": { from: 1, to: 12 },
  "tree.minInfoGain": { from: 1e-5, to: 1, log: true },
  "tree.maxBins": [8, 64],
};

async function tuned(tune, options = {}, more = {}) {
  const out = new Workspace().path("o");
  const { runs } = await study(DATA, { model, tune: { grid, candidates: 40, ...tune }, ...more }, { ...options, out });
  return {
    run: runs[0],
    points: JSON.parse(readFileSync(`${out}/${runs[0].dir}/report.json`, "utf8")).details.tuning.points,
  };
}

it("random search draws distinct points from lists and ranges, by the seed", async () => {
  const { points } = await tuned({ search: "random" });
  const values = (key) => points.map(({ params }) => params[`tree.${key}`]);
  expect(new Set(points.map(({ params }) => JSON.stringify(params))).size).toBe(40);
  expect(values("maxDepth").every((depth) => Number.isInteger(depth) && depth >= 1 && depth <= 12)).toBe(true);
  expect(values("minInfoGain").filter((gain) => gain < 0.003).length).toBeGreaterThan(10);
  expect(new Set(values("maxBins"))).toEqual(new Set([8, 64]));
  expect((await tuned({ search: "random" }, {}, { seed: 2 })).points[0].params).not.toEqual(points[0].params);
});

it("halving scores its finalists as a full search does, and is the same on any core count", async () => {
  const [all, one, three] = [
    await tuned({ search: "random" }),
    await tuned({ search: "halving" }, { cores: 1 }),
    await tuned({ search: "halving" }, { cores: 3, oversubscribe: true }),
  ];
  expect([three.points, three.run.predictionsHash]).toEqual([one.points, one.run.predictionsHash]);
  const finalists = one.points.filter(({ droppedAt }) => !droppedAt);
  expect([finalists.length, one.points.filter(({ droppedAt }) => droppedAt === 1000).length]).toEqual([3, 30]);
  for (const point of finalists) expect(all.points).toContainEqual(point);
  const byScore = all.points.toSorted((a, b) => a.mean - b.mean).map(({ params }) => params);
  expect(byScore.slice(0, 5)).toContainEqual(one.run.tuned);
});

it("halving does not drop a point for needing more rows than its first round has", async () => {
  const { run, points } = await tuned(
    { search: "halving", grid: { "knn.k": [1, 2, 3, 5, 9, 1001] } },
    {},
    { model: { type: "knn" } },
  );
  expect([run.status, points.length, points[5].droppedAt]).toEqual(["ok", 6, 4000]);
});

it.each([
  [{ tune: { grid } }, /tree.maxDepth.* is a range, which only tune.grid takes, under tune.search/],
  [{ tune: { search: "random", grid: { "tree.maxDepth": { from: 3, to: 2 } } } }, /to is 2, but must be above from/],
  [{ tune: { search: "random", grid: { "tree.maxDepth": { from: 0, to: 5, log: true } } } }, /above 0 in a log range/],
  [{ tune: { search: "random", grid: { "tree.maxDepth": { from: 1, to: 500 } } } }, /to .*200/],
  [{ tune: { candidates: 3, grid: { "tree.maxDepth": [1, 2] } } }, /candidates is for a search/],
])("refuses %j", async (spec, message) => {
  await expect(study(DATA, { model, ...spec })).rejects.toThrow(message);
});

it("a range of whole numbers is drawn to both its ends, and each key by itself", () => {
  const axes = ["a", "b"].map((key) => ({ key, values: [{ value: { from: 1, to: 3 }, path: [] }] }));
  const points = [...randomPoints(axes, () => undefined, 1, 100)].map((point) =>
    point.map(({ value }) => value).join(""),
  );
  expect([...new Set(points)].sort()).toEqual(["11", "12", "13", "21", "22", "23", "31", "32", "33"]);
});

it("on folds of a few rows, a point's RMSE is that of all their rows at once", async () => {
  const out = new Workspace().path("o");
  const spec = { model, split: { strategy: "none" }, tune: { folds: 6, grid: { "tree.maxDepth": [1, 3] } } };
  const { runs } = await study(DATA.slice(0, 24), { ...spec, task: "regression" }, { out });
  const { points } = JSON.parse(readFileSync(`${out}/${runs[0].dir}/report.json`, "utf8")).details.tuning;
  const pooled = ({ scores }) => Math.hypot(...scores) / Math.sqrt(scores.length);
  expectClose(
    points.map(({ mean }) => mean),
    points.map(pooled),
  );
});
