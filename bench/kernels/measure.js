// The main kernels on one thread, each beside the peak of its kind of work. run.js bundles and starts this.
import { readFileSync } from "node:fs";
import { nearestNeighbours } from "../../src/algorithms/models/knn/search.ts";
import { modelOfType } from "../../src/algorithms/registry.ts";
import { denseMatrix } from "../../src/compute/matrix.ts";
import { serial } from "../../src/compute/parallel.ts";
import { scatterMatrix } from "../../src/compute/products.ts";
import { randomStream } from "../../src/compute/random.ts";

function bestSeconds(work) {
  return Math.min(
    ...Array.from({ length: 5 }, () => {
      const started = performance.now();
      work();
      return (performance.now() - started) / 1000;
    }),
  );
}

const random = randomStream(1, "kernels");
const noise = (Type, rows, cols) =>
  denseMatrix(
    new Type(rows * cols).map(() => 1 + 254 * random.uniform()),
    rows,
    cols,
  );

function boost(matrix, maxIter) {
  const model = modelOfType("gradient-boosted-trees");
  const examples = {
    task: "regression",
    features: { matrix, names: [], levels: {} },
    labels: new Float64Array(matrix.rows.length).map(() => random.uniform()),
    classes: [],
    positive: 0,
  };
  return bestSeconds(() =>
    model.fit(examples, model.params.parse({ maxIter, maxDepth: 1, maxBins: 255 }), { parallel: serial, key: [1, 2] }),
  );
}

const [bytes, floats, points, queries, bins] = [
  noise(Uint8Array, 20_000, 512),
  noise(Float64Array, 40_000, 128),
  noise(Float32Array, 30_000, 64),
  noise(Float32Array, 2000, 64),
  noise(Uint8Array, 30_000, 256),
];
const rows = [
  ["Gram, bytes", "integers", (20_000 * 512 * 544) / 2 / bestSeconds(() => scatterMatrix(bytes, serial))],
  ["Gram, doubles", "doubles", (40_000 * 128 * 136) / 2 / bestSeconds(() => scatterMatrix(floats, serial))],
  [
    "Distances, on noise",
    "integers",
    (30_000 * 2000 * 64) / bestSeconds(() => nearestNeighbours({ ...points }, queries, 6, "euclidean", serial)),
  ],
  ["Histograms", "updates", (40 * 30_000 * 256) / (boost(bins, 41) - boost(bins, 1))],
];
const peak = new WebAssembly.Instance(new WebAssembly.Module(readFileSync(new URL("peak.wasm", import.meta.url))))
  .exports;
const PER_ROUND = { integers: 64, doubles: 24, updates: 256 };
console.log("| Kernel | Operations a nanosecond | Peak | Share |\n|---|--:|--:|--:|");
for (const [name, kind, rate] of rows) {
  const most = 4e8 / bestSeconds(() => peak[kind](4e8 / PER_ROUND[kind]));
  console.log(
    `| ${name} | ${(rate / 1e9).toFixed(2)} | ${(most / 1e9).toFixed(2)} | ${Math.round((100 * rate) / most)}% |`,
  );
}
