// What is measured. A peer is a function of peers/main.py with its arguments, or another mlrun command.
// `script` is a program of this folder that uses the library, with its arguments.
// `prepare` is a Python script of peers/ that writes the case's data.
// `family` names cases whose speed-ups over their first peer are also given as a geometric mean.
// `untimed` marks a command that records no times of its own.
// `stages` narrows mlrun's compute time to those stages; otherwise it is everything between loading and the reports.

import { join } from "node:path";
import { TABLES } from "./accuracy/tables.js";
import { DATA } from "./measure.js";

const SKLEARN = "scikit-learn";
const against = (command, target) => ({ peers: { [SKLEARN]: command }, targets: { [SKLEARN]: target } });

const mammals = (model, extra = {}) => ({
  real: "cifar100",
  spec: {
    seed: 1369,
    dataset: { name: "cifar100", label: "coarse" },
    filters: [{ column: "coarse", in: ["small_mammals", "medium_mammals"] }],
    split: { strategy: "leave-one-pair-out", group: "fine" },
    transforms: [{ type: "scale", divideBy: 255 }],
    model,
    ...extra,
  },
});
const FOREST = { type: "random-forest", numTrees: 20, maxDepth: 5 };
const LOGISTIC = { type: "logistic-regression", maxIter: 10 };

/** A generated pair of files, `<name>-train.npy` and `<name>-test.npy`, with the label last. */
const arrays = (name, model, extra = {}) => ({
  generated: [`${name}-train.npy`, `${name}-test.npy`],
  spec: { dataset: { train: `${name}-train.npy`, test: `${name}-test.npy`, label: -1 }, model, ...extra },
});

const stream = (size) => `experiment ../specs/rare.yaml --set dataset.path=../.work/rare-${size}.csv`;
const tv = (model, extra = {}) => ({
  generated: ["tv.libsvm"],
  spec: { dataset: { path: "tv.libsvm" }, transforms: [{ type: "standardize" }], model, ...extra },
});
const scaling = (id, command) => ({
  id,
  mlrun: `${command} --cores 2`,
  peers: { "one thread": `mlrun ${command} --cores 1` },
  targets: { "one thread": 1.8 },
  by: "compute",
});

/** One row at a time through a saved forest of 100 trees. Compute is the median time of one call. */
const serving = (id, file, label, depth) => ({
  id,
  generated: [file],
  before: `grid random-forest --data ${file} --label=${label} --num-trees 100 --max-depth ${depth} --save-model --out ${id}`,
  script: ["serve.js", id, file],
  by: "compute",
  peers: { [SKLEARN]: `serve.py ${file} ${label} ${depth}` },
  judge: (ours) => ["a row in under 1 ms", ours.compute < 0.001],
});

const GROWTHS = {
  depth: { limits: { maxDepth: 6 }, target: 1.5 },
  leaves: { limits: { maxDepth: 30, maxLeaves: 31 }, target: 1.2 },
};
const BOOSTED_TABLES = ["bank", "telescope", "bike", "satellite", "diamond", "parkinsons"];

/** The fit alone, on all but the first of a public table's given folds. */
function boostingOn(table, growth) {
  const [label, metric] = TABLES[table];
  const { limits, target } = GROWTHS[growth];
  return {
    id: `boost-${growth}-${table}`,
    family: `boost-${growth}`,
    real: "tables",
    spec: {
      task: metric === "rmse" ? "regression" : "classification",
      dataset: { path: join(DATA, "tables", `${table}.csv.gz`), label },
      split: { strategy: "given", column: "fold", test: [0] },
      model: { type: "gradient-boosted-trees", maxIter: 500, maxBins: 255, minInstancesPerNode: 20, ...limits },
    },
    metric,
    stages: ["fit"],
    by: "compute",
    peers: { LightGBM: `public_tables.py lightgbm ${table} ${label} ${metric} ${growth}` },
    targets: { LightGBM: target },
  };
}

export const CASES = [
  {
    id: "python-step",
    script: ["python-step.js"],
    peers: { "bare node": "node" },
    by: "compute",
    judge: (ours) => ["adds under 50 ms a fit", ours.compute < 0.05],
  },
  {
    id: "auto-low",
    real: "formats",
    mlrun: `auto ${join(DATA, "formats", "credit-g.arff")} --label class --effort low`,
    // A mean over its runs would take in the baseline.
    metric: "none",
    peers: { "bare node": "node" },
    judge: (ours) => ["1,000 rows in about 2 s", ours.seconds < 2.5],
  },
  {
    id: "help",
    mlrun: "--help",
    untimed: true,
    moreRepeats: 7,
    peers: { "bare node": "node" },
    judge: (ours, node) => ["within 60 ms", ours.seconds - node.seconds <= 0.06],
  },
  {
    id: "small-csv",
    generated: ["small.csv"],
    moreRepeats: 2,
    mlrun: "grid random-forest --data small.csv",
    peers: { "bare node": "node" },
    targets: { "bare node": 1 / 4 },
  },
  { id: "knn-one", moreRepeats: 2, mlrun: "grid knn --pcad 60 --knnd 6", ...against("knn_grid mnist 60 6", 3) },
  {
    id: "knn-grid",
    moreRepeats: 2,
    mlrun: "grid knn --pcad 60,100 --knnd 6,10",
    maxMb: 400,
    ...against("knn_grid mnist 60,100 6,10", 5),
  },
  {
    id: "knn-search",
    mlrun: "grid knn --pcad 60 --knnd 6",
    stages: ["fit", "predict"],
    by: "compute",
    peers: { faiss: "faiss_search" },
  },
  {
    id: "knn-cifar",
    ...mammals({ type: "knn", k: 6 }, { split: { strategy: "predefined" }, transforms: [{ type: "pca", k: 60 }] }),
    ...against("knn_grid cifar 60 6", 2),
  },
  {
    id: "knn-cifar-rough",
    ...mammals(
      { type: "knn", k: 6 },
      { split: { strategy: "predefined" }, transforms: [{ type: "pca", k: 60, tol: 0.1 }] },
    ),
    ...against("knn_grid cifar 60 6", 2),
  },
  { id: "knn-noise", ...arrays("noise", { type: "knn", k: 6 }), ...against("knn_arrays noise") },
  { id: "knn-floats", ...arrays("floats", { type: "knn", k: 6 }), ...against("knn_arrays floats") },
  {
    id: "csv-mnist",
    generated: ["mnist.csv"],
    mlrun: "grid baseline --data mnist.csv --label 0",
    stages: ["load"],
    by: "compute",
    peers: { pandas: "read_csv pandas mnist.csv", Polars: "read_csv polars mnist.csv" },
    targets: { pandas: 2 },
  },
  {
    id: "csv-floats",
    generated: ["songs.csv"],
    mlrun: "grid baseline --data songs.csv --label 0 --task regression",
    stages: ["load"],
    by: "compute",
    peers: { pandas: "read_csv pandas songs.csv", Polars: "read_csv polars songs.csv" },
    targets: { Polars: 0.8 },
  },
  {
    id: "csv-text",
    real: "adult",
    generated: ["x10/adult/adult.data"],
    mlrun: "grid baseline --data x10/adult/adult.data",
    stages: ["load"],
    by: "compute",
    peers: { pandas: "read_csv pandas x10/adult/adult.data", Polars: "read_csv polars x10/adult/adult.data" },
    targets: { Polars: 0.4 },
  },
  {
    id: "parquet-floats",
    generated: ["songs.parquet"],
    mlrun: "grid baseline --data songs.parquet --label 0 --task regression",
    stages: ["load"],
    by: "compute",
    peers: { Polars: "public_tables.py parquet songs.parquet" },
    targets: { Polars: 0.4 },
  },
  {
    id: "pairs-forest",
    ...mammals(FOREST),
    spark: true,
    peers: { [SKLEARN]: "cifar_pairs forest", MLlib: "mllib_pairs forest" },
    targets: { [SKLEARN]: 8, MLlib: 50 },
  },
  {
    id: "pairs-logistic",
    ...mammals(LOGISTIC),
    spark: true,
    peers: { [SKLEARN]: "cifar_pairs logistic", MLlib: "mllib_pairs logistic" },
    targets: { [SKLEARN]: 6, MLlib: 50 },
  },
  {
    id: "pairs-study",
    real: "cifar100",
    mlrun: "experiment cifar-pairs",
    maxMb: 500,
    ...against("cifar_pairs logistic,bayes,forest"),
  },
  {
    id: "report",
    real: "cifar100",
    before: "experiment cifar-pairs --out kept",
    mlrun: "report kept",
    untimed: true,
    moreRepeats: 3,
    peers: { "drawing nothing": "mlrun report kept --table markdown" },
    judge: (ours, idle) => ["adds at most 0.3 s", ours.seconds - idle.seconds <= 0.3],
  },
  {
    id: "cifar-tune",
    real: "cifar100",
    mlrun: "experiment cifar-tune",
    peers: { GridSearchCV: "cifar_tune" },
    targets: { GridSearchCV: 30 },
  },
  {
    id: "forest-mnist",
    mlrun: "grid random-forest --num-trees 100 --max-depth 20",
    ...against("mnist_model forest", 4),
  },
  {
    id: "forest-floats",
    ...arrays("floats", { type: "random-forest", numTrees: 100, maxDepth: 12 }),
    ...against("forest_arrays floats"),
  },
  { id: "tree-mnist", mlrun: "grid decision-tree --max-depth 10", ...against("mnist_model tree") },
  {
    id: "logistic-mnist",
    mlrun: "grid logistic-regression --reg-param 0.001 --max-iter 50",
    ...against("mnist_model logistic", 3),
  },
  { id: "adult", real: "adult", mlrun: "experiment adult", metric: "rocAuc", ...against("adult", 4) },
  {
    id: "adult-x10",
    real: "adult",
    mlrun: "experiment adult --data-dir x10",
    metric: "rocAuc",
    generated: ["x10/adult/adult.data", "x10/adult/adult.test"],
    peers: { "a tenth of the rows": "mlrun experiment adult" },
    judge: (ours, tenth) => [
      "12× the time and memory",
      ours.seconds <= 12 * tenth.seconds && ours.memory <= 12 * tenth.memory,
    ],
  },
  {
    id: "regressions",
    generated: ["songs.csv"],
    mlrun: "experiment ../specs/regressions.yaml",
    metric: "rmse",
    ...against("regressions", 3),
  },
  {
    id: "boosting",
    ...arrays("songs", { type: "gradient-boosted-trees", maxIter: 100, maxBins: 255 }, { task: "regression" }),
    metric: "rmse",
    peers: { [SKLEARN]: "boosting sklearn", LightGBM: "boosting lightgbm" },
    targets: { [SKLEARN]: 1, LightGBM: 1 / 1.5 },
  },
  ...Object.keys(GROWTHS).flatMap((growth) => BOOSTED_TABLES.map((table) => boostingOn(table, growth))),
  {
    id: "kmeans-sweep",
    ...tv({ type: "kmeans", maxIter: 10, restarts: 10 }, { grid: { "kmeans.k": [5, 6, 8, 10, 15] } }),
    metric: "wssse",
    maxMb: 1000,
    ...against("kmeans_sweep", 1.5),
  },
  {
    id: "kmeans-noise",
    generated: ["noise-train.npy"],
    spec: {
      dataset: { path: "noise-train.npy", label: -1 },
      model: { type: "kmeans", k: 32, maxIter: 50, restarts: 3 },
    },
    metric: "wssse",
    ...against("kmeans_noise", 1.5),
  },
  {
    id: "mixture",
    ...tv({ type: "gaussian-mixture", k: 5, covarianceType: "diagonal", maxIter: 20 }),
    metric: "logLikelihood",
    maxMb: 2000,
    peers: { "one thread": "mlrun experiment spec.yaml --cores 1" },
  },
  {
    id: "stream-5gb",
    generated: ["rare-5000.csv", "rare-500.csv"],
    mlrun: stream(5000),
    metric: "rocAuc",
    maxMb: 600,
    peers: { "a tenth of the rows": `mlrun ${stream(500)}` },
    judge: (ours, tenth) => ["as many rows a second", ours.seconds <= 10 * tenth.seconds],
  },
  {
    id: "six-million",
    generated: ["mixed-6000000.csv", "mixed-600000.csv"],
    mlrun: "experiment ../specs/three-models.yaml",
    maxMb: 3000,
    peers: {
      "a tenth of the rows": "mlrun experiment ../specs/three-models.yaml --set dataset.path=../.work/mixed-600000.csv",
    },
    judge: (ours, tenth) => ["12× the time", ours.seconds <= 12 * tenth.seconds],
  },
  {
    id: "text-logistic",
    prepare: "texts.py generate",
    mlrun: "grid logistic-regression --data texts.csv --reg-param 0.01",
    ...against("texts.py logistic", 3),
    judge: (ours, peer) => ["less memory", ours.memory < peer.memory],
  },
  {
    id: "text-boosting",
    prepare: "texts.py generate",
    mlrun: "grid gradient-boosted-trees --data texts.csv --max-iter 50 --min-instances-per-node 20",
    maxMb: 1000,
    peers: { LightGBM: "texts.py boosting" },
  },
  serving("serve-table", "small.csv", -1, 10),
  serving("serve-mnist", "mnist.csv", 0, 20),
  {
    id: "serve-knn",
    generated: ["small.csv"],
    before: "grid knn --data small.csv --label=-1 --final --out serve-knn",
    script: ["serve.js", "serve-knn", "small.csv", "100000"],
    by: "compute",
    peers: { [SKLEARN]: "serve.py small.csv -1 knn" },
    maxMb: 200,
  },
  scaling("threads-knn", "grid knn --pcad 60,100 --knnd 6,10"),
  scaling("threads-forest", "grid random-forest --num-trees 100 --max-depth 20"),
  { ...scaling("threads-pairs", "experiment cifar-pairs"), real: "cifar100" },
];
