import { expect, it } from "vitest";
import { correctionsOf } from "../../src/support/corrections.ts";
import { Workspace } from "../helpers/cli.ts";
import { csvOfRows, rowsFrom } from "../helpers/study.ts";

const step = (type, params = {}) => ({ type, params });
const PLAIN = {
  steps: [step("knn")],
  formats: ["csv"],
  partitioned: false,
  columnNames: ["size", "kind"],
  values: [["oak", "Elm 2"]],
  hasMissingCells: false,
  hasDatesOrFreeText: false,
  hasWeightsFromFile: false,
  hasWeights: false,
  cellKinds: ["date"],
  hasStrayCells: false,
  hasRowsLeftOut: false,
  hasLocalTimes: false,
  hasYearsBefore1969: false,
  trainRows: 500,
  split: "random",
  hasGroups: false,
  poolsRareClass: false,
};

it.each([
  [{}, []],
  [{ steps: [step("random-forest")] }, []],
  [{ steps: [step("random-forest")], trainRows: 20_000 }, ["tree-bins"]],
  [{ steps: [step("kmeans")], trainRows: 20_000 }, ["cluster-start", "silhouette-sample"]],
  [{ steps: [step("linear-regression", { regParam: 1 })] }, ["rounding-variance"]],
  [
    { steps: [step("linear-regression", { regParam: 0, fitIntercept: false })] },
    ["constant-column", "least-squares", "rounding-variance"],
  ],
  [{ hasGroups: true, tuning: { keepsGroups: true, poolsFolds: true } }, ["grouped-tuning", "tiny-tuning-folds"]],
  [{ hasGroups: true, split: "k-fold", tuning: { keepsGroups: true, poolsFolds: false } }, []],
  [{ values: [["01"]] }, ["cell-meaning"]],
  [{ values: [["True"]] }, ["cell-meaning"]],
  [{ columnNames: ["country", "2019"] }, ["file-layout", "year-heading"]],
  [{ formats: ["xlsx"] }, ["cell-meaning", "file-layout"]],
  [{ formats: ["idx"], columnNames: ["0"], hasMissingCells: true }, []],
  [{ formats: ["arff"], hasWeightsFromFile: true }, ["row-weights"]],
  [{ steps: [step("gradient-boosted-trees")], hasWeights: true }, ["small-weights"]],
  [{ steps: [step("target-encode")], split: "time", poolsRareClass: true }, ["encoding-in-time", "pooled-areas"]],
  [{ hasDatesOrFreeText: true }, ["column-types"]],
  [{ cellKinds: ["duration"], hasStrayCells: true }, ["disguised-numbers", "stray-cells"]],
  [{ hasRowsLeftOut: true, hasLocalTimes: true }, ["local-time", "rows-not-data"]],
])("a run with %j is concerned by %j", (facts, expected) => {
  expect(correctionsOf({ ...PLAIN, ...facts })).toEqual(expected);
});

it("check blames a correction only if the baseline is older than it", async () => {
  const rows = rowsFrom(80, (_, normal) => ({ x: normal(), y: Number(normal() > 0) }));
  const spec = { name: "s", dataset: { path: "d.csv", label: "y" }, model: { type: "logistic-regression" } };
  const space = new Workspace({ "d.csv": csvOfRows(rows), "s.yaml": spec });
  await space.succeeds("check s.yaml --update --baseline b.json");
  const written = JSON.parse(space.read("b.json"));
  const blames = async (baseline, run) => {
    const [first] = written.runs;
    const metrics = { ...first.metrics, accuracy: 1, ...run.metrics };
    space.write("b.json", JSON.stringify({ ...written, ...baseline, runs: [{ ...first, ...run, metrics }] }));
    const { stdout } = await space.run("check s.yaml --baseline b.json");
    expect(stdout).toContain("Regressed");
    return stdout.includes("rounding-variance");
  };
  expect(await blames({}, {})).toBe(false);
  // Neither release 0.2.0 nor 0.1.0 signed a baseline, and only the later had mcc.
  expect(await blames({ mlrun: undefined }, { corrections: undefined })).toBe(false);
  expect(await blames({ mlrun: undefined }, { corrections: undefined, metrics: { mcc: undefined } })).toBe(true);
});
