/** The rest of the contract: a saved model of any step answers as the command does, in Chromium and under ONNX Runtime. */

import { chromium } from "playwright-core";
import { afterAll, describe, expect, it } from "vitest";
import { CHROMIUM, inBrowser, startSite } from "../../bench/anywhere/places.js";
import { MODELS, TRANSFORMS } from "../../src/algorithms/registry.ts";
import { expectSameUnderOnnx, scoredByCommand, sentenceOf, underOnnx } from "../helpers/anywhere.ts";
import { GIVEN } from "../helpers/data.ts";
import { need } from "../helpers/needs.ts";

const site = await startSite();
const browser = CHROMIUM && (await chromium.launch({ executablePath: CHROMIUM }));
afterAll(async () => {
  site.close();
  await browser?.close();
});

async function expectSameInBrowser(context, { model, rows, lines }, options) {
  need(context, CHROMIUM, "needs chromium on the PATH");
  expect(await inBrowser(browser, site, model, rows, options)).toMatchObject({ lines, hasSharedMemory: false });
}

async function expectSameEverywhere(context, target, spec, change) {
  const options = { reasons: 3, ...(target !== "clustering" && { range: 0.8 }) };
  const scored = await scoredByCommand(target, spec, { change, options });
  await expectSameInBrowser(context, scored, options);
  await expectSameUnderOnnx(context, scored);
}

const stepOf = (type, params) => ({ type, ...GIVEN[type], ...params });

describe("models", () => {
  const members = [{ type: "knn" }, { type: "linear-svm" }, { type: "gradient-boosted-trees" }];
  const asIs = MODELS.filter(({ type }) => type !== "python").flatMap(({ type, tasks }) =>
    tasks.map((task) => [type, task, type === "ensemble" ? { of: [members[0], members[2]] } : {}]),
  );
  it.for([
    ...asIs,
    ["logistic-regression", "binary", { threshold: 0.2 }],
    ["linear-svm", "binary", {}],
    ["naive-bayes", "binary", { modelType: "bernoulli" }],
    ["knn", "classification", { metric: "manhattan", k: 4, weights: "uniform", ties: "nearest" }],
    ["knn", "regression", { metric: "cosine", weights: "distance" }],
    ["decision-tree", "binary", { maxDepth: 2 }],
    ["gradient-boosted-trees", "binary", { maxLeaves: 12, validationFolds: 3 }],
    ["gradient-boosted-trees", "classification", { treesPerRound: 2 }],
    ["neural-network", "binary", { validationFolds: 2, knotted: ["hour"] }],
    ["neural-network", "regression", { knotted: ["hour"] }],
    ["gaussian-mixture", "clustering", { covarianceType: "diagonal" }],
    ["ensemble", "classification", { of: members, method: "vote" }],
    ["ensemble", "binary", { of: [members[0], members[2]], method: "average" }],
    ["auto", "binary", { effort: "medium", metric: "f1" }],
  ])("%s, %s, %j", ([type, target, params], context) =>
    expectSameEverywhere(context, target, { model: stepOf(type, params) }),
  );

  it.for(["linear-regression", "auto"])("%s, on the log of the label", (type, context) =>
    expectSameEverywhere(context, "regression", {
      dataset: { label: { column: "y", transform: "log" } },
      model: stepOf(type),
    }),
  );
});

describe("transforms", () => {
  const before = { pca: [stepOf("standardize")], svd: [stepOf("standardize")] };
  const calendar = (row, r) => ({
    ...row,
    yr: String([2023, 2024, 99, 5][r % 4]),
    mon: ["Feb", "Dec", "April", "soon", "1"][r % 5],
    dom: String(25 + (r % 7)),
  });
  const asIs = TRANSFORMS.filter(({ type }) => type !== "tf-idf").map(({ type }) => [type, {}]);
  // A linear model shows any change in a column. Trees take gaps and categories as they come, and do not see rescaling.
  const model = { type: "ensemble", of: [{ type: "logistic-regression" }, { type: "gradient-boosted-trees" }] };
  it.for([
    ...asIs,
    ["impute", { strategy: "median", mark: true }],
    ["outliers", { strategy: "median", factor: 0.5 }],
    ["one-hot", { columns: ["town", "hour"], maxCategories: 5, dropLast: true }],
    ["ordinal", { maxCategories: 5 }],
    ["date-parts", { cyclic: true }],
    ["combine", { op: "divide", columns: ["x1", "hour"] }],
    ["join-time", { date: "day", hour: "hour", minute: undefined }],
    ["join-time", { year: "yr", month: "mon", day: "dom", hour: "hour", minute: undefined }, calendar],
  ])("%s, %j", ([type, params, change], context) =>
    expectSameEverywhere(
      context,
      "classification",
      { transforms: [...(before[type] ?? []), stepOf(type, params)], model },
      change,
    ),
  );

  it("tf-idf gives the same bits in Chromium, and is refused for ONNX with the ways round", async (context) => {
    const options = { reasons: 2, range: 0.8 };
    const change = (row, r) => ({ ...row, note: sentenceOf(r) });
    const spec = { transforms: [stepOf("tf-idf", { columns: "note", ngrams: 2 })], model };
    const scored = await scoredByCommand("binary", spec, { change, options });
    await expectSameInBrowser(context, scored, options);
    await expect(underOnnx(context, scored)).rejects.toThrow(
      /step tf-idf cannot .*"note".*--ignore note .*dataset.ignore: \["note"\].*mlrun\/predict/,
    );
  });
});

describe("other forms of rows", () => {
  const byte = (cell, factor) => String(Math.max(0, Math.min(255, Math.round(100 + factor * cell))));
  const bytes = ({ x0, x2, twin, hour }) => ({
    a: byte(x0, 30),
    b: byte(x2, 9),
    c: byte(twin, 2),
    d: byte(hour, 1),
    e: byte(x2, -20),
  });
  it.for([
    [[stepOf("scale", { divideBy: 255 }), stepOf("pca")], stepOf("knn")],
    [[stepOf("scale", { divideBy: 255 })], stepOf("knn", { weights: "distance" })],
    [[], stepOf("naive-bayes", { modelType: "multinomial" })],
    [[stepOf("standardize")], stepOf("logistic-regression")],
    [[stepOf("min-max")], stepOf("random-forest")],
  ])("bytes: %j, %j", ([transforms, model], context) =>
    expectSameEverywhere(context, "classification", { transforms, model }, bytes),
  );

  // So many one-hot columns are kept sparse, where a cell that is 0 after rescaling is not stored as such.
  const sparse = [stepOf("one-hot"), stepOf("standardize"), stepOf("impute", { mark: false }), stepOf("log")];
  it.for(["extra-trees", "neural-network", "knn", "linear-regression"])("sparse: %s", (type, context) =>
    expectSameEverywhere(context, "regression", { transforms: sparse, model: stepOf(type) }, ({ x0, x1, town }) => ({
      x0,
      x1,
      town,
    })),
  );
});
