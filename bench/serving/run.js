// `npm run bench:serving [-- model...]`: whether memory stays flat while each kind of model is served, and loaded again and again.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { run } from "../../dist/js/index.js";
import { ROOT, WORK } from "../measure.js";
import { SPECS, train } from "./rows.js";

const [ROWS, CALLS, LOADS] = [2000, 100_000, 1000];
const wanted = process.argv.slice(2);
const megabytes = (peaks) => peaks.map((bytes) => Math.round(bytes / 1e6)).join(", ");

console.log("| Model | Calls: peak MB in each half | Loadings: the same |\n|---|--:|--:|");
for (const type of wanted.length > 0 ? wanted : Object.keys(SPECS)) {
  const folder = await train(run, type, ROWS, join(WORK, "serving", type));
  const command = [join(ROOT, "bench", "serving", "serve.js"), folder, CALLS, LOADS];
  const { calling, loading } = JSON.parse(execFileSync(process.execPath, command));
  console.log(`| \`${type}\` | ${megabytes(calling)} | ${megabytes(loading)} |`);
}
