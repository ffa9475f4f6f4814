/** Trees on shards, beside those in memory. The columns have few values, so both try the same cuts. */

import { expect, it } from "vitest";
import { stepOfType } from "../../../src/algorithms/registry.ts";
import { streamKey } from "../../../src/compute/random.ts";
import { blobs, examplesFrom, expectClose, fit, usable } from "../../helpers/data.ts";
import { shardsOf } from "../../helpers/shards.ts";

function table(rows, task, classes = 2) {
  const { X, y, t } = blobs({ rows, cols: 4, classes, spread: 0.6 });
  const coarse = X.map((row) => row.map((cell) => Math.round(2 * cell)));
  return examplesFrom(coarse, task === "regression" ? t : y, { task });
}

function fitOn(shards, type, given, examples) {
  const step = stepOfType(type);
  const params = step.params.parse(given);
  return usable(step, step.sharded.fit(shards, params, streamKey(1, type)), params, examples);
}

function answersOf(model) {
  const { scores, values } = model.predict();
  return Array.from(scores ?? values);
}

const BOOSTING = "gradient-boosted-trees";
const CASES = [
  ["decision-tree", "classification", { maxDepth: 4 }],
  ["decision-tree", "regression", { maxDepth: 4 }],
  [BOOSTING, "classification", { maxIter: 8, maxDepth: 3, regParam: 0 }],
  [BOOSTING, "regression", { maxIter: 8, maxDepth: 6, maxLeaves: 7, regParam: 0 }],
];

it.each(CASES)("%s for %s on a billion rows is that of the 2^15 rows which they repeat", (type, task, given) => {
  const examples = table(2 ** 15, task);
  const billion = shardsOf(examples, 2 ** 13, { doublings: 15 });
  expect(billion.rows).toBeGreaterThan(1e9);
  expectClose(answersOf(fitOn(billion, type, given, examples)), answersOf(fit(type, given, examples)), 1e-4);
});

it.each(["classification", "regression"])("a tree for %s whose small nodes send lists is that in memory", (task) => {
  const examples = table(3000, task, 3);
  // Grown to the end, a tree gives each row the mean of the rows like it, whichever of two equal splits comes first.
  const given = { maxDepth: 60 };
  const ours = fitOn(shardsOf(examples, 700), "decision-tree", given, examples);
  expectClose(answersOf(ours), answersOf(fit("decision-tree", given, examples)), 1e-6);
});

it.each([
  ["random-forest", "classification", { numTrees: 5, maxDepth: 12 }],
  ["extra-trees", "regression", { numTrees: 5, maxDepth: 12 }],
  [BOOSTING, "classification", { maxIter: 6, maxDepth: 8, subsamplingRate: 0.7, validationFraction: 0.2 }],
  [BOOSTING, "regression", { maxIter: 6, maxDepth: 20, maxLeaves: 31, validationFolds: 2 }],
])("%s for %s keeps its bits with little room, and when shards lose what they kept", (type, task, given) => {
  const examples = table(4000, task, 3);
  const fitWith = (options) => answersOf(fitOn(shardsOf(examples, 1000, options), type, given, examples));
  const expected = fitWith({});
  expect(fitWith({ room: 5000 })).toEqual(expected);
  expect(fitWith({ forgets: (pass) => pass % 7 === 3 })).toEqual(expected);
});

it("cuts a column at its quantiles, though each shard sees only a stretch of it", () => {
  const rows = 64_000;
  const X = Array.from({ length: rows }, (_, r) => [Math.exp(r / 4000)]);
  const examples = examplesFrom(X, [...X.keys()], { task: "regression" });
  const answers = answersOf(fitOn(shardsOf(examples, 4000), "decision-tree", { maxDepth: 20, maxBins: 16 }, examples));
  const sizes = [...new Set(answers)].map((answer) => answers.filter((each) => each === answer).length / (rows / 16));
  expectClose(sizes, Array(16).fill(1), 0.15);
});

it("cuts columns of measurements alike, however many passes their sketches take", () => {
  const { X, t } = blobs({ rows: 40_000, cols: 3 });
  const examples = examplesFrom(X, t, { task: "regression" });
  const fitWith = (options) => fitOn(shardsOf(examples, 5000, options), "decision-tree", {}, examples).fitted;
  expect(fitWith({ room: 5000 })).toEqual(fitWith({}));
});
