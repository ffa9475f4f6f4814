/** Results across the trials of a split. */

import type { Stored } from "../../engine/store/experiment.ts";
import type { Configuration, RunRecord, Summary } from "../../engine/store/results.ts";
import {
  gridKeys,
  meanOver,
  pairGrid,
  scoreOf,
  spreadOverTrials,
  trialScores,
} from "../../evaluation/comparison/configs.ts";
import { configText } from "../../evaluation/comparison/names.ts";
import { advantage, definedValue } from "../../evaluation/metrics/registry.ts";
import { metricText, metricTitle } from "../../evaluation/metrics/text.ts";
import { unique } from "../../support/collections.ts";
import { duration } from "../../support/numbers.ts";
import { printable } from "../../support/words.ts";
import { headlineMetrics, identityColumns, scoreTitle } from "../wording/tables.ts";
import { choiceCells, pointCells, tuningOverTrials } from "../wording/tuning.ts";
import { fileTable, textTable } from "./table.ts";

function bestFirst({ runs }: Configuration, metric: string): RunRecord[] {
  const isDefined = ({ metrics }: RunRecord): boolean => definedValue(metrics, metric) !== undefined;
  const defined = runs.filter(isDefined).sort((a, b) => advantage(metric, b.metrics[metric], a.metrics[metric]));
  return [...defined, ...runs.filter((run) => !isDefined(run))];
}

export function spreadTable(configs: Configuration[], { metric, runs }: Summary, width: number): string {
  const identity = identityColumns(configs);
  const rows = configs.map((config) => {
    const { mean, std, q1, median, q3 } = spreadOverTrials(config, metric);
    const order = trialScores(bestFirst(config, metric), metric);
    return [
      ...identity.cells(config),
      ...[mean, std, order.at(-1), q1, median, q3, order[0]].map((value) => metricText(metric, value)),
    ];
  });
  const table = textTable([[...identity.titles, "mean", "sd", "worst", "q1", "median", "q3", "best"], ...rows], {
    width,
    keys: identity.titles.length,
  });
  return `${metricTitle(metric)} over ${unique(runs.map(({ trial }) => trial)).length} trials\n${table}`;
}

/** `withMain` is for when no table shows the main metric's spread. */
export function meansTable(configs: Configuration[], summary: Summary, withMain: boolean, width: number): string {
  const identity = identityColumns(configs);
  const metrics = headlineMetrics(summary).slice(withMain ? 0 : 1);
  const pooled = configs.some(({ pooledMetrics }) => metrics.some((name) => pooledMetrics.includes(name)));
  const rows = configs.map((config) => [
    ...identity.cells(config),
    ...metrics.map((name) => metricText(name, scoreOf(config, name))),
    ...(["wallMs", "cpuMs"] as const).map((key) => duration(meanOver(config, ({ time }) => time[key]))),
  ]);
  return `Means over the trials${pooled ? "; a pooled value is of all their test rows at once" : ""}\n${textTable([[...identity.titles, ...metrics.map((name) => scoreTitle(name, summary)), "wall", "CPU"], ...rows], { width, keys: identity.titles.length })}`;
}

export function trialsTable(config: Configuration, metric: string, width: number): string {
  const rows = bestFirst(config, metric).map(({ trial, metrics, time: { stages } }) => [
    trial,
    metricText(metric, definedValue(metrics, metric)),
    ...[stages.fit, stages.predict].flatMap(({ wallMs, cpuMs }) => [duration(wallMs), duration(cpuMs)]),
  ]);
  return `${printable(configText(config))}, best trial first\n${fileTable([["trial", metricTitle(metric), "train wall", "train CPU", "test wall", "test CPU"], ...rows], { width })}`;
}

/** One row a trial, one column a configuration. */
export function sideBySide(configs: Configuration[], metric: string, width: number): string {
  const trials = unique(configs.flatMap(({ runs }) => runs.map(({ trial }) => trial)));
  const byTrial = configs.map(
    ({ runs }) => new Map(runs.map(({ trial, metrics }) => [trial, definedValue(metrics, metric)])),
  );
  const rows = trials.map((trial) => [trial, ...byTrial.map((values) => metricText(metric, values.get(trial)))]);
  const means = [
    configs[0].pooledMetrics.includes(metric) ? "pooled" : "mean",
    ...configs.map((config) => metricText(metric, scoreOf(config, metric))),
  ];
  return `${metricTitle(metric)} side by side\n${fileTable([["trial", ...configs.map(configText)], ...rows, means], { width })}`;
}

/** For two classes: rows are the groups held out of the second, columns those of the first. */
export function pairTable(config: Configuration, { metric, data }: Summary, width: number): string | undefined {
  const grid = pairGrid(config, metric);
  if (!grid) return undefined;
  const rows = grid.down.map((name, r) => [name, ...grid.cells[r].map((value) => metricText(metric, value))]);
  const heading = printable(
    `${configText(config)}: ${metricTitle(metric)}, ${data.classes[1]} down, ${data.classes[0]} across`,
  );
  return `${heading}\n${textTable([["held out", ...grid.across], ...rows], { width })}`;
}

/** The terminal lists the choices of no more trials than this. */
const MAX_LISTED = 30;

/** What tuning chose in each trial, and how each point did over them all. */
export function tuningTables(stored: Stored, config: Configuration, width: number, full: boolean): string[] {
  const tuning = tuningOverTrials(stored, config);
  if (!tuning) return [];
  const keys = gridKeys(tuning.points).length;
  const name = printable(configText(config));
  return [
    `Tuning of ${name}, by cross-validation in each trial's training rows\n${textTable(pointCells(tuning), { width, keys })}`,
    full || config.runs.length <= MAX_LISTED
      ? `What it chose in each trial\n${textTable(choiceCells(tuning), { width })}`
      : "report.txt and report.html have each trial's choice.",
  ];
}
