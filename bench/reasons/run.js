// Contributions through the library, on one core: `npm run bench:reasons [-- trees|auto]`.
// `trees` times TreeSHAP beside shap on the same trees, and `auto` three reasons for one row of the model that `mlrun auto` leaves.
import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { gunzipSync } from "node:zlib";
import { parse } from "csv-parse/sync";
import { build } from "esbuild";
import { loadModel } from "../../dist/js/index.js";
import { ensureVenv, venvProgram } from "../../scripts/venv.js";
import { TABLES } from "../accuracy/tables.js";
import { median, runMlrun } from "../generated.js";
import { DATA, env, ROOT, WORK } from "../measure.js";
import { asArrays } from "./trees.js";

const REPEATS = 3;
const TARGET_MS = 20;
const [WARM_UP_CALLS, TIMED_CALLS] = [30, 100];
/** Their tables hold only numbers, since shap takes no sets of categories in this form. */
const TREE_CASES = [
  ["parkinsons", 1000, { type: "gradient-boosted-trees", maxIter: 300, maxDepth: 3 }],
  ["parkinsons", 500, { type: "gradient-boosted-trees", maxIter: 300, maxDepth: 20, maxLeaves: 31 }],
  ["concrete", 200, { type: "random-forest", numTrees: 100, maxDepth: 30 }],
  ["satellite", 50, { type: "extra-trees", numTrees: 100, maxDepth: 40 }],
];

const MODEL = join(WORK, "out", "model.mlrun");
const fileOf = (table) => join(DATA, "tables", `${table}.csv.gz`);
const rowsOf = (table) => parse(gunzipSync(readFileSync(fileOf(table))), { columns: true, bom: true });
const taskOf = (table) => (TABLES[table][1] === "rmse" ? "regression" : "classification");

async function timed(work) {
  const started = performance.now();
  const result = await work();
  return { result, ms: performance.now() - started };
}

/** The library does not show a model's trees. */
async function modelReader() {
  const outfile = join(WORK, "read-model.js");
  const entryPoints = [join(ROOT, "src", "engine", "store", "model-file.ts")];
  await build({ entryPoints, outfile, bundle: true, platform: "node", format: "esm", packages: "external" });
  return (await import(pathToFileURL(outfile))).readModel;
}

async function treesBesideShap() {
  ensureVenv();
  const readModel = await modelReader();
  console.log(
    "| Table | Model | Rows | mlrun, ms a row | shap | Speed-up | Largest gap |\n|---|---|--:|--:|--:|--:|--:|",
  );
  for (const [table, count, step] of TREE_CASES) {
    const dataset = { path: fileOf(table), label: TABLES[table][0], ignore: "fold" };
    writeFileSync(join(WORK, "spec.yaml"), JSON.stringify({ dataset, task: taskOf(table), model: step }));
    runMlrun("experiment", "spec.yaml", "--final");
    const model = await loadModel(MODEL);
    const rows = rowsOf(table)
      .slice(0, count)
      .map((row) => Object.fromEntries(model.columns.map((name) => [name, Number(row[name])])));
    const turns = [];
    for (let i = 0; i < REPEATS; i++) turns.push(await timed(() => model.predict(rows, { contributions: true })));
    const given = {
      trees: asArrays(readModel(MODEL).pipeline.model.fitted.inner),
      rows: rows.map(Object.values),
      targets: turns[0].result.map(({ prediction }) => Math.max(0, model.classes.indexOf(String(prediction)))),
      contributions: turns[0].result.map(({ contributions }) => Object.values(contributions)),
    };
    writeFileSync(join(WORK, "trees.json"), JSON.stringify(given));
    const args = [join(ROOT, "bench", "reasons", "shap_peer.py"), join(WORK, "trees.json")];
    const { seconds, gap } = JSON.parse(execFileSync(venvProgram("python"), args, { env }));
    const [own, peer] = [Math.min(...turns.map(({ ms }) => ms)), 1000 * seconds].map((ms) => ms / count);
    const { type, ...params } = step;
    const name = `${type}, ${Object.entries(params)
      .map((setting) => setting.join(" "))
      .join(", ")}`;
    const speedUp = `${(peer / own).toFixed(1)}×${own > peer ? " **missed**" : ""}`;
    console.log(
      `| ${[table, name, count, own.toPrecision(3), peer.toPrecision(3), speedUp, gap.toExponential(0)].join(" | ")} |`,
    );
  }
}

async function reasonsOfAuto() {
  console.log(
    "| Table | Model, MB | Prediction, ms | With three reasons | The first such call |\n|---|--:|--:|--:|--:|",
  );
  for (const [table, [label]] of Object.entries(TABLES)) {
    runMlrun("auto", fileOf(table), "--label", label, "--task", taskOf(table), "--ignore", "fold");
    const [model, rows] = [await loadModel(MODEL), rowsOf(table)];
    const callsWith = async (options) => {
      const calls = [];
      for (const row of rows.slice(0, WARM_UP_CALLS + TIMED_CALLS))
        calls.push((await timed(() => model.predict([row], options))).ms);
      return { first: calls[0], usual: median(calls.slice(WARM_UP_CALLS)) };
    };
    const [plain, explained] = [await callsWith({}), await callsWith({ reasons: 3 })];
    const verdict = `${explained.usual.toFixed(1)}${explained.usual < TARGET_MS ? "" : " **missed**"}`;
    const megabytes = (readFileSync(MODEL).length / 1e6).toFixed(1);
    console.log(`| ${[table, megabytes, plain.usual.toFixed(1), verdict, explained.first.toFixed(0)].join(" | ")} |`);
  }
}

mkdirSync(WORK, { recursive: true });
const PARTS = { trees: treesBesideShap, auto: reasonsOfAuto };
for (const part of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS)) {
  await PARTS[part]();
  console.log();
}
