/** Real Spark: a standalone master and two workers, on loopback. */

import { join } from "node:path";
import { expect, it } from "vitest";
import { sum } from "../../../src/support/collections.ts";
import { ROOT, Workspace } from "../../helpers/cli.ts";
import { blobs, csvOf } from "../../helpers/data.ts";
import { realData } from "../../helpers/needs.ts";
import { essence, eventually, expectLocalAnswers, processesIn, SPARK, standaloneForFile } from "../../helpers/spark.ts";

const { home, standalone } = standaloneForFile();
const processes = (pattern) => processesIn(home, pattern);
const executors = () => processes(/CoarseGrainedExecutorBackend/);

const WHY_AND_HOW_SURE = ["--reasons", "2", "--contributions", "--range", "0.9"];

it("mnist-knn: one fit, its test rows spread, with Node shipped; then it resumes", async (context) => {
  const [space, { flags }] = [new Workspace(), await standalone(context)];
  const { runs, passes, versions } = await expectLocalAnswers(
    space,
    ["experiment", "mnist-knn"],
    [...flags, "--ship-node"],
  );
  expect(versions.spark).toMatch(/^\d/);
  expect([
    runs[0].time.stages.transform.cpuMs > 0,
    runs[0].time.stages.predict.cpuMs > 0,
    runs[0].io.bytesExchanged > 5e7,
    runs[1].time.stages.transform.reused,
  ]).toEqual([true, true, true, true]);
  expect(passes[0].cpuMs).toBeGreaterThan(0.9 * sum(runs.map(({ time }) => time.cpuMs - time.stages.load.cpuMs)));
  expect(
    (await space.summary(["experiment", "mnist-knn", ...flags, "--out", "there"], SPARK)).runs.every(
      ({ resumed }) => resumed,
    ),
  ).toBe(true);
}, 600_000);

it("cifar-pairs: results arrive as they finish, and survive a killed executor", async (context) => {
  realData(context, "cifar100");
  const [space, { flags }] = [new Workspace(), await standalone(context)];
  await space.succeeds("experiment cifar-pairs --out here");
  const { ended } = space.start(
    ["experiment", "cifar-pairs", ...flags, "--executor-node", process.execPath, "--out", "there"],
    SPARK,
  );
  await eventually(() => space.list("there", "runs").length >= 12);
  expect(space.list("there", "runs").length).toBeLessThan(60);
  process.kill(executors()[0], "SIGKILL");
  const { code, stderr } = await ended;
  expect(code, stderr).toBe(0);
  expect(essence(space, "there")).toEqual(essence(space, "here"));
}, 600_000);

it("Ctrl-C leaves no job behind", async (context) => {
  const [space, { flags, state }] = [new Workspace(), await standalone(context)];
  const { child, ended } = space.start(
    [
      "grid",
      "random-forest",
      "--num-trees",
      "50000",
      "--max-depth",
      "3",
      ...flags,
      "--executor-node",
      process.execPath,
    ],
    SPARK,
  );
  await eventually(() => processes(/executor\.js/).length > 0);
  child.kill("SIGINT");
  expect((await ended).code).toBe(130);
  await expect
    .poll(async () => [(await state()).activeapps, processes(/executor\.js/), executors()], { timeout: 30_000 })
    .toEqual([[], [], []]);
}, 600_000);

it("streams a path with spaces and quotes through Spark, for sampling, scoring and predict", async (context) => {
  const { flags } = await standalone(context);
  const { X, y } = blobs({ rows: 50_000, cols: 4, classes: 2 });
  const name = `it's "my" $data; x.csv`;
  const spec = {
    dataset: { path: name },
    filters: [{ column: "x0", gt: -2 }],
    split: { strategy: "streamed", sample: { 0: 0.05 } },
    model: [{ type: "random-forest" }, { type: "logistic-regression" }],
    output: { saveModel: true },
  };
  const space = new Workspace({
    [name]: `A title\n${csvOf({ X: X.map((row, r) => [...row, ["u", "v", "w"][r % 3]]), y })}`,
    "s.yaml": spec,
    "tmp dir's/.keep": "",
  });
  const uri = `file://${space.path(name)}`;
  const options = [...flags, "--executor-node", process.execPath];
  const { data } = await expectLocalAnswers(
    space,
    ["experiment", "s.yaml"],
    [...options, "--set", `dataset.path=${JSON.stringify(uri)}`],
  );
  expect(data.fingerprint).toBe(space.json("here", "summary.json").data.fingerprint);
  const predict = async (path, more) => {
    await space.succeeds(
      ["predict", "there", path, "--scores", "--keep", "x4", ...WHY_AND_HOW_SURE, "--out", "p", ...more],
      {
        ...SPARK,
        TMPDIR: space.path("tmp dir's"),
      },
    );
    return space.read("p/predictions.csv") + space.read("p/report.json");
  };
  const expected = await predict(name, []);
  expect((await predict(uri, options)) === expected).toBe(true);
  expect((await predict(name, ["--master", "local[2]"])) === expected).toBe(true);
}, 600_000);

it("check gates a tuned run on Spark against a local baseline, and a missing Node is explained", async (context) => {
  await standalone(context);
  const space = new Workspace({
    "d.csv": csvOf(blobs()),
    "s.yaml": {
      dataset: { path: "d.csv" },
      split: { strategy: "k-fold", folds: 2 },
      model: { type: "knn" },
      tune: { grid: { "knn.k": [1, 9] } },
    },
  });
  await space.succeeds("check s.yaml --update");
  await space.succeeds("check s.yaml --master local[2]", SPARK);
  const { code, stdout } = await space.run(
    "experiment s.yaml --fresh --master local[1] --executor-node /no/node",
    SPARK,
  );
  expect([code, stdout]).toEqual([1, expect.stringMatching(/has no\s+\/no\/node/)]);
}, 600_000);

it.for(["tickets", "shop-sales"])(
  "%s: as it is, streamed, and predicting with its saved model",
  { timeout: 600_000 },
  async (name, context) => {
    const [space, { flags }] = [new Workspace(), await standalone(context)];
    const remote = [...flags, "--executor-node", process.execPath];
    await expectLocalAnswers(space, ["experiment", name, "--set", "split={ strategy: streamed }"], remote);
    await expectLocalAnswers(space, ["experiment", name, "--save-model"], remote);
    const data = join(ROOT, "experiments", "data", `${name}.csv`);
    const here = await space.summary(["predict", "here", data, ...WHY_AND_HOW_SURE, "--out", "p"]);
    expect(
      (await space.summary(["predict", "there", data, ...WHY_AND_HOW_SURE, "--out", "q", ...remote], SPARK)).metrics,
    ).toEqual(here.metrics);
    expect(space.read("q", "predictions.csv")).toBe(space.read("p", "predictions.csv"));
  },
);

it("plug-ins are sent to the executors, and python steps are refused", async (context) => {
  const { flags } = await standalone(context);
  const spec = {
    dataset: { path: "d.csv" },
    split: { strategy: "k-fold", folds: 2 },
    transforms: [{ type: "squares" }],
    model: { type: "nearest-mean" },
    metric: "cost",
  };
  const space = new Workspace({ "d.csv": csvOf(blobs({ classes: 2 })), "s.yaml": spec });
  const plugins = ["nearest-mean", "squares", "cost"].flatMap((name) => [
    "--plugin",
    join(ROOT, "examples", `${name}.mjs`),
  ]);
  await expectLocalAnswers(
    space,
    ["experiment", "s.yaml", ...plugins],
    [...flags, "--executor-node", process.execPath],
  );
  expect(await space.refuses("grid python --data d.csv --class a.B --python python --master local", SPARK)).toMatch(
    /not on Spark/,
  );
}, 600_000);

it("forests, tuning, ensembles, nets and auto are spread, with no result through the driver, and the table sent once", async (context) => {
  const { flags } = await standalone(context);
  const space = new Workspace({
    "d.csv": csvOf(blobs({ rows: 12_000, cols: 20, spread: 0.3 })),
    "small.csv": csvOf(blobs()),
  });
  const small = ["--conf", "spark.driver.maxResultSize=100k", "--executor-node", process.execPath];
  const forest = "grid random-forest --data d.csv --num-trees 41 --max-depth 20".split(" ");
  const [{ io }] = (await expectLocalAnswers(space, forest, [...flags, ...small])).runs;
  expect(io.bytesExchanged).toBeGreaterThan(5e6);

  const tuned = {
    dataset: { path: "d.csv" },
    model: { type: "naive-bayes", modelType: "gaussian" },
    tune: { grid: { "naive-bayes.modelType": ["gaussian", "bernoulli"] } },
  };
  space.write("tuned.yaml", tuned);
  const [run] = (await expectLocalAnswers(space, ["experiment", "tuned.yaml"], [...flags, ...small])).runs;
  // Six tasks on two executors, of a table of 1.9 MB.
  expect([run.io.bytesExchanged > 1.9e6, run.io.bytesExchanged < 3 * 1.9e6]).toEqual([true, true]);

  const model = [
    { type: "auto", effort: "low" },
    { type: "ensemble", method: "select", folds: 2, of: [{ type: "knn" }, { type: "random-forest" }] },
    { type: "neural-network", layers: [128, 128], maxIter: 10, validationFolds: 3 },
  ];
  space.write("several.yaml", { dataset: { path: "small.csv" }, transforms: [{ type: "pairs", top: 3 }], model });
  const { runs } = await expectLocalAnswers(space, ["experiment", "several.yaml"], ["--master", "local[4]"]);
  // Each of the net's three folds sends back its 70 kB of weights as they were after each of ten epochs.
  const leastBytes = [1e5, 1e5, 3 * 10 * 70e3];
  expect(runs.map((each, i) => each.io.bytesExchanged > leastBytes[i])).toEqual([true, true, true]);
}, 600_000);
