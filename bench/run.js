// Runs mlrun and its peers side by side: `npm run bench [-- case...] [--repeats N] [--write]`.
// Times are medians of whole processes, taken in turn so that drift affects all alike. --write puts them in the docs.
import { parseArgs } from "node:util";
import { ensureVenv } from "../scripts/venv.js";
import { CASES } from "./cases.js";
import { measureCase } from "./measure.js";
import { caseRow, HEAD, machineText, writeSection } from "./report.js";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { repeats: { type: "string", default: "3" }, write: { type: "boolean" } },
});
const unknown = positionals.filter((prefix) => !CASES.some(({ id }) => id.startsWith(prefix)));
if (unknown.length > 0) {
  console.error(`No case starts with ${unknown.join(", ")}. The cases: ${CASES.map(({ id }) => id).join(", ")}.`);
  process.exit(2);
}
const chosen = CASES.filter(
  ({ id }) => positionals.length === 0 || positionals.some((prefix) => id.startsWith(prefix)),
);
ensureVenv();
if (chosen.some(({ spark }) => spark)) ensureVenv("requirements-spark.txt");

console.log(`${machineText()}\n\n${HEAD}`);
const speedUps = new Map();
for (const benchCase of chosen) {
  const result = measureCase(benchCase, Number(values.repeats));
  const rows = typeof result === "string" ? undefined : caseRow(benchCase, result);
  console.log(rows ?? `| ${benchCase.id} | skipped: ${result} |`);
  if (values.write && rows) writeSection(benchCase.id, rows);
  const { family, by = "seconds" } = benchCase;
  if (family && rows) speedUps.set(family, [...(speedUps.get(family) ?? []), result[1][by] / result[0][by]]);
}
for (const [family, ratios] of speedUps) {
  const mean = ratios.reduce((product, ratio) => product * ratio) ** (1 / ratios.length);
  console.log(`\n${family}: the geometric mean of ${ratios.length} speed-ups is ${mean.toFixed(2)}×.`);
}
