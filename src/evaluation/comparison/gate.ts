/** Decides whether an experiment's results hold up against its baseline and its stated bounds. */

import { canonical, groupBy, unique } from "../../support/collections.ts";
import { CORRECTIONS, correctionsWhere } from "../../support/corrections.ts";
import { significant } from "../../support/numbers.ts";
import type { Params } from "../../support/schema.ts";
import { advantage, allMetrics, type Metrics } from "../metrics/registry.ts";
import { metricText } from "../metrics/text.ts";
import { type ConfigSummary, configsOf, type ScoredRun, scoreOf } from "./configs.ts";
import { configText, runText } from "./names.ts";
import { meansOf } from "./ranking.ts";

export interface BaselineRun {
  model: string;
  params: Params;
  trial: string;
  metrics: Metrics;
  predictionsHash?: string;
  corrections?: string[];
}

export interface Baseline {
  formatVersion: number;
  /** The release that wrote it. Older baselines lack it. */
  mlrun?: string;
  name: string;
  fingerprint: string;
  runs: BaselineRun[];
  /** Each configuration's summary, where there are several trials. Older baselines lack it. */
  configs?: Pick<BaselineRun, "model" | "params" | "metrics">[];
}

/** What makes a run the same run. The core count is no part of it. */
export function runKey({ model, params, trial }: Omit<BaselineRun, "metrics">): string {
  return canonical([model, params, trial]);
}

export function asBaselineRun({ name, params, trial, metrics, predictionsHash, corrections }: ScoredRun): BaselineRun {
  return { model: name, params, trial, metrics, predictionsHash, corrections };
}

/** Bounds that a spec sets on a metric. */
interface Bound {
  min?: number;
  max?: number;
  over: "runs" | "mean";
  model?: string;
}

/** What the gate needs to know of an experiment. */
interface Gated {
  name: string;
  metric: string;
  complete: boolean;
  data: { fingerprint: string };
  spec: { compare?: "runs" | "mean"; expect?: Record<string, Bound | undefined> };
  runs: ScoredRun[];
  configs: ConfigSummary[];
}

/** A number, or a share of the baseline such as "0.5%". */
export type Amount = number | string;

export interface Tolerance {
  all?: Amount;
  byMetric: Record<string, Amount | undefined>;
}

/** One thing that was checked: a run, a bound, or the experiment as a whole. */
export interface Verdict {
  subject: string;
  status: "same" | "improved" | "changed" | "failed";
  /** For a run: the experiment's main metric. */
  baseline?: number;
  now?: number;
  /** What the table shows in place of those: another metric that failed, or the value that a bound is about. */
  shown?: { metric: string; baseline?: number; now?: number };
  notes: string[];
}

export interface CheckResult {
  name: string;
  metric: string;
  baselineFile: string;
  passed: boolean;
  verdicts: Verdict[];
}

/**
 * With no tolerance, every metric but the counts, which only repeat the others. One tolerance for all can mean
 * something only for metrics in the main one's unit. Any metric can be added by giving it a tolerance of its own.
 */
function isGated(name: string, main: string, { all, byMetric }: Tolerance): boolean {
  if (name === main || byMetric[name] !== undefined) return true;
  if (all !== undefined && Number.parseFloat(String(all)) > 0)
    return allMetrics()[name].unit === allMetrics()[main].unit;
  return Object.keys(byMetric).length === 0 && allMetrics()[name].unit !== "count";
}

function allowance(name: string, baseline: number, { all = 0, byMetric }: Tolerance): number {
  const amount = byMetric[name] ?? all;
  // The slack lets a change of exactly the tolerance pass, whichever way the subtraction rounds.
  return (typeof amount === "number" ? amount : (Math.abs(baseline) * Number.parseFloat(amount)) / 100) * (1 + 1e-9);
}

function movement(name: string, before: number, now: number): string {
  const [from, to] = [metricText(name, before), metricText(name, now)];
  return `${name} ${from === to ? `${before} → ${now}` : `${from} → ${to}`}`;
}

function compareRun(run: ScoredRun, before: BaselineRun | undefined, main: string, tolerance: Tolerance): Verdict {
  const verdict = { subject: runText(run), baseline: before?.metrics[main], now: run.metrics[main] };
  const failed = (...notes: string[]): Verdict => ({ ...verdict, status: "failed", notes });
  if (run.status === "failed") return failed(`The run failed: ${run.error}`);
  if (!before) return failed("The baseline has no such run.");

  const names = unique([
    main,
    ...Object.keys(before.metrics),
    ...Object.keys(run.metrics).filter(
      (name) =>
        isGated(name, main, tolerance) &&
        (!allMetrics()[name].optionalInBaselines || tolerance.byMetric[name] !== undefined),
    ),
  ]);
  const lacking = names.flatMap((name) =>
    !Number.isFinite(before.metrics[name])
      ? [`The baseline has no number for ${name}.`]
      : !Number.isFinite(run.metrics[name])
        ? [`The run has no number for ${name}.`]
        : [],
  );
  if (lacking.length > 0) return failed(...lacking);
  const gain = (name: string): number => advantage(name, run.metrics[name], before.metrics[name]);
  const moves = (some: string[]): string =>
    some.map((name) => movement(name, before.metrics[name], run.metrics[name])).join(", ");
  const worse = names.filter(
    (name) => gain(name) < 0 && (allMetrics()[name].unit !== "count" || isGated(name, main, tolerance)),
  );
  const regressed = worse.filter(
    (name) => isGated(name, main, tolerance) && -gain(name) > allowance(name, before.metrics[name], tolerance),
  );
  const [culprit] = regressed;
  if (culprit)
    return {
      ...failed(`Regressed: ${moves(regressed)}.`),
      shown: { metric: culprit, baseline: before.metrics[culprit], now: run.metrics[culprit] },
    };
  const better = names.filter((name) => gain(name) > 0 && isGated(name, main, tolerance));
  const notes = [
    better.length > 0 && `Improved: ${moves(better)}.`,
    worse.length > 0 && `Worse, but allowed: ${moves(worse)}.`,
  ].filter((note) => note !== false);
  if (notes.length === 0 && run.predictionsHash !== before.predictionsHash)
    notes.push("The predictions changed, though the metrics did not.");
  if (notes.length === 0) return { ...verdict, notes, status: "same" };
  const improved = gain(main) > 0 || (worse.length === 0 && better.length > 0);
  return { ...verdict, notes, status: improved ? "improved" : "changed" };
}

/** Names the corrections that may be why a run differs from a baseline that was written without them. */
function withCorrections(verdict: Verdict, { corrections = [] }: ScoredRun, before?: BaselineRun): Verdict {
  const news =
    verdict.status === "same" || !before ? [] : corrections.filter((name) => !before.corrections?.includes(name));
  const notes = news
    .filter((name) => !CORRECTIONS[name].inReading)
    .map(
      (name) =>
        `The correction ${name} applies to this run, and may be why: ${CORRECTIONS[name].fault}. See docs/upgrading.md.`,
    );
  return { ...verdict, notes: [...verdict.notes, ...notes] };
}

function boundVerdicts({ spec, runs, configs }: Gated): Verdict[] {
  return Object.entries(spec.expect ?? {}).flatMap(([metric, bound]) => {
    if (!bound) return [];
    const { min = Number.NEGATIVE_INFINITY, max = Number.POSITIVE_INFINITY, over, model } = bound;
    const bounded = runs.filter((run) => model === undefined || run.name === model || run.model === model);
    const values =
      over === "mean"
        ? configsOf({ runs: bounded, configs }).map((config) => ({
            name: configText(config),
            value: scoreOf(config, metric),
          }))
        : bounded.map((run) => ({ name: runText(run), value: run.metrics[metric] }));
    const notes = unique(
      values
        .filter(({ value }) => !(value >= min && value <= max))
        .map(
          ({ name, value }) =>
            `${name} has ${Number.isFinite(value) ? `${metric} ${significant(value, 8)}` : `no ${metric}`}.`,
        ),
    );
    if (values.length === 0) notes.push("No run finished that it applies to.");
    const slack = ({ value }: { value: number }): number => Math.min(value - min, max - value);
    const [nearest] = values.filter(({ value }) => Number.isFinite(value)).sort((a, b) => slack(a) - slack(b));
    const limit = nearest && (nearest.value - min <= max - nearest.value ? min : max);
    const limits = [bound.min !== undefined && `≥ ${min}`, bound.max !== undefined && `≤ ${max}`]
      .filter(Boolean)
      .join(" and ");
    const subject = `expect ${over === "mean" ? "mean " : ""}${metric} ${limits}${model ? ` of ${model}` : ""}`;
    const shown = { metric, baseline: limit, now: nearest?.value };
    return [{ subject, status: notes.length > 0 ? "failed" : "same", notes, shown }];
  });
}

/** Runs and baseline with each configuration as one run. Those whose trials differ are left as they are, to fail one by one. */
function summedUp({ runs, configs }: Gated, baseline: Baseline): { runs: ScoredRun[]; before: BaselineRun[] } {
  const keyOf = ({ model, params }: Pick<BaselineRun, "model" | "params">): string => canonical([model, params]);
  const earlier = groupBy(baseline.runs, keyOf);
  const stored = new Map(baseline.configs?.map((config) => [keyOf(config), config.metrics]));
  const joined = configsOf({ runs, configs }).flatMap((config) => {
    const key = keyOf({ ...config, model: config.name });
    const old = earlier.get(key) ?? [];
    const trials = (some: { trial: string }[]): string => canonical(some.map(({ trial }) => trial).sort());
    if (config.failed > 0 || old.length < 2 || trials(old) !== trials(config.runs)) return [];
    const asOne = <Run extends BaselineRun | ScoredRun>(all: Run[], metrics: Metrics): Run => ({
      ...all[0],
      metrics,
      trial: `over ${all.length} trials`,
      predictionsHash: all
        .map(({ predictionsHash }) => predictionsHash)
        .sort()
        .join(),
      corrections: unique(all.flatMap(({ corrections = [] }): string[] => corrections)),
    });
    const before = asOne(old, stored.get(key) ?? meansOf(old.map(({ metrics }) => metrics)));
    return [{ key, before, run: asOne(config.runs, stored.has(key) ? config.metrics : config.mean) }];
  });
  const done = new Set(joined.map(({ key }) => key));
  return {
    runs: [...joined.map(({ run }) => run), ...runs.filter((run) => !done.has(keyOf(asBaselineRun(run))))],
    before: [...joined.map(({ before }) => before), ...baseline.runs.filter((run) => !done.has(keyOf(run)))],
  };
}

export function compareWithBaseline(
  summary: Gated,
  baseline: Baseline | undefined,
  baselineFile: string,
  tolerance: Tolerance,
): CheckResult {
  const { name, metric, data } = summary;
  const { runs, before: expected } =
    baseline && summary.spec.compare === "mean"
      ? summedUp(summary, baseline)
      : { runs: summary.runs, before: baseline?.runs };
  const failure = (subject: string, note: string): Verdict => ({ subject, status: "failed", notes: [note] });
  const known = new Map(expected?.map((run) => [runKey(run), run]));
  const present = new Set(runs.map((run) => runKey(asBaselineRun(run))));
  const compared = runs
    .filter(({ status }) => baseline || status === "failed")
    .map((run) => {
      const before = known.get(runKey(asBaselineRun(run)));
      return withCorrections(compareRun(run, before, metric, tolerance), run, before);
    });
  const rereading = correctionsWhere(({ inReading }) => inReading === true)
    .filter((each) => runs.some(({ corrections }) => corrections?.includes(each)))
    .filter((each) => !baseline?.runs.some(({ corrections }) => corrections?.includes(each)))
    .map((each) => `The correction ${each} may be why: ${CORRECTIONS[each].fault}. See docs/upgrading.md. `)
    .join("");
  const verdicts = [
    ...(baseline ? [] : [failure("baseline", `There is no baseline at ${baselineFile}. Write it with --update.`)]),
    ...(baseline && baseline.fingerprint !== data.fingerprint
      ? [
          failure(
            "data",
            `The data has changed since the baseline was written (fingerprint ${baseline.fingerprint.slice(0, 12)} → ${data.fingerprint.slice(0, 12)}), so the runs cannot be compared. ${rereading}If that is intended, use --update.`,
          ),
        ]
      : []),
    ...(summary.complete ? [] : [failure("experiment", "It stopped before every run was tried.")]),
    // Core counts repeat the same verdicts.
    ...new Map(compared.map((verdict) => [canonical(verdict), verdict])).values(),
    ...[...known]
      .filter(([key]) => summary.complete && !present.has(key))
      .map(([, run]) => ({
        ...failure(runText({ ...run, name: run.model }), "The baseline has this run, but the spec no longer does."),
        baseline: run.metrics[metric],
      })),
    ...Object.keys(tolerance.byMetric)
      .filter((each) => !runs.some(({ metrics }) => each in metrics))
      .map((each) => failure(`tolerance of ${each}`, `No run has the metric ${each}.`)),
    ...boundVerdicts(summary),
  ];
  return { name, metric, baselineFile, passed: verdicts.every(({ status }) => status !== "failed"), verdicts };
}
