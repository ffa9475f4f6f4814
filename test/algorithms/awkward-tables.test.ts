/** The conformance suite's second half: what every registered step must make of an awkward table. */

import { describe, expect, it } from "vitest";
import { stepOfType, TRANSFORMS } from "../../src/algorithms/registry.ts";
import { randomStream } from "../../src/compute/random.ts";
import { takeExamples } from "../../src/datasets/table.ts";
import { computeMetrics } from "../../src/evaluation/metrics/registry.ts";
import { blobs, examplesFrom, featuresFrom, fit, GIVEN, range, rowsOf, SINGLE_MODELS } from "../helpers/data.ts";
import { fitAny } from "../helpers/engine.ts";

const STEPS = [
  ...SINGLE_MODELS.flatMap(({ type, tasks }) => tasks.map((task) => ({ type, task, transform: false }))),
  ...TRANSFORMS.map(({ type }) => ({ type, task: "classification", transform: true })),
];

/** Fits a step, or a transform and then neighbours. Returns what it says of `test`. */
async function outcome({ type, task, transform }, { X, y, t }, test = X) {
  const examples = examplesFrom(X, task === "regression" ? t : y, { task });
  const step = await fitAny(type, GIVEN[type] ?? {}, examples);
  if (!transform)
    return { ...step.predict(featuresFrom(test)), warnings: stepOfType(type).findings && step.findings().warnings };
  const whole = { ...examples, features: step.apply() };
  const rows = stepOfType(type).trainingRows?.(step.fitted);
  const train = rows ? takeExamples(whole, rows) : whole;
  const features = step.apply(featuresFrom(test));
  expect(rowsOf(features).flat().every(Number.isFinite)).toBe(true);
  return fit("knn", { k: Math.min(5, train.labels.length) }, train).predict(features);
}

function scoreOf({ task }, { values }, { y, t }) {
  const gold = Float64Array.from(task === "regression" ? t : y);
  const metrics = computeMetrics({ task, values, gold, classCount: 3, positive: 2 });
  return metrics.accuracy ?? metrics.r2 ?? metrics.adjustedRand;
}

const taken = (table, rows) => Object.fromEntries(["X", "y", "t"].map((key) => [key, rows.map((r) => table[key][r])]));
const withRows = (table, change) => ({ ...table, X: table.X.map(change) });
const expectFinite = ({ values, scores = [] }) => expect([...values, ...scores].every(Number.isFinite)).toBe(true);

describe.each(STEPS)("$type, $task", (step) => {
  const all = blobs({ rows: 900, cols: 4, spread: 3 });
  const [train, test] = [taken(all, range(600)), taken(all, range(900).slice(600))];
  const scoreAfter = async (change) =>
    scoreOf(step, await outcome(step, withRows(train, change), test.X.map(change)), test);

  it.each([
    ["constant", (row) => [...row, 0.1]],
    ["constant but for rounding", (row, r) => [...row, r % 3 ? 0.3 : 0.1 + 0.2]],
    ["duplicated", (row) => [...row, row[0]]],
    ["huge", (row) => row.map((value) => value * 1e100)],
    ["tiny", (row) => row.map((value) => value * 1e-100)],
    ["far from zero", (row) => row.map((value) => value + 1e9)],
  ])("keeps its score, or warns, with columns that are %s", async (_, change) => {
    const result = await outcome(step, withRows(train, change), test.X.map(change));
    expectFinite(result);
    if (!result.warnings?.length)
      expect(scoreOf(step, result, test)).toBeGreaterThan((await scoreAfter((row) => row)) - 0.1);
  });

  it.each([0, 1, 2])("answers when class %i is absent from either side", async (absent) => {
    const without = (table) =>
      taken(
        table,
        range(table.y.length).filter((r) => table.y[r] !== absent),
      );
    const untrained = await outcome(step, without(train), test.X);
    expectFinite(untrained);
    if (step.task === "classification") expect([...untrained.values]).not.toContain(absent);
    const whole = (await outcome(step, train, test.X)).values;
    expect((await outcome(step, train, without(test).X)).values).toEqual(whole.filter((_, r) => test.y[r] !== absent));
  });

  it.each([
    ["one row", { rows: 1 }],
    ["more columns than rows", { rows: 9, cols: 60 }],
  ])("answers, or says beforehand why not, on %s", async (_, size) => {
    const table = blobs(size);
    const { check, params } = stepOfType(step.type);
    const { names } = featuresFrom(table.X);
    const shape = {
      task: step.task,
      rows: size.rows,
      cols: names.length,
      names,
      classes: ["0"],
      missing: [],
      text: [],
      dates: [],
      freeText: [],
    };
    const problems = check?.(params.parse(GIVEN[step.type] ?? {}), shape) ?? [];
    if (problems.length > 0) expect(problems[0].message).toMatch(/rows?\b/);
    else if (step.type === "drop-constant" && size.rows === 1)
      await expect(outcome(step, table)).rejects.toThrow(/leaves no columns/);
    else expectFinite(await outcome(step, table, blobs({ ...size, rows: 5, seed: 2 }).X));
  });

  it("keeps its score however many rows are reordered", async () => {
    const many = blobs({ rows: 21_000, cols: 4, spread: 3 });
    const held = taken(many, range(300));
    const shuffled = Array.from(randomStream(1, "order").shuffle(range(21_000).slice(300)));
    const byLabel = shuffled.toSorted((a, b) => many.y[a] - many.y[b]);
    const byColumn = shuffled.toSorted((a, b) => many.X[a][0] - many.X[b][0]);
    const alternating = byColumn.map((_, i) => byColumn[(i >> 1) + (i % 2) * (byColumn.length / 2)]);
    const [usual, ...others] = await Promise.all(
      [shuffled, byLabel, byColumn, alternating].map(async (order) =>
        scoreOf(step, await outcome(step, taken(many, order), held.X), held),
      ),
    );
    expect(Math.min(...others)).toBeGreaterThan(usual - 0.05);
  });
});
