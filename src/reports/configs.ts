/** An experiment's runs, gathered by configuration. */
import type { Params, RunRecord, Summary } from "../engine/results.ts";
import { advantage } from "../evaluation/metrics/registry.ts";
import { meanOf } from "../evaluation/statistics.ts";
import { groupBy, unique } from "../support/collections.ts";
import { configText } from "./format.ts";

export interface ConfigResult {
  name: string;
  params: Params;
  /** One successful run for each trial. Core counts give the same predictions, so the first pass stands for all. */
  runs: RunRecord[];
}

export function configsOf(runs: RunRecord[]): ConfigResult[] {
  return [
    ...groupBy(
      runs.filter(({ status }) => status === "ok"),
      configText,
    ).values(),
  ].map((all) => ({
    name: all[0].name,
    params: all[0].params,
    runs: [...groupBy(all, ({ trial }) => trial).values()].map(([first]) => first),
  }));
}

/** The mean over trials; NaN if any trial lacks the metric. */
export function meanMetric(
  { runs }: ConfigResult,
  metric: string,
  source: "metrics" | "trainMetrics" | "baseline" = "metrics",
): number {
  return meanOf(runs.map((run) => run[source]?.[metric] ?? Number.NaN));
}

/** The configurations that have the metric, the best first. */
export function ranked({ runs, metric }: Pick<Summary, "runs" | "metric">): ConfigResult[] {
  const scored = configsOf(runs).map((config) => ({ config, mean: meanMetric(config, metric) }));
  return scored
    .filter(({ mean }) => !Number.isNaN(mean))
    .sort((a, b) => advantage(metric, b.mean, a.mean))
    .map(({ config }) => config);
}

export function gridKeys(items: { params: Params }[]): string[] {
  return unique(items.flatMap(({ params }) => Object.keys(params)));
}

/** The few metrics that an overview shows, the main one first. */
export function headlineMetrics({ task, metric, data, runs }: Summary): string[] {
  const usual = {
    classification:
      data.classes.length === 2 ? ["accuracy", "recall", "rocAuc", "prAuc"] : ["accuracy", "correct", "macroF1"],
    regression: ["rmse", "mae", "r2"],
    clustering: ["wssse", "silhouette", "logLikelihood", "bic"],
  }[task];
  return unique([metric, ...usual]).filter((name) => name === metric || runs.some(({ metrics }) => name in metrics));
}
