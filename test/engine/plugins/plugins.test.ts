import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { checkPlugin, loadModel } from "../../../src/index.ts";
import { ROOT, until, Workspace } from "../../helpers/cli.ts";
import { csvOfRows, rowsFrom, study } from "../../helpers/study.ts";

const EXAMPLES = ["nearest-mean", "squares", "cost"].map((name) => join(ROOT, "examples", `${name}.mjs`));
const RINGS = rowsFrom(400, (r, normal) => ({
  a: (r % 2 ? 3 : 0.5) * normal(),
  b: (r % 2 ? 3 : 0.5) * normal(),
  y: r % 2 ? "wide" : "tight",
}));
const NUMBERS = rowsFrom(100, (_, normal) => ({ x: normal(), y: 5 + normal() }));

function modelText({
  fit = "() => ({ value: 5 })",
  predict = "(fitted, x) => new Float64Array(x.rows).fill(fitted.value)",
} = {}) {
  return `export default ({ defineModel, defineMetric, z }) => [
  defineModel({
    type: "mine", tasks: ["regression"], params: z.strictObject({ by: z.number().min(0).default(0) }),
    fit: ${fit},
    predict: ${predict},
  }),
  defineMetric({ name: "worst", tasks: ["regression"], better: "lower",
    score: ({ gold, predicted }) => gold.reduce((most, y, r) => Math.max(most, Math.abs(y - predicted[r])), 0) }),
];\n`;
}

const SPEC = { dataset: { path: "t.csv", label: "y" }, model: [{ type: "mine" }, { type: "linear-regression" }] };
const workspace = (parts, spec) =>
  new Workspace({ "t.csv": csvOfRows(NUMBERS), "p.mjs": modelText(parts), "s.yaml": { ...SPEC, ...spec } });

it.each(EXAMPLES)("%s is short, and conforms", async (file) => {
  expect(readFileSync(file, "utf8").split("\n").length).toBeLessThan(30);
  expect((await checkPlugin(file)).checks.filter(({ passed }) => !passed)).toEqual([]);
});

it("the examples are tuned, ensembled, ranked, saved and served", async () => {
  const out = new Workspace().path("o");
  const spec = {
    transforms: [{ type: "squares" }],
    model: [{ type: "nearest-mean" }, { type: "ensemble", of: ["nearest-mean", { type: "knn" }], method: "select" }],
    tune: { grid: { "nearest-mean.threshold": [0.999, 0.01] } },
    metric: "cost",
  };
  const { runs, configs, best } = await study(RINGS, spec, { plugins: EXAMPLES, out, final: true });
  const { fn, fp, cost } = runs[0].metrics;
  expect([runs[0].tuned, cost, configs[best].metrics.cost]).toEqual([
    { "nearest-mean.threshold": 0.01 },
    (5 * fn + fp) / 80,
    Math.min(cost, runs[1].metrics.cost),
  ]);
  const model = await loadModel(out, { plugins: EXAMPLES });
  expect((await model.predict([{ a: 9, b: 9 }]))[0].prediction).toBe("wide");
  await expect(loadModel(out)).rejects.toThrow(/needs the plug-in squares.mjs.*--plugin/);
  await expect(study(RINGS, spec)).rejects.toThrow(/"nearest-mean".*--plugin FILE/);
});

it("a plug-in's step is listed, validated, gated and redrawn like any other", async () => {
  const space = workspace(
    { fit: '(_, { by }) => { console.log("fitting"); return { value: 5 + by }; }' },
    { metric: "worst" },
  );
  expect((await space.succeeds("list mine --plugin p.mjs")).stdout).toMatch(/by/);
  expect((await space.succeeds("schema --plugin p.mjs")).stdout).toMatch(/"mine"[\s\S]*"worst"/);
  expect(await space.refuses("grid mine --plugin p.mjs --data t.csv --by=-1")).toMatch(
    /--by is -1, but must be at least 0/,
  );
  const { runs } = await space.summary("grid mine --plugin p.mjs --data t.csv --label y --by 0,2");
  expect(runs[1].metrics.worst).toBeGreaterThan(runs[0].metrics.worst + 1);
  await space.succeeds("check s.yaml --plugin p.mjs --update");
  expect((await space.succeeds("report results/s")).stdout).toMatch(/Best: .*worst/);
  const { code, stdout } = await space.run("check s.yaml --plugin p.mjs --set mine.by=3");
  expect([code, stdout]).toEqual([1, expect.stringMatching(/Regressed: worst/)]);
});

it("an edit runs its own runs again, and no others", async () => {
  const space = workspace();
  const again = async () => (await space.summary("experiment s.yaml --plugin p.mjs --save-model")).runs;
  const [{ dir }] = await again();
  expect((await again()).map(({ resumed, metrics }) => [resumed, "worst" in metrics])).toEqual([
    [true, true],
    [true, true],
  ]);
  space.write("p.mjs", modelText({ fit: "() => ({ value: 6 })" }));
  expect((await again()).map(({ resumed, metrics }) => [resumed, "worst" in metrics])).toEqual([
    [false, true],
    [true, false],
  ]);
  expect((await space.succeeds(`predict results/s/${dir} t.csv --plugin p.mjs`)).stderr).toMatch(/p.mjs has changed/);
});

it.each([
  [{ fit: '() => { throw new Error("no luck"); }' }, /p.mjs:4 {2}mine's fit threw Error: no luck/],
  [{ fit: "() => ({ inner: [() => 1] })" }, /p.mjs:4 .*cannot be saved: its result's inner.0 is a function/],
  [{ fit: "() => ({ seen: new Map() })" }, /seen is a Map/],
  [{ fit: "async () => 1" }, /returned a promise/],
  [{ fit: "() => process.exit(3)" }, /exited with code 3/],
  [{ predict: "(_, x) => Array(x.rows).fill(NaN)" }, /p.mjs:5 .*returned NaN for row 0/],
  [{ predict: "() => [1, 2]" }, /p.mjs:5 .*2 numbers for 20 rows/],
  [{ predict: "(_, x) => x.row(x.rows)" }, /p.mjs:5 .*no row 20/],
])("%j fails its own run", async (parts, message) => {
  const { runs } = await study(NUMBERS, { model: SPEC.model }, { plugins: workspace(parts).path("p.mjs") });
  expect(runs.map(({ status, error }) => [status, error])).toEqual([
    ["failed", expect.stringMatching(message)],
    ["ok", undefined],
  ]);
});

it("a step cannot damage the table", async () => {
  const fit =
    "({ x, y }) => { y.fill(0); x.names.pop(); for (let r = 0; r < x.rows; r++) x.row(r).fill(9); return { value: 1 }; }";
  const beside = await study(NUMBERS, { model: SPEC.model }, { plugins: workspace({ fit }).path("p.mjs"), cores: 1 });
  expect(beside.runs[1].predictionsHash).toBe((await study(NUMBERS, { model: SPEC.model[1] })).runs[0].predictionsHash);
});

it("Ctrl-C stops a step that never ends", async (context) => {
  context.skip(process.platform === "win32", "one process cannot send another Ctrl-C on Windows");
  const { child, output, ended } = workspace({
    fit: '() => { process.getBuiltinModule?.("fs").writeSync(2, "looping"); for (;;); }',
  }).start("experiment s.yaml --plugin p.mjs");
  const started = Date.now();
  await until(() => output.stderr.includes("looping") || Date.now() - started > 5000);
  child.kill("SIGINT");
  expect((await ended).code).toBe(130);
});

it.each([
  ["export default 3;", /is not a plug-in/],
  ["\n\nexport default (;", /p.mjs:3 {2}cannot be loaded: SyntaxError/],
  [
    'export default ({ defineModel }) =>\n  defineModel({ type: "mine", tasks: ["regression"], fit() {} });',
    /p.mjs:2 {2}mine: predict must be a function/,
  ],
  [modelText().replace('"mine"', '"knn"'), /knn is already the name of a step/],
])("refuses the plug-in %j", async (text, message) => {
  expect(await new Workspace({ "p.mjs": text }).refuses("list --plugin p.mjs")).toMatch(message);
});

it("finds a package, and runs TypeScript or says why not", async () => {
  const space = workspace();
  space.write("node_modules/mine/package.json", JSON.stringify({ exports: { ".": { import: "./main.mjs" } } }));
  space.write("node_modules/mine/main.mjs", 'export { default } from "../../p.mjs";');
  await space.succeeds("experiment s.yaml --plugin mine");
  space.write("p.mts", `const unused: number = 1;\n${modelText()}`);
  const { code, stderr } = await space.run("experiment s.yaml --plugin p.mts");
  expect([code, /is TypeScript/.test(stderr)]).toEqual(process.features.typescript ? [0, false] : [2, true]);
});

it("checkPlugin catches a step that is random, or that looks at other rows", async () => {
  const parts = { fit: "() => Math.random()", predict: "(fitted, x) => Array(x.rows).fill(fitted + x.rows)" };
  const { checks } = await checkPlugin(workspace(parts).path("p.mjs"));
  expect(checks.filter(({ passed }) => !passed).map(({ check }) => check)).toEqual([
    "gives the same bits again",
    "treats each row by itself",
  ]);
});
