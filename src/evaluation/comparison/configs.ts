/** An experiment's runs, gathered by configuration. */

import { canonical, groupBy, sum, unique } from "../../support/collections.ts";
import type { Correction } from "../../support/corrections.ts";
import type { Params } from "../../support/schema.ts";
import { advantage, definedValue, type Metrics } from "../metrics/registry.ts";
import { meanOf, type Spread, spreadOf } from "../metrics/spread.ts";

/** What comparing needs to know of a run. */
export interface ScoredRun {
  model: string;
  name: string;
  params: Params;
  trial: string;
  heldOut?: string[];
  status: "ok" | "failed";
  error?: string;
  rows: { train: number; test: number };
  metrics: Metrics;
  trainMetrics?: Metrics;
  /** The metrics of always predicting the training rows' majority class or mean. */
  baseline?: Metrics;
  /** Set if it gives every row the same answer: the one of its warnings that says why. */
  constant?: string;
  /** SHA-256 of the prediction parts, joined in order. */
  predictionsHash?: string;
  /** The corrections since the first release that concern it. */
  corrections?: Correction[];
}

/** A model and grid point, over its trials. */
export interface ConfigSummary {
  model: string;
  name: string;
  params: Params;
  /** The trials that were tried, and those of them that failed. */
  trials: number;
  failed: number;
  /** What reports show and rank by: the mean over the trials that all are compared on, or the pooled value. */
  metrics: Metrics;
  /** Over the trials in which the metric is defined. */
  mean: Metrics;
  /** Over all test rows at once, when no row is tested twice. */
  pooled?: Metrics;
  /** The names of those `metrics` that are the pooled ones. */
  pooledMetrics: string[];
  /** Of always predicting the majority class or the mean, summed up as `metrics` are. */
  baseline: Metrics;
  /** Whether it has the main metric, on the same trials as the others. */
  ranked: boolean;
}

export interface ConfigResult<Run extends ScoredRun = ScoredRun> extends ConfigSummary {
  /** One successful run for each trial. Core counts give the same predictions, so the first pass stands for all. */
  runs: Run[];
}

export function configKey({ name, params }: Pick<ScoredRun, "name" | "params">): string {
  return canonical([name, params]);
}

/** For each trial, its first successful run. */
export function successes<Run extends ScoredRun>(runs: Run[]): Run[] {
  const finished = runs.filter(({ status }) => status === "ok");
  return [...groupBy(finished, ({ trial }) => trial).values()].map(([first]) => first);
}

/** The configurations that have a successful run, with their runs. */
export function configsOf<Run extends ScoredRun>({
  runs,
  configs,
}: {
  runs: Run[];
  configs: ConfigSummary[];
}): ConfigResult<Run>[] {
  const byConfig = groupBy(runs, configKey);
  return configs
    .map((config) => ({ ...config, runs: successes(byConfig.get(configKey(config)) ?? []) }))
    .filter((config) => config.runs.length > 0);
}

/** The configurations that can be ranked, the best first. Of equals, the earlier leads. */
export function ranked<Run extends ScoredRun>(summary: {
  runs: Run[];
  configs: ConfigSummary[];
  metric: string;
}): ConfigResult<Run>[] {
  const { metric } = summary;
  return configsOf(summary)
    .filter((config) => config.ranked)
    .sort((a, b) => advantage(metric, b.metrics[metric], a.metrics[metric]));
}

/** The ranked configurations, and after them the others. */
export function rankedFirst<Run extends ScoredRun>(summary: {
  runs: Run[];
  configs: ConfigSummary[];
  metric: string;
}): ConfigResult<Run>[] {
  return [...ranked(summary), ...configsOf(summary).filter((config) => !config.ranked)];
}

/** NaN if there is none. */
export function scoreOf(
  config: Partial<Pick<ConfigSummary, "metrics" | "baseline">>,
  metric: string,
  source: "metrics" | "baseline" = "metrics",
): number {
  return config[source]?.[metric] ?? Number.NaN;
}

/** The metric in each of the runs in which it is defined. */
export function trialScores(runs: ScoredRun[], metric: string): number[] {
  return runs.flatMap(({ metrics }) => definedValue(metrics, metric) ?? []);
}

export function gridKeys(items: { params: Params }[]): string[] {
  return unique(items.flatMap(({ params }) => Object.keys(params)));
}

export function meanOver<Run extends ScoredRun>({ runs }: ConfigResult<Run>, value: (run: Run) => number): number {
  return meanOf(runs.map(value));
}

/** For leave-one-pair-out of two classes: the metric by the groups held out, with a last row and column of means. */
export function pairGrid(
  { runs: all }: ConfigResult,
  metric: string,
): { across: string[]; down: string[]; cells: number[][] } | undefined {
  const runs = all.filter(({ heldOut }) => heldOut?.length === 2);
  if (runs.length < 2) return undefined;
  const [across, down] = [0, 1].map((side) => unique(runs.map(({ heldOut }) => heldOut?.[side] ?? "")));
  const runsAt = (row?: string, column?: string): typeof runs =>
    runs.filter(({ heldOut = [] }) => (row ?? heldOut[1]) === heldOut[1] && (column ?? heldOut[0]) === heldOut[0]);
  const mean = (row?: string, column?: string): number => meanOf(trialScores(runsAt(row, column), metric));
  return {
    across: [...across, "mean"],
    down: [...down, "mean"],
    cells: [...down, undefined].map((row) => [...across, undefined].map((column) => mean(row, column))),
  };
}

export function spreadOverTrials({ runs }: ConfigResult, metric: string): Spread {
  return spreadOf(trialScores(runs, metric));
}

/** The trials' confusion matrices added up, in the shape of the first. */
export function summedConfusion(matrices: number[][][]): number[][] | undefined {
  return matrices[0]?.map((row, gold) =>
    row.map((_, predicted) => sum(matrices.map((each) => each[gold]?.[predicted] ?? 0))),
  );
}

/** Whether a configuration's score is a mean over trials. Otherwise it is of one set of test rows. */
export function isMeanOfTrials({ runs, pooledMetrics }: ConfigResult, metric: string): boolean {
  return runs.length > 1 && !pooledMetrics.includes(metric);
}

/** The test rows over the training rows. */
export function overlapOf(config: ConfigResult): number {
  return meanOver(config, ({ rows }) => rows.test / rows.train);
}

/** The configuration to use: the best, or where nothing is ranked the only one besides the baseline, if it ran well. */
export function chosenConfig({
  configs,
  best,
}: {
  configs: ConfigSummary[];
  best: number | null;
}): ConfigSummary | undefined {
  if (best !== null) return configs[best];
  const learners = configs.length === 1 ? configs : configs.filter(({ model }) => model !== "baseline");
  return learners.length === 1 && learners[0].failed === 0 ? learners[0] : undefined;
}

/** The RMSE over all the test rows of some runs at once. A mean of their RMSEs hides a few very large errors. */
export function overallRmse(runs: ScoredRun[], source: "metrics" | "baseline" = "metrics"): number {
  const squares = runs.map((run) => run.rows.test * scoreOf(run, "rmse", source) ** 2);
  return Math.sqrt(sum(squares) / rowsTested(runs));
}

/** A row that several runs test counts for each. */
export function rowsTested(runs: ScoredRun[]): number {
  return sum(runs.map(({ rows }) => rows.test));
}

/** The two-class counts over all the test rows: a mean trial's, where rows were tested again. */
export function countsOf({ pooled, metrics }: ConfigSummary): Record<"tp" | "fp" | "fn" | "tn", number> | undefined {
  const { tp, fp, fn, tn } = pooled ?? metrics;
  return tp === undefined ? undefined : { tp, fp, fn, tn };
}
