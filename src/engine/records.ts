/** Builds the stored records of runs and experiments. */

import { arch, cpus, platform, totalmem } from "node:os";
import { basename } from "node:path";
import type { DateStyle } from "../datasets/cells/date.ts";
import { rowCountOf } from "../datasets/load.ts";
import { FEWEST_OF_A_CLASS, poolsTrials, scoresTrainingRows } from "../evaluation/comparison/pooling.ts";
import type { Comparison } from "../evaluation/comparison/ranking.ts";
import { stepsOf } from "../spec/grid.ts";
import { sum } from "../support/collections.ts";
import { machineCores } from "../support/cores.ts";
import { correctionsOf, type RunFacts } from "../support/corrections.ts";
import { POSIX_FIRST_YEAR } from "../support/dates.ts";
import { VERSION } from "../support/package.ts";
import type { Plan, PlannedRun } from "./plan/plan.ts";
import { metricSources, pluginRecords } from "./plugins/records.ts";
import { totalWork, type Work } from "./pool/meter.ts";
import { type Outcome, type Success, type Tuned, warningsOf } from "./scheduling/outcome.ts";
import {
  FORMAT_VERSION,
  type PassRecord,
  type RunRecord,
  type RunReport,
  STAGES,
  type Stage,
  type StageTiming,
  type Summary,
  type Timing,
} from "./store/results.ts";

export function roundedTiming(parts: Timing[]): Timing {
  const total = (key: keyof Timing): number => Math.round(100 * sum(parts.map((part) => part[key]))) / 100;
  return { wallMs: total("wallMs"), cpuMs: total("cpuMs") };
}

/** Charges a run for the work that no earlier run has claimed. */
function claim(works: Work[]): Pick<RunRecord, "time" | "io"> {
  const own = works.filter(({ claimed }) => !claimed);
  const timingOf = (stage: Stage): StageTiming => ({
    ...roundedTiming(own.filter((work) => work.stage === stage)),
    reused: works.some((work) => work.stage === stage && (work.claimed || work.recalled)),
  });
  const stages = Object.fromEntries(STAGES.map((stage) => [stage, timingOf(stage)])) as RunRecord["time"]["stages"];
  for (const work of own) work.claimed = true;
  const { bytesRead = 0, bytesWritten = 0, bytesExchanged = 0, rowsRead = 0, tasks = 0 } = totalWork("fit", own);
  return {
    time: { ...roundedTiming(own), netMs: roundedTiming([stages.fit, stages.predict]).wallMs, stages },
    io: { bytesRead, bytesWritten, bytesExchanged, rowsRead, tasks },
  };
}

function factsOf(
  { config, trial }: PlannedRun,
  { spec, loaded, located, examples }: Plan,
  { details }: Success,
  tuned?: Tuned,
): RunFacts {
  const { features, target, weights } = loaded.table;
  const { plans = [] } = loaded.settled;
  return {
    steps: (config.candidates ?? [config]).flatMap(stepsOf),
    formats: loaded.formats,
    partitioned: located.files.some(({ partition }) => partition),
    columnNames: loaded.columnNames,
    values: [...Object.values(features.levels), loaded.textLabel ? (target?.classes ?? []) : []],
    hasMissingCells: loaded.withMissing.length > 0,
    hasDatesOrFreeText: Object.keys(features.raw ?? {}).length > 0,
    hasWeightsFromFile: weights !== undefined && loaded.weightColumn === undefined,
    hasWeights: weights !== undefined,
    cellKinds: plans.map(({ type }) => type).filter((type) => type !== "text"),
    hasStrayCells: loaded.untidy.length > 0,
    hasRowsLeftOut: loaded.hasOddRows,
    hasLocalTimes: plans.some(({ localTime }) => localTime),
    hasYearsBefore1969: plans.some(
      ({ style }) => ((style as DateStyle | undefined)?.firstYear ?? POSIX_FIRST_YEAR) < POSIX_FIRST_YEAR,
    ),
    trainRows: trial.trainCount,
    split: spec.split.strategy,
    hasGroups: examples.groups !== undefined,
    poolsRareClass:
      trial.name !== "" &&
      poolsTrials({ task: spec.task, spec }) &&
      (details?.labels ?? []).some(({ support }) => support < FEWEST_OF_A_CLASS),
    tuning: tuned && { keepsGroups: spec.tune?.groups !== "mixed", poolsFolds: tuned.pooled },
  };
}

export function reportOf(run: PlannedRun, outcome: Outcome, plan: Plan, tuned?: Tuned): RunReport {
  const { identity, trial } = run;
  const { spec, loading } = plan;
  const start = { formatVersion: FORMAT_VERSION, ...identity, resumed: false };
  const peakMemoryBytes = 1024 * process.resourceUsage().maxRSS;
  if ("error" in outcome) {
    const rows = { train: trial.trainCount, test: trial.testCount };
    const error = outcome.error.message;
    return { ...start, status: "failed", error, rows, metrics: {}, ...claim([]), peakMemoryBytes };
  }
  const { metrics, trainMetrics, baseline, predictionsHash, details, steps, trainRows } = outcome;
  const works = [loading, ...outcome.works, ...(tuned ? [tuned.work] : [])];
  const corrections = correctionsOf(factsOf(run, plan, outcome, tuned));
  return {
    ...start,
    status: "ok",
    rows: { train: trainRows, test: trial.testCount },
    metrics,
    trainMetrics,
    baseline,
    metricSources: metricSources(metrics),
    tuned: tuned?.point,
    predictionsHash,
    warnings: warningsOf(outcome, tuned),
    constant: outcome.constant,
    corrections: corrections.length > 0 ? corrections : undefined,
    onTrainingRows: scoresTrainingRows({ task: spec.task, spec }) || undefined,
    ...claim(works),
    peakMemoryBytes,
    details: details && {
      steps,
      ...details,
      samples: spec.output.quoteRows === false ? [] : details.samples,
      tuning: tuned?.tuning,
    },
  };
}

export function recordOf(report: RunReport): RunRecord {
  const { formatVersion: _version, details: _details, checksums: _checksums, ...record } = report;
  return record;
}

export function summaryOf(
  plan: Plan,
  passes: PassRecord[],
  finished: Map<string, RunRecord>,
  spark?: string,
): Omit<Summary, keyof Comparison> {
  const { spec, loaded, located } = plan;
  const { features, target, image } = loaded.table;
  const classes = target?.classes ?? [];
  return {
    formatVersion: FORMAT_VERSION,
    name: spec.name,
    complete: finished.size === plan.runs.length,
    task: spec.task,
    metric: spec.metric,
    spec,
    data: {
      fingerprint: loaded.fingerprint,
      files: located.files.map(({ path }) => basename(path)),
      rows: rowCountOf(loaded),
      columns: features.matrix.cols,
      label: target?.name,
      classes,
      positive: classes.length === 2 ? classes[plan.labelling.positive] : undefined,
      weighted: loaded.table.weights && true,
      image,
      credit: located.credit,
      guesses: loaded.guesses,
      warnings: plan.warnings,
    },
    versions: {
      mlrun: VERSION,
      node: process.versions.node,
      v8: process.versions.v8,
      spark,
      python: plan.python && Object.assign({}, ...Object.values(plan.python)),
    },
    plugins: pluginRecords(),
    machine: {
      platform: platform(),
      arch: arch(),
      cpu: cpus()[0]?.model.trim() ?? "unknown",
      cores: machineCores(),
      memoryBytes: totalmem(),
    },
    load: roundedTiming([plan.loading]),
    passes,
    doubts: plan.doubts?.length ? plan.doubts : undefined,
    runs: plan.runs.flatMap(({ identity }) => finished.get(identity.id) ?? []),
  };
}
