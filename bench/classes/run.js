// What many classes cost `mlrun auto --effort low`, by edition: `npm run bench:classes`.
import { statSync } from "node:fs";
import { join } from "node:path";
import { median, runMlrun, writeCells, writeClouds } from "../generated.js";
import { WORK } from "../measure.js";

const [ROWS, COLS, REPEATS] = [2000, 20, 3];

function measure(write, classes, edition) {
  const file = write({ rows: ROWS, cols: COLS, classes });
  const flags = ["--label", "label", "--task", "classification", "--effort", "low", "--set", `edition=${edition}`];
  const turns = Array.from({ length: REPEATS }, () => runMlrun("auto", file, ...flags));
  return {
    seconds: median(turns.map(({ seconds }) => seconds)),
    megabytes: statSync(join(WORK, "out", "model.mlrun")).size / 1e6,
    accuracy: turns[0].summary.configs.find(({ model }) => model === "auto").mean.accuracy,
  };
}

console.log("| Table | Edition | Seconds, 10 / 100 classes | Ratio | Model of 100, MB | Accuracy on 100 |");
console.log("|---|--:|--:|--:|--:|--:|");
for (const [name, write] of Object.entries({ clouds: writeClouds, cells: writeCells }))
  for (const edition of [1, 2]) {
    const [few, many] = [10, 100].map((classes) => measure(write, classes, edition));
    const seconds = `${few.seconds.toFixed(1)} / ${many.seconds.toFixed(1)}`;
    const ratio = `${(many.seconds / few.seconds).toFixed(1)}×`;
    console.log(
      `| ${[name, edition, seconds, ratio, many.megabytes.toFixed(1), many.accuracy.toFixed(3)].join(" | ")} |`,
    );
  }
