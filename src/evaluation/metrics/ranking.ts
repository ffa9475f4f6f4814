/** Metrics that come from scores. */

import { log } from "../../compute/math.ts";
import { sampledRows } from "../../compute/matrix.ts";
import { sortAscending } from "../../compute/sort.ts";
import { classCounts } from "../../datasets/table.ts";
import { argMax, indices, sum } from "../../support/collections.ts";
import { rowsOfEachClass } from "./confusion.ts";
import { type LossRatio, type Metric, perScored, type Ranking, type Scored, type TestRows } from "./metric.ts";

const CURVE_STEP = 0.01;
/** So many rows tell well enough what a mistake would cost. */
const ROWS_FOR_MISTAKES = 1000;

/** Takes the rows at each score, highest first, as a count of the label's own and of the others'. */
class Ranker {
  private tp = 0;
  private fp = 0;
  private area = 0;
  private precisionSum = 0;
  private drawn = -1;
  private readonly curve: Ranking["curve"] = [];

  constructor(
    private readonly positives: number,
    private readonly negatives: number,
  ) {}

  step(own: number, others: number): void {
    this.area += others * (this.tp + own / 2);
    this.tp += own;
    this.fp += others;
    const { tp, fp } = this;
    this.precisionSum += (own * tp) / (tp + fp);
    const travelled = tp / this.positives + fp / this.negatives;
    if (travelled - this.drawn < CURVE_STEP && travelled < 2) return;
    this.drawn = travelled;
    this.curve.push([fp / this.negatives, tp / this.positives, tp / (tp + fp)]);
  }

  /** Nothing, if the rows are all on one side. */
  finish(label: number): Ranking[] {
    const { positives, negatives, curve } = this;
    return positives > 0 && negatives > 0
      ? [{ label, rocAuc: this.area / positives / negatives, prAuc: this.precisionSum / positives, curve }]
      : [];
  }
}

export function rankSteps(label: number, steps: number[][]): Ranking[] {
  const ranker = new Ranker(sum(steps.map(([own]) => own)), sum(steps.map(([, others]) => others)));
  for (const [own, others] of steps) ranker.step(own, others);
  return ranker.finish(label);
}

function rankWeighted(
  scoreOf: (row: number) => number,
  gold: Float64Array,
  weights: Float64Array,
  label: number,
): Ranking[] {
  const steps: number[][] = [];
  let last = Number.NaN;
  for (const row of indices(gold.length).sort((a, b) => scoreOf(b) - scoreOf(a) || a - b)) {
    if (weights[row] === 0) continue;
    if (scoreOf(row) !== last) steps.push([0, 0]);
    last = scoreOf(row);
    steps[steps.length - 1][Number(gold[row] !== label)] += weights[row];
  }
  return rankSteps(label, steps);
}

/** Writes a class's scores to `out`, first those of its own rows, and returns how many those are. */
function partScores(gold: Float64Array, scores: Float64Array, width: number, label: number, out: Float64Array): number {
  let positives = 0;
  let firstOther = gold.length;
  for (let r = 0; r < gold.length; r++) out[gold[r] === label ? positives++ : --firstOther] = scores[r * width + label];
  return positives;
}

/** Goes down two sorted lists of scores, one threshold at a time. */
function sweep(own: Float64Array, others: Float64Array, ranker: Ranker): void {
  for (let i = own.length, j = others.length; i + j > 0; ) {
    const ownLeft = i;
    const othersLeft = j;
    const threshold = j === 0 || (i > 0 && own[i - 1] > others[j - 1]) ? own[i - 1] : others[j - 1];
    while (i > 0 && !(own[i - 1] < threshold)) i--;
    while (j > 0 && !(others[j - 1] < threshold)) j--;
    ranker.step(ownLeft - i, othersLeft - j);
  }
}

function rank({ gold, scores, weights, classCount }: Scored, label: number): Ranking[] {
  if (!gold || !scores) return [];
  if (weights) return rankWeighted((row) => scores[row * classCount + label], gold, weights, label);
  const parted = new Float64Array(gold.length);
  const positives = partScores(gold, scores, classCount, label, parted);
  const ranker = new Ranker(positives, gold.length - positives);
  sweep(sortAscending(parted.subarray(0, positives)), sortAscending(parted.subarray(positives)), ranker);
  return ranker.finish(label);
}

/** For two classes the positive one; otherwise each class against the rest. */
export const rankingsOf = perScored(
  (scored): Ranking[] =>
    scored.totals?.rankings ??
    (scored.classCount === 2 ? [scored.positive] : indices(scored.classCount)).flatMap((label) => rank(scored, label)),
);

/** The ROC area by the pairs of rows that one trial holds. A class whose rows mostly have no such pair gives no value. */
function areaWithinTrials(trials: Scored[]): number | undefined {
  const { classCount, positive } = trials[0];
  const sizes = trials.map(({ gold = [], weights }) => classCounts(gold, classCount, weights));
  const areas = (classCount === 2 ? [positive] : indices(classCount)).flatMap((label) => {
    const sides = sizes.map((own) => ({ own: own[label], others: sum(own) - own[label] }));
    const rarerSide = (some: typeof sides): number =>
      Math.min(sum(some.map(({ own }) => own)), sum(some.map(({ others }) => others)));
    const pairs = sides.map(({ own, others }) => own * others);
    if (rarerSide(sides) === 0) return [];
    if (2 * rarerSide(sides.filter((_, i) => pairs[i] > 0)) < rarerSide(sides)) return Number.NaN;
    return sum(trials.map((trial, i) => pairs[i] * (rank(trial, label)[0]?.rocAuc ?? 0))) / sum(pairs);
  });
  const area = sum(areas) / areas.length;
  return Number.isNaN(area) || trials.some(({ scores }) => !scores) ? undefined : area;
}

/** By chance alone the ROC area's variance is that of a share of 3mn / (m + n) rows, for classes of m and n rows. */
const ROWS_BEHIND_AREA = 3 / 4;

function meanArea(description: string, area: "rocAuc" | "prAuc"): Metric {
  const compute = (scored: Scored): number =>
    sum(rankingsOf(scored).map((ranking) => ranking[area])) / rankingsOf(scored).length;
  return {
    task: "classification",
    description,
    better: "higher",
    unit: "number",
    bounds: [0, 1],
    compute,
    overClasses: true,
    ranksRows: true,
    standIn: "log loss",
  };
}

/** The losses of probabilities, summed over rows from `start`. A gold label may lie beyond the scores' `classCount`. */
export function summedLoss(
  name: "logLoss" | "brier",
  { gold, weights }: Pick<TestRows, "gold" | "weights">,
  scores: Float64Array,
  classCount: number,
  start = 0,
): number {
  let total = start;
  for (let r = 0; r < gold.length; r++) {
    const own = gold[r] < classCount ? scores[r * classCount + gold[r]] : 0;
    let loss = name === "logLoss" ? 0 - log(Math.max(Number.EPSILON, own)) : (1 - own) * (1 - own);
    for (let k = 0; name === "brier" && classCount > 2 && k < classCount; k++)
      if (k !== gold[r]) loss += scores[r * classCount + k] * scores[r * classCount + k];
    total += weights ? weights[r] * loss : loss;
  }
  return total;
}

function lossesOfRows(name: "logLoss" | "brier", scored: Scored & TestRows): LossRatio | undefined {
  const { gold, scores, probabilities, classCount } = scored;
  if (!scores || !probabilities) return undefined;
  const lossIf = (label: number, row: number): number =>
    summedLoss(name, { gold: Float64Array.of(label) }, scores.subarray(row * classCount), classCount);
  const runnerUp = (row: number): number => {
    const own = scores.slice(row * classCount, (row + 1) * classCount);
    own[argMax(own)] = -1;
    return argMax(own);
  };
  const most = name === "logLoss" ? Number.POSITIVE_INFINITY : Math.min(2, classCount - 1);
  const some = Array.from(sampledRows(gold.length, ROWS_FOR_MISTAKES), (row) => lossIf(runnerUp(row), row));
  return { losses: gold.map(lossIf), ofMistake: sum(some) / some.length, toMetric: (mean) => Math.min(most, mean) };
}

function meanLoss(name: "logLoss" | "brier", description: string): Metric {
  const compute = ({ gold, weights, scores, probabilities, classCount }: Scored): number | undefined =>
    gold && scores && probabilities
      ? summedLoss(name, { gold, weights }, scores, classCount) / (weights ? sum(weights) : gold.length)
      : undefined;
  const whyUndefined = (): string => "It needs probabilities, which these models do not give. Choose another metric";
  const lossRatio: Metric["lossRatio"] = (scored) => lossesOfRows(name, scored);
  const bounds: Metric["bounds"] = [0, name === "brier" ? 2 : Number.POSITIVE_INFINITY];
  return {
    task: "classification",
    description,
    better: "lower",
    unit: "number",
    bounds,
    compute,
    lossRatio,
    whyUndefined,
  };
}

export const rankingMetrics: Record<string, Metric> = {
  rocAuc: {
    ...meanArea("Area under the ROC curve; for more than two classes, the mean of each against the rest", "rocAuc"),
    rowsBehind: (classes) => ROWS_BEHIND_AREA * rowsOfEachClass(classes),
    withinTrials: areaWithinTrials,
  },
  prAuc: {
    ...meanArea("Area under the precision-recall curve, as average precision", "prAuc"),
    rowsBehind: (classes, positive) => (classes.length === 2 ? classes[positive].support : rowsOfEachClass(classes)),
  },
  logLoss: {
    ...meanLoss("logLoss", "Mean negative log of the probability given to the true class"),
    standIn: "log loss",
  },
  brier: {
    ...meanLoss("brier", "Mean squared error of the probabilities; for more than two classes, summed over them"),
    optionalInBaselines: true,
  },
};
