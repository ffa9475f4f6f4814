import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { budgetFor } from "../../../src/algorithms/ensembles/auto/budget.ts";
import { specialColumns } from "../../../src/algorithms/ensembles/auto/encodings.ts";
import { portfolioFor } from "../../../src/algorithms/ensembles/auto/portfolio.ts";
import { randomStream } from "../../../src/compute/random.ts";
import { auto, loadModel } from "../../../src/index.ts";
import { Workspace } from "../../helpers/cli.ts";
import { blobs, examplesFrom, normals, range } from "../../helpers/data.ts";
import { csvOfRows, rowsFrom, study } from "../../helpers/study.ts";

const LOW = { type: "auto", effort: "low" };

function customers(count) {
  return rowsFrom(count, (r, normal) => {
    const [age, plan] = [normal(), r % 3];
    const y = age * age + plan + 0.5 * normal() > 2 ? "gone" : "kept";
    const note = `${y === "gone" && r % 2 ? "wants to cancel" : "asked about billing"} on ticket ${r} of the week`;
    return {
      id: `C${r}`,
      age: r % 11 ? age : null,
      plan: "abc"[plan],
      since: new Date(1.6e12 + r * 864e5).toISOString().slice(0, 10),
      note,
      y,
    };
  });
}

it("the command scores, explains itself, and leaves a model and a spec that repeats the run", async () => {
  const space = new Workspace({ "c.csv": csvOfRows(customers(600)) });
  const { stdout } = await space.succeeds("auto c.csv --label y --effort low --cores 1");
  for (const part of [
    /Best: auto, rocAuc 0\.9/,
    /95% interval/,
    /Leaderboard/,
    /id: left out/,
    /note: free text/,
    /since: date/,
    /age: number; \d+ missing/,
  ])
    expect(stdout).toMatch(part);
  expect(space.read("results/c/report.html")).toContain("What became of each column");
  const again = await space.summary("experiment results/c/spec.yaml --out again --cores 3 --oversubscribe");
  const hashes = ({ runs }) => runs.map(({ predictionsHash }) => predictionsHash);
  expect(hashes(again)).toEqual(hashes(space.json("results/c/summary.json")));
  const [{ prediction }] = await (await loadModel(space.path("results/c"))).predict([
    { id: "new", age: 3, plan: null, since: null, note: "wants to cancel" },
  ]);
  expect(prediction).toBe("gone");
  expect(
    (await space.summary("auto c.csv --label y --effort low --cores 1")).runs.every(({ resumed }) => resumed),
  ).toBe(true);
});

it("scores at chance on shuffled labels", async () => {
  const rows = customers(1500);
  const labels = randomStream(5, "test").shuffle(rows.map(({ y }) => y));
  const data = rows.map((row, r) => ({ ...row, y: labels[r] }));
  const { configs, warnings } = await study(data, {
    model: { type: "auto" },
    metric: "rocAuc",
    split: { strategy: "k-fold", folds: 3 },
  });
  // The standard error of the area is 0.016 here.
  expect(Math.abs(configs[0].mean.rocAuc - 0.5)).toBeLessThan(0.04);
  expect(warnings).toEqual([]);
});

it.each([
  ["classes", (y, r) => (r % 60 ? (y === "gone" ? r : 0) : 0), (row) => row.y],
  ["a number", (y) => y + 0.01 * Math.sin(1e4 * y), (_, r) => Math.exp(2 * Math.sin(r * r))],
])("warns of a column that leaks %s", async (_, leak, label) => {
  const data = customers(900).map((row, r) => ({ ...row, y: label(row, r), refund: leak(label(row, r), r) }));
  const { warnings } = await study(data, { model: LOW });
  expect(warnings).toEqual([expect.stringMatching(/"refund" alone all but gives the label away/)]);
});

it("tunes the threshold for a metric that needs it", async () => {
  const data = rowsFrom(4000, (_, normal) => ({ x: normal(), noise: normal() })).map(({ x, noise }) => ({
    x,
    y: Number(x + 1.5 * noise > 3),
  }));
  const [plain, tuned] = await Promise.all(["accuracy", "f1"].map((metric) => study(data, { model: LOW, metric })));
  expect(tuned.runs[0].metrics.f1).toBeGreaterThan(plain.runs[0].metrics.f1 + 0.15);
});

it("takes 100 rows with a class of three, 2,000 columns, and four rows", async () => {
  const rare = rowsFrom(100, (r, normal) => ({
    x: (r < 3 ? 9 : 3 * (r % 2)) + 0.3 * normal(),
    y: r < 3 ? "rare" : "ab"[r % 2],
  }));
  const wide = rowsFrom(200, (r, normal) => ({
    ...Object.fromEntries(range(2000).map((c) => [`g${c}`, normal() + (c < 30 ? 1.5 * (r % 2) : 0)])),
    y: r % 2,
  }));
  const [few, many, tiny] = [
    await auto({ dataset: { data: rare } }, { label: "y" }),
    await auto({ dataset: { data: wide } }, { label: "y", effort: "low" }),
    await auto({ dataset: { data: rare.slice(3, 7) } }, { label: "y" }),
  ];
  expect([few.configs[0].metrics.accuracy > 0.95, many.configs[0].metrics.rocAuc > 0.95]).toEqual([true, true]);
  expect(tiny.runs.map(({ status }) => status)).toEqual(Array(8).fill("ok"));
});

it("respects --group and --time, and follows a trend into the future", async () => {
  const rows = rowsFrom(600, (r, normal) => ({
    day: new Date(1.6e12 + r * 864e5).toISOString().slice(0, 10),
    shop: `s${r % 30}`,
    y: r + 5 * normal(),
  }));
  const space = new Workspace({ "t.csv": csvOfRows(rows) });
  const timed = await space.summary("auto t.csv --label y --time day --effort low");
  expect([timed.spec.split.strategy, timed.configs[0].metrics.rmse < 10]).toEqual(["time", true]);
  expect((await space.summary("auto t.csv --label y --group shop --effort low --out g")).spec.split.group).toBe("shop");
  expect((await space.summary("auto t.csv --label y --test t.csv --effort low --out h")).runs[0].rows).toEqual({
    train: 600,
    test: 600,
  });
  expect(await space.refuses("auto t.csv")).toMatch(/--label/);
  expect(await space.refuses("auto t.csv --label y --effort huge")).toMatch(/^--effort /);
  expect(await space.refuses("auto t.csv --label y --group nope")).toMatch(/--group .*"nope"/);
  expect(await space.refuses("auto t.csv --label y --time day --group shop")).toMatch(/Keep one/);
});

it("counts classes in its budget", () => {
  const { X } = blobs({ rows: 13_000, cols: 16 });
  const [two, many] = [2, 26].map((classes) => {
    const examples = examplesFrom(
      X,
      X.map((_, r) => r % classes),
    );
    const budget = budgetFor(examples, examples.features.matrix, "medium");
    return (
      budget.foldsUsed *
      portfolioFor(examples, budget, "accuracy", specialColumns(examples.features))[0].model.maxIter *
      (classes > 2 ? classes : 1)
    );
  });
  expect(many).toBeLessThan(2.5 * two);
});

it("edition 2 finds ratios and each day's own level, explains by the file's columns, and gives one model on any cores", async () => {
  const level = range(110).map(normals(9));
  const rows = rowsFrom(2640, (r, normal) => {
    const [cost, area] = [normal(), normal()].map((value) => Math.exp(value / 3).toFixed(4));
    const day = new Date(1.6e12 + Math.floor(r / 24) * 864e5).toISOString().slice(0, 10);
    return { day, hour: r % 24, cost, area, y: (5 * cost) / area + level[Math.floor(r / 24)] + 0.1 * normal() };
  });
  const spec = { dataset: { path: "t.csv", label: "y" }, model: { type: "auto" } };
  const space = new Workspace({ "t.csv": csvOfRows(rows), "1.yaml": spec, "2.yaml": { edition: 2, ...spec } });
  const [old] = (await space.summary("experiment 1.yaml --out old")).runs;
  const { runs } = await space.summary("experiment 2.yaml --cores 1,3 --oversubscribe --save-model --out o");
  expect(runs[0].metrics.rmse).toBeLessThan(0.8 * old.metrics.rmse);
  const [first, second] = runs.map(({ dir }) => readFileSync(space.path("o", dir, "model.mlrun")));
  expect(first.equals(second)).toBe(true);
  const { importances, leaderboard } = space.json("o", runs[0].dir, "report.json").details.steps.at(-1).findings;
  expect(leaderboard.members.find(({ name }) => name === "neural net").weight).toBeGreaterThan(0);
  expect(importances.filter(({ name }) => !/^(day(: \w+)?|hour|cost|area)$/.test(name))).toEqual([]);
  const predicted = await (await loadModel(first)).predict(rows);
  const squares = predicted.reduce((total, { prediction }, r) => total + (prediction - rows[r].y) ** 2, 0);
  expect(Math.sqrt(squares / rows.length)).toBeLessThan(runs[0].metrics.rmse);
});
