/** What an experiment found: the best configuration and what it is up against. */

import type { Scored, TestRows } from "../metrics/metric.ts";
import { advantage, definedValue, type Metrics, metricNamed } from "../metrics/registry.ts";
import { type ConfigResult, isMeanOfTrials, overlapOf, ranked, type ScoredRun, scoreOf } from "./configs.ts";
import { type Evidence, scoredTuples } from "./evidence.ts";
import { mcNemar, pairedTest } from "./significance.ts";

export interface Answer<Run extends ScoredRun = ScoredRun> {
  best: ConfigResult<Run>;
  score: number;
  baseline?: number;
  lead?: { over: ConfigResult; score: number; test?: { name: string; p: number } };
}

export const MCNEMAR = "McNemar's test";

function scoredOf({ summary, tuples }: Evidence, { runs }: ConfigResult): (Scored & TestRows) | undefined {
  const scored = scoredTuples(summary, runs, tuples);
  return scored && scored.values.length > 1 ? scored : undefined;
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
  if (isMeanOfTrials(best, metric)) {
    const valueIn = (metrics: Metrics = {}): number => definedValue(metrics, metric) ?? Number.NaN;
    const differences = best.runs
      .map(({ trial, metrics }) => valueIn(metrics) - valueIn(theirs.get(trial)?.metrics))
      .filter(Number.isFinite);
    return { name: "corrected paired t-test", p: pairedTest(differences, overlapOf(best)) };
  }
  const [a, b] = [best, other].map((config) => scoredOf(evidence, config));
  if (!a || !b || a.values.length !== b.values.length) return undefined;
  if (task === "regression") {
    const [own, errors] = [a, b].map((scored) => metricNamed(metric).lossRatio?.(scored)?.losses);
    if (!own || !errors) return undefined;
    return { name: "paired t-test of the rows' errors", p: pairedTest(own.map((error, r) => error - errors[r])) };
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
  const baseline = scoreOf(best, metric, "baseline");
  return {
    best,
    score,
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
