/** TreeSHAP against Shapley's formula over all sets of columns. */

import { expect, it } from "vitest";
import { variantOf } from "../../../src/algorithms/contract.ts";
import { categoryBin } from "../../../src/algorithms/models/trees/categories.ts";
import { LINK, NUMBER, rowsOfNodes } from "../../../src/algorithms/models/trees/tree.ts";
import { modelOfType } from "../../../src/algorithms/registry.ts";
import { serial } from "../../../src/compute/parallel.ts";
import { streamKey } from "../../../src/compute/random.ts";
import { takeFeatures } from "../../../src/datasets/table.ts";
import { sum } from "../../../src/support/collections.ts";
import { blobs, examplesFrom, expectClose, fit, range, rowsOf } from "../../helpers/data.ts";
import { explainable, shapleyValues } from "../../helpers/reasons.ts";
import { shardsOf } from "../../helpers/shards.ts";

const COLS = 7;
const SOME = [0, 1, 2, 13, 26, 100];
const TOWNS = { 6: ["a", "b", "c", "d", "e"] };

function tableOf(task, { classes = 3, gaps = false, form = "floats" } = {}) {
  const { X, y, t } = blobs({ rows: 400, cols: COLS, classes, form });
  if (form !== "floats") return examplesFrom(X, task === "regression" ? t : y, { task, form });
  const rows = X.map((row, r) => row.with(6, (y[r] + (r % 7)) % 5).with(1, gaps && r % 13 === 0 ? Number.NaN : row[1]));
  const labels = task === "regression" ? t.map((value, r) => value + X[r][3] * X[r][4] + (rows[r][6] % 2)) : y;
  return examplesFrom(rows, labels, { task, levels: TOWNS });
}

function childOf({ links, numbers, masks }, categories, node, row) {
  const test = links[LINK.size * node + LINK.test];
  const [cell, threshold] = [row[test >> 2], numbers[NUMBER.size * node]];
  const bin = test & 2 ? categoryBin(categories[test >> 2], cell) : undefined;
  const numericSide = Number.isNaN(cell) ? test & 1 : Number(cell > threshold);
  return links[LINK.size * node + LINK.left] + (test & 2 ? (masks[threshold + (bin >> 5)] >> bin) & 1 : numericSide);
}

/** Counted by sending the rows down, and not taken from the tree. */
function countRows(tree, categories, rows) {
  const counts = new Float64Array(tree.links.length / LINK.size);
  for (const row of rows)
    for (let node = 0; ; node = childOf(tree, categories, node, row)) {
      counts[node]++;
      if (tree.links[LINK.size * node + LINK.left] === 0) break;
    }
  return counts;
}

/** The sum over the trees of one output, with the rows of the training table standing in for the features that are not known. */
function expectedSum({ trees, categories, outputs: width }, counts, row, isKnown, output) {
  const from = (tree, rows, node) => {
    const [test, left, first, end] = tree.links.subarray(LINK.size * node);
    if (left === 0)
      return sum(
        range(end - first).map((i) => (width === 1 || tree.outputs[first + i] === output) * tree.values[first + i]),
      );
    if (isKnown(test >> 2)) return from(tree, rows, childOf(tree, categories, node, row));
    return (rows[left] * from(tree, rows, left) + rows[left + 1] * from(tree, rows, left + 1)) / rows[node];
  };
  return sum(trees.map((tree, i) => from(tree, counts[i], 0)));
}

async function bothWays(steps, examples, columnOf = (name) => Number(name[1])) {
  const { fitted, seen, explain } = await explainable(steps, examples);
  const rows = rowsOf(seen);
  const counts = fitted.trees.map((tree) => countRows(tree, fitted.categories, rows));
  const expected = (r, output) =>
    shapleyValues(COLS, (known) => expectedSum(fitted, counts, rows[r], (f) => known[columnOf(seen.names[f])], output));
  return { fitted, expected, ...explain(takeFeatures(examples.features, SOME)) };
}

it.each([
  ["decision-tree", { maxDepth: 12 }, {}],
  ["extra-trees", { numTrees: 4, maxDepth: 20 }, {}],
  ["random-forest", { numTrees: 4, maxDepth: 8, bootstrap: false }, { form: "sparse" }],
  ["random-forest", { numTrees: 4, maxDepth: 8, bootstrap: false }, { form: "bytes" }],
  ["gradient-boosted-trees", { maxIter: 8, maxDepth: 6 }, { gaps: true }],
  ["gradient-boosted-trees", { maxIter: 8, maxDepth: 20, maxLeaves: 30 }, { gaps: true }],
])("%s with %j, on %j, gives a regression's Shapley values", async (type, params, options) => {
  const { fitted, parts, expected } = await bothWays([[type, params]], tableOf("regression", options));
  const scale = type === "gradient-boosted-trees" ? 1 : 1 / fitted.trees.length;
  expectClose(
    parts,
    SOME.map((r) => expected(r, 0).map((value) => scale * value)),
    1e-11,
  );
});

it("a forest gives those of the predicted class's probability", async () => {
  const { parts, prediction, expected } = await bothWays(
    [["extra-trees", { numTrees: 4, maxDepth: 20 }]],
    tableOf("classification"),
  );
  expectClose(
    parts,
    SOME.map((r, i) => expected(r, prediction.values[i]).map((value) => value / 4)),
    1e-11,
  );
});

it("the one-hot columns of a category, and a column with its mark of gaps, are one player", async () => {
  const steps = [["impute", { mark: true }], ["one-hot"], ["decision-tree", { maxDepth: 10 }]];
  const { parts, expected } = await bothWays(steps, tableOf("regression", { gaps: true }));
  expectClose(
    parts,
    SOME.map((r) => expected(r, 0)),
    1e-11,
  );
});

it("boosting for two classes gives those of the log-odds, scaled to the positive class's probability", async () => {
  const examples = tableOf("classification", { classes: 2 });
  const { parts, base, prediction, expected } = await bothWays([["gradient-boosted-trees", { maxIter: 8 }]], examples);
  const scaled = SOME.map((r, i) => {
    const ofLogOdds = expected(r, 0);
    return ofLogOdds.map((value) => (value * (prediction.scores[2 * i + 1] - base[i])) / sum(ofLogOdds));
  });
  expectClose(parts, scaled, 1e-10);
});

it("two columns share the value of a feature that was made of them", async () => {
  const { X } = blobs({ cols: 3 });
  const examples = examplesFrom(
    X,
    X.map(([a, b]) => a * b),
    { task: "regression" },
  );
  const steps = [
    ["combine", { name: "both", op: "multiply", columns: ["x0", "x1"] }],
    ["select", { columns: ["x2", "both"] }],
    ["decision-tree", { maxDepth: 1 }],
  ];
  const { parts, base, prediction } = (await explainable(steps, examples)).explain();
  expectClose(
    parts,
    base.map((own, r) => [0.5, 0.5, 0].map((share) => share * (prediction.values[r] - own))),
  );
});

it.each([
  ["decision-tree", "classification", {}],
  ["decision-tree", "regression", {}],
  ["gradient-boosted-trees", "classification", { maxIter: 3 }],
  ["gradient-boosted-trees", "regression", { maxIter: 3 }],
])("%s for %s counts the rows of its nodes, in memory and on shards", (type, task, given) => {
  const [examples, model] = [tableOf(task), modelOfType(type)];
  const params = model.params.parse(given);
  const onShards = variantOf(model, model.sharded.fit(shardsOf(examples, 150), params, streamKey(1)), params);
  for (const { trees, categories } of [fit(type, given, examples).fitted.inner, onShards.inner])
    for (const tree of trees) {
      const [own, counted] = [rowsOfNodes(tree), countRows(tree, categories, rowsOf(examples.features))];
      expect(own).toEqual(counted);
    }
});

it("trees that several classes share count their rows too", () => {
  const examples = tableOf("classification", { classes: 6 });
  const { trees, categories } = fit("gradient-boosted-trees", { maxIter: 2, treesPerRound: 2 }, examples).fitted.inner;
  for (const tree of trees) expect(rowsOfNodes(tree)).toEqual(countRows(tree, categories, rowsOf(examples.features)));
});

it("a shallow variant of a deep forest, saved or not, has the values of a fresh fit", async () => {
  const [examples, model] = [tableOf("regression"), modelOfType("random-forest")];
  const [deep, shallow] = [12, 3].map((maxDepth) => model.params.parse({ numTrees: 3, maxDepth }));
  const fits = [deep, shallow].map((params) =>
    variantOf(model, model.fit(examples, params, { parallel: serial, key: streamKey(1) }), shallow),
  );
  const [cut, fresh, saved] = [...fits, model.storage.read(model.storage.write(fits[0]))].map((fitted) => {
    const { base, split } = model.exact(fitted).splitter({ ofFeature: Int32Array.from(range(COLS)), count: COLS });
    return [
      base,
      split(
        examples.features,
        examples.labels.map(() => 1),
        serial,
      ),
    ];
  });
  expect([cut, saved]).toEqual([fresh, fresh]);
});
