// Times single rows through a saved model: `node serve.js MODEL FILE [CALLS]`, where FILE is the plain CSV that trained it.
import { readFileSync } from "node:fs";
import { loadModel } from "../dist/js/index.js";

const [folder, file, calls = 2000] = process.argv.slice(2);
const model = await loadModel(folder);
const lines = readFileSync(file, "latin1")
  .split("\n", 201)
  .map((line) => line.trim().split(","));
const names = model.columns.every((name) => lines[0].includes(name)) ? lines[0] : lines[0].map((_, c) => `c${c}`);
const rows = lines.slice(1).map((cells) => Object.fromEntries(names.map((name, c) => [name, Number(cells[c])])));

const times = [];
for (let call = 0; call < calls; call++) {
  const started = performance.now();
  await model.predict([rows[call % rows.length]]);
  times.push(performance.now() - started);
}
const median = times.sort((a, b) => a - b)[calls / 2];
console.log(JSON.stringify({ compute: median / 1000, memory: 1024 * process.resourceUsage().maxRSS }));
