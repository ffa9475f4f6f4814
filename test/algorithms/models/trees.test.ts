import { expect, it } from "vitest";
import { modelOfType } from "../../../src/algorithms/registry.ts";
import { serial } from "../../../src/compute/parallel.ts";
import { UNKNOWN_CATEGORY } from "../../../src/datasets/table.ts";
import { blobs, examplesFrom, featuresFrom, fit, range } from "../../helpers/data.ts";

it.each([
  ["random-forest", { numTrees: 12, maxDepth: 14 }, { numTrees: 1, maxDepth: 3 }],
  ["random-forest", { numTrees: 12, maxDepth: 14 }, { numTrees: 4, maxDepth: 8 }],
  ["extra-trees", { numTrees: 9, maxDepth: 12, subsamplingRate: 0.7 }, { numTrees: 5, maxDepth: 0 }],
  ["decision-tree", { maxDepth: 20 }, { maxDepth: 6 }],
  ["gradient-boosted-trees", { maxIter: 30, subsamplingRate: 0.6, featureSubsetStrategy: "sqrt" }, { maxIter: 7 }],
  ["gradient-boosted-trees", { maxIter: 200, stepSize: 1, validationFraction: 0.2, patience: 3 }, { maxIter: 4 }],
])("a variant of %s %j to %j equals a fresh fit", (type, large, small) => {
  const { X, y, t } = blobs({ rows: 900, cols: 40, spread: 0.3, form: "bytes" });
  for (const examples of [examplesFrom(X, y), examplesFrom(X, t, { task: "regression" })]) {
    const model = modelOfType(type);
    const variant = model.nesting.variant(
      fit(type, large, examples).fitted,
      model.params.parse({ ...large, ...small }),
    );
    const fresh = fit(type, { ...large, ...small }, examples);
    expect(model.predict(variant, examples.features, serial)).toEqual(fresh.predict());
    expect(model.findings(variant, examples, model.params.parse({ ...large, ...small }))).toEqual(fresh.findings());
  }
});

it("minInfoGain is the fall in Gini impurity", () => {
  const examples = examplesFrom([[0], [0], [0], [0], [1], [1], [1], [1]], [0, 0, 0, 1, 1, 1, 1, 0]);
  expect(
    [0.124, 0.126].map((minInfoGain) => fit("decision-tree", { minInfoGain }, examples).predict().scores[0]),
  ).toEqual([0.75, 0.5]);
});

it.each(["decision-tree", "gradient-boosted-trees"])(
  "%s parts any set of categories in one split, and sends an unseen one to the larger side",
  (type) => {
    const X = range(700).map((r) => [r % 70]);
    const y = X.map(([category]) => Number(category % 3 === 1));
    const levels = { 0: range(71).map(String) };
    const model = fit(type, { maxDepth: 1 }, examplesFrom(X, y, { levels }));
    expect([...model.predict().values]).toEqual(y);
    expect([...model.predict(featuresFrom([[70], [UNKNOWN_CATEGORY]], "floats", levels)).values]).toEqual([0, 0]);
  },
);
