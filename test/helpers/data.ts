/** Small generated tables, and a short way to fit a step on them. */

import { expect } from "vitest";
import { variantOf } from "../../src/algorithms/contract.ts";
import { MODELS, stepOfType } from "../../src/algorithms/registry.ts";
import { CELL_ARRAYS, denseMatrix, matrixOf, narrowestType } from "../../src/compute/matrix.ts";
import { serial } from "../../src/compute/parallel.ts";
import { randomStream, streamKey } from "../../src/compute/random.ts";
import { readRow } from "../../src/compute/rows.ts";

export const range = (length) => Array.from({ length }, (_, i) => i);

export function normals(seed) {
  const random = randomStream(seed, "test");
  return () => Math.sqrt(-2 * Math.log(1 - random.uniform())) * Math.cos(2 * Math.PI * random.uniform());
}

export const FORMS = {
  floats: (value) => value,
  bytes: (value) => Math.max(0, Math.min(255, Math.round(100 + 25 * value))),
  sparse: (value) => Math.max(0, value - 0.3),
};

/** Overlapping classes, `y`, and a noisy linear target, `t`. */
export function blobs({ rows = 300, cols = 6, classes = 3, seed = 1, form = "floats", spread = 1 } = {}) {
  const normal = normals(seed);
  const centres = range(classes).map(() => range(cols).map(() => spread * normal()));
  const y = range(rows).map((r) => r % classes);
  const X = y.map((c) => centres[c].map((centre) => FORMS[form](centre + normal())));
  return { X, y, t: X.map((row) => 3 + 2 * row[0] - row[1 % cols] + 0.5 * row[2 % cols] + 0.3 * normal()) };
}

export function matrixFrom(X, form) {
  const flat = Float64Array.from(X.flat());
  if (form !== "sparse") return denseMatrix(CELL_ARRAYS[narrowestType(flat)].from(flat), X.length, X[0].length);
  const stored = X.map((row) => range(row.length).filter((c) => row[c] !== 0));
  const starts = new Int32Array(X.length + 1);
  for (const [r, { length }] of stored.entries()) starts[r + 1] = starts[r] + length;
  const sparse = { starts, columns: Int32Array.from(stored.flat()) };
  return matrixOf(X[0].length, [{ rowCount: X.length, cells: flat.filter((value) => value !== 0), sparse }]);
}

export function featuresFrom(X, form, levels = {}) {
  return { matrix: matrixFrom(X, form), names: X[0].map((_, c) => `x${c}`), levels };
}

export function examplesFrom(X, y, { task = "classification", form, levels } = {}) {
  const classes = task === "classification" ? range(Math.max(...y) + 1).map(String) : [];
  return {
    task,
    features: featuresFrom(X, form, levels),
    labels: Float64Array.from(y),
    classes,
    positive: classes.length - 1,
  };
}

export function rowsOf({ matrix }) {
  return range(matrix.rows.length).map((r) => Array.from(readRow(matrix, r)));
}

export function fit(type, given, examples, parallel = serial) {
  const step = stepOfType(type);
  const params = step.params.parse(given);
  return usable(step, step.fit(examples, params, { parallel, key: streamKey(1, type) }), params, examples, parallel);
}

/** The ways to use a fit. */
export function usable(step, largest, params, examples, parallel = serial) {
  const fitted = variantOf(step, largest, params);
  return {
    fitted,
    predict: (features = examples.features) => step.predict(fitted, features, parallel),
    apply: (features = examples.features) => step.apply(fitted, features, parallel),
    findings: () => step.findings(fitted, examples, params),
  };
}

export function csvOf({ X, y }, header = true) {
  const lines = X.map((row, r) => [...row, y[r]].join(","));
  return `${[...(header ? [[...X[0].map((_, c) => `x${c}`), "label"].join(",")] : []), ...lines].join("\n")}\n`;
}

/** Compares numbers or nested lists of them; the tolerance is absolute up to 1 and relative above. */
export function expectClose(actual, expected, tolerance = 1e-9) {
  const flat = (value) => (typeof value === "number" ? [value] : Array.from(value).flatMap(flat));
  const [ours, theirs] = [flat(actual), flat(expected)];
  expect(ours.length).toBe(theirs.length);
  const worst = ours.findIndex(
    (value, i) => !(Math.abs(value - theirs[i]) <= tolerance * Math.max(1, Math.abs(theirs[i]))),
  );
  expect(worst < 0 ? "close" : `item ${worst} is ${ours[worst]}, not ${theirs[worst]}`).toBe("close");
}

export function agreement(a, b) {
  return Array.from(a).filter((value, i) => value === b[i]).length / a.length;
}

/** The models that need neither Python nor other models of a spec. */
export const SINGLE_MODELS = MODELS.filter(({ type }) => !["ensemble", "python"].includes(type));

/** Parameters for the steps that need some, or that are too weak without. */
export const GIVEN = {
  pca: { k: 3 },
  svd: { k: 3 },
  select: { columns: ["x0", "x2"] },
  drop: { columns: "x1" },
  combine: { name: "both", op: "add", columns: ["x0", "x1"] },
  "join-time": { hour: "x0", minute: "x1" },
  resample: { fraction: 0.5 },
  "train-size": { fraction: 0.5 },
  "naive-bayes": { modelType: "gaussian" },
  kmeans: { k: 3 },
  "gaussian-mixture": { k: 3 },
  "gradient-boosted-trees": { maxIter: 30 },
  "neural-network": { layers: [64, 40], maxIter: 20 },
  auto: { effort: "low" },
  ensemble: { of: ["knn", "random-forest"], method: "select", folds: 2 },
};
