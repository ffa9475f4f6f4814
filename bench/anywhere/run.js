// The model that `mlrun auto` leaves for each public table, in Chromium and under ONNX Runtime: `npm run bench:anywhere [-- TABLE…]`.
// All the rows are scored in both, and held against what `mlrun predict` wrote.
import { mkdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync, gzipSync } from "node:zlib";
import { parse } from "csv-parse/sync";
import { chromium } from "playwright-core";
import { exportOnnx, predict } from "../../dist/js/index.js";
import { ensureVenv } from "../../scripts/venv.js";
import { TABLES } from "../accuracy/tables.js";
import { runMlrun } from "../generated.js";
import { DATA, ROOT, WORK } from "../measure.js";
import { CHROMIUM, inBrowser, inOnnxRuntime, linesOf, onnxGaps, startSite } from "./places.js";

const TIMED_CALLS = 200;
const MOST_GAP = 1e-6;
const [MODEL, ONNX, SCORED] = ["out/model.mlrun", "model.onnx", "scored.csv"].map((name) => join(WORK, name));

const megabytes = (file) => (statSync(file).size / 1e6).toFixed(1);

async function onnxCells(rows, lines) {
  const refusal = await exportOnnx(MODEL, ONNX).then(
    () => undefined,
    (error) => error.message,
  );
  if (refusal) return [`refused: ${/^The step (\S+)/.exec(refusal)[1]}`, "", "", ""];
  const outputs = inOnnxRuntime(ONNX, rows, TIMED_CALLS);
  const { gap, otherClasses } = onnxGaps(outputs, lines);
  const missed = gap < MOST_GAP && otherClasses === 0 ? "" : ` **missed**, ${otherClasses} other classes`;
  return [gap.toExponential(0) + missed, megabytes(ONNX), outputs.loadMs.toFixed(0), outputs.rowMs.toFixed(2)];
}

async function cellsOf(table, browser, site) {
  const [label, metric] = TABLES[table];
  const file = join(DATA, "tables", `${table}.csv.gz`);
  const task = metric === "rmse" ? "regression" : "classification";
  runMlrun("auto", file, "--label", label, "--task", task, "--ignore", "fold");
  await predict(MODEL, file, { to: SCORED, exact: true, scores: task === "classification", range: 0.9 });
  const [rows, lines] = [parse(gunzipSync(readFileSync(file)), { columns: true, bom: true }), linesOf(SCORED)];
  const page = await inBrowser(browser, site, MODEL, rows, { range: 0.9 }, TIMED_CALLS);
  const differing = lines.filter((cells, r) => cells.join() !== page.lines[r].join()).length;
  const inPage = [
    differing === 0 ? "same" : `**${differing} rows differ**`,
    page.loadMs.toFixed(0),
    page.rowMs.toFixed(2),
  ];
  return [table, megabytes(MODEL), ...inPage, ...(await onnxCells(rows, lines))];
}

ensureVenv();
mkdirSync(WORK, { recursive: true });
const bundle = readFileSync(join(ROOT, "dist", "js", "predict.js"));
const [browser, site] = [await chromium.launch({ executablePath: CHROMIUM }), await startSite()];
const [plain, zipped] = [bundle, gzipSync(bundle)].map(({ length }) => (length / 1000).toFixed(0));
console.log(`mlrun/predict is ${plain} KB, and ${zipped} KB gzipped. Chromium is ${browser.version()}.\n`);
console.log(
  "| Table | Model, MB | Chromium: bits | Load, ms | One row, ms | ONNX: largest gap | MB | Load, ms | One row, ms |",
);
console.log("|---|--:|---|--:|--:|--:|--:|--:|--:|");
try {
  for (const table of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(TABLES))
    console.log(`| ${(await cellsOf(table, browser, site)).join(" | ")} |`);
} finally {
  site.close();
  await browser.close();
}
