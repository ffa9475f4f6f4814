// The neural net's training against PyTorch's, on one core and at the same shape: `npm run bench:network`.
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { peerPython } from "../accuracy/environment.js";
import { median, runMlrun, writeClouds } from "../generated.js";
import { env, ROOT, WORK } from "../measure.js";

const [ROWS, EPOCHS, REPEATS] = [20_000, 20, 3];
/** The first is what mlrun would choose for so many rows, and so are the epochs. */
const SHAPES = [
  { cols: 32, layers: [128, 128, 128], batchSize: 128 },
  { cols: 32, layers: [128, 128, 128], batchSize: 256 },
  { cols: 32, layers: [256, 256, 256], batchSize: 256 },
  { cols: 256, layers: [128, 128, 128], batchSize: 256 },
];

/** Without knots or dropout, it is the net that PyTorch trains, and a learned scale for each column. */
function ours(path, { layers, batchSize }, cores) {
  const model = {
    type: "neural-network",
    layers,
    batchSize,
    maxIter: EPOCHS,
    maxKnots: 0,
    dropout: 0,
    validationFraction: 0,
  };
  writeFileSync(
    join(WORK, "spec.yaml"),
    JSON.stringify({ dataset: { path, label: "label" }, split: { strategy: "none" }, model }),
  );
  const [run] = runMlrun("experiment", "spec.yaml", "--cores", String(cores)).summary.runs;
  return run.time.stages.fit.wallMs / 1000;
}

function theirs(path, { layers, batchSize }) {
  const args = [join(ROOT, "bench", "network", "torch_net.py"), path, batchSize, EPOCHS, ...layers].map(String);
  return JSON.parse(execFileSync(peerPython(), args, { env })).seconds;
}

console.log(
  "| Columns | Layers | Batch | mlrun, s | PyTorch, s | Speed-up | mlrun on two cores, s |\n|--:|---|--:|--:|--:|--:|--:|",
);
for (const shape of SHAPES) {
  const path = writeClouds({ rows: ROWS, cols: shape.cols, classes: 2, clouds: 40, spread: 3 / Math.sqrt(shape.cols) });
  const turns = Array.from({ length: REPEATS }, () => [
    ours(path, shape, 1),
    theirs(path, shape),
    ours(path, shape, 2),
  ]);
  const [own, peer, onTwo] = [0, 1, 2].map((side) => median(turns.map((turn) => turn[side])));
  const verdict = `${(peer / own).toFixed(2)}×${own > peer ? " **missed**" : ""}`;
  const cells = [
    shape.cols,
    shape.layers.join(", "),
    shape.batchSize,
    own.toFixed(2),
    peer.toFixed(2),
    verdict,
    onTwo.toFixed(2),
  ];
  console.log(`| ${cells.join(" | ")} |`);
}
