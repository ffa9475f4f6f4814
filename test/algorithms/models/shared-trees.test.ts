/** Boosting whose classes share trees, and the form in which trees are saved. */

import { describe, expect, it } from "vitest";
import { LINK } from "../../../src/algorithms/models/trees/tree.ts";
import { modelOfType } from "../../../src/algorithms/registry.ts";
import { serial } from "../../../src/compute/parallel.ts";
import { takeExamples, takeFeatures } from "../../../src/datasets/table.ts";
import { packData } from "../../../src/engine/store/pack.ts";
import { groupBy, sum } from "../../../src/support/collections.ts";
import { readContainer } from "../../../src/support/container.ts";
import { Workspace } from "../../helpers/cli.ts";
import { agreement, blobs, csvOf, examplesFrom, expectClose, fit, range } from "../../helpers/data.ts";

const BOOSTING = "gradient-boosted-trees";

describe("with treesPerRound", () => {
  const CLASSES = 7;
  const { X, y } = blobs({ rows: 280, classes: CLASSES });
  const examples = examplesFrom(X, y);

  function leafOf({ links, numbers }, row) {
    let node = 0;
    while (links[LINK.size * node + LINK.left] !== 0)
      node = links[LINK.size * node + LINK.left] + Number(row[links[LINK.size * node] >> 2] > numbers[2 * node]);
    return node;
  }

  it.each([{ maxLeaves: 6 }, { maxDepth: 3 }])("every leaf is a Newton step for each of its classes: %j", (shape) => {
    const given = { ...shape, treesPerRound: 3, stepSize: 0.5, regParam: 2 };
    const before = fit(BOOSTING, { ...given, maxIter: 1 }, examples).predict().scores;
    const { trees } = fit(BOOSTING, { ...given, maxIter: 2 }, examples).fitted.inner;
    const classesOf = (round) => round.map(({ outputs }) => [...new Set(outputs)]);
    expect(classesOf(trees.slice(3)).flat().sort()).toEqual(range(CLASSES));
    expect(classesOf(trees.slice(3))).not.toEqual(classesOf(trees.slice(0, 3)));
    for (const tree of trees.slice(3))
      for (const [leaf, rows] of groupBy(range(X.length), (r) => leafOf(tree, X[r]))) {
        const [first, end] = tree.links.subarray(LINK.size * leaf + LINK.firstValue);
        const steps = Array.from(tree.outputs.subarray(first, end), (k) => {
          const shares = rows.map((r) => before[r * CLASSES + k]);
          const gradient = rows.filter((r) => y[r] === k).length - sum(shares);
          return (0.5 * gradient) / (sum(shares.map((share) => share * (1 - share))) + 2);
        });
        expectClose(tree.values.subarray(first, end), steps, 1e-6);
      }
  });

  it("fewer rounds are the start of more, and enough trees are the usual ones", () => {
    const predicted = (given) => fit(BOOSTING, { maxIter: 5, ...given }, examples).predict();
    expect(predicted({ treesPerRound: CLASSES })).toEqual(predicted({}));
    const model = modelOfType(BOOSTING);
    const params = model.params.parse({ maxIter: 5, treesPerRound: 2 });
    const cut = model.nesting.variant(fit(BOOSTING, { ...params, maxIter: 9 }, examples).fitted, params);
    expect(model.predict(cut, examples.features, serial)).toEqual(predicted({ treesPerRound: 2 }));
  });

  it("forty classes are learned about as well by five trees a round as by forty", () => {
    const many = blobs({ rows: 3000, cols: 10, classes: 40 });
    const all = examplesFrom(many.X, many.y);
    const test = takeFeatures(
      all.features,
      range(1000).map((r) => 2000 + r),
    );
    const given = { maxIter: 60, stepSize: 0.2, maxLeaves: 12, cutsTried: 4 };
    const [own, shared] = [40, 5].map((treesPerRound) =>
      agreement(
        fit(BOOSTING, { ...given, treesPerRound }, takeExamples(all, range(2000))).predict(test).values,
        many.y.slice(2000),
      ),
    );
    expect(shared).toBeGreaterThan(own - 0.02);
  });

  it("a sharded table is refused", async () => {
    const spec = { dataset: { path: "d.csv", sharded: true }, model: { type: BOOSTING, treesPerRound: 2 } };
    const { stderr } = await new Workspace({ "d.csv": csvOf({ X, y }), "s.yaml": spec }).run("experiment s.yaml");
    expect(stderr).toMatch(/treesPerRound needs each leaf's rows in memory/);
  });
});

describe("saved trees", () => {
  const { X, y, t } = blobs({ rows: 600, classes: 30 });
  const rows = X.map((row, r) => [...row, (y[r] + (r % 2)) % 40]);
  const levels = { 6: range(40).map(String) };
  const bytesOf = (value) => Buffer.concat(packData(value));

  it.each([
    ["extra-trees", "classification", { maxDepth: 40 }],
    ["random-forest", "regression", { maxDepth: 8 }],
    ["decision-tree", "classification", { maxDepth: 0 }],
    [BOOSTING, "classification", { maxIter: 3, treesPerRound: 4 }],
    [BOOSTING, "regression", { validationFolds: 2 }],
  ])("of %s for %s predict the same bits", (type, task, given) => {
    const gappy = rows.map((row, r) => (type === BOOSTING && r % 9 === 0 ? row.with(0, Number.NaN) : row));
    const examples = examplesFrom(gappy, task === "regression" ? t : y, { task, levels });
    const { storage, predict, isSound } = modelOfType(type);
    const model = fit(type, given, examples);
    const read = storage.read(readContainer(bytesOf(storage.write(model.fitted))));
    expect(isSound(read)).toBe(true);
    expect(predict(read, examples.features, serial)).toEqual(model.predict());
  });

  it("stop at the depth of their variant, and are far smaller for many classes", () => {
    const examples = examplesFrom(X, y);
    const { storage, predict, nesting, params } = modelOfType("extra-trees");
    const { fitted } = fit("extra-trees", { maxDepth: 40 }, examples);
    expect(bytesOf(storage.write(fitted)).length).toBeLessThan(bytesOf(fitted).length / 4);
    const shallow = nesting.variant(fitted, params.parse({ maxDepth: 3 }));
    const stored = storage.write(shallow);
    expect(stored.inner.trees.nodes.length).toBeLessThanOrEqual(20 * 15);
    expect(predict(storage.read(stored), examples.features, serial)).toEqual(
      predict(shallow, examples.features, serial),
    );
  });
});
