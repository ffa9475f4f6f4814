import type { Task } from "../../datasets/table.ts";
import { CallScoped } from "../../support/call-scoped.ts";
import { clusteringMetrics } from "./clustering.ts";
import { confusionMetrics } from "./confusion.ts";
import type { Metric, Metrics, Scored } from "./metric.ts";
import { rankingMetrics } from "./ranking.ts";
import { regressionMetrics } from "./regression.ts";

export type { Metrics };

export const METRICS: Record<string, Metric> = {
  ...confusionMetrics,
  ...rankingMetrics,
  ...regressionMetrics,
  ...clusteringMetrics,
};

/** The built-in metrics, and those of the present call's plug-ins. */
export const callMetrics = new CallScoped(METRICS);

export function allMetrics(): Record<string, Metric> {
  return callMetrics.value;
}

export function metricNamed(name: string): Metric {
  return allMetrics()[name];
}

export function metricNames(): string[] {
  return Object.keys(allMetrics());
}

export function suitsTask(name: string, task: Task): boolean {
  const { task: own, tasks = [own] } = allMetrics()[name];
  return tasks.includes(task);
}

/** The metric by which runs are ranked unless the spec names another. */
export const MAIN_METRIC: Record<Task, string> = {
  classification: "accuracy",
  regression: "rmse",
  clustering: "silhouette",
};

/** The metric that can be said in plain words: how often a model is right, or how far off. */
export const PLAIN_METRIC: Record<Task, string> = { ...MAIN_METRIC, regression: "mae" };

/** The named metrics that have a finite value for these predictions. */
export function computeMetrics(scored: Scored, names = metricNames()): Metrics {
  const metrics: Metrics = {};
  for (const name of names) {
    const { compute } = allMetrics()[name];
    const value = !suitsTask(name, scored.task) ? undefined : (scored.metrics?.[name] ?? compute?.(scored));
    if (value !== undefined && Number.isFinite(value)) metrics[name] = value;
  }
  return metrics;
}

/** How much better `value` is than `other`; negative if it is worse. */
export function advantage(metric: string, value: number, other: number): number {
  return allMetrics()[metric].better === "higher" ? value - other : other - value;
}

/** A run stores 0 for a ratio with nothing to divide by, as scikit-learn does. This gives undefined for it. */
export function definedValue(metrics: Metrics, name: string): number | undefined {
  return allMetrics()[name]?.isPlaceholder?.(metrics) ? undefined : metrics[name];
}

/** Whether a fold cannot tell models apart by this metric. */
export function tellsNothing(fold: Metrics, name: string): boolean {
  return !(name in fold) || Boolean(metricNamed(name).tellsNothing?.(fold));
}

export function definedMetrics(metrics: Metrics): Metrics {
  return Object.fromEntries(Object.entries(metrics).filter(([name]) => definedValue(metrics, name) !== undefined));
}

/** The RMSE, or the share of wrong classes. */
export function plainError(metrics: Metrics): number {
  return metrics.rmse ?? 1 - metrics.accuracy;
}

/** How far a value is from the best that the metric can be. NaN if that is not known. */
export function errorOf(name: string, value: number | undefined): number {
  const { bounds, better } = metricNamed(name);
  const error =
    bounds && value !== undefined ? advantage(name, bounds[better === "higher" ? 1 : 0], value) : Number.NaN;
  return Number.isFinite(error) ? error : Number.NaN;
}
