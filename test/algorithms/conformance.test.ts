/** One contract for every model and transform in the registry. */

import { describe, expect, it } from "vitest";
import { modelOfType, TRANSFORMS, transformOfType } from "../../src/algorithms/registry.ts";
import { serial } from "../../src/compute/parallel.ts";
import { takeExamples, takeFeatures } from "../../src/datasets/table.ts";
import { packData } from "../../src/engine/store/pack.ts";
import { computeMetrics } from "../../src/evaluation/metrics/registry.ts";
import { sum } from "../../src/support/collections.ts";
import { readContainer } from "../../src/support/container.ts";
import { Workspace } from "../helpers/cli.ts";
import {
  agreement,
  blobs,
  examplesFrom,
  expectClose,
  FORMS,
  featuresFrom,
  fit,
  GIVEN,
  range,
  rowsOf,
  SINGLE_MODELS,
} from "../helpers/data.ts";
import { fitAny } from "../helpers/engine.ts";
import { explainable } from "../helpers/reasons.ts";

const CASES = SINGLE_MODELS.flatMap(({ type, tasks }) =>
  tasks.flatMap((task) => Object.keys(FORMS).map((form) => ({ type, task, form }))),
);

function setUp({ task, form }, options = {}) {
  const { X, y, t } = blobs({ rows: 400, cols: 18, form, ...options });
  return { X, y, t, examples: examplesFrom(X, task === "regression" ? t : y, { task, form }) };
}

function reloaded(value) {
  return readContainer(new Workspace().write("value", Buffer.concat(packData(value))));
}

/** Fits on the first 300 rows twice: with the other rows as they are, and with them spoiled. */
function fitCleanAndBeside(type, form, X, examples) {
  const spoiled = {
    ...examples,
    features: featuresFrom(
      X.map((row, r) => (r < 300 ? row : row.map(() => 250))),
      form,
    ),
  };
  return Promise.all([examples, spoiled].map((all) => fitAny(type, GIVEN[type] ?? {}, takeExamples(all, range(300)))));
}

describe.each(CASES)("$type, $task, $form", (each) => {
  const { type, task, form } = each;

  it("learns, and gives the same bits again, after saving, and for a row on its own", async () => {
    const { X, y, t, examples } = setUp(each);
    const model = await fitAny(type, GIVEN[type] ?? {}, examples);
    const { values, scores, probabilities } = model.predict();
    const metrics = computeMetrics({
      task,
      values,
      gold: Float64Array.from(task === "regression" ? t : y),
      classCount: 3,
      positive: 2,
    });
    if (type !== "baseline") expect(metrics.accuracy ?? metrics.r2 ?? metrics.adjustedRand).toBeGreaterThan(0.5);
    if (probabilities) expectClose(sum(scores), X.length);
    expect((await fitAny(type, GIVEN[type] ?? {}, examples)).predict()).toEqual(model.predict());
    expect(modelOfType(type).predict(reloaded(model.fitted), examples.features, serial)).toEqual(model.predict());
    const alone = model.predict(takeFeatures(examples.features, [7]));
    expect([alone.values[0], alone.scores?.[0]]).toEqual([values[7], scores?.[(7 * scores.length) / X.length]]);
  });

  it("splits its prediction among the columns, by the row alone, and gives 0 to those that it ignores", async () => {
    const { X, y, t } = setUp(each, { cols: 6 });
    const withConstant = X.map((row) => [...row, 7]);
    const examples = examplesFrom(withConstant, task === "regression" ? t : y, { task, form });
    const { explain } = await explainable(
      [
        ["drop", { columns: "x4" }],
        [type, GIVEN[type]],
      ],
      examples,
    );
    const { prediction, base, parts } = explain(takeFeatures(examples.features, range(30)));
    const { values, scores } = prediction;
    const explained = (value, r) => (task === "regression" ? value : (scores?.[(r * scores.length) / 30 + value] ?? 1));
    expectClose(
      base.map((own, r) => own + sum(parts[r])),
      values.map(explained),
      1e-6,
    );
    expect(parts.filter((row) => row[4] !== 0)).toEqual([]);
    expectClose(
      parts.map((row) => row[6]),
      range(30).fill(0),
    );
    expect(parts.some((row) => row[0] !== 0)).toBe(type !== "baseline");
    const alone = explain(takeFeatures(examples.features, [7]));
    expect([alone.base[0], alone.parts[0]]).toEqual([base[7], parts[7]]);
  });

  it("sees nothing of the rows beside its own", async () => {
    const { X, examples } = setUp(each);
    const [clean, beside] = await fitCleanAndBeside(type, form, X, examples);
    expect(beside.predict()).toEqual(clean.predict());
    expect(Buffer.concat(packData(beside.fitted)).equals(Buffer.concat(packData(clean.fitted)))).toBe(true);
  });

  it("survives constant, repeated and all-zero columns, and identical rows", async () => {
    const { X, y, t } = setUp(each, { rows: 12 });
    for (const rows of [X.map((row) => [row[0], row[0], 0, 5]), X.map(() => [1, 2, 3])]) {
      const { values, scores = [] } = (
        await fitAny(type, GIVEN[type] ?? {}, examplesFrom(rows, task === "regression" ? t : y, { task, form }))
      ).predict();
      expect([...values, ...scores].every(Number.isFinite)).toBe(true);
    }
  });
});

it.each(SINGLE_MODELS.filter(({ tasks }) => tasks.includes("classification")))(
  "$type predicts the only class that it has seen",
  async ({ type }) => {
    const { X } = blobs({ rows: 10 });
    const { values, scores } = (
      await fitAny(
        type,
        GIVEN[type] ?? {},
        examplesFrom(
          X,
          X.map(() => 0),
        ),
      )
    ).predict();
    expect([[...values], [...scores]]).toEqual([X.map(() => 0), X.map(() => 1)]);
  },
);

describe("weights that are divided by 10,000", () => {
  const weighted = (examples, divisor) => ({
    ...examples,
    weights: examples.labels.map((_, r) => [0.5, 0.75, 1.25, 1.5][(r >> 2) % 4] / divisor),
  });
  const weighing = SINGLE_MODELS.filter(({ weighs }) => weighs);

  it.each([
    ...weighing.flatMap(({ type, tasks }) => tasks.map((task) => [type, task, GIVEN[type] ?? {}])),
    ["naive-bayes", "classification", { modelType: "multinomial" }],
    ["naive-bayes", "classification", { modelType: "bernoulli" }],
    ["logistic-regression", "classification", { ridgeRows: 1 }],
  ])("give the same %s, for %s, with %j", async (type, task, params) => {
    const { examples } = setUp({ task, form: "sparse" });
    const [plain, small] = await Promise.all([1, 10_000].map((by) => fitAny(type, params, weighted(examples, by))));
    const [expected, actual] = [plain.predict(), small.predict()];
    expectClose(actual.scores ?? actual.values, expected.scores ?? expected.values, 0.02);
  });

  it("give the same target encoding", () => {
    const { y } = blobs({ rows: 400, classes: 2 });
    const X = y.map((label, r) => [r % 5 ? label : 2]);
    const examples = examplesFrom(X, y, { levels: { 0: ["a", "b", "c"] } });
    const [plain, small] = [1, 10_000].map((by) => fit("target-encode", { smoothing: 5 }, weighted(examples, by)));
    expectClose(rowsOf(small.apply()), rowsOf(plain.apply()));
  });
});

// The budget of auto goes by the cells that are stored.
it.each(SINGLE_MODELS.filter(({ type }) => type !== "auto"))(
  "$type means the same by sparse rows as by dense ones",
  ({ type, tasks: [task] }) => {
    const { X, y, t } = blobs({ form: "sparse", cols: 8 });
    const [sparse, dense] = ["sparse", "floats"].map((form) =>
      fit(type, GIVEN[type] ?? {}, examplesFrom(X, task === "regression" ? t : y, { task, form })).predict(),
    );
    if (task === "regression") expectClose(sparse.values, dense.values, 1e-8);
    else expect(agreement(sparse.values, dense.values)).toBeGreaterThan(0.99);
  },
);

describe.each(TRANSFORMS.flatMap(({ type }) => Object.keys(FORMS).map((form) => ({ type, form }))))(
  "$type, $form",
  ({ type, form }) => {
    it("is fitted on its own rows alone, survives saving, and treats each row by itself", async () => {
      const { X, examples } = setUp({ task: "classification", form });
      const [clean, beside] = await fitCleanAndBeside(type, form, X, examples);
      const rows = rowsOf(clean.apply(examples.features));
      expect(rowsOf(beside.apply(examples.features))).toEqual(rows);
      expect(rowsOf(transformOfType(type).apply(reloaded(clean.fitted), examples.features, serial))).toEqual(rows);
      expect(rowsOf(clean.apply(takeFeatures(examples.features, [399])))).toEqual([rows[399]]);
      expect(rowsOf(examples.features)).toEqual(X);
      if (form === "sparse" && !["pca", "svd"].includes(type)) expect(clean.apply().matrix.sparse).toBe(true);
    });

    it("lets a model after it split its predictions among the input columns", async () => {
      const { examples } = setUp({ task: "regression", form }, { cols: 6 });
      const rows = takeFeatures(examples.features, range(10));
      for (const model of ["linear-regression", "gradient-boosted-trees"]) {
        const { explain } = await explainable([[type, GIVEN[type]], ["impute"], [model]], examples);
        const { prediction, base, parts } = explain(rows);
        expectClose(
          base.map((own, r) => own + sum(parts[r])),
          prediction.values,
          1e-5,
        );
      }
    });
  },
);
