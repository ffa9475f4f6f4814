import fc from "fast-check";
import { expect, it } from "vitest";
import { fromScores, scoresOfRow } from "../../../src/algorithms/models/scores.ts";
import { softmaxRows } from "../../../src/compute/math.ts";
import { randomStream } from "../../../src/compute/random.ts";
import { mcNemar, pairedTest, tInterval } from "../../../src/evaluation/comparison/significance.ts";
import { wilsonInterval } from "../../../src/evaluation/metrics/intervals.ts";
import { computeMetrics } from "../../../src/evaluation/metrics/registry.ts";
import { meanOf } from "../../../src/evaluation/metrics/spread.ts";
import { Tally } from "../../../src/evaluation/metrics/tally.ts";
import { product } from "../../../src/support/collections.ts";
import { expectClose, normals, range } from "../../helpers/data.ts";
import { python } from "../../helpers/needs.ts";

function scoredRows(rows, classCount, seed = 1) {
  const random = randomStream(seed, "scores");
  const gold = Float64Array.from(range(rows), () => random.below(classCount));
  const scores = Float64Array.from(
    range(rows * classCount),
    (i) => Math.round(8 * random.uniform() + 3 * Number(gold[Math.floor(i / classCount)] === i % classCount)) / 4,
  );
  softmaxRows(scores, classCount);
  return { ...fromScores(scores, classCount), gold, task: "classification", classCount, positive: classCount - 1 };
}

it.for([2, 4])("the metrics of %i classes are scikit-learn's, ties and all", (classCount, context) => {
  const scored = scoredRows(500, classCount);
  const expected = python(
    context,
    `
  from sklearn import metrics as m
  S = scores.reshape(len(gold), -1)
  ranked = [1] if S.shape[1] == 2 else range(S.shape[1])
  out = dict(accuracy=m.accuracy_score(gold, values), balancedAccuracy=m.balanced_accuracy_score(gold, values), logLoss=m.log_loss(gold, S),
    macroF1=m.f1_score(gold, values, average="macro"), weightedF1=m.f1_score(gold, values, average="weighted"),
    rocAuc=np.mean([m.roc_auc_score(gold == c, S[:, c]) for c in ranked]), prAuc=np.mean([m.average_precision_score(gold == c, S[:, c]) for c in ranked]))
  if S.shape[1] == 2:
    out.update(zip(["tn", "fp", "fn", "tp"], m.confusion_matrix(gold, values).ravel()), recall=m.recall_score(gold, values), precision=m.precision_score(gold, values))`,
    scored,
  );
  const metrics = computeMetrics(scored);
  expectClose(
    Object.keys(expected).map((name) => metrics[name]),
    Object.values(expected),
  );
});

it("the regression metrics follow their formulas", () => {
  expect(
    computeMetrics({ task: "regression", gold: Float64Array.of(0, 4, 8), values: Float64Array.of(1, 2, 8) }),
  ).toEqual({
    rmse: Math.sqrt(5 / 3),
    mae: 1,
    r2: 1 - 5 / 32,
    rmsle: expect.closeTo(Math.hypot(Math.log(2), Math.log(3 / 5)) / Math.sqrt(3), 12),
  });
});

it("metrics stay in range, ignore row order, and count pairs for the ROC area", () => {
  fc.assert(
    fc.property(fc.integer({ min: 2, max: 60 }), fc.integer({ min: 2, max: 4 }), fc.nat(), (rows, classCount, seed) => {
      const scored = scoredRows(rows, classCount, seed);
      const metrics = computeMetrics(scored);
      for (const name of ["accuracy", "balancedAccuracy", "macroF1", "weightedF1", "rocAuc", "prAuc"])
        expect(Math.abs((metrics[name] ?? 0.5) - 0.5)).toBeLessThan(0.5 + 1e-12);
      const scores = Float64Array.from(
        range(rows)
          .reverse()
          .flatMap((r) => scoresOfRow(scored, r)),
      );
      expectClose(
        Object.values(
          computeMetrics({ ...scored, scores, gold: scored.gold.toReversed(), values: scored.values.toReversed() }),
        ),
        Object.values(metrics),
      );
      if (classCount > 2 || !("rocAuc" in metrics)) return;
      const [others, own] = [0, 1].map((label) =>
        range(rows)
          .filter((r) => scored.gold[r] === label)
          .map((r) => scored.scores[2 * r + 1]),
      );
      expectClose(metrics.rocAuc, meanOf(product([own, others]).map(([a, b]) => (Math.sign(a - b) + 1) / 2)));
    }),
    { seed: 1, numRuns: 150 },
  );
});

it.each([0, 2, 3])("a tally of %i classes past its limit has the metrics of all its rows", (classCount) => {
  const normal = normals(1);
  const all = classCount
    ? scoredRows(3000, classCount)
    : {
        task: "regression",
        gold: Float64Array.from(range(3000), normal),
        values: Float64Array.from(range(3000), normal),
      };
  const tally = new Tally(all.task, classCount, classCount - 1, 500);
  for (let at = 0; at < 3000; at += 300)
    tally.add({
      ...all,
      gold: all.gold.slice(at, at + 300),
      values: all.values.slice(at, at + 300),
      scores: all.scores?.slice(classCount * at, classCount * (at + 300)),
    });
  const scored = tally.finish(classCount);
  expect(scored.values.length).toBeLessThan(1000);
  expectClose(Object.values(computeMetrics(scored)), Object.values(computeMetrics(all)), classCount ? 1e-3 : 1e-12);
});

it("intervals and tests are scipy's", (context) => {
  const differences = [0.02, -0.01, 0.03, 0.015, 0.04];
  const expected = python(
    context,
    `
  from scipy import stats
  corrected = d.mean() / np.sqrt(d.var(ddof=1) * (1 / 5 + 0.25))
  out = [[stats.binomtest(a, a + b).pvalue for a, b in [(3, 12), (480, 560), (0, 1), (7, 7)]], stats.ttest_1samp(d, 0).pvalue, 2 * stats.t.sf(corrected, 4),
    [list(stats.binomtest(k, n).proportion_ci(method="wilsoncc")) for k, n in [(9746, 10000), (1, 1), (0, 7), (2, 5)]], [list(stats.t.interval(0.95, n, 1, 2)) for n in (1, 24, 99999)]]`,
    { d: differences },
  );
  expectClose(
    [
      [
        [3, 12],
        [480, 560],
        [0, 1],
        [7, 7],
      ].map(([a, b]) => mcNemar(a, b)),
      pairedTest(differences),
      pairedTest(differences, 0.25),
      [wilsonInterval(0.9746, 10_000), wilsonInterval(1, 1), wilsonInterval(0, 7), wilsonInterval(0.4, 5)],
      [1, 24, 99_999].map((degrees) => tInterval(1, 2, degrees)),
    ],
    expected,
    1e-7,
  );
});
