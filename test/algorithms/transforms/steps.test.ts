import { describe, expect, it } from "vitest";
import { classCounts } from "../../../src/datasets/table.ts";
import { blobs, examplesFrom, expectClose, featuresFrom, fit, range, rowsOf } from "../../helpers/data.ts";
import { python } from "../../helpers/needs.ts";

const table = (X, levels) =>
  examplesFrom(
    X,
    X.map((_, r) => r % 2),
    { levels },
  );

it.for([
  ["standardize", "(X - X.mean(0)) / X.std(0, ddof=1)"],
  ["min-max", "(X - X.min(0)) / np.ptp(X, axis=0)"],
])("%s follows its formula, on sparse rows too", ([type, formula], context) => {
  const { X, y } = blobs({ form: "sparse" });
  expectClose(
    rowsOf(fit(type, {}, examplesFrom(X, y, { form: "sparse" })).apply()),
    python(context, `out = ${formula}`, { X }),
  );
});

it.for([
  ["pca", 1600],
  ["svd", 1600],
  ["svd", 30],
])("%s of %i columns is numpy's, and a variant equals a fresh fit", ([type, cols], context) => {
  const { X, y } = blobs({ rows: 150, cols, classes: 8, form: "bytes" });
  const [expected, explained] = python(
    context,
    `
  Z = X - X.mean(0) * ${Number(type === "pca")}
  U, S, _ = np.linalg.svd(Z, full_matrices=False)
  out = [np.abs(U * S)[:, :12], np.cumsum(S**2 / (S**2).sum())]`,
    { X },
  );
  const examples = examplesFrom(X, y);
  const rows = rowsOf(fit(type, { k: 12 }, examples).apply());
  expectClose(
    rows.flat().map((value) => Math.abs(value) / 100),
    expected.flat().map((value) => value / 100),
    1e-3,
  );
  expect(rowsOf(fit(type, { k: 3 }, examples).apply())).toEqual(rows.map((row) => row.slice(0, 3)));
  expect(fit(type, { variance: 0.97 }, examples).apply().names.length).toBe(
    explained.findIndex((share) => share >= 0.97) + 1,
  );
});

it.each([
  [{ strategy: "mean" }, 3.75, "b"],
  [{ strategy: "median" }, 2, "b"],
  [{ strategy: "mode" }, 1, "b"],
  [{ strategy: "constant" }, 0, "missing"],
  [{ strategy: "constant", value: -1 }, -1, "-1"],
])("impute %j", (params, number, category) => {
  const filled = fit(
    "impute",
    params,
    table(
      [
        [1, 0],
        [1, 1],
        [3, 1],
        [10, 2],
        [Number.NaN, Number.NaN],
      ],
      { 1: ["a", "b", "c"] },
    ),
  ).apply();
  const [value, code] = rowsOf(filled)[4];
  expect([value, filled.levels[1][code]]).toEqual([number, category]);
});

it.each([
  ["clip", 8.5],
  ["mean", 3.2],
  ["median", 3],
  ["mode", 2],
])("outliers %s, by the training rows' fences", (strategy, fill) => {
  const step = fit("outliers", { strategy }, table([2, 2, 3, 4, 5, 100].map((value) => [value, Number(value > 50)])));
  expectClose(
    rowsOf(
      step.apply(
        featuresFrom([
          [1000, 7],
          [8, 0],
        ]),
      ),
    ),
    [
      [fill, 7],
      [8, 0],
    ],
  );
});

it("drops constant and correlated columns", () => {
  const examples = table([
    [1, 7, -2, 1],
    [2, 7, -4.1, -1],
    [3, 7, -6, 1],
    [4, 7, -8, 0],
  ]);
  expect(fit("drop-constant", {}, examples).apply().names).toEqual(["x0", "x2", "x3"]);
  expect(fit("drop-correlated", { threshold: 0.9 }, examples).apply().names).toEqual(["x0", "x1", "x3"]);
});

describe("encoding", () => {
  const levels = { 0: ["high", "low", "mid", "rare", "unseen"] };
  const examples = table(
    [0, 0, 1, 1, 1, 2, 3].map((code) => [code, 9]),
    levels,
  );
  const test = featuresFrom(
    [
      [1, 5],
      [3, 6],
      [4, 7],
    ],
    "floats",
    levels,
  );

  it("one-hot pools rare categories, and gives an unseen one zeros or an error", () => {
    const encoded = fit("one-hot", { maxCategories: 3 }, examples).apply(test);
    expect(encoded.names).toEqual(["x0=high", "x0=low", "x0=(other)", "x1"]);
    expect(rowsOf(encoded)).toEqual([
      [0, 1, 0, 5],
      [0, 0, 1, 6],
      [0, 0, 0, 7],
    ]);
    expect(fit("one-hot", { dropLast: true }, examples).apply().names).toEqual(["x0=high", "x0=low", "x0=mid", "x1"]);
    expect(() => fit("one-hot", { handleInvalid: "error" }, examples).apply(test)).toThrow(
      /"unseen", which training never saw/,
    );
  });

  it("ordinal follows a given order", () => {
    expect(rowsOf(fit("ordinal", { order: { x0: ["rare", "low", "mid", "high"] } }, examples).apply(test))).toEqual([
      [1, 5],
      [0, 6],
      [4, 7],
    ]);
    expect(() => fit("ordinal", { order: { x0: ["low"] } }, examples)).toThrow(/leaves out high, mid, rare/);
  });
});

it("resamples by class, and nests training sizes", () => {
  const y = range(1000).map((r) => Number(r % 20 === 0));
  const rows = (type, params) => [
    ...fit(
      type,
      params,
      examplesFrom(
        y.map((c) => [c]),
        y,
      ),
    ).fitted,
  ];
  const counts = (type, params) => [
    ...classCounts(
      rows(type, params).map((r) => y[r]),
      2,
    ),
  ];
  expect(counts("resample", { ratio: 3 })).toEqual([150, 50]);
  expect(counts("resample", { fraction: { 0: 0.1, 1: 2.5 } })).toEqual([95, 125]);
  expect(counts("train-size", { rows: 100 })).toEqual([95, 5]);
  expect(rows("train-size", { fraction: 0.3 })).toEqual(expect.arrayContaining(rows("train-size", { rows: 100 })));
});

it("a loose tol finds nearly all the variance, and a variant still equals a fresh fit", () => {
  const { X, y } = blobs({ rows: 400, cols: 1600, classes: 8, form: "bytes" });
  const examples = examplesFrom(X, y, { form: "bytes" });
  const [exact, rough, fewer] = [{ k: 20 }, { k: 20, tol: 0.1 }, { k: 9, tol: 0.1 }].map((params) =>
    fit("pca", params, examples),
  );
  const explained = (step) => step.findings().explained.reduce((a, b) => a + b);
  expect(explained(rough)).toBeLessThan(explained(exact));
  expect(explained(rough)).toBeGreaterThan(0.98 * explained(exact));
  expect(rowsOf(fewer.apply())).toEqual(rowsOf(rough.apply()).map((row) => row.slice(0, 9)));
});
