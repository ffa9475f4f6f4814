import { join } from "node:path";
import { type Answer, findAnswer } from "../../evaluation/comparison/answer.ts";
import { type ConfigSummary, ranked } from "../../evaluation/comparison/configs.ts";
import { type Evidence, scoredTuples } from "../../evaluation/comparison/evidence.ts";
import { intervalOf } from "../../evaluation/comparison/intervals/index.ts";
import { poolsTrials, scoresTrainingRows } from "../../evaluation/comparison/pooling.ts";
import { bestOf, type Comparison, compareConfigs } from "../../evaluation/comparison/ranking.ts";
import type { NamedInterval } from "../../evaluation/metrics/intervals.ts";
import type { TestRows } from "../../evaluation/metrics/metric.ts";
import { canonical, groupBy, namesOf, once, remembered, unique } from "../../support/collections.ts";
import { InputError, orUndefined } from "../../support/errors.ts";
import { listSome } from "../../support/words.ts";
import { readTuples } from "./predictions.ts";
import type { Configuration, Diagnosis, Pictures, RunDetails, RunRecord, Summary } from "./results.ts";
import { readRunReport, readVersioned } from "./versioned.ts";

/** An experiment's results, as reports read them. What belongs to single runs is fetched only when asked for. */
export interface Stored extends Evidence<RunRecord> {
  summary: Summary;
  answer(): Answer<RunRecord> | undefined;
  /** The 95% interval of one of the best configuration's metrics. */
  interval(metric: string): NamedInterval | undefined;
  details(run: RunRecord): RunDetails | undefined;
  pictures(): Pictures | undefined;
  /** Of the best configuration. Older results have none. */
  diagnosis(): Diagnosis | undefined;
  /** For a comparison: the experiments in it. */
  parts?: Summary[];
}

/** Without a diagnosis, the tuples must do. Trials that may have tested the same rows are stood for by the first. */
function intervalFromTuples(
  { summary, tuples }: Evidence<RunRecord>,
  best: Configuration,
  metric: string,
): NamedInterval | undefined {
  const sample = scoredTuples(summary, poolsTrials(summary) ? best.runs : best.runs.slice(0, 1), tuples);
  return intervalOf(best, metric, sample, summary.data.weighted);
}

function withAnswer(stored: Omit<Stored, "answer" | "interval">): Stored {
  const answer = once(() => findAnswer(stored));
  const interval = remembered((metric: string) => {
    const [best, known] = [answer()?.best, stored.diagnosis()?.intervals];
    return known ? known[metric] : best && intervalFromTuples(stored, best, metric);
  });
  return { ...stored, answer, interval };
}

/** A run's warnings, each once, with the models that they are about. */
function runWarnings(runs: RunRecord[]): string[] {
  const all = runs.flatMap(({ name, warnings = [] }) => warnings.map((text) => ({ name, text })));
  return [...groupBy(all, ({ text }) => text)].map(
    ([text, alike]) => `For ${listSome(unique(namesOf(alike)))}: ${text}`,
  );
}

/** Adds what the runs come to, by configuration, and gathers every warning. */
export function withComparison(
  summary: Omit<Summary, keyof Comparison>,
  testRowsOf: (run: RunRecord) => TestRows | undefined,
): Summary {
  const comparison = compareConfigs(summary, testRowsOf);
  const warnings = unique([...summary.data.warnings, ...runWarnings(summary.runs), ...comparison.warnings]);
  return { ...summary, ...comparison, warnings };
}

function combinedComparison(all: Stored[], labels: string[], sameRows: boolean): Comparison {
  const { metric } = all[0].summary;
  const configs = all.flatMap(({ summary }, i) => {
    const comparable = (config: ConfigSummary): boolean =>
      summary.metric === metric
        ? config.ranked
        : !scoresTrainingRows(summary) && config.failed === 0 && metric in config.metrics;
    return summary.configs.map((config) => ({
      ...config,
      name: `${labels[i]}: ${config.name}`,
      ranked: sameRows && comparable(config),
    }));
  });
  const best = bestOf(configs, metric);
  const reason = sameRows
    ? (all[0].summary.unranked ?? `No run has a value for ${metric}.`)
    : "Their scores are not on the same test rows. Give them one dataset, split and seed.";
  return {
    configs,
    best,
    unranked: best === null ? reason : undefined,
    warnings: unique(all.flatMap(({ summary }) => summary.warnings)),
  };
}

/** Several experiments as one, each run named after its own. */
export function combined(all: Stored[], labels: string[]): Stored {
  const [first] = all;
  const other = all.find(({ summary }) => summary.task !== first.summary.task);
  if (other)
    throw new InputError(
      `${first.summary.name} is ${first.summary.task} and ${other.summary.name} is ${other.summary.task}, so they have no metric in common. Report them one at a time.`,
    );
  const homes = new Map<RunRecord, Stored>(
    all.flatMap((stored, i) =>
      stored.summary.runs.map((run) => [{ ...run, name: `${labels[i]}: ${run.name}` }, stored] as const),
    ),
  );
  const rowsKey = (run: RunRecord): string => {
    const { data, spec } = (homes.get(run) ?? first).summary;
    return canonical([data.fingerprint, spec.split, spec.split?.strategy === "predefined" || spec.seed]);
  };
  const runs = [...homes.keys()];
  const alike = unique(runs.map(rowsKey)).length === 1;
  return withAnswer({
    summary: {
      ...first.summary,
      name: labels.join(" against "),
      runs,
      ...combinedComparison(all, labels, alike),
      final: undefined,
      retests: undefined,
      doubts: unique(all.flatMap(({ summary }) => summary.doubts ?? [])),
      passes: [],
      complete: all.every(({ summary }) => summary.complete),
      spec: {
        ...first.summary.spec,
        description: alike
          ? undefined
          : "These experiments differ in their data or split, so their scores are on different test rows.",
      },
    },
    parts: all.map(({ summary }) => summary),
    details: (run) => {
      const home = homes.get(run);
      const details = home?.details(run);
      return details && { classes: home?.summary.data.classes, ...details };
    },
    tuples: (run) => homes.get(run)?.tuples(run),
    pictures: () => undefined,
    diagnosis: () => undefined,
    sameRows: (a, b) => rowsKey(a) === rowsKey(b),
  });
}

/** Gives reports access to a results folder. They make do without runs whose files have been removed. */
export function storedAt(folder: string, given: Summary): Stored {
  const tuples = remembered(({ dir, partitions }: RunRecord) =>
    orUndefined(() => readTuples(join(folder, dir), partitions)),
  );
  // The first release stored no comparison, and no more of the test rows than their tuples.
  const summary = given.configs ? given : withComparison(given, (run) => scoredTuples(given, [run], tuples));
  return withAnswer({
    summary,
    details: remembered(({ dir }: RunRecord) => orUndefined(() => readRunReport(join(folder, dir)).details)),
    tuples,
    diagnosis: once(() => {
      const diagnosis = orUndefined(
        () => readVersioned(join(folder, "diagnosis.json"), "a diagnosis") as unknown as Diagnosis,
      );
      const ids = new Set(ranked(summary)[0]?.runs.map(({ id }) => id));
      return diagnosis?.runs.length === ids.size && diagnosis.runs.every((id) => ids.has(id)) ? diagnosis : undefined;
    }),
    pictures() {
      const pictures = orUndefined(
        () => readVersioned(join(folder, "pictures.json"), "pictures") as unknown as Pictures,
      );
      return summary.runs.some(({ id }) => id === pictures?.run) ? pictures : undefined;
    },
  });
}
