// Scores rows of text outside Node: in Chromium by mlrun/predict, and under ONNX Runtime. The tests use it too.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { delimiter, extname, join } from "node:path";
import { parse } from "csv-parse/sync";
import { venvProgram } from "../../scripts/venv.js";
import { ROOT } from "../measure.js";

export const CHROMIUM = process.env.PATH.split(delimiter)
  .flatMap((folder) => ["chromium", "chromium-browser", "google-chrome"].map((name) => join(folder, name)))
  .find((path) => existsSync(path));

const TYPES = { ".html": "text/html", ".js": "text/javascript", ".mjs": "text/javascript" };
const SHIPPED = ["dist/js/predict.js", "examples/form.html", "examples/form.mjs"];

/** A plain server on loopback, which sends no header but the type. It has the example page, and whatever is put in `files`. */
export async function startSite() {
  const files = new Map(SHIPPED.map((path) => [`/${path}`, join(ROOT, path)]));
  const server = createServer((request, response) => {
    const file = files.get(request.url.split("?")[0]);
    response.writeHead(file ? 200 : 404, { "content-type": TYPES[extname(file ?? "")] ?? "application/octet-stream" });
    response.end(file && readFileSync(file));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const close = () => server.close().closeAllConnections();
  return { url: `http://127.0.0.1:${server.address().port}`, files, close };
}

/** It runs in the page. Each answer comes back as the cells of a line of predictions.csv. */
async function scoreInPage({ loadModel }, { rows, options, timedCalls }) {
  const bytes = await (await fetch("/model.mlrun", { cache: "no-store" })).arrayBuffer();
  const started = performance.now();
  const model = await loadModel(bytes);
  const loadMs = performance.now() - started;
  const answers = await model.predict(rows, options);
  // A page's clock moves in steps of 0.1 ms, so the calls are timed together.
  const timeCalls = async () => {
    const from = performance.now();
    for (let call = 0; call < timedCalls; call++) await model.predict([rows[call % rows.length]]);
    return (performance.now() - from) / timedCalls;
  };
  await timeCalls();
  const lines = answers.map(({ prediction, scores = {}, lower, upper, possible, reasons }) => [
    prediction,
    ...(model.classes.length > 0 ? model.classes.map((name) => scores[name]) : Object.values(scores)),
    ...(lower === undefined ? [] : [lower, upper]),
    ...(possible ? [possible.join("|")] : []),
    ...Array.from({ length: options.reasons ?? 0 }, (_, i) => reasons[i] ?? ""),
  ]);
  const hasSharedMemory = typeof SharedArrayBuffer !== "undefined";
  return { lines: lines.map((cells) => cells.map(String)), loadMs, rowMs: await timeCalls(), hasSharedMemory };
}

export async function inBrowser(browser, site, modelFile, rows, options = {}, timedCalls = 0) {
  site.files.set("/model.mlrun", modelFile);
  const page = await browser.newPage();
  try {
    await page.goto(`${site.url}/examples/form.html`);
    const entry = await page.evaluateHandle('import("/dist/js/predict.js")');
    return await entry.evaluate(scoreInPage, { rows, options, timedCalls });
  } finally {
    await page.close();
  }
}

export function inOnnxRuntime(file, rows, timedCalls = 0) {
  const args = [join(ROOT, "bench", "anywhere", "onnx_peer.py"), file, String(timedCalls)];
  return JSON.parse(execFileSync(venvProgram("python"), args, { input: JSON.stringify(rows), maxBuffer: 2 ** 28 }));
}

/** The lines that `mlrun predict --exact` wrote, as cells. */
export function linesOf(file) {
  return parse(readFileSync(file), { from: 2 });
}

/**
 * How far ONNX Runtime's outputs are from the command's lines: the largest gap, which is relative for a number above 1, and
 * how many classes differ. Where the two best scores tie to 1e-12 and their last bits differ from the command's, either class is right.
 */
export function onnxGaps({ prediction, scores }, lines) {
  let [gap, otherClasses] = [0, 0];
  for (const [r, [own, ...cells]] of lines.entries()) {
    const [predicted] = prediction[r];
    const pairs = (scores?.[r] ?? []).map((score, k) => [score, Number(cells[k])]);
    if (!scores) pairs.push([predicted, Number(own)]);
    for (const [actual, expected] of pairs)
      gap = Math.max(gap, Math.abs(actual - expected) / Math.max(1, Math.abs(expected)));
    const [best, next] = scores?.[r].toSorted((a, b) => b - a) ?? [];
    const isTossUp = best - next < 1e-12 && pairs.some(([actual, expected]) => actual !== expected);
    if (scores && String(predicted) !== own && !isTossUp) otherClasses++;
  }
  return { gap, otherClasses };
}
