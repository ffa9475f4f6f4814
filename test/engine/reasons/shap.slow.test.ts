/** Against the shap package, on tables too wide and trees too deep for Shapley's formula. */

import { it } from "vitest";
import { asArrays } from "../../../bench/reasons/trees.js";
import { takeFeatures } from "../../../src/datasets/table.ts";
import { blobs, examplesFrom, expectClose, range } from "../../helpers/data.ts";
import { python } from "../../helpers/needs.ts";
import { explainable } from "../../helpers/reasons.ts";

const { X, y, t } = blobs({ rows: 1500, cols: 30, classes: 3, spread: 0.4 });
const SOME = range(40);

it.for([
  ["extra-trees", "regression", { numTrees: 5, maxDepth: 40 }],
  ["random-forest", "classification", { numTrees: 5, maxDepth: 40 }],
  ["gradient-boosted-trees", "regression", { maxIter: 30, maxLeaves: 40, maxDepth: 20, subsamplingRate: 0.7 }],
])("%s for %s", async ([type, task, params], context) => {
  const examples = examplesFrom(X, task === "regression" ? t : y, { task });
  const { fitted, explain } = await explainable([[type, params]], examples);
  const { parts, prediction } = explain(takeFeatures(examples.features, SOME));
  const expected = python(
    context,
    `
    import shap
    trees = [{name: np.array(cells) for name, cells in tree.items()} for tree in model["trees"]]
    out = shap.TreeExplainer({"trees": trees}).shap_values(rows).reshape(len(rows), rows.shape[1], -1)`,
    { model: { trees: asArrays(fitted) }, rows: X.slice(0, SOME.length) },
  );
  const targetOf = (r) => (task === "regression" ? 0 : prediction.values[r]);
  expectClose(
    parts,
    expected.map((row, r) => row.map((byOutput) => byOutput[targetOf(r)])),
  );
});

it("a tree and a linear model that scikit-learn has fitted itself", async (context) => {
  const rounded = X.map((row) => row.slice(0, 8).map((cell) => Math.round(3 * cell)));
  const examples = examplesFrom(rounded, t, { task: "regression" });
  const expected = python(
    context,
    `
    import shap
    from sklearn.linear_model import LinearRegression
    from sklearn.tree import DecisionTreeRegressor
    tree = shap.TreeExplainer(DecisionTreeRegressor(max_depth=6, min_samples_leaf=20).fit(X, t))
    linear = shap.LinearExplainer(LinearRegression().fit(X, t), shap.maskers.Independent(X, max_samples=len(X)))
    out = [[np.ravel(each.expected_value), each.shap_values(X)] for each in (tree, linear)]`,
    { X: rounded, t },
  );
  const models = [["decision-tree", { maxDepth: 6, minInstancesPerNode: 20, maxBins: 255 }], ["linear-regression"]];
  for (const [i, model] of models.entries()) {
    const { base, parts } = (await explainable([model], examples)).explain();
    expectClose([base[0], parts], expected[i]);
  }
});
