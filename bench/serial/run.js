// The serial share of five studies: `npm run bench:serial [-- study...] [--repeats N]`.
// It is the time in which at most one worker has work, with two threads, over the whole time with one.
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, rmSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { ensureVenv } from "../../scripts/venv.js";
import { DATA, env, python, ROOT, WORK } from "../measure.js";
import { serialParts, shareWithWorkFor, stretchesOf } from "./timeline.js";

const STUDIES = {
  "knn-grid": "grid knn --pcad 60,100 --knnd 6,10",
  "cifar-pairs": "experiment cifar-pairs",
  adult: "experiment adult",
  auto: `auto ${join(DATA, "tables", "bank.csv.gz")} --label deposit --ignore fold`,
  "large-csv": "grid gradient-boosted-trees --data songs.csv --label 0 --task regression --max-iter 100 --max-bins 255",
};
const MANY_THREADS = 32;
/** No change to a job can spread these over threads. */
const FIXED = ["starting", "reporting"];
const PARTS_SHOWN = 5;

function timeline(command, ...flags) {
  const file = join(WORK, "trace.json");
  for (const old of [file, join(WORK, "out")]) rmSync(old, { recursive: true, force: true });
  const args = [join(ROOT, "bin", "mlrun.js"), ...`${command} --fresh --quiet --out out`.split(" "), ...flags];
  const now = () => performance.timeOrigin + performance.now();
  const start = now();
  const { status, stderr } = spawnSync(process.execPath, args, { cwd: WORK, env: { ...env, MLRUN_TRACE: file } });
  if (status !== 0) throw new Error(`${command} failed:\n${stderr}`);
  const end = now();
  return stretchesOf(readFileSync(file, "utf8"), start, end);
}

const total = (parts) => parts.reduce((sum, [, ms]) => sum + ms, 0);
const medianBy = (items, value) => items.toSorted((a, b) => value(a) - value(b))[items.length >> 1];
const percent = (share) => `${(100 * share).toFixed(1)}%`;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { repeats: { type: "string", default: "3" } },
});
mkdirSync(WORK, { recursive: true });
if (!existsSync(join(WORK, "songs.csv"))) {
  ensureVenv();
  python("generate.py", "songs.csv");
}
console.log(
  `| Study | One thread, s | Two, s | Serial share | Without starting and reporting | Work for ${MANY_THREADS / 2} of ${MANY_THREADS} threads | Longest serial parts, ms |`,
);
console.log("|---|--:|--:|--:|--:|--:|---|");
for (const [study, command] of Object.entries(STUDIES)) {
  if (positionals.length > 0 && !positionals.includes(study)) continue;
  const pairs = Array.from({ length: Number(values.repeats) }, () => {
    const [one, two] = ["1", "2"].map((cores) => timeline(command, "--cores", cores));
    return { one: one.at(-1).to, two: two.at(-1).to, parts: serialParts(two) };
  });
  const { one, two, parts } = medianBy(pairs, (pair) => total(pair.parts) / pair.one);
  const many = timeline(command, "--cores", String(MANY_THREADS), "--oversubscribe");
  const cells = [
    `\`${study}\``,
    ...[one, two].map((ms) => (ms / 1000).toFixed(2)),
    percent(total(parts) / one),
    percent(total(parts.filter(([name]) => !FIXED.includes(name))) / one),
    percent(shareWithWorkFor(many, MANY_THREADS / 2, availableParallelism())),
    parts
      .slice(0, PARTS_SHOWN)
      .map(([name, ms]) => `${name} ${Math.round(ms)}`)
      .join(", "),
  ];
  console.log(`| ${cells.join(" | ")} |`);
}
