/** No change to a held-out row alters what is fitted: for every step, and in every split inside the training rows. */

import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { boost } from "../../src/algorithms/models/boosting/fit.ts";
import { MODELS, stepOfType, TRANSFORMS } from "../../src/algorithms/registry.ts";
import { draftOf, specWith } from "../../src/api/common/drafts.ts";
import { serial } from "../../src/compute/parallel.ts";
import { streamKey } from "../../src/compute/random.ts";
import { unitsOf } from "../../src/engine/scheduling/ensembles.ts";
import { runUnits } from "../../src/engine/scheduling/prefix-tree.ts";
import { tune } from "../../src/engine/scheduling/tune.ts";
import { packData } from "../../src/engine/store/pack.ts";
import { FOLD_RULES, innerFolds, innerHoldOut } from "../../src/evaluation/splits/inner.ts";
import { loadModel } from "../../src/index.ts";
import { Workspace } from "../helpers/cli.ts";
import { examplesFrom, fit, GIVEN, normals, range, rowsOf } from "../helpers/data.ts";
import { fitAny, settingFor } from "../helpers/engine.ts";
import { rowsFrom, trainAndTest } from "../helpers/study.ts";

const holds = (property, numRuns) => fc.assert(property, { numRuns, seed: 1, endOnFailure: true });
const checksumOf = (value) => Buffer.from(packData(value).at(-1)).toString("hex");

describe("the test rows of a trial", () => {
  const WORDS = "late broken thanks refund quick lovely wrong box".split(" ");
  const rowOf = (r, normal) => ({
    x0: normal(),
    x1: r % 13 ? Math.exp(normal()) : "",
    x2: normal() + (r % 3),
    kind: "bdf"[r % 3],
    day: new Date(1.6e12 + 7 * r * 864e5).toISOString().slice(0, 10),
    note: range(6)
      .map(() => WORDS[Math.floor(Math.abs(1e3 * normal())) % 8])
      .join(" "),
    y: Number(normal() + (r % 3) > 1),
  });
  const [TRAIN, TEST] = [rowsFrom(150, rowOf), rowsFrom(40, rowOf, 2)];
  /** Far numbers, gaps where there were none, and categories, years and words that training never saw. */
  const strangeRow = fc.record({
    x0: fc.oneof(fc.integer({ min: 50, max: 1e6 }), fc.constant("")),
    x1: fc.integer({ min: 50, max: 1e6 }),
    x2: fc.integer({ min: -1e6, max: -50 }),
    kind: fc.constantFrom("a", "c", "f"),
    day: fc.constantFrom("1990-01-01", "2050-06-30"),
    note: fc.constant("awful awful box never seen before"),
    y: fc.constantFrom(0, 1),
  });

  async function predictionsAfter(test, spec) {
    const out = new Workspace().path("o");
    const dataset = { types: { note: "free-text" }, ...spec.dataset };
    const { runs } = await trainAndTest(TRAIN, test, { ...spec, dataset }, { out, saveModel: true, cores: 1 });
    expect(runs[0].error).toBeUndefined();
    return (await loadModel(`${out}/${runs[0].dir}`)).predict(TEST);
  }

  const stepOf = (type) => ({ type, ...GIVEN[type], ...(type === "log" && { columns: "x1" }) });
  const specs = [
    ...TRANSFORMS.map(({ type }) => [type, { transforms: [stepOf(type)], model: { type: "logistic-regression" } }]),
    ...MODELS.filter(({ type }) => type !== "python").map(({ type, tasks: [task] }) => {
      const of = type === "ensemble" ? { of: GIVEN.ensemble.of.map(stepOf) } : {};
      return [type, { task, model: { ...stepOf(type), ...of } }];
    }),
  ];

  it.each(specs)("do not alter %s", async (_, spec) => {
    const expected = await predictionsAfter(TEST, spec);
    const property = fc.asyncProperty(fc.array(strangeRow, { minLength: 30, maxLength: 60 }), async (rows) => {
      expect(await predictionsAfter(rows, spec)).toEqual(expected);
    });
    await holds(property, 1);
  });
});

describe("the rows that an inner split holds out", () => {
  const KEY = streamKey(1, "test");

  /** Numbers and a category. `change` gives one row another label, and perhaps other cells. */
  function examplesWith(rows, change, withCategory = true) {
    const normal = normals(4);
    const X = range(rows).map((r) => [normal(), normal(), r % 7]);
    const labels = X.map(([a, , kind]) => a + kind + normal());
    if (change) labels[change.row] = change.label;
    if (change?.cell) X[change.row] = [change.cell, -change.cell, 0];
    return examplesFrom(X, labels, { task: "regression", levels: withCategory ? { 2: range(7).map(String) } : {} });
  }

  const far = fc.integer({ min: 30, max: 1000 });
  const labelChange = (rows) => fc.record({ row: fc.nat(rows - 1), label: far });
  const anyChange = (rows) => fc.record({ row: fc.nat(rows - 1), label: far, cell: far });

  async function configOf(spec) {
    const transforms = [{ type: "target-encode" }, { type: "standardize" }];
    const draft = await draftOf({ dataset: { data: [{ y: 1 }] }, transforms, ...spec });
    return specWith(draft, {}).configs[0];
  }

  const tuning = (halving) => async (setting, train) => {
    const { candidates } = await configOf({ model: { type: "knn" }, tune: { grid: { "knn.k": [1, 5] } } });
    await tune(setting, { sides: { train } }, { candidates, folds: 2, metric: "rmse", lanes: 1, halving });
  };

  async function selecting(setting, train) {
    const of = [{ type: "knn" }, { type: "linear-regression" }];
    const config = await configOf({ model: { type: "ensemble", of, method: "select", metric: "rmse", folds: 3 } });
    const sides = { train, test: train.features, classPlaces: [], testRows: [] };
    const input = async () => ({ sides, steps: [], fitted: [], works: [] });
    const deliver = ({ error }) => expect(error).toBeUndefined();
    await runUnits(unitsOf(setting, input, [{ config, purpose: { later: true }, deliver }]), 1);
  }

  it.each([
    ["tuning", 120, tuning(false)],
    ["halving", 3400, tuning(true)],
    ["an ensemble's selection", 120, selecting],
  ])("are in nothing that %s gives its models", async (_, rows, runOn) => {
    const fitsWithout = async (row, examples) => {
      const setting = settingFor(examples);
      await runOn(setting, examples);
      const fits = setting.log.filter(({ name, args }) => name === "model" && args.sides.testRows.includes(row));
      return fits.map(({ args }) => checksumOf([args.sides.train, args.key]));
    };
    const property = fc.asyncProperty(anyChange(rows), async (change) => {
      const before = await fitsWithout(change.row, examplesWith(rows));
      expect(before.length).toBeGreaterThan(0);
      expect(await fitsWithout(change.row, examplesWith(rows, change))).toEqual(before);
    });
    await holds(property, 5);
  });

  // Boosting takes its bins, and auto its steps, from all the training rows. So for these two only a label is changed.
  it.each([
    ["validationFraction", (examples) => innerHoldOut(examples, 0.3, KEY)],
    ["validationFolds", (examples) => innerFolds(examples, 3, KEY, FOLD_RULES.blending)[1].rows()],
  ])("under %s tell boosting when to stop, and shape no tree", async (_, foldOf) => {
    const fold = foldOf(examplesWith(200));
    const params = stepOfType("gradient-boosted-trees").params.parse({ maxIter: 8, patience: 100 });
    const grown = (examples) => boost(examples, params, fold, { parallel: serial, key: KEY });
    const before = grown(examplesWith(200));
    const property = fc.property(fc.constantFrom(...fold.test), far, (row, label) => {
      const { start, trees, losses } = grown(examplesWith(200, { row, label }));
      expect([start, trees]).toEqual([before.start, before.trees]);
      expect(losses).not.toEqual(before.losses);
    });
    await holds(property, 5);
  });

  it("do not alter what auto's candidates make of their fold", async () => {
    const outputsWithout = async (row, examples) => {
      const { log } = await fitAny("auto", { effort: "low" }, examples);
      const fits = log.filter(({ name, args }) => name === "member" && args.fold?.test.includes(row));
      return fits.map(({ result: { value } }) => value.outputs ?? value.fitted.start);
    };
    const property = fc.asyncProperty(labelChange(150), async (change) => {
      const before = await outputsWithout(change.row, examplesWith(150, undefined, false));
      expect(before.length).toBeGreaterThan(3);
      expect(await outputsWithout(change.row, examplesWith(150, change, false))).toEqual(before);
    });
    await holds(property, 3);
  });

  it.each([
    [
      "target-encode",
      (examples) => stepOfType("target-encode").applyToTraining(fit("target-encode", {}, examples).fitted, examples),
    ],
    [
      "auto",
      async (examples) => {
        const { log } = await fitAny("auto", {}, examples);
        const { args } = log.find(({ name, args }) => name === "member" && args.model.params.cutsTried === 1);
        return args.train.features;
      },
    ],
  ])("keep a row's own label out of its category's mean, in %s", async (_, encode) => {
    const before = rowsOf(await encode(examplesWith(80)));
    const property = fc.asyncProperty(labelChange(80), async (change) => {
      const after = rowsOf(await encode(examplesWith(80, change)));
      expect(after[change.row]).toEqual(before[change.row]);
      expect(after).not.toEqual(before);
    });
    await holds(property, 2);
  });
});
