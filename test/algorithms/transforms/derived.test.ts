import { expect, it } from "vitest";
import { transformOfType } from "../../../src/algorithms/registry.ts";
import { examplesFrom, expectClose, fit, normals, range, rowsOf } from "../../helpers/data.ts";
import { loadContent } from "../../helpers/load.ts";
import { python } from "../../helpers/needs.ts";
import { metricOf, rowsFrom, study } from "../../helpers/study.ts";

const DATES = "placed,shipped,label\n2023-12-31 18:00,2024-01-02 06:00,0\n2024-02-26 06:30,,1\n";

it("date-parts and combine give what a calendar does", async () => {
  const { features } = (await loadContent(DATES)).table;
  const parts = fit("date-parts", { columns: "placed" }, { features }).apply();
  expect(parts.names.slice(0, 6)).toEqual(
    ["elapsed", "year", "month", "day", "weekday", "hour"].map((part) => `placed: ${part}`),
  );
  expectClose(
    rowsOf(parts).map((row) => row.slice(0, 6)),
    [
      [0, 2023, 12, 31, 6, 18],
      [56 + 12.5 / 24, 2024, 2, 26, 0, 6.5],
    ],
  );
  const wait = fit("combine", { name: "wait", op: "subtract", columns: ["shipped", "placed"] }, { features }).apply();
  expect(rowsOf(wait).map((row) => row[2])).toEqual([1.5, Number.NaN]);
});

it("a linear model learns a weekly pattern, and leaves alone a year that it has not seen whole", async () => {
  const rows = range(120).map((r) => ({
    day: new Date(Date.UTC(2024, 0, 1 + r)),
    y: r / 10 + [0, 1, 0, 2, 0, 9, 7][r % 7],
  }));
  const summary = await study(rows, {
    task: "regression",
    split: { strategy: "time", column: "day" },
    model: { type: "linear-regression" },
  });
  expect(metricOf(summary, "rmse")[0]).toBeLessThan(1e-4);
});

it("log keeps zero and the sign, and dividing by zero is a gap that gets filled", async () => {
  const examples = examplesFrom(
    [
      [0, 3],
      [Math.E - 1, 0],
      [1 - Math.E, 2],
    ],
    [0, 1, 0],
  );
  expectClose(rowsOf(fit("log", { columns: "x0" }, examples).apply()), [
    [0, 3],
    [1, 0],
    [-1, 2],
  ]);
  const rows = rowsFrom(60, (r, normal) => ({ a: normal(), b: r % 5, y: normal() }));
  const transforms = [{ type: "combine", name: "ratio", op: "divide", columns: ["a", "b"] }];
  expect((await study(rows, { transforms, model: { type: "linear-regression" } })).runs[0].status).toBe("ok");
});

it.for([
  ["binary", 2, "auto"],
  ["multiclass", 3, 4],
  ["continuous", 0, "auto"],
])("target-encode has scikit-learn's means for a %s label", ([kind, classes, smoothing], context) => {
  const normal = normals(1);
  const X = range(200).map(() => [Math.floor(Math.abs(4 * normal()))]);
  const y = X.map(([x]) => (classes > 0 ? Math.floor(Math.abs(x / 3 + normal())) % classes : x + normal()));
  const code =
    "from sklearn.preprocessing import TargetEncoder\nout = TargetEncoder(smooth=smoothing, target_type=kind).fit(X, y).transform(np.vstack([X, [99]]))";
  const examples = examplesFrom(X, y, { task: classes > 0 ? "classification" : "regression" });
  const encoded = fit("target-encode", { columns: "x0", smoothing }, examples).apply(
    examplesFrom([...X, [99]], [0]).features,
  );
  expectClose(rowsOf(encoded), python(context, code, { X, y, kind, smoothing }));
});

it("no training row is encoded by its own label, or by its copy's", () => {
  const rows = range(60).map((r) => [r % 4]);
  const encode = (y) => {
    const examples = {
      ...examplesFrom(rows, y, { task: "regression" }),
      groups: Float64Array.from(rows, (_, r) => r >> 1),
    };
    return rowsOf(
      transformOfType("target-encode").applyToTraining(
        fit("target-encode", { columns: "x0" }, examples).fitted,
        examples,
      ),
    );
  };
  const [before, after] = [encode(range(60)), encode(range(60).with(6, 1e6))];
  expect([after[6], after[7]]).toEqual([before[6], before[7]]);
  expect(after).not.toEqual(before);
});

it.each([0, 7])("under a time split with a gap of %i, a row is encoded by the past alone", (gap) => {
  const times = range(200).map((r) => (r * 37) % 100);
  const encode = (labels) => {
    const X = labels.map((_, r) => [r % 3]);
    const time = { values: Float64Array.from(times), gap };
    const examples = { ...examplesFrom(X, labels, { task: "regression" }), time };
    const { fitted } = fit("target-encode", { columns: "x0", smoothing: 0 }, examples);
    return rowsOf(transformOfType("target-encode").applyToTraining(fitted, examples)).flat();
  };
  const labels = range(200).map((r) => 10 * (r % 3));
  const before = encode(labels);
  const late = range(200).filter((r) => times[r] > 20);
  expectClose(
    late.map((r) => before[r]),
    late.map((r) => labels[r]),
  );
  for (const changed of [1, 2, 3, 46, 73]) {
    const after = encode(labels.with(changed, 1e6));
    const moved = range(200).filter((r) => after[r] !== before[r]);
    expect(moved.length).toBeGreaterThan(0);
    expect(Math.min(...moved.map((r) => times[r]))).toBeGreaterThan(times[changed] + gap);
  }
});

it("target-encode on a unique ID with random labels scores at chance", async () => {
  const rows = rowsFrom(3000, (r, normal) => ({ id: `u${r}`, y: Number(normal() > 0) }));
  const spec = {
    transforms: [{ type: "target-encode" }],
    model: [{ type: "logistic-regression" }, { type: "gradient-boosted-trees" }],
  };
  const { runs } = await study(rows, spec);
  for (const area of [...metricOf({ runs }, "rocAuc"), runs[0].trainMetrics.rocAuc])
    expect(Math.abs(area - 0.5)).toBeLessThan(0.03);
});

it("a log label is fitted in logs, and predicted and scored in its own unit", async () => {
  const rows = range(100).map((r) => ({ x: r / 10, y: Math.expm1(r / 10) }));
  const dataset = { label: { column: "y", transform: "log" } };
  const [{ metrics, baseline }] = (await study(rows, { dataset, model: { type: "linear-regression" } })).runs;
  expect([metrics.rmse < 1e-6, baseline.rmse > 1000]).toEqual([true, true]);
  await expect(study([...rows, { x: 0, y: -1 }], { dataset, model: { type: "knn" } })).rejects.toThrow(/above -1/);
});

/** The categories 0, 0, 0, 1, 1, each encoded by its plain mean. */
function plainMeans(labels, task, more) {
  const examples = examplesFrom([[0], [0], [0], [1], [1]], labels, { task, levels: { 0: ["a", "b"] } });
  const rows = rowsOf(fit("target-encode", { smoothing: 0 }, { ...examples, ...more }).apply());
  return [rows[0][0], rows[3][0]];
}

it("target-encode goes by the rows' weights, the positive class and a log label", () => {
  expectClose(plainMeans([1, 2, 6, 0, 4], "regression", { weights: Float64Array.of(2, 1, 1, 1, 3) }), [2.5, 3]);
  expectClose(plainMeans([0, 0, 1, 1, 1], "classification", { positive: 0 }), [2 / 3, 0]);
  expectClose(plainMeans([1, 2, 6, 0, 4].map(Math.expm1), "regression", { logged: true }), [3, 2]);
});

it("cyclic date-parts standardize elapsed time, and draw only the cycles that training saw whole", async () => {
  const days = range(100).map((r) => `${new Date(Date.UTC(2024, 0, 1 + r)).toISOString().slice(0, 10)},${r % 2}\n`);
  const { features } = (await loadContent(`day,label\n${days.join("")}`)).table;
  const made = fit("date-parts", { cyclic: true }, { features }).apply();
  expect(new Set(made.names.map((name) => name.split(" ")[1]))).toEqual(new Set(["elapsed", "day", "weekday"]));
  const spread = Math.sqrt((100 ** 2 - 1) / 12);
  expectClose(
    rowsOf(made).map(([elapsed]) => elapsed),
    range(100).map((r) => (r - 49.5) / spread),
    1e-6,
  );
});
