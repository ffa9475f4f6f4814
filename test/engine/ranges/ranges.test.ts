/** Conformal ranges, on generated rows whose noise is known. */

import { parse } from "csv-parse/sync";
import { expect, it } from "vitest";
import { serial } from "../../../src/compute/parallel.ts";
import { fitSpread } from "../../../src/engine/stages/ranges/fit-spread.ts";
import { correlation } from "../../../src/evaluation/metrics/spread.ts";
import { loadModel, run } from "../../../src/index.ts";
import { sum } from "../../../src/support/collections.ts";
import { Workspace } from "../../helpers/cli.ts";
import { examplesFrom, expectClose, normals, range } from "../../helpers/data.ts";
import { csvOfRows, rowsFrom, study, trainAndTest } from "../../helpers/study.ts";

const LINEAR = { type: "linear-regression" };
const FOLDS = { strategy: "k-fold", folds: 4 };
const mean = (values) => sum(values) / values.length;

async function modelOf(rows, spec, options = { final: true }) {
  const space = new Workspace();
  const summary = await study(rows, { model: LINEAR, split: FOLDS, ...spec }, { out: space.path("o"), ...options });
  return { space, summary, model: await loadModel(space.path("o")) };
}

async function rangesFor(model, rows, level = 0.9) {
  return (await model.predict(rows, { range: level })).map((answer, r) => ({
    ...rows[r],
    ...answer,
    width: answer.upper - answer.lower,
    held: answer.possible?.includes(rows[r].y) ?? (answer.lower <= rows[r].y && rows[r].y <= answer.upper),
  }));
}

const coverageOf = (rows) => mean(rows.map(({ held }) => Number(held)));
const widthOf = (rows) => mean(rows.map(({ width }) => width));

/** The share is off by chance in the rows that set the range and in those that test it. This allows three standard errors. */
function expectCoverage(rows, setBy, level = 0.9) {
  const error = Math.sqrt(level * (1 - level) * (1 / setBy + 1 / rows.length));
  expect(Math.abs(coverageOf(rows) - level)).toBeLessThan(3 * error);
}

const plain = (_, normal) => {
  const x = normal();
  return { x, y: 2 * x + normal() };
};

it.each([
  [0.5, 10],
  [0.52, 11],
  [0.8, 16],
  [0.9, 18],
  [0.95, 19],
])("of 19 errors, a range of %f reaches to the %ith smallest", async (level, rank) => {
  const { space, summary, model } = await modelOf(rowsFrom(76, plain), {}, { saveModel: true, scores: true });
  const tested = parse(space.read("o", summary.runs[0].dir, "scores.csv"), { columns: true });
  const errors = tested.map(({ gold, prediction }) => Math.abs(gold - prediction)).sort((a, b) => a - b);
  const [{ prediction, lower, upper }] = await model.predict([{ x: 0.3 }], { range: level });
  expectClose([errors.length, prediction - lower, upper - prediction], [19, errors[rank - 1], errors[rank - 1]]);
});

it("too few rows are refused, with how many it takes; so is a model that was not held to any, and a level that is no share", async () => {
  const { space } = await modelOf(rowsFrom(76, plain), {}, { saveModel: true });
  space.write("new.csv", "x\n1\n");
  expect(await space.refuses("predict o new.csv --range 0.99")).toMatch(
    /takes 99 held-out rows[\s\S]*19\s+rows[\s\S]*at most 0.95/,
  );
  expect(await space.refuses("predict o new.csv --range 90%")).toMatch(/--range is "90%"[\s\S]*such as 0.9\./);
  const { model, summary } = await modelOf(
    rowsFrom(76, plain),
    { split: { strategy: "none" } },
    { final: true, saveModel: true },
  );
  expect(summary.final.ranges).toBeUndefined();
  await expect(model.predict([{ x: 1 }], { range: 0.9 })).rejects.toThrow(/not tested on rows that were held out/);
  for (const level of [0, 1, Number.NaN, "", [0.9]])
    await expect(model.predict([], { range: level })).rejects.toThrow(/^range is/);
  const clusters = await modelOf(rowsFrom(76, plain), {
    task: "clustering",
    split: undefined,
    model: { type: "kmeans", k: 2 },
  });
  await expect(clusters.model.predict([{ x: 1 }], { range: 0.9 })).rejects.toThrow(/finds clusters/);
});

it("a row that was tested many times, or has no weight, does not pass for more rows", async () => {
  const rows = rowsFrom(60, (r, normal) => ({ ...plain(r, normal), w: Number(r >= 10) }));
  const { model } = await modelOf(rows, {
    dataset: { weight: "w" },
    split: { strategy: "random", test: 0.5, repeats: 20 },
  });
  await expect(model.predict(rows, { range: 0.99 })).rejects.toThrow(/errors of 50 rows/);
});

it("a range is wide where the noise is large, and holds as often there", async () => {
  const noisy = (r, normal) => {
    const [x, kind] = [normal(), r % 2 ? "wild" : "calm"];
    return { x, kind, y: 2 * x + (kind === "wild" ? 4 : 1) * normal() };
  };
  const { model, summary } = await modelOf(rowsFrom(4000, noisy));
  const rows = await rangesFor(model, rowsFrom(6000, noisy, 2));
  expectCoverage(rows, 4000);
  for (const [kind, spread] of [
    ["calm", 1],
    ["wild", 4],
  ]) {
    const own = rows.filter((row) => row.kind === kind);
    expectCoverage(own, 2000);
    expectClose(widthOf(own) / (2 * 1.645 * spread), 1, 0.1);
  }
  const { coverage, meanWidth, rows: checked } = summary.final.ranges;
  expect(checked).toBe(4000);
  expectClose([coverage, meanWidth / widthOf(rows)], [0.9, 1], 0.03);
});

it("the error that is expected of a held-out row owes nothing to its own", () => {
  const normal = normals(3);
  const X = range(600).map((r) => [r % 2, ...range(40).map(normal)]);
  const luck = Float64Array.from(X, () => Math.abs(normal()));
  const errors = luck.map((size, r) => size * (1 + 3 * X[r][0]));
  const rows = examplesFrom(X, errors, { task: "regression" });
  const { expected } = fitSpread(errors, new Float64Array(600), range(41), rows, serial);
  const ofWild = (values) => values.filter((_, r) => r % 2 === 1);
  // Three standard errors of a correlation over 300 rows.
  expect(Math.abs(correlation(ofWild(expected), ofWild(luck)))).toBeLessThan(3 / Math.sqrt(300));
});

it("a bound that the training rows suggest is dropped if test rows pass it", async () => {
  const rowsFromTo = (from, to) => range(to - from).map((i) => ({ x: from + i, y: from + i + 0.25 * (i % 3) }));
  const out = new Workspace().path("o");
  await trainAndTest(
    rowsFromTo(1, 96),
    rowsFromTo(96, 120),
    { task: "regression", model: LINEAR },
    { out, saveModel: true },
  );
  expect((await (await loadModel(out)).predict([{ x: 150 }], { range: 0.9 }))[0].upper).toBeGreaterThan(150);
});

it("under a log label, a range is a factor either way", async () => {
  const growing = (_, normal) => {
    const x = normal();
    return { x, y: Math.expm1(6 + x + 0.3 * normal()) };
  };
  const { model } = await modelOf(rowsFrom(1000, growing), { dataset: { label: { column: "y", transform: "log" } } });
  const rows = await rangesFor(model, rowsFrom(3000, growing, 2));
  expect((await model.predict([{ x: -1000 }], { range: 0.9 }))[0]).toEqual({ prediction: -1, lower: 0, upper: 0 });
  expectCoverage(rows, 1000);
  expectClose(
    rows.map(({ lower, upper }) => Math.sqrt((1 + lower) * (1 + upper)) - 1),
    rows.map(({ prediction }) => prediction),
  );
});

it.each([
  ["an amount", (y) => Math.abs(3 + y), [0, Number.POSITIVE_INFINITY]],
  ["a rating", (y) => Math.max(1, Math.min(5, 3 + y)), [1, 5]],
  ["a share", (y) => 1 / (1 + Math.exp(-y)), [0, 1]],
  ["a percentage", (y) => 100 / (1 + Math.exp(-y)), [0, 100]],
  ["a label with no bounds", (y) => y, [Number.NEGATIVE_INFINITY, Number.POSITIVE_INFINITY]],
])("a range stays within the bounds of %s, and may pass the labels so far", async (_, labelOf, [floor, ceiling]) => {
  const rows = rowsFrom(500, plain).map(({ x, y }) => ({ x, y: labelOf(y) }));
  const { model } = await modelOf(rows, { task: "regression" });
  const [low, high] = await model.predict([{ x: -40 }, { x: 40 }], { range: 0.9 });
  expect(Number.isFinite(floor) ? low.lower === floor : low.lower < low.prediction).toBe(true);
  expect(Number.isFinite(ceiling) ? high.upper === ceiling : high.upper > high.prediction).toBe(true);
});

it("under a group split it holds for new groups, where the errors of random folds would not", async () => {
  const clinics = (seed) =>
    rowsFrom(
      150,
      (clinic, normal) => {
        const [place, level] = [normal(), 3 * normal()];
        return range(8).map(() => ({ clinic: `c${clinic}`, place, y: level + 0.2 * normal() }));
      },
      seed,
    ).flat();
  const knn = { type: "knn", k: 3 };
  const grouped = await modelOf(clinics(1), { model: knn, split: { ...FOLDS, group: "clinic" } });
  const mixed = await modelOf(clinics(1), { model: knn, dataset: { ignore: "clinic" } });
  expectCoverage(await rangesFor(grouped.model, [2, 3, 4].flatMap(clinics)), 100);
  expect(coverageOf(await rangesFor(mixed.model, clinics(2)))).toBeLessThan(0.5);
});

it("under a time split the report sets ranges by earlier rows, and so sees them fail when the noise grows", async () => {
  const rows = rowsFrom(600, (t, normal) => ({ t, x: normal(), y: normal() * (t < 560 ? 1 : 20) }));
  const { summary, space } = await modelOf(rows, { split: { strategy: "time", column: "t" } });
  expect(summary.final.ranges.rows).toBeLessThan(summary.runs[0].rows.test);
  expect(summary.final.ranges.coverage).toBeLessThan(0.75);
  expect(space.read("o/report.txt").replace(/\s+/g, " ")).toMatch(
    /did not set it, that held the truth in \d+% of \d+ rows, and was usually [\d.]+ wide/,
  );
});

const threeClasses = (r, normal) => ({ x: 1.5 * (r % 3) + normal(), y: ["a", "b|c", "d"][r % 3] });

it.each(["logistic-regression", "linear-svm"])("%s lists the classes that cannot be ruled out", async (type) => {
  const { model, space } = await modelOf(rowsFrom(1500, threeClasses), { model: { type } });
  const fresh = rowsFrom(3000, threeClasses, 2);
  expectCoverage(await rangesFor(model, fresh, 0.95), 1500, 0.95);
  const [sure, unsure] = await model.predict([{ x: -4 }, { x: 0.5 }], { range: 0.95 });
  expect([sure.possible[0], unsure.possible.slice(0, 2), sure.lower]).toEqual(["a", ["a", "b|c"], undefined]);
  space.write(
    "new.csv",
    csvOfRows([
      { x: 0.5, y: "a" },
      { x: 9, y: "a" },
      { x: 9, y: "" },
    ]),
  );
  const { ranges } = await space.summary("predict o new.csv --range 0.95 --to p.csv");
  expect(parse(space.read("p.csv"), { columns: true })[0].possible).toMatch(/^a\|"b\|c"/);
  expect(ranges).toMatchObject({ level: 0.95, rows: 2, coverage: 0.5 });
});

it("the predicted class is always possible", async () => {
  const { model } = await modelOf(rowsFrom(300, threeClasses), { model: { type: "logistic-regression" } });
  const rows = await rangesFor(model, rowsFrom(100, threeClasses, 2), 0.1);
  expect(rows.map(({ possible }) => possible)).toEqual(rows.map(({ prediction }) => [prediction]));
});

it("auto's final model also goes by the rows that it held out itself", async () => {
  const spec = { model: { type: "auto", effort: "low" }, split: { strategy: "random", test: 0.1 } };
  const { model, summary } = await modelOf(rowsFrom(1000, plain), spec);
  expect(summary.final.ranges.rows).toBe(1000);
  expectCoverage(await rangesFor(model, rowsFrom(3000, plain, 2)), 1000);
});

it.each([
  ["streamed", {}, { strategy: "streamed", test: 0.5 }],
  ["in shards", { sharded: true }, { strategy: "random", test: 0.5 }],
  ["in shards and pooled", { sharded: true }, FOLDS],
])(
  "rows that are %s give ranges and reasons, and shards also to a final model that is added later",
  async (_, dataset, split) => {
    const growing = (_, normal) => {
      const x = 5 + normal();
      return { x, y: 10 * x + 0.02 * x ** 3 * normal() };
    };
    const space = new Workspace({ "d.csv": csvOfRows(rowsFrom(30_000, growing)) });
    const spec = { dataset: { path: space.path("d.csv"), label: "y", ...dataset }, split, model: LINEAR };
    const { runs } = await run(spec, { out: space.path("o"), saveModel: true });
    if (dataset.sharded) expect((await run(spec, { out: space.path("o"), final: true })).runs[0].resumed).toBe(true);
    for (const folder of [space.path("o"), space.path("o", runs[0].dir)]) {
      const model = await loadModel(folder);
      const rows = await rangesFor(model, rowsFrom(4000, growing, 2));
      expectCoverage(rows, 7500);
      expect(widthOf(rows.filter(({ x }) => x > 6))).toBeGreaterThan(3 * widthOf(rows.filter(({ x }) => x < 4)));
      expect((await model.predict([{ x: 7 }], { reasons: 1 }))[0].reasons[0]).toMatch(
        /^x = 7 \(\+(19\.\d|20(\.\d)?)\)$/,
      );
    }
  },
);
