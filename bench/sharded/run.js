// Measures training on sharded tables: `npm run bench:sharded [-- memory|fitting|peers|passes]`. Linux only.
import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, realpathSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { SPARK, startStandalone } from "../../scripts/standalone.js";
import { ensureVenv, venvProgram } from "../../scripts/venv.js";
import { env, ROOT, WORK } from "../measure.js";
import { generatedRows } from "./rows.js";

mkdirSync(WORK, { recursive: true });
const home = realpathSync(mkdtempSync(join(WORK, "sharded-")));

const LOGISTIC = { type: "logistic-regression" };
const FOREST = { type: "random-forest", numTrees: 20, maxDepth: 8 };
const BOOSTING = { type: "gradient-boosted-trees", maxIter: 20, maxDepth: 5 };
const LONG_BOOSTING = { ...BOOSTING, maxIter: 100, maxDepth: 6, maxBins: 255 };
const MODELS = { "Logistic regression": LOGISTIC, Forest: FOREST, Boosting: BOOSTING };

const row = (...cells) => console.log(`| ${cells.join(" | ")} |`);
const inSeconds = ({ seconds }) => `${seconds.toFixed(1)} s`;
const times = (a, b) => `${(a.seconds / b.seconds).toFixed(2)}×`;

/** One whole process: its seconds, and the JSON that it prints last. */
function timed(program, args, variables = {}) {
  const started = performance.now();
  const options = {
    cwd: home,
    env: { ...env, ...SPARK, MLRUN_CACHE: join(home, "cache"), ...variables },
    encoding: "utf8",
    maxBuffer: 2 ** 28,
  };
  const { status, stdout, stderr } = spawnSync(program, args, options);
  if (status !== 0) throw new Error(`${args.join(" ")} failed:\n${stderr.slice(-3000)}`);
  return { seconds: (performance.now() - started) / 1000, result: JSON.parse(stdout.slice(stdout.search(/^\{/m))) };
}

function runSpec(spec, flags, variables) {
  rmSync(join(home, "out"), { recursive: true, force: true });
  const command = `experiment ${spec} --fresh --out out --json --quiet`.split(" ");
  return timed(process.execPath, [join(ROOT, "bin", "mlrun.js"), ...command, ...flags], variables);
}

function experiment(dataset, model, flags = [], variables = {}) {
  writeFileSync(
    join(home, "spec.yaml"),
    JSON.stringify({ dataset: { label: "label", sharded: true, ...dataset }, model }),
  );
  const { seconds, result } = runSpec("spec.yaml", flags, variables);
  const run = result.runs.at(-1);
  return {
    seconds,
    run,
    runs: result.runs,
    accuracy: run.metrics.accuracy,
    megabytes: Math.round(run.peakMemoryBytes / 1e6),
  };
}

async function onCluster(work) {
  for (const list of ["requirements.txt", "requirements-spark.txt", "requirements-sharded.txt"]) ensureVenv(list);
  const cluster = await startStandalone(home, "8g");
  try {
    work(cluster, [...cluster.flagsFor(2), "--executor-node", process.execPath]);
  } finally {
    cluster.stop();
  }
}

const PARTS = {
  /** A table of 10 GB and one of a tenth of its rows, under a limit of 1 GB. */
  memory() {
    const files = [4_750_000, 47_500_000].map((rows) => generatedRows(rows));
    row("Model", ...files.map((file) => `${(statSync(file).size / 1e9).toFixed(1)} GB`), "Ten times the rows take");
    for (const [name, model] of Object.entries(MODELS)) {
      const [small, large] = files.map((path) => experiment({ path }, model, [], { MLRUN_MEMORY_MB: "1000" }));
      row(name, ...[small, large].map((each) => `${inSeconds(each)}, ${each.megabytes} MB`), times(large, small));
    }
  },
  /** Tables that would have fitted in memory, with the same test rows both ways. */
  fitting() {
    const usual = Object.entries({ ...MODELS, "Boosting, 100 rounds": LONG_BOOSTING });
    const ofManyNodes = Object.entries({
      "Boosting, best first": { ...LONG_BOOSTING, maxDepth: 12, maxLeaves: 20 },
      "Forest of depth 30": { ...FOREST, maxDepth: 30 },
    });
    const compare = (name, rows, runWith) => {
      const [whole, sharded] = [false, true].map(runWith);
      const accuracies = [whole, sharded].map(({ accuracy }) => accuracy.toFixed(4));
      row(name, rows, inSeconds(whole), inSeconds(sharded), times(sharded, whole), ...accuracies);
    };
    row("Model", "Training rows", "In memory", "Sharded", "Ratio", "Accuracy in memory", "Sharded");
    for (const rows of [2_000_000, 200_000]) {
      const files = { train: generatedRows(rows), test: generatedRows(rows / 4, 1) };
      for (const [name, model] of [...usual, ...ofManyNodes])
        compare(name, rows, (sharded) => experiment({ ...files, sharded }, model));
    }
    compare("The study mnist-models", 60_000, (sharded) => {
      const { seconds, result } = runSpec("mnist-models", ["--set", `dataset.sharded=${sharded}`]);
      const total = result.runs.reduce((sum, { metrics }) => sum + metrics.accuracy, 0);
      return { seconds, accuracy: total / result.runs.length };
    });
  },
  /** Ten million rows on two workers, of which a fifth are tested on. `peers:forest` runs one case. */
  peers(only) {
    const [train, test] = [generatedRows(8_000_000), generatedRows(2_000_000, 1)].map((path) => `file://${path}`);
    const { numTrees, maxDepth } = FOREST;
    const cases = [
      ["Logistic regression", LOGISTIC, "MLlib", "logistic", {}],
      [
        "Boosting, 100 rounds",
        LONG_BOOSTING,
        "xgboost.spark",
        "xgboost",
        { n_estimators: 100, max_depth: 6, max_bin: 255, learning_rate: 0.1, num_workers: 2 },
      ],
      ["Forest", FOREST, "MLlib", "forest", { numTrees, maxDepth }],
      // MLlib takes its first tree whole, so it takes a longer step to reach its accuracy in as many rounds.
      [
        "Boosting",
        { ...BOOSTING, stepSize: 0.2 },
        "MLlib",
        "boosting",
        { maxIter: BOOSTING.maxIter, maxDepth: BOOSTING.maxDepth },
      ],
    ];
    return onCluster(({ master }, flags) => {
      row("Model", "Peer", "Its time", "mlrun's", "Speed-up", "Its accuracy", "mlrun's");
      const submit = `--master ${master} --total-executor-cores 2 --executor-cores 1 --executor-memory 7g --driver-memory 2g --conf spark.ui.enabled=false`;
      for (const [name, model, peer, kind, settings] of cases) {
        if (only && kind !== only) continue;
        const ours = experiment({ train, test }, model, flags);
        const script = [join(ROOT, "bench", "sharded", "spark_peers.py"), kind, JSON.stringify(settings), train, test];
        const theirs = timed(venvProgram("spark-submit"), [...submit.split(" "), ...script]);
        row(
          name,
          peer,
          inSeconds(theirs),
          inSeconds(ours),
          times(theirs, ours),
          theirs.result.accuracy.toFixed(4),
          ours.accuracy.toFixed(4),
        );
      }
    });
  },
  /** What one pass costs, as the difference that more iterations make. The small table leaves little but the overhead. */
  passes() {
    const sgd = (maxIter) => ({ ...LOGISTIC, id: `sgd-${maxIter}`, solver: "sgd", tol: 0, maxIter });
    const boosting = (maxIter) => ({
      ...LONG_BOOSTING,
      id: `boosting-${maxIter}`,
      maxIter,
      regParam: 1 + maxIter * 1e-9,
    });
    const cases = [
      ["A pass of logistic regression", 20_000, sgd, 500],
      ["A pass of logistic regression", 2_000_000, sgd, 20],
      ["A round of boosting", 20_000, boosting, 50],
      ["A round of boosting", 2_000_000, boosting, 20],
    ];
    return onCluster((_, flags) => {
      row("Work", "Rows", "Wall time", "CPU time", "Bytes for each task");
      for (const [name, rows, modelOf, more] of cases) {
        const models = [3, 4, 4 + more].map(modelOf);
        const { runs } = experiment({ path: `file://${generatedRows(rows)}` }, models, flags);
        const each = (figure) => (figure(runs[2]) - figure(runs[1])) / more;
        const [wall, cpu] = ["wallMs", "cpuMs"].map((key) => each(({ time }) => time.stages.fit[key]).toFixed(1));
        row(name, runs[0].rows.train, `${wall} ms`, `${cpu} ms`, Math.round(each(({ io }) => io.bytesExchanged) / 2));
      }
    });
  },
};

try {
  const chosen = process.argv.slice(2);
  for (const word of chosen.length > 0 ? chosen : Object.keys(PARTS)) {
    const [name, only] = word.split(":");
    await PARTS[name](only);
  }
} finally {
  rmSync(home, { recursive: true, force: true, maxRetries: 5 });
}
