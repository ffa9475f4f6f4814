/** The library, against the command that it serves. */

import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { check, describe, init, loadModel, MlrunError, predict, report, run } from "../../src/index.ts";
import { Workspace } from "../helpers/cli.ts";
import { blobs, csvOf, range } from "../helpers/data.ts";

const { X, y, t } = blobs({ rows: 200, cols: 2, classes: 2, seed: 4 });
const ROWS = X.map(([a, b], r) => ({
  age: Math.round(45 + 8 * a),
  bill: r % 13 ? Number((60 + 10 * b).toFixed(2)) : null,
  plan: ["basic", "plus", "pro"][(r + y[r]) % 3],
  paper: r % 5 === 0,
  spend: t[r],
  churned: ["no", "yes"][y[r]],
}));
const NAMES = Object.keys(ROWS[0]);
const CSV = [NAMES, ...ROWS.map(Object.values)].map((cells) => `${cells.join(",")}\n`).join("");
const MODEL = [{ type: "random-forest", numTrees: 10 }, { type: "logistic-regression" }];
const specOf = (data, extra = {}) => ({ dataset: { data, label: "churned" }, model: MODEL, ...extra });
const bitsOf = ({ data, runs }) => [
  data.fingerprint,
  runs.map((each) => [each.id, each.metrics, each.predictionsHash]),
];
const faultOf = (call) =>
  call.then(
    () => undefined,
    (error) => error,
  );

it("rows in memory, by row or by column, give the bits of the same table in a file", async () => {
  const space = new Workspace({
    "d.csv": CSV,
    "s.yaml": { dataset: { path: "d.csv", label: "churned" }, model: MODEL },
  });
  const printed = await space.summary("experiment s.yaml");
  const columns = Object.fromEntries(NAMES.map((name) => [name, ROWS.map((row) => row[name])]));
  const typed = {
    ...columns,
    age: BigInt64Array.from(columns.age, BigInt),
    bill: Float64Array.from(columns.bill, (bill) => bill ?? Number.NaN),
  };
  const summaries = await Promise.all(
    [space.path("s.yaml"), specOf(ROWS), specOf(columns), specOf(typed)].map((spec) => run(spec)),
  );
  for (const summary of summaries) expect(bitsOf(summary)).toEqual(bitsOf(printed));
  expect(Object.keys(summaries[0])).toEqual(Object.keys(printed));
});

it("bytes in memory are stored as a file's are", async () => {
  const table = blobs({ rows: 300, cols: 20, form: "bytes" });
  const space = new Workspace({ "d.csv": csvOf(table) });
  const data = Object.fromEntries(range(20).map((c) => [`x${c}`, Uint8Array.from(table.X, (row) => row[c])]));
  const rest = { transforms: [{ type: "pca", k: 4 }], model: { type: "logistic-regression" } };
  expect(bitsOf(await run({ dataset: { data: { ...data, label: table.y } }, ...rest }))).toEqual(
    bitsOf(await run({ dataset: { path: space.path("d.csv") }, ...rest })),
  );
});

it("filters, a streamed split, tuning and resuming work on rows in memory", async () => {
  const space = new Workspace({ "d.csv": CSV });
  const extra = {
    filters: [{ column: "age", gt: 30 }],
    split: { strategy: "streamed" },
    tune: { grid: { "random-forest.maxDepth": [1, 4] } },
  };
  const first = await run(specOf(ROWS, extra), { out: space.path("o") });
  const filed = await run({ ...specOf(ROWS, extra), dataset: { path: space.path("d.csv"), label: "churned" } });
  expect(bitsOf(first)).toEqual(bitsOf(filed));
  expect((await run(specOf(ROWS, extra), { out: space.path("o") })).runs.map(({ resumed }) => resumed)).toEqual([
    true,
    true,
  ]);
});

it.each([
  ["churned", MODEL[0]],
  ["churned", { type: "gradient-boosted-trees" }],
  ["age", { type: "linear-regression" }],
  ["churned", { type: "kmeans" }],
])("a loaded model of %s, %o, gives the numbers of mlrun predict", async (label, model) => {
  const space = new Workspace({ "d.csv": CSV });
  await run({ dataset: { data: ROWS, label }, model }, { out: space.path("o"), saveModel: true });
  await predict(space.path("o"), space.path("d.csv"), { out: space.path("p"), scores: true });
  const loaded = await loadModel(space.path("o"));
  const answers = await loaded.predict(ROWS);
  expect(answers.map(({ prediction, scores = {} }) => [prediction, ...Object.values(scores)].join(","))).toEqual(
    space.read("p/predictions.csv").trim().split("\n").slice(1),
  );
  const { dir } = space.json("o/summary.json").runs[0];
  const fromBytes = await loadModel(readFileSync(space.path("o", dir, "model.mlrun")));
  for (const [r, row] of ROWS.entries()) expect(await fromBytes.predict([row])).toEqual([answers[r]]);
  expect(await loaded.predict([])).toEqual([]);
});

it("tells its progress, and stops on a signal with what finished kept", async () => {
  const out = new Workspace().path("o");
  const controller = new AbortController();
  const events = [];
  const onProgress = (event) => {
    events.push(event);
    if (event.done === 3) controller.abort("enough");
  };
  const spec = specOf(ROWS, { split: { strategy: "random", repeats: 20 } });
  const fault = await faultOf(run(spec, { out, onProgress, signal: controller.signal }));
  expect(fault).toBeInstanceOf(MlrunError);
  expect(fault).toMatchObject({
    name: "AbortError",
    cause: "enough",
    message: expect.stringMatching(/^Interrupted: 3 of 40 runs/),
  });
  expect(events.map(({ kind, done }) => done ?? kind).filter((step) => step !== "warning")).toEqual([
    "loading",
    0,
    1,
    2,
    3,
  ]);
  expect((await run(spec, { out })).runs.filter(({ resumed }) => resumed).length).toBe(3);
  expect(await faultOf(run(spec, { signal: controller.signal }))).toMatchObject({ name: "AbortError" });
  const early = new AbortController();
  expect(await faultOf(run(spec, { signal: early.signal, onProgress: () => early.abort() }))).toMatchObject({
    name: "AbortError",
  });
});

it("a fault is a MlrunError with the command's message", async () => {
  const space = new Workspace({ "d.csv": CSV, "s.yaml": "dataset: { path: d.csv }\nmodel: { type: knn, kk: 2 }\n" });
  const fault = await faultOf(run(space.path("s.yaml")));
  expect(fault).toBeInstanceOf(MlrunError);
  expect(await space.refuses("experiment s.yaml")).toBe(`${fault.message.replace(space.path("s.yaml"), "s.yaml")}\n`);
});

it.each([
  [() => run(specOf(ROWS, { model: { type: "knn", k: 0 } })), /^model.k is 0, but must be at least 1/],
  [() => run(specOf(ROWS), { savemodel: true }), /savemodel is not an option of run. Did you mean saveModel/],
  [() => run(specOf(ROWS), { saveModel: true }), /needs a results folder/],
  [() => run(specOf(ROWS), { cores: 0 }), /--cores is 0/],
  [() => run(specOf([])), /dataset.data {2}is empty/],
  [() => run(specOf([ROWS[0], 7])), /dataset.data:2 {2}is 7, but each row must be an object/],
  [() => run(specOf({ a: [1, 2], churned: [1] })), /the same length/],
  [() => run(specOf(new Map())), /an array of objects, or an object of arrays/],
  [
    () => run(specOf(ROWS.with(99, { ...ROWS[0], spend: "lots" })), { set: "dataset.strict=true" }),
    /dataset.data:100 .*"spend" holds numbers/,
  ],
  [() => run({ dataset: { data: ROWS, path: "d.csv" }, model: MODEL }), /dataset.path and dataset.data both/],
  [() => run(null), /A spec must be an object/],
  [() => loadModel("no-such-model"), /There is no model/],
  [() => loadModel(new Uint8Array(99)), /is damaged, or is not a model/],
])("refuses bad input: %#", async (call, message) => {
  const fault = await faultOf(call());
  expect(fault).toBeInstanceOf(MlrunError);
  expect(fault.message).toMatch(message);
});

it("check, describe, init and report return what their commands print", async () => {
  const space = new Workspace({ "d.csv": CSV });
  const baseline = space.path("b.json");
  expect((await check(specOf(ROWS), { baseline, update: true })).passed).toBe(true);
  const weaker = specOf(ROWS, { model: [{ ...MODEL[0], maxDepth: 0 }, MODEL[1]] });
  expect((await check(weaker, { baseline })).passed).toBe(false);
  expect((await check(weaker, { baseline, tolerance: { accuracy: 0.9 } })).passed).toBe(true);
  const { guesses: _ofTheFile, ...described } = await space.summary("describe d.csv --label churned");
  expect(await describe({ dataset: { data: ROWS } }, { label: "churned" })).toEqual({ ...described, guesses: {} });
  const { spec } = await init(space.path("d.csv"), { label: "churned", out: space.path("new.yaml") });
  expect((await run(spec, { dryRun: true })).runs.length).toBeGreaterThan(1);
  await run(specOf(ROWS), { out: space.path("o") });
  expect((await report(space.path("o"), { table: "markdown" })).text).toBe(
    (await space.succeeds("report o --table markdown")).stdout.trim(),
  );
});

it("prints nothing, writes nothing without out, starts no thread to predict, and lets the process end", async () => {
  const space = new Workspace({ "rows.json": ROWS });
  space.install();
  const program = `
    import { deepStrictEqual } from "node:assert";
    import { readdirSync, readFileSync } from "node:fs";
    import { loadModel, run } from "mlrun";
    const data = JSON.parse(readFileSync("rows.json"));
    const spec = { dataset: { data }, model: { type: "random-forest" } };
    const threads = new Set();
    process.on("worker", (worker) => threads.add(worker.once("exit", () => threads.delete(worker))));
    await run(spec);
    deepStrictEqual([threads.size, readdirSync(".")], [0, ["node_modules", "rows.json"]]);
    await Promise.all(Array.from({ length: 12 }, (_, i) => run(spec, { out: "o" + i, saveModel: true, cores: 1 })));
    process.on("worker", () => process.exit(9));
    await (await loadModel("o0")).predict(data.slice(0, 1));
    await new Promise(setImmediate);`;
  expect(await space.node(["--input-type=module", "-e", program]).ended).toMatchObject({
    code: 0,
    stdout: "",
    stderr: "",
  });
});
