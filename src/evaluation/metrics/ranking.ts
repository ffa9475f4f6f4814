/** Metrics that come from scores. */
import { log } from "../../compute/math.ts";
import { indices, sum } from "../../support/collections.ts";
import { type Metric, perScored, type Scored } from "./metric.ts";

/** How well one class's scores rank its rows above the others. */
export interface Ranking {
  label: number;
  rocAuc: number;
  prAuc: number;
  /** (false positive rate, recall, precision) at falling thresholds, thinned for drawing. */
  curve: [number, number, number][];
}

const CURVE_STEP = 0.01;

function rank({ gold, scores, classCount }: Scored, label: number): Ranking[] {
  if (!gold || !scores) return [];
  const ordered = new Float64Array(gold.length);
  let [positives, firstOther] = [0, gold.length];
  for (let r = 0; r < gold.length; r++)
    ordered[gold[r] === label ? positives++ : --firstOther] = scores[r * classCount + label];
  const own = ordered.subarray(0, positives).sort();
  const others = ordered.subarray(positives).sort();
  if (own.length === 0 || others.length === 0) return [];
  const curve: Ranking["curve"] = [];
  let [tp, fp, area, precisionSum, drawn] = [0, 0, 0, 0, -1];
  while (tp < own.length || fp < others.length) {
    const [tpBefore, fpBefore] = [tp, fp];
    const threshold = Math.max(
      own[own.length - 1 - tp] ?? Number.NEGATIVE_INFINITY,
      others[others.length - 1 - fp] ?? Number.NEGATIVE_INFINITY,
    );
    while (tp < own.length && !(own[own.length - 1 - tp] < threshold)) tp++;
    while (fp < others.length && !(others[others.length - 1 - fp] < threshold)) fp++;
    area += ((fp - fpBefore) * (tp + tpBefore)) / 2;
    precisionSum += ((tp - tpBefore) * tp) / (tp + fp);
    const travelled = tp / own.length + fp / others.length;
    if (travelled - drawn < CURVE_STEP && travelled < 2) continue;
    drawn = travelled;
    curve.push([fp / others.length, tp / own.length, tp / (tp + fp)]);
  }
  return [{ label, rocAuc: area / own.length / others.length, prAuc: precisionSum / own.length, curve }];
}

/** For two classes the positive one; otherwise each class against the rest. */
export const rankingsOf = perScored((scored): Ranking[] =>
  (scored.classCount === 2 ? [scored.positive] : indices(scored.classCount)).flatMap((label) => rank(scored, label)),
);

function meanArea(description: string, area: "rocAuc" | "prAuc"): Metric {
  const compute = (scored: Scored): number =>
    sum(rankingsOf(scored).map((ranking) => ranking[area])) / rankingsOf(scored).length;
  return { task: "classification", description, better: "higher", unit: "number", compute };
}

export const rankingMetrics: Record<string, Metric> = {
  rocAuc: meanArea("Area under the ROC curve; for more than two classes, the mean of each against the rest", "rocAuc"),
  prAuc: meanArea("Area under the precision-recall curve, as average precision", "prAuc"),
  logLoss: {
    task: "classification",
    description: "Mean negative log of the probability given to the true class",
    better: "lower",
    unit: "number",
    compute: ({ gold, scores, probabilities, classCount }) =>
      gold && scores && probabilities
        ? sum(gold.map((label, r) => 0 - log(Math.max(Number.EPSILON, scores[r * classCount + label])))) / gold.length
        : undefined,
  },
};
