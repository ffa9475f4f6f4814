/** Fits that would end as a constant, and what is said of those that do. */

import { expect, it } from "vitest";
import { Workspace } from "../helpers/cli.ts";
import { range } from "../helpers/data.ts";
import { metricOf, rowsFrom, study, trainAndTest } from "../helpers/study.ts";

const BOOSTING = "gradient-boosted-trees";

function oversampled(spec, seed) {
  const rowOf = (_, normal) => {
    const cells = Object.fromEntries(range(8).map((c) => [`x${c}`, normal()]));
    return { ...cells, y: Number(cells.x0 + 1.8 * normal() > 3.4) };
  };
  return trainAndTest(rowsFrom(800, rowOf, seed), rowsFrom(3000, rowOf, 99), {
    seed,
    transforms: [{ type: "resample", fraction: { 1: 10 } }],
    metric: "rocAuc",
    ...spec,
  });
}

it.each([{ validationFraction: 0.2 }, { validationFolds: 5, stepSize: 0.5 }])(
  "boosting with %j still ranks the rows after oversampling",
  async (stopping) => {
    const all = [];
    for (const seed of range(6))
      all.push(await oversampled({ model: { type: BOOSTING, maxIter: 500, ...stopping } }, seed));
    expect(Math.min(...all.flatMap((summary) => metricOf(summary, "rocAuc")))).toBeGreaterThan(0.55);
    expect(all.flatMap(({ warnings }) => warnings).join()).toMatch(/would have kept no round.*took 20 rounds/);
  },
);

it("a grid over the rounds then gives what each would give alone", async () => {
  const model = { type: BOOSTING, validationFraction: 0.2 };
  const hashes = ({ runs }) => runs.map(({ predictionsHash }) => predictionsHash);
  for (const seed of range(3)) {
    const alone = [];
    for (const maxIter of [1, 5, 60]) alone.push(...hashes(await oversampled({ model: { ...model, maxIter } }, seed)));
    expect(hashes(await oversampled({ model, grid: { [`${BOOSTING}.maxIter`]: [1, 5, 60] } }, seed))).toEqual(alone);
  }
});

const line = rowsFrom(200, (_, normal, x = normal()) => ({ x, y: x + normal() }));
const noise = rowsFrom(400, (_, normal) => ({ x: normal(), y: normal() }));

it.each([
  [{ type: "decision-tree", minInstancesPerNode: 150 }, line, /minInstancesPerNode \(150\)/],
  [{ type: "random-forest", maxDepth: 0 }, line, /maxDepth is 0/],
  [{ type: BOOSTING, minInfoGain: 1e9 }, line, /minInfoGain \(1000000000\)/],
  [{ type: BOOSTING, validationFraction: 0.4, stepSize: 1, maxDepth: 10 }, noise, /early stopping kept no round/],
  [{ type: "linear-regression", regParam: 50, elasticNetParam: 1 }, line, /L1 penalty.*Lower regParam/],
  [{ type: "linear-regression" }, line.map(({ y }) => ({ x: 1, y })), /no column that reaches it varies/],
  [{ type: "knn" }, line.map(({ x }) => ({ x, y: 3 })), /the same label/],
])("%j says that it ended as a constant, and why", async (model, rows, cause) => {
  const space = new Workspace();
  const spec = { task: "regression", model, output: { finalModel: true } };
  const { runs, warnings } = await study(rows, spec, { out: space.path("o") });
  expect(runs[0].constant).toMatch(cause);
  expect(warnings).toContainEqual(expect.stringContaining(runs[0].constant));
  expect(space.read("o/report.txt").replace(/\s+/g, " ")).not.toContain("more flexible");
});

it("a model is no constant for giving one answer to test rows that are alike, and the baseline says nothing", async () => {
  const model = [{ type: "decision-tree" }, { type: "baseline" }];
  const { runs } = await trainAndTest(line, [line[0], line[0]], { model });
  expect(runs.map(({ constant }) => constant)).toEqual([undefined, undefined]);
});

it("nor for giving another answer to only one training row in thousands", async () => {
  const rows = range(4000).map((r) => ({ x: Number(r === 1234), y: r === 1234 ? 50 : 1 }));
  const { runs } = await trainAndTest(rows, rows.slice(0, 5), { task: "regression", model: { type: "decision-tree" } });
  expect(runs[0].constant).toBeUndefined();
});

it("with class weights, rounds that help only after the first still decide where to stop", async () => {
  const rows = line.map(({ x, y }) => ({ x, y: Number(y > 0) }));
  const slow = {
    type: BOOSTING,
    maxIter: 200,
    stepSize: 0.02,
    maxDepth: 1,
    validationFraction: 0.3,
    validationTol: 0.03,
  };
  const model = [slow, { ...slow, id: "weighed", classWeights: { 0: 1 } }];
  const { runs } = await study(rows, { model });
  expect(runs[1].metrics.logLoss).toBe(runs[0].metrics.logLoss);
});
