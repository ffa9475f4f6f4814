import { expect, it } from "vitest";
import { greedyWeights, lossFor, weightsFor } from "../../../src/algorithms/ensembles/blend.ts";
import { loadModel } from "../../../src/index.ts";
import { Workspace } from "../../helpers/cli.ts";
import { expectClose, normals, range } from "../../helpers/data.ts";
import { rowsFrom, study } from "../../helpers/study.ts";

const NUMBERS = rowsFrom(500, (r, normal) => {
  const [a, b] = [normal(), normal()];
  return { a, b, kind: "xyz"[r % 3], y: 3 * a + (b > 0 ? 2 : 0) + (r % 3) + 0.2 * normal() };
});
const CLASSES = NUMBERS.map((row) => ({ ...row, y: row.y > 3 ? "high" : row.y > 0 ? "mid" : "low" }));

/** Each model's predictions of some rows, through its saved file. */
async function predictions(data, model, rows = data.slice(0, 40)) {
  const out = new Workspace().path("o");
  const { runs } = await study(data, { model }, { out, saveModel: true });
  return {
    runs,
    made: await Promise.all(runs.map(async ({ dir }) => (await loadModel(`${out}/${dir}`)).predict(rows))),
  };
}

it("average is the mean of its members, which are fitted once", async () => {
  const model = [
    { id: "wood", type: "random-forest" },
    { type: "linear-regression" },
    { type: "ensemble", of: ["wood", "linear-regression"] },
  ];
  const { runs, made } = await predictions(NUMBERS, model, [...NUMBERS.slice(0, 40), { a: null, b: 1, kind: "new" }]);
  const [wood, line, both] = made.map((own) => own.map(({ prediction }) => prediction));
  expectClose(
    both,
    wood.map((value, r) => (value + line[r]) / 2),
  );
  expect(runs[2].time.stages.fit.reused).toBe(true);
});

it("vote gives the commonest class, and the shares of the votes", async () => {
  const of = ["knn", "linear-svm", "decision-tree"];
  const { made } = await predictions(CLASSES, [
    ...of.map((type) => ({ type })),
    { type: "ensemble", method: "vote", of },
  ]);
  for (const [r, { prediction, scores }] of made[3].entries()) {
    const votes = (name) => made.slice(0, 3).filter((own) => own[r].prediction === name).length / 3;
    expectClose(Object.values(scores), Object.keys(scores).map(votes));
    expect(votes(prediction)).toBe(Math.max(...Object.keys(scores).map(votes)));
  }
});

it("select is not fooled by a member that knows its training rows by heart", async () => {
  const noisy = rowsFrom(400, (_, normal) => ({ a: normal(), b: normal(), c: normal(), y: normal() })).map((row) => ({
    ...row,
    y: row.y + row.a,
  }));
  const model = [
    { type: "linear-regression" },
    { type: "ensemble", method: "select", of: ["linear-regression", { type: "knn", k: 1 }] },
  ];
  const { configs } = await study(noisy, { model, split: { strategy: "k-fold", folds: 3 } });
  expect(configs[1].mean.rmse).toBeLessThan(1.02 * configs[0].mean.rmse);
});

it("greedy weights approach the inverse variances of independent errors", () => {
  const normal = normals(4);
  const labels = Float64Array.from(range(20_000), normal);
  const members = [1, 2, 30].map((spread) => labels.map((label) => label + spread * normal()));
  expectClose(greedyWeights(members, lossFor("rmse", { labels, classes: [] })), [0.8, 0.2, 0], 0.03);
});

it("for accuracy, a member that is right but timid is not outweighed by a bold one", () => {
  const labels = Float64Array.from(range(1000), (r) => r % 2);
  const member = (sure, wrongEvery) =>
    Float64Array.from(range(2000), (i) => ((i % 2 === labels[i >> 1]) === (i >> 1) % wrongEvery > 0 ? sure : 1 - sure));
  const members = [member(0.9, 10), member(0.52, 1000)];
  const truth = { labels, classes: ["a", "b"] };
  expect([weightsFor("brier", members, truth)[1] < 0.2, weightsFor("accuracy", members, truth)[1] > 0.9]).toEqual([
    true,
    true,
  ]);
});

it("a grid and tuning reach its members", async () => {
  const model = { type: "ensemble", of: [{ type: "knn" }, { id: "tree", type: "decision-tree" }] };
  const { runs } = await study(NUMBERS, {
    model,
    grid: { "knn.k": [3, 9] },
    tune: { grid: { "tree.maxDepth": [1, 6] } },
  });
  expect(runs.map(({ params, tuned }) => [params, tuned])).toEqual(
    [3, 9].map((k) => [{ "knn.k": k }, { "tree.maxDepth": 6 }]),
  );
  expect(runs[0].predictionsHash).not.toBe(runs[1].predictionsHash);
});

it.each([
  [{ of: ["wod", "knn"] }, /of\[0\] is not a model of this spec. Did you mean wood/],
  [{ of: ["wood", "naive-bayes"] }, /Write it as \{ type: naive-bayes \}/],
  [{ of: ["wood", "ensemble"] }, /is an ensemble, which cannot be a member/],
  [{ of: ["wood", { type: "linear-svm" }] }, /gives no probabilities/],
  [{ of: ["wood", { type: "knn", k: 5000 }] }, /of\[1\].k is 5000/],
  [{ of: ["wood", { type: "knn", kk: 5 }] }, /of\[1\].kk/],
])("refuses %j", async (given, message) => {
  const model = [{ id: "wood", type: "random-forest" }, { type: "knn" }, { type: "ensemble", ...given }];
  await expect(study(CLASSES, { model })).rejects.toThrow(message);
});

async function memberScores(data, ensemble, spec) {
  const space = new Workspace();
  const model = { type: "ensemble", method: "select", ...ensemble };
  const { runs } = await study(data, { model, ...spec }, { out: space.path("o") });
  const { members } = space.json("o", runs[0].dir, "report.json").details.steps.at(-1).findings.leaderboard;
  return Object.fromEntries(members.map(({ name, score }) => [name, score]));
}

it("select judges its members on as many folds as it is told", async () => {
  // The nearest of a line's points is nearer when more of them are trained on.
  const line = range(400).map((x) => ({ x, y: x }));
  const of = [{ type: "knn", k: 1 }, { type: "baseline" }];
  const [few, many] = await Promise.all([2, 20].map((folds) => memberScores(line, { of, folds })));
  expect(many.knn).toBeLessThan(0.75 * few.knn);
});

it("select judges a log label in logarithms, as its members were fitted", async () => {
  const data = rowsFrom(400, (_, normal) => ({ x: normal(), noise: normal() })).map(({ x, noise }) => ({
    x,
    y: Math.expm1(6 + x + 0.1 * noise),
  }));
  const of = [{ type: "linear-regression" }, { type: "baseline" }];
  const scores = await memberScores(data, { of }, { dataset: { label: { column: "y", transform: "log" } } });
  expectClose(scores["linear-regression"], 0.1, 0.02);
});
