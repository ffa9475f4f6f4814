// Reads files as they were published: `npm run bench:wild [-- name...] [--describe-only]`.
// Every file under MLRUN_DATA/wild is described, and opened by pandas and DuckDB. Where `describe` finds a label, `auto`
// and `predict` run too. Each command's output is left in bench/.work/wild, to be read against its file.
import { execFile, execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { ensureVenv, venvProgram } from "../../scripts/venv.js";
import { DATA, env, ROOT, WORK } from "../measure.js";

const FOLDER = join(DATA, "wild");
const OUT = join(WORK, "wild");
const PEERS = ["pandas", "DuckDB"];
/** With fewer labelled rows than this, no score would mean anything. */
const FEWEST_ROWS = 20;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { "describe-only": { type: "boolean" } },
});

function mlrun(name, args) {
  return new Promise((done) => {
    const command = [join(ROOT, "bin", "mlrun.js"), ...args, "--json"];
    execFile(process.execPath, command, { env, cwd: OUT, maxBuffer: 2 ** 28 }, (error, stdout, stderr) => {
      writeFileSync(join(OUT, `${name}.${args[0]}.txt`), stderr + stdout);
      done(error ? { fault: `${args[0]}: ${stderr.trim().split("\n").at(-1)}` } : JSON.parse(stdout));
    });
  });
}

function hasSensibleLabel({ label, columns }) {
  return columns.length > 1 && columns.find(({ name }) => name === label)?.count >= FEWEST_ROWS;
}

async function tryFile(file) {
  const [path, name] = [join(FOLDER, file), file.replace(/[\\/]/g, "-")];
  const profile = await mlrun(name, ["describe", path]);
  if (profile.fault) return profile;
  const shape = [profile.rows, profile.columns.length];
  if (values["describe-only"] || !hasSensibleLabel(profile)) return { shape };
  const out = `${name}.results`;
  const search = [`--label=${profile.label}`, ..."--effort low --cores 1 --fresh --out".split(" "), out];
  const summary = await mlrun(name, ["auto", path, ...search]);
  const report = summary.fault ? summary : await mlrun(name, ["predict", out, path, "--to", `${name}.predictions.csv`]);
  return { shape, tried: true, fault: report.fault };
}

async function tryAll(files) {
  const results = [];
  const queue = files.entries();
  const lane = async () => {
    for (const [i, file] of queue) results[i] = await tryFile(file);
  };
  await Promise.all(Array.from({ length: availableParallelism() }, lane));
  return results;
}

if (!existsSync(FOLDER)) {
  console.error("This needs published CSV files in the folder wild under MLRUN_DATA.");
  process.exit(2);
}
ensureVenv();
ensureVenv("requirements-wild.txt");
mkdirSync(OUT, { recursive: true });
const files = readdirSync(FOLDER, { recursive: true })
  .filter((file) => statSync(join(FOLDER, file)).isFile())
  .filter((file) => positionals.length === 0 || positionals.some((part) => file.includes(part)))
  .sort();
const script = [join(ROOT, "bench", "wild", "shapes.py"), ...files.map((file) => join(FOLDER, file))];
const peers = JSON.parse(execFileSync(venvProgram("python"), script, { encoding: "utf8" }));
const results = await tryAll(files);

const shapeText = (shape) => shape?.join(" × ") ?? "refused";
console.log(`Rows × columns, where the three differ\n\n| File | mlrun | ${PEERS.join(" | ")} |\n|---|--:|--:|--:|`);
for (const [i, file] of files.entries()) {
  const shapes = [results[i].shape, ...PEERS.map((peer) => peers[i][peer])].map(shapeText);
  if (new Set(shapes).size > 1) console.log(`| ${file} | ${shapes.join(" | ")} |`);
}
const opened = [results.map(({ shape }) => shape), ...PEERS.map((peer) => peers.map((each) => each[peer]))];
const counts = ["mlrun", ...PEERS].map((name, i) => `${name} ${opened[i].filter(Boolean).length}`);
const tried = results.filter((result) => result.tried);
console.log(`\nOpened, of ${files.length}: ${counts.join(", ")}.`);
console.log(`auto and predict ran on ${tried.filter(({ fault }) => !fault).length} of ${tried.length}.`);
for (const [i, { fault }] of results.entries()) if (fault) console.log(`${files[i]}  ${fault}`);
