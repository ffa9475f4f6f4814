/** What an experiment found: the best configuration, how sure that is, and what it is up against. */

import { rowNumbers } from "../../compute/matrix.ts";
import { randomStream } from "../../compute/random.ts";
import { indices, sum } from "../../support/collections.ts";
import type { Interval, NamedInterval } from "../metrics/intervals.ts";
import type { RowLoss, Scored, TestRows } from "../metrics/metric.ts";
import { advantage, computeMetrics, definedValue, type Metrics, metricNamed } from "../metrics/registry.ts";
import { deviationsOf, meanOf } from "../metrics/spread.ts";
import { type ConfigResult, ranked, type ScoredRun, scoreOf, trialScores } from "./configs.ts";
import { type Evidence, scoredTuples } from "./evidence.ts";
import { mcNemar, pairedTest, standardError, tInterval } from "./significance.ts";

export interface Answer<Run extends ScoredRun = ScoredRun> {
  best: ConfigResult<Run>;
  score: number;
  interval?: NamedInterval;
  baseline?: number;
  lead?: { over: ConfigResult; score: number; test?: { name: string; p: number } };
}

const JACKKNIFE_GROUPS = 20;
export const MCNEMAR = "McNemar's test";

function scoredOf({ summary, tuples }: Evidence, { runs }: ConfigResult): (Scored & TestRows) | undefined {
  const scored = scoredTuples(summary, runs, tuples);
  return scored && scored.values.length > 1 ? scored : undefined;
}

/** Whether a configuration's score is a mean over trials. Otherwise it is of one set of test rows. */
function isMean({ runs, pooledMetrics }: ConfigResult, metric: string): boolean {
  return runs.length > 1 && !pooledMetrics.includes(metric);
}

function overlapOf({ runs }: ConfigResult): number {
  return meanOf(runs.map(({ rows }) => rows.test / rows.train));
}

/** Leaves out each of 20 random groups of rows in turn. */
function jackknife(scored: Scored & { gold: Float64Array }, metric: string, score: number): Interval {
  const { length } = scored.values;
  const groups = Math.min(JACKKNIFE_GROUPS, length);
  const places = randomStream(0, "jackknife").shuffle(rowNumbers(length));
  const scores = indices(groups).map((group) => {
    const kept = (cells: Float64Array): Float64Array => {
      const rest = new Float64Array(length);
      let at = 0;
      for (let r = 0; r < length; r++) if (places[r] % groups !== group) rest[at++] = cells[r];
      return rest.subarray(0, at);
    };
    return computeMetrics({ ...scored, values: kept(scored.values), gold: kept(scored.gold) }, [metric])[metric];
  });
  return tInterval(score, standardError(scores) * (groups - 1), groups - 1);
}

function lossesOf({ values, gold }: TestRows, rowLoss: RowLoss): Float64Array {
  return values.map((value, r) => rowLoss.of(value, gold[r]));
}

/** The t interval of the rows' mean loss, in the metric's own terms. */
function rowLossInterval(scored: TestRows, rowLoss: RowLoss): Interval {
  const losses = lossesOf(scored, rowLoss);
  const rows = losses.length;
  const deviations = deviationsOf(scored.gold);
  const ends = tInterval(meanOf(losses), standardError(losses), rows - 1).map((mean) =>
    rowLoss.toMetric({ loss: Math.max(0, mean) * rows, rows, deviations }),
  );
  return [Math.min(...ends), Math.max(...ends)];
}

function intervalOf(evidence: Evidence, config: ConfigResult, score: number): Answer["interval"] {
  const { metric } = evidence.summary;
  if (isMean(config, metric)) {
    const scores = trialScores(config.runs, metric);
    return {
      method: `corrected t over ${scores.length} trials`,
      bounds: tInterval(score, standardError(scores, overlapOf(config)), scores.length - 1),
    };
  }
  // The intervals below count rows as equals.
  if (evidence.summary.data.weighted) return undefined;
  const { interval, rowLoss, unit } = metricNamed(metric);
  const fromCounts = interval?.(score, config.pooled ?? config.metrics, sum(config.runs.map((run) => run.rows.test)));
  if (fromCounts) return fromCounts;
  const scored = unit === "count" ? undefined : scoredOf(evidence, config);
  if (!scored) return undefined;
  return rowLoss
    ? { method: "t over the rows' errors", bounds: rowLossInterval(scored, rowLoss) }
    : { method: "jackknife", bounds: jackknife(scored, metric, score) };
}

function testLead(
  evidence: Evidence,
  best: ConfigResult,
  other: ConfigResult,
): { name: string; p: number } | undefined {
  const { metric, task } = evidence.summary;
  const theirs = new Map(other.runs.map((run) => [run.trial, run]));
  if (
    evidence.sameRows?.(best.runs[0], other.runs[0]) === false ||
    theirs.size !== best.runs.length ||
    !best.runs.every(({ trial }) => theirs.has(trial))
  )
    return undefined;
  if (isMean(best, metric)) {
    const valueIn = (metrics: Metrics = {}): number => definedValue(metrics, metric) ?? Number.NaN;
    const differences = best.runs
      .map(({ trial, metrics }) => valueIn(metrics) - valueIn(theirs.get(trial)?.metrics))
      .filter(Number.isFinite);
    return { name: "corrected paired t-test", p: pairedTest(differences, overlapOf(best)) };
  }
  const [a, b] = [best, other].map((config) => scoredOf(evidence, config));
  if (!a || !b || a.values.length !== b.values.length) return undefined;
  if (task === "regression") {
    const { rowLoss } = metricNamed(metric);
    if (!rowLoss) return undefined;
    const errors = lossesOf(b, rowLoss);
    return {
      name: "paired t-test of the rows' errors",
      p: pairedTest(lossesOf(a, rowLoss).map((error, r) => error - errors[r])),
    };
  }
  const only = [0, 0];
  for (let r = 0; r < a.values.length; r++) {
    const right = a.values[r] === a.gold[r];
    if (right !== (b.values[r] === b.gold[r])) only[Number(!right)]++;
  }
  return { name: MCNEMAR, p: mcNemar(only[0], only[1]) };
}

export function findAnswer<Run extends ScoredRun>(evidence: Evidence<Run>): Answer<Run> | undefined {
  const { metric } = evidence.summary;
  const [best, second] = ranked(evidence.summary);
  if (!best) return undefined;
  const score = scoreOf(best, metric);
  const interval = intervalOf(evidence, best, score);
  const [least, most] = metricNamed(metric).bounds ?? [Number.NEGATIVE_INFINITY, Number.POSITIVE_INFINITY];
  if (interval) interval.bounds = [Math.max(least, interval.bounds[0]), Math.min(most, interval.bounds[1])];
  const baseline = scoreOf(best, metric, "baseline");
  return {
    best,
    score,
    interval: interval?.bounds.every(Number.isFinite) ? interval : undefined,
    baseline: Number.isNaN(baseline) ? undefined : baseline,
    lead: second && { over: second, score: scoreOf(second, metric), test: testLead(evidence, best, second) },
  };
}

/** Whether a run or a configuration does no better than predicting the majority class or the mean. */
export function noBetterThanBaseline(result: Pick<ScoredRun, "model" | "metrics" | "baseline">): boolean {
  const metric = "accuracy" in result.metrics ? "accuracy" : "rmse";
  return (
    result.model !== "baseline" && advantage(metric, scoreOf(result, metric), scoreOf(result, metric, "baseline")) <= 0
  );
}
