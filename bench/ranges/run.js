// How often 90% ranges hold, and how wide they are beside MAPIE's: `npm run bench:ranges [-- table...]`.
// Each fold of a table is predicted by the model that `mlrun auto` leaves of the other folds.
import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { parse } from "csv-parse/sync";
import { loadModel } from "../../dist/js/index.js";
import { ensureVenv, venvProgram } from "../../scripts/venv.js";
import { TABLES } from "../accuracy/tables.js";
import { runMlrun } from "../generated.js";
import { DATA, env, ROOT, WORK } from "../measure.js";

const LEVEL = 0.9;
const TARGET = { least: 0.88, most: 0.93, inEachFifth: 0.85 };
/** The regression tables of over 5,000 rows. */
const LARGE = ["bike", "diamond", "parkinsons"];

const mean = (values) => values.reduce((total, value) => total + value, 0) / values.length;
const percent = (share) => (100 * share).toFixed(1);

function writeRows(name, rows) {
  const lines = [Object.keys(rows[0]), ...rows.map(Object.values)].map((cells) => cells.join(","));
  writeFileSync(join(WORK, name), `${lines.join("\n")}\n`);
  return join(WORK, name);
}

async function onFold(rows, label, fold) {
  const side = (isTest) => rows.filter((row) => (row.fold === fold) === isTest).map(({ fold: _, ...row }) => row);
  const test = side(true);
  const files = [writeRows("train.csv", side(false)), writeRows("test.csv", test)];
  runMlrun("auto", files[0], "--label", label);
  const predictions = await (await loadModel(join(WORK, "out"))).predict(test, { range: LEVEL });
  const ranges = predictions.map(({ prediction, lower, upper }, r) => ({
    prediction,
    width: upper - lower,
    held: Number(lower <= Number(test[r][label]) && Number(test[r][label]) <= upper),
  }));
  const peer = [join(ROOT, "bench", "ranges", "mapie_peer.py"), ...files, label];
  return { ranges, peers: JSON.parse(execFileSync(venvProgram("python"), peer, { env })) };
}

function coverageOf(ranges) {
  const sorted = ranges.toSorted((a, b) => a.prediction - b.prediction);
  const heldIn = (some) => mean(some.map(({ held }) => held));
  const fifths = [0, 1, 2, 3, 4].map((i) =>
    heldIn(sorted.slice((i * sorted.length) / 5, ((i + 1) * sorted.length) / 5)),
  );
  return { all: heldIn(sorted), worstFifth: Math.min(...fifths) };
}

const marked = (text, isMet) => (isMet ? text : `**${text}**`);

function coverageCells(ranges) {
  const { all, worstFifth } = coverageOf(ranges);
  return [
    marked(percent(all), all >= TARGET.least && all <= TARGET.most),
    marked(percent(worstFifth), worstFifth >= TARGET.inEachFifth),
  ];
}

ensureVenv();
ensureVenv("requirements-ranges.txt");
mkdirSync(WORK, { recursive: true });
console.log("A missed target is in bold.\n");
console.log(
  "| Table | Held, % | In the worst fifth | By fold: held | Worst fifth | Mean width | MAPIE, CV+ | MAPIE, quantiles |",
);
console.log("|---|--:|--:|---|---|--:|--:|--:|");
for (const table of process.argv.length > 2 ? process.argv.slice(2) : LARGE) {
  const rows = parse(gunzipSync(readFileSync(join(DATA, "tables", `${table}.csv.gz`))), { columns: true });
  const folds = [];
  for (const fold of [...new Set(rows.map((row) => row.fold))].sort())
    folds.push(await onFold(rows, TABLES[table][0], fold));
  const ranges = folds.flatMap((fold) => fold.ranges);
  const width = mean(ranges.map((range) => range.width));
  const peers = Object.keys(folds[0].peers).map((name) =>
    ["width", "coverage"].map((figure) => mean(folds.map((fold) => fold.peers[name][figure]))),
  );
  const byFold = folds.map((fold) => coverageCells(fold.ranges));
  const cells = [
    table,
    ...coverageCells(ranges),
    ...[0, 1].map((i) => byFold.map((own) => own[i]).join(", ")),
    marked(width.toPrecision(4), width <= Math.min(...peers.map(([own]) => own))),
    ...peers.map(([own, coverage]) => `${own.toPrecision(4)} (${percent(coverage)}%)`),
  ];
  console.log(`| ${cells.join(" | ")} |`);
}
