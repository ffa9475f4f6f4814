/** The last lines of a report, which say its answer in plain words. */

import { expect, it } from "vitest";
import { leaderboardCells } from "../../src/reports/wording/ensembles.ts";
import { plainAmount, plainShare } from "../../src/reports/wording/figures.ts";
import { Workspace } from "../helpers/cli.ts";
import { rowsFrom, study, trainAndTest } from "../helpers/study.ts";

async function reportOf(run) {
  const space = new Workspace();
  const summary = await run({ out: space.path("o") });
  const text = space.read("o/report.txt");
  return { space, summary, text: text.replace(/\s+/g, " "), last: text.split("\n\n").at(-1).replace(/\s+/g, " ") };
}

const passes = rowsFrom(600, (_, normal, x = normal()) => ({
  x,
  idle: normal(),
  y: x + normal() > 0.3 ? "PASS" : "FAIL",
}));
const FOLDS = { strategy: "k-fold" };

it("of two classes say what is predicted, how often right beside guessing, how sure, and by what", async () => {
  const spec = { split: FOLDS, metric: "rocAuc", model: { type: "logistic-regression" }, output: { explain: true } };
  const { summary, last } = await reportOf((options) => study(passes, spec, options));
  const { pooled, baseline } = summary.configs[0];
  const share = (value) => `${Math.round(100 * value)}%`;
  for (const part of [
    `predicts "y" ("FAIL" or "PASS"). On 600 rows that it had not seen, it was right ${share(pooled.accuracy)} of the time`,
    `guessing the commonest answer was right ${share(baseline.accuracy)} of the time`,
    `It finds ${share(pooled.recall)} of the rows that are "PASS", and when it says "PASS" it is right ${share(pooled.precision)}`,
    "It leans most on x.",
  ])
    expect(last).toContain(part);
  const [, low, high] = /expect it to be right (\d+)% to (\d+)%/.exec(last);
  expect([low < 100 * pooled.accuracy, high > 100 * pooled.accuracy]).toEqual([true, true]);
  expect(last).not.toMatch(/rocAuc|corrected t|Best:|baseline|Beware|cannot show/);
});

it("say when a test cannot show that a model beats guessing, or when it gives one answer", async () => {
  const rows = rowsFrom(400, (r, normal) => ({ x: normal(), y: Number(r % 8 === 0) }));
  const { last } = await reportOf((options) =>
    study(rows, { split: FOLDS, model: { type: "logistic-regression" } }, options),
  );
  expect(last).toMatch(/Beware: It answered "0" for every test row.*cannot show that it beats guessing/);
});

it("do not let the mean of the folds hide a loss over all the rows", async () => {
  const rows = rowsFrom(300, (r, normal, x = normal()) => ({ x: r === 7 ? 20 : x, y: x + 0.05 * normal() }));
  const { summary, text, last } = await reportOf((options) =>
    study(rows, { split: { ...FOLDS, folds: 10 }, model: { type: "linear-regression" } }, options),
  );
  const { metrics, pooled, baseline } = summary.configs[0];
  expect([metrics.rmse < baseline.rmse, pooled.rmse > baseline.rmse]).toEqual([true, true]);
  expect(text).toMatch(/Over all the test rows, its RMSE is \d+% above the baseline's/);
  expect(last).toContain(
    `Over all 300 test rows its RMSE is ${plainAmount(pooled.rmse)}, above the trials' mean of ${plainAmount(metrics.rmse)}, and worse than guessing`,
  );
});

it("name the user's own column, and not the features that were made of it", async () => {
  const rows = rowsFrom(400, (r, normal) => ({ plan: `p${r % 5}`, x: normal(), y: 3 * (r % 5) + normal() }));
  const spec = { transforms: [{ type: "one-hot" }], model: { type: "decision-tree" } };
  const { last, space } = await reportOf((options) => study(rows, spec, options));
  expect(last).toContain("It leans most on plan.");
  expect(space.json("o/diagnosis.json").gains.map(({ name }) => name)).toEqual(["plan", "x"]);
});

it("say why a leaderboard is far from the held-out score, and only then", async () => {
  const rowsWith = (noise, seed) => rowsFrom(600, (_, normal, x = normal()) => ({ x, y: x + noise * normal() }), seed);
  const textFor = async (noise) =>
    (
      await reportOf((options) =>
        trainAndTest(rowsWith(1, 1), rowsWith(noise, 2), { model: { type: "auto", effort: "low" } }, options),
      )
    ).text;
  expect(await textFor(3)).toMatch(
    /The blend has rmse [\d.]+ here, and [\d.]+ on the test rows.*unlike the training file/,
  );
  expect(await textFor(1)).not.toContain("The blend has");
});

it("a member that was dropped early shows no score beside those of all the folds", () => {
  const members = [
    { name: "kept", weight: 1, score: 300 },
    { name: "dropped", weight: 0, score: 200, dropped: true },
  ];
  expect(leaderboardCells({ metric: "rmse", members, score: 300 }).at(-1)).toEqual(["dropped", "-", "dropped early"]);
});

it("figures are short, and never round a mistake away", () => {
  expect([0.5, 0.9746, 0.9988, 0.99999, 1, 0].map(plainShare)).toEqual([
    "50%",
    "97.5%",
    "99.88%",
    "99.9990%",
    "100%",
    "0%",
  ]);
  expect([130_153, 7.3612, 0.000_123_4].map(plainAmount)).toEqual(["130,000", "7.36", "0.000123"]);
});

it("a spec with auto and no explanation gets the report that redrawing gives, with its diagnosis", async () => {
  const { space } = await reportOf((options) => study(passes, { model: { type: "auto", effort: "low" } }, options));
  const first = space.read("o/report.html");
  await space.succeeds("report o");
  expect([first.includes("Worst rows"), space.read("o/report.html") === first]).toEqual([true, true]);
});
