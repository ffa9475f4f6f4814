/** The cells of tables that several formats show. */

import type { RunIdentity, RunRecord, Summary } from "../../engine/store/results.ts";
import {
  type ConfigSummary,
  gridKeys,
  rankedFirst,
  scoreOf,
  spreadOverTrials,
} from "../../evaluation/comparison/configs.ts";
import { settingText } from "../../evaluation/comparison/names.ts";
import { scoresTrainingRows } from "../../evaluation/comparison/pooling.ts";
import { definedValue } from "../../evaluation/metrics/registry.ts";
import { metricText, metricTitle } from "../../evaluation/metrics/text.ts";
import { unique } from "../../support/collections.ts";
import { duration } from "../../support/numbers.ts";

/** Grid keys as column titles: without the step, where the parameter alone is clear. */
export function keyTitles(keys: string[]): string[] {
  const param = (key: string): string => key.slice(key.lastIndexOf(".") + 1);
  return keys.map((key) =>
    param(key).length > 4 && keys.filter((other) => param(other) === param(key)).length === 1 ? param(key) : key,
  );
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

/** A metric as a column's title. It says if its values are of the training rows, or pooled over trials. */
export function scoreTitle(name: string, summary: Summary, overTrials = true): string {
  const pooled = overTrials && summary.configs.some(({ pooledMetrics }) => pooledMetrics.includes(name));
  return `${scoresTrainingRows(summary) ? "train " : pooled ? "pooled " : ""}${metricTitle(name)}`;
}

/** One row for each configuration, the best first, with what its trials come to. */
export function summaryCells(summary: Summary): string[][] {
  const configs = rankedFirst(summary);
  const { metric } = summary;
  const identity = identityColumns(configs);
  const metrics = headlineMetrics(summary).slice(1);
  const title = (name: string): string => scoreTitle(name, summary);
  const spread = configs.some(({ runs, pooledMetrics }) => runs.length > 1 && !pooledMetrics.includes(metric));
  const rows = configs.map((config) => [
    ...identity.cells(config),
    metricText(metric, scoreOf(config, metric)),
    ...(spread ? [metricText(metric, spreadOverTrials(config, metric).std)] : []),
    ...metrics.map((name) => metricText(name, scoreOf(config, name))),
  ]);
  return [[...identity.titles, title(metric), ...(spread ? ["sd"] : []), ...metrics.map(title)], ...rows];
}

type Finished = Pick<ConfigSummary, "trials" | "failed">;

/** The columns that tell runs or configurations apart. */
export function identityColumns<T extends Pick<RunIdentity, "name" | "params"> & Partial<RunIdentity & Finished>>(
  items: T[],
): { titles: string[]; cells(item: T): string[] } {
  const keys = gridKeys(items);
  const varies = (value: (item: T) => unknown): boolean => unique(items.map(value)).length > 1;
  const columns: [string, (item: T) => unknown][] = keyTitles(keys).map((title, i) => [
    title,
    (item) => item.params[keys[i]],
  ]);
  if (varies(({ name }) => name) || keys.length === 0) columns.unshift(["model", ({ name }) => name]);
  if (varies(({ trial }) => trial)) columns.push(["trial", ({ trial }) => trial]);
  if (varies(({ cores }) => cores)) columns.push(["cores", ({ cores }) => cores]);
  if (items.some(({ cores, partitions }) => cores !== partitions) && varies(({ partitions }) => partitions))
    columns.push(["parts", ({ partitions }) => partitions]);
  // A mean over some of the trials must not pass for one over them all.
  if (items.some(({ failed }) => failed))
    columns.push([
      "trials",
      ({ trials = 0, failed = 0 }) => (failed > 0 ? `only ${trials - failed} of ${trials}` : "all"),
    ]);
  return {
    titles: columns.map(([title]) => title),
    cells: (item) => columns.map(([, value]) => settingText(value(item))),
  };
}

export function runCells(summary: Summary, metrics = headlineMetrics(summary)): string[][] {
  const { runs } = summary;
  const identity = identityColumns(runs);
  const status = (run: RunRecord): string[] =>
    runs.some(({ resumed }) => resumed) ? [run.resumed ? "resumed" : ""] : [];
  const rows = runs.map((run) => [
    ...identity.cells(run),
    ...metrics.map((name, i) =>
      run.status === "failed" && i === 0 ? "failed" : metricText(name, definedValue(run.metrics, name)),
    ),
    duration(run.time.wallMs),
    duration(run.time.cpuMs),
    ...status(run),
  ]);
  const titles = metrics.map((name) => scoreTitle(name, summary, false));
  const head = [...identity.titles, ...titles, "wall", "CPU", ...status(runs[0]).map(() => "")];
  return [head, ...rows];
}

/** For each column of a table with a head: whether it holds only numbers, which are aligned to the right. */
export function numericColumns([head, ...body]: string[][]): boolean[] {
  return head.map((_, c) =>
    body.every((row) =>
      /^([-+]?\d[\d,.e+-]*( ?[a-zA-Z%×]{1,3})?( \d+ \w+)?|-|off|failed|dropped early|)$/.test(row[c]),
    ),
  );
}
