/** Sums up each configuration's trials, and finds the best. All are summed up in the same way, on the same trials. */

import type { Task } from "../../datasets/table.ts";
import { splitSetting } from "../../support/advice.ts";
import { argMax, groupBy } from "../../support/collections.ts";
import { count, listSome } from "../../support/words.ts";
import type { TestRows } from "../metrics/metric.ts";
import {
  advantage,
  definedMetrics,
  definedValue,
  type Metrics,
  metricNamed,
  metricNames,
  suitsTask,
} from "../metrics/registry.ts";
import { meanOf } from "../metrics/spread.ts";
import { type ConfigSummary, configKey, type ScoredRun, successes } from "./configs.ts";
import type { Experiment } from "./evidence.ts";
import { configText } from "./names.ts";
import { type Pooled, pool, poolsTrials, scoresTrainingRows, TINY_TEST_SIDE } from "./pooling.ts";

export interface Comparison {
  /** One for each model and grid point, in the spec's order. */
  configs: ConfigSummary[];
  /** The place in `configs` of the best, or null when nothing can be ranked. */
  best: number | null;
  /** Then: why not. */
  unranked?: string;
  /** All that was printed as a warning, each once. */
  warnings: string[];
}

interface Entry<Run> {
  first: Run;
  tried: Set<string>;
  /** Its successful runs, and those of them that it is compared on: all, if it lacks some of the others' trials. */
  runs: Run[];
  compared: Run[];
  comparable: boolean;
  pooled?: Pooled;
}

function entriesOf<Run extends ScoredRun>(runs: Run[]): Entry<Run>[] {
  const groups = [...groupBy(runs, configKey).values()].map((own) => ({
    first: own[0],
    tried: new Set(own.map(({ trial }) => trial)),
    runs: successes(own),
  }));
  // Of the trials that all have tried, those that the most successful one finished.
  const common = groups.map((group) => group.runs.filter(({ trial }) => groups.every(({ tried }) => tried.has(trial))));
  const reference = new Set(common[argMax(common.map(({ length }) => length))]?.map(({ trial }) => trial));
  return groups.map((group) => {
    const shared = group.runs.filter(({ trial }) => reference.has(trial));
    const comparable = shared.length > 0 && shared.length === reference.size;
    return { ...group, comparable, compared: comparable ? shared : group.runs };
  });
}

export function meansOf(all: (Metrics | undefined)[]): Metrics {
  const names = metricNames().filter((name) =>
    all.some((metrics) => metrics && definedValue(metrics, name) !== undefined),
  );
  return Object.fromEntries(
    names.map((name) => [name, meanOf(all.flatMap((metrics) => definedValue(metrics ?? {}, name) ?? []))]),
  );
}

/** The trials in which a metric is undefined for some configuration that has it in others. */
function gapsIn(entries: Entry<ScoredRun>[], name: string): Set<string> {
  const lacks = ({ metrics }: ScoredRun): boolean => definedValue(metrics, name) === undefined;
  const having = entries.filter(
    ({ compared, pooled }) => pooled?.metrics[name] !== undefined || !compared.every(lacks),
  );
  return new Set(having.flatMap(({ compared }) => compared.filter(lacks).map(({ trial }) => trial)));
}

/** How one metric is summed up. */
interface Basis {
  name: string;
  gaps: Set<string>;
  pooled: boolean;
  /** Why a plain mean would mislead, if it would. */
  flaw?: string;
}

function basisOf(name: string, entries: Entry<ScoredRun>[], task: Task): Basis {
  const runs = entries[0]?.compared ?? [];
  const gaps = gapsIn(entries, name);
  const fewest = runs.reduce((least, { rows }) => Math.min(least, rows.test), Number.POSITIVE_INFINITY);
  const flaw = [
    gaps.size > 0 &&
      `${name} is undefined in ${gaps.size} of the ${count(runs.length, "trial")}${task === "classification" ? ", whose test rows or predictions lack a class" : ""}`,
    fewest < TINY_TEST_SIDE && `A trial has only ${count(fewest, "test row")}`,
    Boolean(metricNamed(name).overClasses) &&
      entries.some(({ pooled }) => pooled?.lacksClasses) &&
      "Some trials' test rows lack a class",
  ].find((text) => text !== false);
  if (runs.length < 2 || metricNamed(name).unit === "count" || flaw === undefined) return { name, gaps, pooled: false };
  const poolable =
    entries.every(({ pooled }) => pooled) && entries.some(({ pooled }) => pooled?.metrics[name] !== undefined);
  return { name, gaps, flaw, pooled: poolable };
}

function summaryOf(
  { first, tried, runs, compared, comparable, pooled }: Entry<ScoredRun>,
  bases: Basis[],
  main: string,
): ConfigSummary {
  const shown = (source: "metrics" | "baseline"): Metrics =>
    Object.fromEntries(
      bases.flatMap(({ name, gaps, pooled: isPooled }) => {
        const kept = compared.filter(({ trial }) => !gaps.has(trial));
        const whole = isPooled ? pooled?.[source] : undefined;
        const value = whole ? whole[name] : meanOf(kept.flatMap((run) => definedValue(run[source] ?? {}, name) ?? []));
        return Number.isFinite(value) ? [[name, value]] : [];
      }),
    );
  const metrics = shown("metrics");
  return {
    model: first.model,
    name: first.name,
    params: first.params,
    trials: tried.size,
    failed: tried.size - runs.length,
    metrics,
    mean: meansOf(runs.map((run) => run.metrics)),
    pooled: pooled?.metrics,
    pooledMetrics: bases.filter((basis) => basis.pooled && pooled && basis.name in metrics).map(({ name }) => name),
    baseline: shown("baseline"),
    ranked: comparable && main in metrics,
  };
}

export function bestOf(configs: ConfigSummary[], metric: string): number | null {
  return configs.reduce<number | null>(
    (best, { ranked, metrics }, i) =>
      ranked && (best === null || advantage(metric, metrics[metric], configs[best].metrics[metric]) > 0) ? i : best,
    null,
  );
}

const USUAL_REASONS: Record<Task, string> = {
  classification: "The test rows lack a class",
  regression: "The test rows' labels do not vary. Use rmse, or larger test sides",
  clustering: "These models do not give it, or they found a single cluster. Choose another metric",
};

/** How to get every class among the test rows. */
function remedyForClasses({ spec: { split } }: Experiment): string {
  if (split?.strategy === "time") return "Test on a longer stretch, with split.test";
  if (split?.strategy === "random")
    return `To test every row once, set ${splitSetting({ strategy: "k-fold", stratify: true })}`;
  return "Add rows of that class, or choose another metric";
}

function whyUndefined(metric: string, experiment: Experiment): string {
  const { task, data } = experiment;
  const usual =
    task === "classification" ? `${USUAL_REASONS[task]}. ${remedyForClasses(experiment)}` : USUAL_REASONS[task];
  return metricNamed(metric).whyUndefined?.(data.classes.length) ?? usual;
}

function whyUnranked(experiment: Experiment): string {
  const { runs, metric } = experiment;
  if (!runs.some(({ status }) => status === "ok")) return "No run has succeeded.";
  if (scoresTrainingRows(experiment))
    return "These scores are on the training rows, where the most overfitted model looks best. To compare models, use a split such as k-fold; --final then refits the best on all rows.";
  return `No configuration has a value for ${metric}. ${whyUndefined(metric, experiment)}.`;
}

function remarksOf(experiment: Experiment, configs: ConfigSummary[], { name, flaw, pooled, gaps }: Basis): string[] {
  const named = (some: ConfigSummary[]): string => listSome(some.map(configText), 3);
  const left = configs.filter(({ ranked, trials, failed }) => !ranked && failed < trials);
  const [lacking, partial] = [
    left.filter(({ metrics }) => !(name in metrics)),
    left.filter(({ metrics }) => name in metrics),
  ];
  const remedy = pooled
    ? `${name} is pooled: computed over all test rows at once, not averaged`
    : gaps.size > 0
      ? `its mean leaves those out, for every configuration. ${experiment.task === "classification" ? remedyForClasses(experiment) : "Use k-fold, which is pooled"}`
      : `the mean of ${name} may mislead. Use larger test sides, or k-fold, which is pooled`;
  return [
    flaw !== undefined && `${flaw}, so ${remedy}.`,
    partial.length > 0 && `Not ranked, for lack of some of the trials that the others finished: ${named(partial)}.`,
    lacking.length > 0 && `Not ranked, for lack of ${name}: ${named(lacking)}. ${whyUndefined(name, experiment)}.`,
  ].filter((remark) => remark !== false);
}

export function compareConfigs<Run extends ScoredRun>(
  experiment: Experiment<Run>,
  testRowsOf: (run: Run) => TestRows | undefined,
): Comparison {
  const { runs, metric, task } = experiment;
  const entries = entriesOf(runs);
  const training = scoresTrainingRows(experiment);
  for (const entry of task === "clustering" || training ? [] : entries) {
    const { compared } = entry;
    const trials = poolsTrials(experiment) ? compared.flatMap((run) => testRowsOf(run) ?? []) : [];
    const constant = compared.every((run) => run.model === "baseline" || run.constant);
    if (compared.length > 1 && trials.length === compared.length) entry.pooled = pool(experiment, trials, constant);
    else if (compared.length === 1)
      entry.pooled = { metrics: definedMetrics(compared[0].metrics), lacksClasses: false };
  }
  const comparable = entries.filter((entry) => entry.comparable);
  const bases = metricNames()
    .filter((name) => suitsTask(name, task))
    .map((name) => basisOf(name, comparable, task));
  const configs = entries.map((entry) =>
    summaryOf({ ...entry, comparable: entry.comparable && !training }, bases, metric),
  );
  const best = bestOf(configs, metric);
  if (best === null) {
    const unranked = whyUnranked(experiment);
    return {
      configs,
      best,
      unranked,
      warnings: configs.some(({ trials, failed }) => failed < trials) ? [unranked] : [],
    };
  }
  return {
    configs,
    best,
    warnings: bases.flatMap((basis) => (basis.name === metric ? remarksOf(experiment, configs, basis) : [])),
  };
}
