/** How sure a score is. docs/intervals.md describes the methods, and bench/coverage measures how often they hold the truth. */

import { sum } from "../../../support/collections.ts";
import { confusionOf, labelScores } from "../../metrics/confusion.ts";
import { type Interval, type NamedInterval, wilsonInterval, Z } from "../../metrics/intervals.ts";
import type { ClassTotals } from "../../metrics/metric.ts";
import { metricNamed } from "../../metrics/registry.ts";
import { meanOf } from "../../metrics/spread.ts";
import { type ConfigResult, countsOf, isMeanOfTrials, overlapOf, rowsTested, trialScores } from "../configs.ts";
import { standardError, tInterval, tReach } from "../significance.ts";
import { jackknife } from "./jackknife.ts";
import { lossInterval } from "./losses.ts";
import { effectiveUnits, type Sample } from "./sample.ts";

const ANY: Interval = [Number.NEGATIVE_INFINITY, Number.POSITIVE_INFINITY];

/** Wilson's interval, as if the score were a share of the way from one bound to the other. */
function asShare(score: number, [least, most]: Interval, rows: number): Interval {
  const [low, high] = wilsonInterval((score - least) / (most - least), rows);
  return [least + low * (most - least), least + high * (most - least)];
}

/** The rows that a share would need to be as sure as this score: by its classes' sizes, or fewer if the jackknife says so (Korn and Graubard, 1998). */
function effectiveRows(sample: Sample, metric: string, score: number, [least, most]: Interval): number {
  const { gold, units, weights, positive } = sample;
  const { rowsBehind, isShareOfRows } = metricNamed(metric);
  const counted = rowsBehind?.(labelScores(confusionOf({ ...sample, weights: undefined })), positive) ?? 0;
  if (isShareOfRows && !units && !weights) return counted;
  const spread = jackknife(sample, metric);
  // With no mistake to go by, all the rows of a unit must be taken to err together.
  if (!spread || score === least || score === most) return (counted * effectiveUnits(sample)) / gold.length;
  const weighed = (counted * effectiveUnits({ ...sample, units: undefined })) / gold.length;
  return Math.min(weighed, ((score - least) * (most - score)) / ((spread.error * tReach(spread.degrees)) / Z) ** 2);
}

function intervalOfRows(sample: Sample, metric: string, score: number, scale: Interval): NamedInterval | undefined {
  const { lossRatio, rowsBehind, isShareOfRows } = metricNamed(metric);
  if (lossRatio) {
    const ratio = lossRatio(sample);
    const ends = ratio && lossInterval(sample, ratio);
    return ends && { method: "from the rows' errors", bounds: ends };
  }
  if (rowsBehind) {
    const plain = isShareOfRows && !sample.units && !sample.weights;
    const ends = asShare(score, scale, effectiveRows(sample, metric, score, scale));
    return { method: plain ? "Wilson" : "Wilson, with a jackknife", bounds: ends };
  }
  const spread = jackknife(sample, metric);
  return spread && { method: "jackknife", bounds: tInterval(score, spread.error, spread.degrees) };
}

/** For test rows that are too many to read back, or are gone. */
function intervalOfCounts(config: ConfigResult, metric: string): NamedInterval | undefined {
  const { rowsBehind, bounds, countsRightRows } = metricNamed(metric);
  const counts = countsOf(config);
  if (!rowsBehind || !bounds || (!counts && !countsRightRows)) return undefined;
  const rows = rowsTested(config.runs);
  const classes: ClassTotals = counts
    ? labelScores([
        [counts.tn, counts.fp],
        [counts.fn, counts.tp],
      ])
    : [{ support: rows, predicted: rows, f1: 0 }];
  return { method: "Wilson", bounds: asShare(config.metrics[metric], bounds, rowsBehind(classes, 1)) };
}

/** From the spread of the trials' scores. A loss goes by its logarithm, and so stays above 0. */
function intervalOfTrials(config: ConfigResult, metric: string, [least, most]: Interval): NamedInterval {
  const scores = trialScores(config.runs, metric);
  const score = config.metrics[metric];
  const [low, high] = tInterval(score, standardError(scores, overlapOf(config)), scores.length - 1);
  const isLoss = least === 0 && metricNamed(metric).lossRatio !== undefined && score > 0;
  return {
    method: `corrected t over ${scores.length} trials`,
    bounds: [isLoss ? score * Math.exp(low / score - 1) : Math.max(least, low), Math.min(most, high)],
  };
}

/** A count is of one trial's test rows, or of their weight. */
function boundsOf({ runs }: ConfigResult, metric: string, sample?: Sample): Interval {
  const { bounds = ANY, unit } = metricNamed(metric);
  if (unit !== "count") return bounds;
  return [0, sample?.weights ? sum(sample.weights) / runs.length : meanOf(runs.map(({ rows }) => rows.test))];
}

/**
 * A mean over trials gets the interval of the trials, or that of all their rows where it reaches further: trials can agree by
 * luck, as five perfect scores on a few rows do. Undefined where nothing can be said, which is never shown as certainty.
 */
export function intervalOf(
  config: ConfigResult,
  metric: string,
  sample?: Sample,
  weighted?: boolean,
): NamedInterval | undefined {
  const score = config.metrics[metric];
  const isMean = isMeanOfTrials(config, metric);
  const scale = boundsOf(config, metric, sample);
  const ofTrials = isMean ? intervalOfTrials(config, metric, scale) : undefined;
  const countable = !weighted && (!isMean || config.pooled !== undefined);
  const ofCounts = countable && !sample ? intervalOfCounts(config, metric) : undefined;
  const found = [ofTrials, ofCounts, sample && intervalOfRows(sample, metric, score, scale)]
    .filter((each) => each !== undefined)
    .filter(({ bounds: [low, high] }) => Number.isFinite(high - low) && low < high);
  if (found.length === 0) return undefined;
  const bounds: Interval = [
    Math.min(...found.map((each) => each.bounds[0])),
    Math.max(...found.map((each) => each.bounds[1])),
  ];
  const reaching = found.filter((each) => each.bounds[0] === bounds[0] || each.bounds[1] === bounds[1]);
  return { method: reaching.map(({ method }) => method).join("; "), bounds };
}
