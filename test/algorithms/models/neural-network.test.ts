import { isDeepStrictEqual } from "node:util";
import { afterEach, describe, expect, it } from "vitest";
import { stopping } from "../../../src/algorithms/models/neural-network/fit.ts";
import { modelOfType } from "../../../src/algorithms/registry.ts";
import { hireCrewsBy } from "../../../src/compute/crew.ts";
import { serial } from "../../../src/compute/parallel.ts";
import { streamKey } from "../../../src/compute/random.ts";
import { takeFeatures, UNKNOWN_CATEGORY } from "../../../src/datasets/table.ts";
import { sum } from "../../../src/support/collections.ts";
import { Workspace } from "../../helpers/cli.ts";
import { hireFickleCrews } from "../../helpers/crews.ts";
import { blobs, csvOf, examplesFrom, expectClose, featuresFrom, fit, normals, range } from "../../helpers/data.ts";

const TYPE = "neural-network";
const SMALL = { layers: [32, 32], maxIter: 30 };

afterEach(() => hireCrewsBy(undefined));

function regression(rows, rowOf, labelOf, levels) {
  const normal = normals(2);
  const X = range(rows).map((r) => rowOf(normal, r));
  return examplesFrom(
    X,
    X.map((row) => labelOf(row, normal)),
    { task: "regression", levels },
  );
}

const rmse = (values, gold) => Math.sqrt(sum(Array.from(values, (value, r) => (value - gold[r]) ** 2)) / gold.length);

describe("a prediction", () => {
  // Twenty rows each have 0, 25, 50, 75 and 100, which so are the knots, and the middle three the quartiles.
  const levels = { 1: ["a", "b", "rare"] };
  const rowOf = (_, r) => (r < 100 ? [25 * (r % 5), r === 0 ? 2 : r % 2] : [Number.NaN, 0]);
  const examples = regression(104, rowOf, ([x, kind]) => 7 + (x || 0) + 30 * kind, levels);
  const model = fit(TYPE, { layers: [40, 3], maxIter: 30, knotted: "x0", validationFolds: 2 }, examples);
  const clipped = (x) => x / Math.sqrt(1 + (x / 3) ** 2);

  /** The inputs are: the two columns, five knots, the gap, and two categories. */
  function byHand(inputs) {
    const { nets, widths, label } = model.fitted.inner;
    const outputs = nets.map((net) =>
      widths.reduce((values, width, layer) => {
        const sums = range(width).map((j) =>
          sum(values.concat(1).map((value, i) => value * net[layer][i * width + j])),
        );
        return layer < widths.length - 1 ? sums.map((value) => Math.max(0, value)) : sums;
      }, inputs),
    );
    return label.centre + (label.spread * sum(outputs.flat())) / nets.length;
  }

  it.each([
    ["between two knots", [60, 1], [clipped(0.2), 0, 0, 0, 0.6 / 8, 0.4 / 8, 0, 0, 0, 1]],
    ["far below them", [-1e300, 0], [-3, 0, 1 / 8, 0, 0, 0, 0, 0, 1, 0]],
    ["above them, of a category that one row had", [150, 2], [clipped(2), 0, 0, 0, 0, 0, 1 / 8, 0, 0, 0]],
    ["missing, of an unknown category", [Number.NaN, UNKNOWN_CATEGORY], [0, 0, 0, 0, 0, 0, 0, 1, 0, 0]],
    ["the median, with a gap where training had none", [50, Number.NaN], [0, 0, 0, 0, 1 / 8, 0, 0, 0, 0, 0]],
  ])("is the mean of the nets on the scaled and clipped inputs: %s", (_, row, inputs) => {
    expectClose(model.predict(featuresFrom([row], "floats", levels)).values, [byHand(inputs)], 1e-5);
  });
});

describe("training", () => {
  const product = (rows) =>
    regression(
      rows,
      (normal) => [normal(), 1e6 * normal(), normal()],
      ([a, b]) => (a * b) / 1e6,
    );

  it("learns a product of columns whose scales are far apart, which no linear model can", () => {
    const [train, test] = [product(1500), product(2000)];
    const rows = range(500).map((r) => 1500 + r);
    const { values } = fit(TYPE, {}, train).predict(takeFeatures(test.features, rows));
    expect(rmse(values, test.labels.subarray(1500))).toBeLessThan(0.15);
  });

  it("learns to scale down a column of noise", () => {
    const { nets, widths } = fit(TYPE, SMALL, product(1500)).fitted.inner;
    const [a, b, noise] = range(3).map((c) => Math.hypot(...nets[0][0].subarray(c * widths[0], (c + 1) * widths[0])));
    expect(noise).toBeLessThan(Math.min(a, b) / 4);
  });

  it("follows a jagged column by its knots", () => {
    const jagged = regression(
      2000,
      (_, r) => [r % 24],
      ([hour]) => (hour * 7) % 5,
    );
    const errorWith = (maxKnots) =>
      rmse(fit(TYPE, { ...SMALL, maxIter: 5, maxKnots }, jagged).predict().values, jagged.labels);
    expect(errorWith(24)).toBeLessThan(errorWith(23) / 4);
  });

  it("keeps an early epoch of noise, and the last if no rows are held out", () => {
    const noise = regression(
      200,
      (normal) => range(20).map(normal),
      (_, normal) => normal(),
    );
    const epochOf = (given) => fit(TYPE, { maxIter: 60, ...given }, noise).fitted.inner.epoch;
    expect(epochOf({ validationFolds: 3 })).toBeLessThan(10);
    expect(epochOf({ validationFraction: 0 })).toBe(60);
  });

  it("notes the loss of a fold's test rows, and never trains on their labels", () => {
    const { X, y } = blobs({ rows: 200 });
    const fold = { train: Int32Array.from(range(150)), test: Int32Array.from(range(50), (r) => 150 + r) };
    const params = modelOfType(TYPE).params.parse({ ...SMALL, maxIter: 4 });
    const fitOn = (labels) =>
      stopping.fitFold(examplesFrom(X, labels), params, fold, { parallel: serial, key: streamKey(1) });
    const [plain, spoiled] = [y, y.map((label, r) => (r < 150 ? label : 0))].map(fitOn);
    expect(spoiled.history.nets).toEqual(plain.history.nets);
    const { scores } = modelOfType(TYPE).predict(
      { inner: stopping.average([plain], 3) },
      featuresFrom(X.slice(150)),
      serial,
    );
    expectClose(plain.history.losses[2], -sum(y.slice(150).map((label, r) => Math.log(scores[3 * r + label]))), 1e-5);
  });

  it("goes by the weights of rows and of classes", () => {
    const examples = examplesFrom(
      range(400).map(() => [1]),
      range(400).map((r) => r % 2),
    );
    const shareOf = (given, some = examples) =>
      fit(TYPE, { ...SMALL, validationFraction: 0, ...given }, some).predict().scores[1];
    const weighted = { ...examples, weights: examples.labels.map((label) => 1 + 3 * label) };
    expectClose([shareOf({}), shareOf({}, weighted), shareOf({ classWeights: { 0: 3 } })], [0.5, 0.8, 0.25], 0.02);
  });

  it("under a time split, trains in the end on the latest rows too", () => {
    const examples = regression(
      400,
      (_, r) => [r < 370 ? 0 : 1, r % 2],
      ([late, odd]) => 10 * late + odd,
    );
    const timed = { ...examples, time: { values: Float64Array.from(range(400)), gap: 0 } };
    expect(fit(TYPE, SMALL, timed).predict().values[399]).toBeGreaterThan(5);
  });

  it("gives the same bits however a crew shares the steps", () => {
    const { X, y } = blobs({ rows: 700, cols: 30 });
    const params = { maxIter: 3, batchSize: 200, dropout: 0.2 };
    const alone = fit(TYPE, params, examplesFrom(X, y)).fitted;
    const sizes = hireFickleCrews();
    const shared = fit(TYPE, params, examplesFrom(X, y), { ...serial, threads: 7 }).fitted;
    // On a failure, toEqual would spend minutes on a diff of the weights.
    expect(isDeepStrictEqual(shared, alone)).toBe(true);
    expect(Math.max(...sizes)).toBeGreaterThan(4);
  });

  it.each([30, 210])("gives the same bits for %i sparse columns as for dense ones", (cols) => {
    const { X, y } = blobs({ form: "sparse", cols, spread: 2 });
    const rows = X.map((row, r) => [...row, [0, 2, 1][y[r]]]);
    const [sparse, dense] = ["sparse", "floats"].map((form) =>
      fit(TYPE, { ...SMALL, maxIter: 3, knotted: `x${cols}` }, examplesFrom(rows, y, { form })).predict(),
    );
    expect(sparse).toEqual(dense);
  });

  it("gives knots to a column on which the label jumps, but not to a smooth one, or one whose values hardly repeat", () => {
    const rowOf = (normal, r) => [r % 30, Math.floor(r / 30) % 40, r % 600, Math.round(4 * normal())];
    const examples = regression(
      2400,
      rowOf,
      ([code, size, rare], normal) => ((code * 7) % 5) + size / 10 + (rare % 2) + normal(),
    );
    const { firstPoints } = fit(TYPE, { ...SMALL, maxIter: 1 }, examples).fitted.inner.inputs;
    expect([...firstPoints]).toEqual([0, 30, 30, 30, 30]);
  });
});

describe("in a spec", () => {
  const space = () => new Workspace({ "d.csv": csvOf(blobs()) });

  it("takes its layers from a grid, and averages five nets in edition 2", async () => {
    const own = space();
    own.write(
      "s.yaml",
      JSON.stringify({
        edition: 2,
        dataset: { path: "d.csv", label: "label" },
        model: { type: TYPE, maxIter: 10 },
        grid: { "neural-network.layers": [[8], [16, 16]] },
      }),
    );
    const { runs } = await own.summary("experiment s.yaml --out o");
    expect(runs.map(({ metrics }) => metrics.accuracy > 0.6)).toEqual([true, true]);
    expect(own.read("o", runs[1].dir, "report.txt")).toMatch(/The mean of 5 nets, each with 435 weights/);
  });

  it("takes the same layers from a flag of grid", async () => {
    const own = space();
    const model = { type: TYPE, maxIter: 3 };
    const grid = { "neural-network.layers": [[8], [16, 4]] };
    own.write("s.yaml", { dataset: { path: "d.csv" }, model, grid });
    const commands = ["experiment s.yaml --out o", `grid ${TYPE} --data d.csv --max-iter 3 --layers 8,16x4 --out o2`];
    const metrics = [];
    for (const command of commands) metrics.push((await own.summary(command)).runs.map((run) => run.metrics));
    expect(metrics[0][0]).not.toEqual(metrics[0][1]);
    expect(metrics[1]).toEqual(metrics[0]);
  });

  it("is refused for a sharded table", async () => {
    const own = space();
    own.write(
      "s.yaml",
      JSON.stringify({ dataset: { path: "d.csv", label: "label", sharded: true }, model: { type: TYPE } }),
    );
    expect((await own.run("experiment s.yaml")).stderr).toMatch(
      /neural-network, which is fitted only on rows in memory/,
    );
  });
});
