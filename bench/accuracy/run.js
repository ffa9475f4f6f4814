// Error and time against the peers on tables with given folds: `npm run bench:accuracy [-- contest...] [options]`.
// --tables a,b picks tables. --keep-peers takes the peers' figures from their last run here. --peers-only only makes those.
import { execSync, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { median } from "../generated.js";
import { DATA, ROOT } from "../measure.js";
import { peerPython } from "./environment.js";
import { TABLES } from "./tables.js";

const search = (method) => ({
  model: { type: "gradient-boosted-trees", id: "boost", maxIter: 60 },
  tune: {
    search: method,
    candidates: 60,
    grid: {
      "boost.stepSize": { from: 0.02, to: 0.5, log: true },
      "boost.maxDepth": [2, 3, 4, 5, 6],
      "boost.minInstancesPerNode": { from: 1, to: 50, log: true },
    },
  },
});

const auto = (edition, effort = "medium") => ({ ...(edition > 1 && { edition }), model: { type: "auto", effort } });

// The targets are the most that error and time may be, as shares of the peer's. A `rival` is a spec, which a `release` runs if one is named.
const CONTESTS = {
  auto: {
    spec: auto(2),
    peer: "autogluon",
    error: 0.98,
    worst: 1.15,
    time: 1 / 2,
  },
  edition: { spec: auto(2), rival: auto(1), peer: "edition 1", error: 0.96, worst: 1.03, time: 2 },
  low: { spec: auto(2, "low"), rival: auto(1, "low"), peer: "edition 1, low", error: 1, time: 1 },
  network: { spec: { model: { type: "neural-network" } }, peer: "mlp", error: 1, time: 1 },
  "auto-speed": {
    spec: auto(1),
    rival: auto(1),
    release: "ee7dd44",
    peer: "release 0.2",
    error: 1,
    time: 1 / 1.4,
  },
  boosting: {
    spec: { defaults: "strong", model: { type: "gradient-boosted-trees" } },
    peer: "catboost",
    error: 1.02,
    time: 1 / 2,
  },
  forest: { spec: { defaults: "strong", model: { type: "random-forest" } }, peer: "forest", error: 1.02, time: 1 / 3 },
  halving: { spec: search("halving"), rival: search("random"), peer: "all 60", error: 1.01, time: 1 / 3 },
};

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { tables: { type: "string" }, "keep-peers": { type: "boolean" }, "peers-only": { type: "boolean" } },
});
const WORK = join(ROOT, "bench", ".work", "accuracy");
const fileOf = (table) => join(DATA, "tables", `${table}.csv.gz`);

function timed(program, args) {
  const started = performance.now();
  const env = { ...process.env, MLRUN_OFFLINE: "1", HF_HUB_OFFLINE: "1" };
  const { status, stdout, stderr } = spawnSync(program, args, { cwd: WORK, env, encoding: "utf8", maxBuffer: 2 ** 28 });
  if (status !== 0) throw new Error(`${args.join(" ")} failed:\n${stderr}`);
  return { seconds: (performance.now() - started) / 1000, stdout };
}

/** The folder of an earlier commit, built. */
function builtRelease(commit) {
  const folder = join(WORK, commit);
  if (!existsSync(join(folder, "dist"))) {
    rmSync(folder, { recursive: true, force: true });
    execSync(`git clone --quiet --no-checkout "${ROOT}" ${commit}`, { cwd: WORK });
    execSync(`git checkout --quiet ${commit} && npm ci --silent`, { cwd: folder });
  }
  return folder;
}

function ours(spec, table, root = ROOT) {
  const [label, metric] = TABLES[table];
  const task = metric === "rmse" ? "regression" : "classification";
  const whole = {
    ...spec,
    task,
    metric,
    dataset: { path: fileOf(table), label },
    split: { strategy: "given", column: "fold" },
  };
  writeFileSync(join(WORK, "spec.yaml"), JSON.stringify(whole));
  const args = [join(root, "bin", "mlrun.js"), ..."experiment spec.yaml --fresh --json --quiet --out out".split(" ")];
  const { seconds, stdout } = timed(process.execPath, args);
  return { seconds, score: JSON.parse(stdout).configs[0].mean[metric] };
}

function theirs({ peer, rival, release }, table) {
  const file = join(WORK, `${peer}-${table}.json`);
  if (values["keep-peers"] && existsSync(file)) return JSON.parse(readFileSync(file, "utf8"));
  const script = join(ROOT, "bench", "accuracy", "peers.py");
  const run = rival ? undefined : timed(peerPython(), [script, peer, fileOf(table), ...TABLES[table]]);
  const result = run
    ? { seconds: run.seconds, ...JSON.parse(run.stdout.trim().split("\n").at(-1)) }
    : ours(rival, table, release && builtRelease(release));
  writeFileSync(file, JSON.stringify(result));
  return result;
}

const geometricMean = (ratios) => Math.exp(ratios.reduce((sum, ratio) => sum + Math.log(ratio), 0) / ratios.length);
const against = (ratio, target) =>
  `${ratio.toFixed(3)}, target ${target.toFixed(2)}: ${ratio <= target ? "met" : "**missed**"}`;

const ownResults = new Map();

/** Contests of one run that have the same spec share its result. */
function oursOnce(spec, table) {
  const key = JSON.stringify([spec, table]);
  if (!ownResults.has(key)) ownResults.set(key, ours(spec, table));
  return ownResults.get(key);
}

function contest(name, tables) {
  const given = CONTESTS[name];
  console.log(`\n| ${name} / ${given.peer} | Score | Seconds | Error ratio |\n|---|--:|--:|--:|`);
  const ratios = tables.map((table) => {
    const [peer, own] = [theirs(given, table), oursOnce(given.spec, table)];
    const errorOf = ({ score }) => (TABLES[table][1] === "rmse" ? score : 1 - score);
    const pair = (key, digits) => [own, peer].map((side) => Number(side[key].toPrecision(digits))).join(" / ");
    const ratio = { error: errorOf(own) / errorOf(peer), time: own.seconds / peer.seconds };
    console.log(`| ${table} | ${pair("score", 5)} | ${pair("seconds", 3)} | ${ratio.error.toFixed(3)} |`);
    return ratio;
  });
  const [error, time] = ["error", "time"].map((key) =>
    against(geometricMean(ratios.map((ratio) => ratio[key])), given[key]),
  );
  const worst = given.worst
    ? `; worst table ${against(Math.max(...ratios.map((ratio) => ratio.error)), given.worst)}`
    : "";
  const [middleError, middleTime] = ["error", "time"].map((key) =>
    median(ratios.map((ratio) => ratio[key])).toFixed(3),
  );
  console.log(
    `\nGeometric means: error ${error}${worst}; time ${time}. Medians: error ${middleError}; time ${middleTime}.`,
  );
}

const tables = values.tables?.split(",") ?? Object.keys(TABLES);
const names = positionals.length > 0 ? positionals : Object.keys(CONTESTS);
const unknown = [
  ...names.filter((name) => !(name in CONTESTS)),
  ...tables.filter((table) => !(table in TABLES && existsSync(fileOf(table)))),
];
if (unknown.length > 0) {
  console.error(
    `Not found: ${unknown.join(", ")}. The contests are ${Object.keys(CONTESTS).join(", ")}; tables lie in tables/ under MLRUN_DATA.`,
  );
  process.exit(2);
}
mkdirSync(WORK, { recursive: true });
for (const name of names)
  if (values["peers-only"]) for (const table of tables) console.log(name, table, theirs(CONTESTS[name], table));
  else contest(name, tables);
