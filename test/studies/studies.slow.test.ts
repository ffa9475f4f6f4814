/** The shipped studies against values measured with numpy and scikit-learn. */

import { expect, it } from "vitest";
import { randomStream } from "../../src/compute/random.ts";
import { meanOf } from "../../src/evaluation/metrics/spread.ts";
import { unique } from "../../src/support/collections.ts";
import { Workspace } from "../helpers/cli.ts";
import { expectClose, range } from "../helpers/data.ts";
import { realData } from "../helpers/needs.ts";

async function study(context, data, name, flags = []) {
  if (data) realData(context, data);
  const summary = await new Workspace().summary(["experiment", name, ...flags]);
  const mean = (model, metric, params = {}) =>
    meanOf(
      summary.runs
        .filter(
          (run) => run.name === model && Object.entries(params).every(([key, value]) => run.params[key] === value),
        )
        .map(({ metrics }) => metrics[metric]),
    );
  return { ...summary, mean };
}

const BAYES = {
  hamster: [51, 47.58, 49.33, 43.17, 41.08],
  mouse: [50.17, 60.33, 45.58, 56.5, 60.17],
  rabbit: [49.08, 50.75, 51.83, 48.58, 48.42],
  shrew: [44.5, 57.33, 37.08, 51.83, 63.58],
  squirrel: [43.75, 48.42, 42.33, 46.75, 61.42],
};

it("cifar-pairs, the same on other threads from the other layout", async (context) => {
  const { runs, mean } = await study(context, "cifar100", "cifar-pairs");
  for (const [small, row] of Object.entries(BAYES))
    for (const [i, medium] of ["fox", "porcupine", "possum", "raccoon", "skunk"].entries()) {
      const { metrics, rows } = runs.find(
        ({ model, trial }) => model === "naive-bayes" && trial === `${medium}+${small}`,
      );
      expect([Math.abs(metrics.correct - 12 * row[i]) <= 2, rows]).toEqual([true, { train: 4800, test: 1200 }]);
    }
  expectClose(mean("random-forest", "accuracy"), 0.567, 0.015);
  expectClose(mean("logistic-regression", "accuracy"), 0.517, 0.005);
  const binary = await study(context, "cifar100", "cifar-pairs", [
    "--set",
    "dataset.name=null",
    "--set",
    `dataset.path=${realData(context, "cifar100/cifar-100-binary.tar.gz")}`,
    "--cores",
    "5",
    "--oversubscribe",
  ]);
  expect(binary.runs.map(({ predictionsHash }) => predictionsHash)).toEqual(
    runs.map(({ predictionsHash }) => predictionsHash),
  );
});

it("cifar-random and cifar-tune", async (context) => {
  const { mean } = await study(context, "cifar100", "cifar-random");
  expectClose(
    ["logistic-regression", "naive-bayes", "random-forest"].map((model) => mean(model, "accuracy")),
    [0.622, 0.594, 0.638],
    0.02,
  );
  const [tuned] = (await study(context, "cifar100", "cifar-tune")).runs;
  expect(tuned.trial).toBe("skunk+mouse");
  // One forest on 1,200 rows: its accuracy moves by a point or two from seed to seed.
  expectClose(tuned.metrics.accuracy, 0.662, 0.035);
});

it("digit-pairs and mnist-models", async (context) => {
  expect(unique((await study(context, undefined, "digit-pairs")).runs.map(({ trial }) => trial)).length).toBe(25);
  const { mean } = await study(context, undefined, "mnist-models");
  const points = [
    ["decision-tree", 5],
    ["decision-tree", 100],
    ["decision-tree", "off"],
    ["logistic-regression", 5],
    ["logistic-regression", 100],
    ["random-forest", "off"],
  ];
  expectClose(
    points.map(([model, k]) => mean(model, "accuracy", { "pca.k": k })),
    [0.565, 0.64, 0.675, 0.688, 0.922, 0.969],
    0.003,
  );
});

it("raisin", async (context) => {
  const { mean } = await study(context, "raisin", "raisin", ["--set", "split.repeats=40"]);
  expectClose(
    ["logistic-regression", "random-forest", "naive-bayes"].map((model) =>
      mean(model, "accuracy", { "outliers.strategy": "off" }),
    ),
    [0.868, 0.863, 0.797],
    0.022,
  );
  const space = new Workspace();
  const {
    columns: [area],
    correlation,
  } = await space.summary("describe raisin");
  expectClose(
    [area.mean - 87804.127778, area.std - 39002.11139, area.min, area.max, correlation.matrix[0][4]],
    [0, 0, 25387, 235047, 0.99592],
    5e-7,
  );
  const [run] = (await space.summary("experiment raisin --set split.repeats=1 --out o")).runs;
  expect(space.read("o", run.dir, "report.txt").replace(/\s+/g, " ")).toContain("Kept Area, Eccentricity, Extent.");
});

it("adult", async (context) => {
  const { mean } = await study(context, "adult", "adult");
  const scores = (model) => ["accuracy", "rocAuc", "prAuc"].map((metric) => mean(model, metric));
  expectClose(
    ["logistic-l2", "logistic-l1", "linear-svm"].map(scores),
    [
      [0.8515, 0.9029, 0.7574],
      [0.8512, 0.9039, 0.7587],
      [0.85, 0.9003, 0.7555],
    ],
    0.002,
  );
  expectClose(
    ["random-forest", "gradient-boosted-trees"].map(scores),
    [
      [0.863, 0.9139, 0.7953],
      [0.8746, 0.9246, 0.8209],
    ],
    0.003,
  );
});

it("song-year and song-era", async (context) => {
  const { mean } = await study(context, "year-prediction", "song-year", ["--set", "split={strategy: none}"]);
  expectClose(
    [mean("linear", "rmse", { "pca.k": "off" }) - 15.355661, mean("linear", "r2", { "pca.k": "off" })],
    [0, 0.398073],
    5e-7,
  );
  const era = await study(context, "year-prediction", "song-era");
  expectClose([era.mean("logistic", "accuracy"), era.mean("logistic", "rocAuc")], [0.817, 0.856], 0.007);
});

it("tv-commercials, on the song sample and on generated files of its width", async (context) => {
  const songs = await study(
    context,
    "year-prediction",
    "tv-commercials",
    [
      "dataset.name=year-prediction",
      "kmeans.maxIter=100",
      "gaussian-mixture.covarianceType=full",
      "gaussian-mixture.maxIter=100",
    ].flatMap((setting) => ["--set", setting]),
  );
  expectClose(
    [5, 10].map((k) => songs.mean("kmeans", "wssse", { "kmeans.k": k })),
    [53351.2, 45468.7],
    0.005,
  );
  expectClose(songs.mean("gaussian-mixture", "logLikelihood"), -13.725, 0.002);
  const random = randomStream(1, "tv");
  const shots = () =>
    range(200)
      .map(
        (r) =>
          `${r % 2 ? 1 : -1} ${range(40)
            .map((i) => `${100 * i + 1 + 20 * (r % 2) + random.below(10)}:${random.uniform().toFixed(3)}`)
            .join(" ")} 4125:1\n`,
      )
      .join("");
  const space = new Workspace(
    Object.fromEntries(
      ["BBC", "CNN", "CNNIBN", "NDTV", "TIMESNOW"].map((name) => [`data/tv-commercials/${name}.txt`, shots()]),
    ),
  );
  const { data, runs } = await space.summary("experiment tv-commercials --data-dir data");
  expect([data.rows, data.columns, runs.length, runs[4].metrics.wssse < runs[0].metrics.wssse]).toEqual([
    1000,
    4125,
    6,
    true,
  ]);
});

it.for(["imbalanced", "imbalanced-sharded"])("%s", async (name, context) => {
  const { mean } = await study(context, "mammography", name);
  const point = { "random-forest.numTrees": 100, "random-forest.maxDepth": 10, "random-forest.impurity": "gini" };
  for (const [metric, value, spread] of [
    ["accuracy", 0.987, 0.002],
    ["recall", 0.52, 0.05],
    ["rocAuc", 0.95, 0.019],
    ["prAuc", 0.747, 0.039],
  ])
    expectClose(mean("random-forest", metric, { ...point, "resample.ratio": "off" }), value, spread);
  expect(mean("random-forest", "recall", { ...point, "resample.ratio": 5 })).toBeGreaterThan(0.65);
});
