/** Where auto's score may not hold in use, runs it again as the remedy would, so that a warning can give both scores. */

import { AUTO } from "../../algorithms/ensembles/members.ts";
import { baseline } from "../../algorithms/models/baseline/index.ts";
import { transformOfType } from "../../algorithms/registry.ts";
import { DISTINCT_SETTING } from "../../datasets/profile/copies.ts";
import { labelCopyWarning } from "../../datasets/profile/warnings.ts";
import type { Backend } from "../../engine/backends/backend.ts";
import { Execution } from "../../engine/execution.ts";
import { copyWarnings } from "../../engine/plan/copies.ts";
import type { Plan, PlannedRun } from "../../engine/plan/plan.ts";
import { shapeOf } from "../../engine/plan/preflight.ts";
import { suspectJob } from "../../engine/stages/suspects/index.ts";
import type { Stored } from "../../engine/store/experiment.ts";
import type { ResultsFolder } from "../../engine/store/folder.ts";
import type { Retest, Summary, Suspect } from "../../engine/store/results.ts";
import { configKey, rankedFirst } from "../../evaluation/comparison/configs.ts";
import { errorOf, type Metrics, PLAIN_METRIC } from "../../evaluation/metrics/registry.ts";
import { importancesOf, leadingColumns } from "../../reports/wording/importance.ts";
import { retestWarning } from "../../reports/wording/retests.ts";
import { groupedSplit, splitInTime } from "../../spec/auto-spec.ts";
import { Draft } from "../../spec/draft.ts";
import { applyIgnore } from "../../spec/overrides.ts";
import { listSetting, splitSetting } from "../../support/advice.ts";
import { canonical } from "../../support/collections.ts";
import { InputError } from "../../support/errors.ts";
import type { Session } from "./session.ts";

/** What it takes to run an experiment again with another spec. */
export interface Rerun {
  draft: Draft;
  prepare(draft: Draft): Promise<Plan>;
  backend: Backend;
  /** Whether to run again even what the results folder has. */
  fresh: boolean;
}

/** A split is worth a warning if the error under it is larger by this factor. */
const WORSE_BY = 1.15;
/** And among classes, by this much: an error of 12% that becomes 14% changes nobody's mind. */
const LEAST_LOSS = 0.03;

function hasAuto({ config }: PlannedRun): boolean {
  const pipelines = (config.candidates ?? [config]).flatMap((each) => each.members ?? [each]);
  return pipelines.some(({ model }) => model.type === AUTO);
}

/** The columns that are left by the steps that only choose columns. */
function columnsSeen({ loaded }: Plan, { config }: PlannedRun): string[] | undefined {
  let shape = shapeOf(loaded, 0);
  for (const { type, params } of (config.candidates?.[0] ?? config).transforms) {
    const { keptColumns, reshape } = transformOfType(type);
    if (keptColumns) shape = { ...shape, names: reshape?.(params, shape).names ?? shape.names };
  }
  return shape.names;
}

/** The change to the spec that a suspect calls for, and the same as advice. */
interface Remedy {
  apply(draft: Draft): void;
  setting: string;
}

function remedyFor(
  { kind, columns }: Suspect,
  { examples: { features, labels, classes }, spec, loaded }: Plan,
): Remedy {
  if (kind === "leak")
    return { apply: (draft) => applyIgnore(draft, columns), setting: listSetting("ignore", columns) };
  if (kind === "copies") {
    const apply = (draft: Draft): void => draft.set(["filters", spec.filters.length], { distinct: true }, "The retest");
    return { apply, setting: DISTINCT_SETTING };
  }
  // Only a list of columns may have missing cells.
  const hasGaps = loaded.withMissing.includes(features.names.indexOf(columns[0]));
  const group = columns.length > 1 || hasGaps ? columns : columns[0];
  const split = kind === "time" ? splitInTime(columns[0]) : groupedSplit(labels.length, classes.length > 0, group);
  return { apply: (draft) => draft.set(["split"], split, "The retest"), setting: splitSetting(split) };
}

/** Undefined if the remedy leaves nothing to score, as when a leak is the only column. */
async function scoresAfter(
  suspect: Suspect,
  plan: Plan,
  key: string,
  rerun: Rerun,
  session: Session,
): Promise<Metrics | undefined> {
  const draft = new Draft({ ...rerun.draft.value, output: undefined }, rerun.draft.home);
  remedyFor(suspect, plan).apply(draft);
  try {
    const whole = await rerun.prepare(draft);
    const runs = whole.runs.filter(({ identity, pass }) => pass === whole.passes.at(-1) && configKey(identity) === key);
    let done = 0;
    const execution = new Execution({ ...whole, runs }, rerun.backend, undefined, {
      fresh: false,
      failFast: false,
      render: () => ({}),
      finished: () => session.tell({ kind: "retesting", done: ++done, total: runs.length }),
    });
    session.onAbort(() => execution.stop());
    session.tell({ kind: "retesting", done, total: runs.length });
    await execution.run();
    const [config] = execution.summary().configs;
    return config?.failed === 0 ? config.metrics : undefined;
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

function isWorse({ before, metrics }: Retest, { metric, task }: Summary): boolean {
  return [metric, PLAIN_METRIC[task]].some((name) => {
    const [first, second] = [before, metrics ?? {}].map((each) => errorOf(name, each[name]));
    return second >= WORSE_BY * first && second - first > (task === "classification" ? LEAST_LOSS : 0);
  });
}

/** Adds the retests and their warnings to a complete summary. Without `rerun` it only warns of leaks. */
export async function addRetests(
  summary: Summary,
  plan: Plan,
  rerun: Rerun | undefined,
  results: { stored: Stored; folder: ResultsFolder } | undefined,
  session: Session,
): Promise<void> {
  const config = rankedFirst(summary).find(({ model }) => model !== baseline.type);
  const run = config && plan.runs.find(({ identity }) => identity.id === config.runs[0].id);
  if (!config || !run || !plan.runs.some(hasAuto)) return;
  const { examples, spec } = plan;
  const atRandom = rerun !== undefined && ["random", "k-fold"].includes(spec.split.strategy) && !examples.groups;
  // The diagnosis is not written yet. To ask for it now would leave the reports with none, or with an earlier one.
  const importances = results && importancesOf({ ...results.stored, diagnosis: () => undefined }, config);
  const leading = importances ? leadingColumns(importances) : [];
  const suspects = await session.pool.run(suspectJob, {
    examples,
    seen: columnsSeen(plan, run),
    copies: plan.loaded.copies,
    leading,
    atRandom,
  });
  const known = suspects.length > 0 && !rerun?.fresh ? (results?.folder.retests() ?? []) : [];
  const retests: Retest[] = [];
  for (const suspect of suspects) {
    const own = { ...suspect, run: run.identity.id, before: config.metrics };
    const earlier = known.find(
      ({ metrics: _metrics, warning: _warning, ...each }) => canonical(each) === canonical(own),
    );
    const metrics =
      earlier?.metrics ?? (rerun && (await scoresAfter(suspect, plan, configKey(config), rerun, session)));
    if (session.signal?.aborted) return;
    const retest = { ...own, metrics };
    const remedy = remedyFor(suspect, plan).setting;
    const warns = suspect.kind === "leak" || !metrics || isWorse(retest, summary);
    retests.push({ ...retest, warning: warns ? session.advice(retestWarning(retest, summary, remedy)) : undefined });
  }
  const warnings = retests.flatMap(({ warning }) => warning ?? []);
  // What was known before the runs need not stand beside the same with both scores.
  const told = retests.filter(({ warning }) => warning);
  const toldAgain = told
    .flatMap(({ kind, columns }) => (kind === "copies" ? copyWarnings(plan) : columns.map(labelCopyWarning)))
    .map((doubt) => session.advice(doubt));
  summary.retests = retests;
  summary.doubts = [...warnings, ...(summary.doubts ?? []).filter((doubt) => !toldAgain.includes(doubt))];
  summary.warnings.push(...warnings);
}
