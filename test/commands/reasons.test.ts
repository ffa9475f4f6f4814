/** `--reasons` and `--contributions`, as a user meets them. */

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { expect, it } from "vitest";
import { readModel } from "../../src/engine/store/model-file.ts";
import { loadModel, predict, run } from "../../src/index.ts";
import { sum } from "../../src/support/collections.ts";
import { ROOT, Workspace } from "../helpers/cli.ts";
import { expectClose, range } from "../helpers/data.ts";
import { csvOfRows, rowsFrom } from "../helpers/study.ts";

const TOWNS = ["Pune", "Lima", "Oslo"];
const ROWS = rowsFrom(400, (r, normal) => {
  const [age, kilos, town] = [Math.round(45 + 12 * normal()), 20 + (r % 17), TOWNS[r % 3]];
  const worth = (age - 45) / 6 + (town === "Lima" ? 2 : 0) + 0.3 * normal();
  return {
    id: `secret-${r * 7919}`,
    age: r % 10 === 9 ? "Unknown" : age,
    load: `${kilos} kg`,
    town,
    day: new Date(Date.UTC(2020, 0, 1 + ((r * 37) % 500))).toISOString().slice(0, 10),
    note: `The customer of visit number ${r} said that it was ${worth > 1 ? "very good" : "rather poor"} on the whole`,
    amount: Number(Math.exp(3 + worth / 3).toFixed(2)),
    sold: worth > 1 ? "yes" : "no",
    size: worth > 2 ? "large" : worth > 0 ? "middle" : "small",
  };
});
const LABELS = ["amount", "sold", "size"];
const COLUMNS = ["id", "age", "load", "town", "day", "note"];
const EXAMPLES = ["nearest-mean", "squares"].map((name) => join(ROOT, "examples", `${name}.mjs`));

async function trained(label, spec, options = {}) {
  const space = new Workspace({ "d.csv": csvOfRows(ROWS) });
  const dataset = {
    path: space.path("d.csv"),
    ignore: LABELS.filter((name) => name !== label),
    label,
    ...spec.dataset,
  };
  const summary = await run({ edition: 2, ...spec, dataset }, { out: space.path("o"), final: true, ...options });
  return { space, summary, model: await loadModel(space.path("o"), { plugins: options.plugins }) };
}

const LOGGED = { dataset: { label: { column: "amount", transform: "log" } } };
const NO_TEXT = [{ type: "drop", columns: "note" }];
const blendOf = (method, ...of) => ({
  transforms: NO_TEXT,
  model: { type: "ensemble", method, of: of.map((type) => ({ type })) },
});

it.each([
  ["auto, for numbers", "amount", { model: { type: "auto", effort: "low" } }],
  ["auto, on a log label", "amount", { ...LOGGED, transforms: NO_TEXT, model: { type: "auto", effort: "low" } }],
  ["auto, for two classes", "sold", { metric: "f1", model: { type: "auto", effort: "low" } }],
  [
    "boosting on pairs, for three classes",
    "size",
    { transforms: [{ type: "pairs" }], model: { type: "gradient-boosted-trees" } },
  ],
  ["a linear model of a log label", "amount", { ...LOGGED, model: { type: "linear-regression", regParam: 0.01 } }],
  ["a net", "size", { transforms: NO_TEXT, model: { type: "neural-network", layers: [16], maxIter: 10 } }],
  ["an average", "size", blendOf("average", "logistic-regression", "random-forest", "knn")],
  ["a vote", "sold", blendOf("vote", "linear-svm", "decision-tree", "knn")],
  [
    "plug-ins",
    "size",
    { transforms: [...NO_TEXT, { type: "squares" }], model: { type: "nearest-mean", softness: 1e6 } },
  ],
])("%s: the contributions of the user's columns add up, whatever rows are beside", async (_, label, spec) => {
  const { model } = await trained(label, spec, { plugins: EXAMPLES });
  const rows = [...ROWS.slice(0, 24), { ...ROWS[0], town: "Cork", load: null, day: null, note: null }];
  const answers = await model.predict(rows, { contributions: true, reasons: 2 });
  const explained = ({ prediction, scores }) => (scores ? (scores.yes ?? scores[prediction]) : prediction);
  expectClose(
    answers.map(({ base, contributions }) => base + sum(Object.values(contributions))),
    answers.map(explained),
  );
  expect(Object.keys(answers[0].contributions)).toEqual(COLUMNS);
  expect(answers.filter(({ contributions }) => contributions.id !== 0)).toEqual([]);
  expect(answers.some(({ contributions }) => contributions.age !== 0)).toBe(true);
  expect([...(await model.predict([rows[9]], { contributions: true, reasons: 2 }))]).toEqual([answers[9]]);
  expect(answers.map(({ prediction }) => prediction)).toEqual(
    (await model.predict(rows)).map(({ prediction }) => prediction),
  );
});

it("reasons are the largest contributions, with the cells as they were written", async () => {
  const { space, model } = await trained("amount", { model: { type: "linear-regression", regParam: 0.1 } });
  const rows = [
    { ...ROWS[0], age: 81, town: "Lima", load: "30000 g" },
    { ...ROWS[0], age: "Unknown", town: "Cork", day: "", note: `poor ${"and poorer ".repeat(9)}` },
  ];
  space.write("new.csv", csvOfRows(rows));
  const { stdout } = await space.succeeds("predict o new.csv --reasons 6 --contributions --keep id --to -");
  const [first, second] = parse(stdout, { columns: true });
  expect(Object.keys(first)).toEqual([
    ...["id", "prediction", ...range(6).map((i) => `reason${i + 1}`), "base"],
    ...COLUMNS.map((name) => `contribution:${name}`),
  ]);
  expect(first.reason1).toBe(`age = 81 (+${Number(Number(first["contribution:age"]).toPrecision(3))})`);
  const reasonsOf = (row) => range(6).map((i) => row[`reason${i + 1}`]);
  const cellsOf = (row) => reasonsOf(row).map((reason) => reason.replace(/ \([+-][\d.e-]+\)$/, ""));
  expect(cellsOf(first)).toEqual(expect.arrayContaining(["town = Lima", "load = 30000 g", "day = 2020-01-01", ""]));
  expect(cellsOf(second)).toEqual(
    expect.arrayContaining(["age = Unknown", "town = Cork", "note = poor and poorer and poorer and poorer a…"]),
  );
  const sizes = reasonsOf(first)
    .slice(0, 5)
    .map((reason) => Math.abs(first[`contribution:${reason.split(" ")[0]}`]));
  expect(sizes).toEqual(sizes.toSorted((a, b) => b - a));
  const fromLibrary = await model.predict(rows, { reasons: 6 });
  expect(fromLibrary.map(({ reasons }) => reasons)).toEqual(
    [first, second].map((row) => reasonsOf(row).filter(Boolean)),
  );
  expect((await model.predict([{ ...ROWS[0], town: null }], { reasons: 6 }))[0].reasons.join()).toContain(
    "town = (missing) (",
  );
});

it("a file that is explained in slices gives the same lines on any number of cores, and those of the library", async () => {
  const wide = rowsFrom(1500, (r, normal) => {
    const cells = range(200).map(() => Math.round(10 * normal()));
    return {
      ...Object.fromEntries(cells.map((cell, c) => [`x${c}`, cell])),
      kind: r < 1400 ? "Pune" : "Oslo",
      y: cells[0] * cells[1] + (r < 1400 ? 0 : 5000),
    };
  });
  const space = new Workspace({ "d.csv": csvOfRows(wide) });
  await space.succeeds("grid gradient-boosted-trees --data d.csv --label y --task regression --final --out o");
  const texts = [];
  for (const cores of [1, 3]) {
    await predict(space.path("o"), space.path("d.csv"), {
      to: space.path("p.csv"),
      reasons: 1,
      range: 0.8,
      keep: "kind",
      cores,
      oversubscribe: true,
    });
    texts.push(space.read("p.csv"));
  }
  expect(texts[0] === texts[1]).toBe(true);
  const [last] = await (await loadModel(space.path("o"))).predict(wide.slice(-1), { reasons: 1, range: 0.8 });
  const lines = texts[0].trimEnd().split("\n");
  expect([lines.length, lines.at(-1)]).toEqual([
    1501,
    ["Oslo", last.prediction, last.lower, last.upper, last.reasons[0]].join(","),
  ]);
});

it("a reason that a spreadsheet could run is guarded, and a kept column does not take the name of a new one", async () => {
  const rows = range(60).map((r) => ({ "=cmd()": r, base: r % 2, y: 2 * r + 0.5 }));
  const space = new Workspace({ "d.csv": csvOfRows(rows) });
  await space.succeeds("grid linear-regression --data d.csv --label y --final --out o");
  const { stdout, stderr } = await space.succeeds("predict o d.csv --reasons 1 --contributions --keep base --to -");
  expect(stdout).toMatch(
    /^input_base,prediction,reason1,base,contribution:=cmd\(\),contribution:base\n0,[^,]+,'=cmd\(\) = 0 \(-59\),/,
  );
  expect(stderr).toMatch(/apostrophe before 60 cells/);
});

it("an older model predicts, and says that it must be refitted for reasons or ranges", async () => {
  const space = new Workspace();
  const [model, data] = ["models/random-forest.mlrun", "data.csv"].map((name) => join(ROOT, "test/fixtures/v1", name));
  for (const flags of [["--reasons", "3"], ["--contributions"], ["--range", "0.9"]])
    expect(await space.refuses(["predict", model, data, "--to", "p.csv", ...flags])).toMatch(
      /from a release that[\s\S]*Refit it/,
    );
  expect(space.list()).not.toContain("p.csv");
  await expect((await loadModel(model)).predict([], { reasons: 1 })).rejects.toThrow(/Refit it/);
});

it("a count of reasons must be a whole number", async () => {
  const { space, model } = await trained("sold", { model: { type: "baseline" } });
  expect(await space.refuses("predict o d.csv --reasons three")).toMatch(/--reasons is "three", but must be a whole/);
  for (const reasons of [0, 1.5, true, 1e9])
    await expect(model.predict(ROWS, { reasons })).rejects.toThrow(/^reasons is/);
  expect((await model.predict([ROWS[0]], { reasons: 3 }))[0].reasons).toEqual([]);
});

it("the report has the reasons of its worst rows, by the trial that got them wrong, and which way columns push", async () => {
  const spec = { transforms: NO_TEXT, split: { strategy: "k-fold", folds: 3 }, model: { type: "random-forest" } };
  const { space, summary } = await trained("amount", spec, { explain: true, saveModel: true });
  const { rows } = space.json("o/diagnosis.json").worst;
  const models = await Promise.all(summary.runs.map(({ dir }) => loadModel(space.path("o", dir))));
  for (const { place, prediction, reasons } of rows) {
    const row = ROWS[Number(place.split(":")[1]) - 2];
    const answers = (await Promise.all(models.map((model) => model.predict([row], { reasons: 3 })))).flat();
    const amounts = (texts) => texts.map((text) => text.replace(/ = .* \(/, " ("));
    expect(amounts(reasons)).toEqual(amounts(answers.find((answer) => answer.prediction === prediction).reasons));
  }
  expect(rows).toHaveLength(20);
  const html = space.read("o/report.html");
  expect([html.includes(rows[0].reasons.join("; ")), html.includes("How age pushes")]).toEqual([true, true]);
  expect(space.read("o/report.txt")).toMatch(
    /\nage +[\d.]+ +[56]\d \(\+[\d.]+\) +[23]\d \(-[\d.]+\)\ntown +[\d.]+ +Lima \(\+/,
  );
});

it("with quoteRows false, no report has a row's reasons, and the model no row's cells", async () => {
  const spec = {
    output: { quoteRows: false },
    transforms: NO_TEXT,
    model: { type: "neural-network", layers: [8], maxIter: 3 },
  };
  const { space, summary } = await trained("amount", spec, { explain: true });
  const { details } = space.json("o", summary.runs[0].dir, "report.json");
  expect([details.worstReasons, space.json("o/diagnosis.json").worst, details.pushes.length > 0]).toEqual([
    undefined,
    undefined,
    true,
  ]);
  expect(readFileSync(space.path("o/model.mlrun")).includes("The customer")).toBe(false);
  const { background, schema } = readModel(space.path("o/model.mlrun"));
  const [age, load, day] = ["age", "load", "day"].map((name) => schema.names.indexOf(name));
  const keys = new Set(ROWS.map((row) => [row.age, Number.parseInt(row.load, 10), Date.parse(row.day) / 1000].join()));
  const madeUp = range(background.length / schema.names.length).map((r) =>
    [age, load, day].map((c) => background[r * schema.names.length + c]).join(),
  );
  expect([madeUp.length, madeUp.filter((key) => keys.has(key))]).toEqual([32, []]);
});
