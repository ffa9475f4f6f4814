/** The one path from a valid spec to stored results, which `run` and `check` both take. */

import { join } from "node:path";
import type { Loaded } from "../../datasets/load.ts";
import type { Backend } from "../../engine/backends/backend.ts";
import { diagnose } from "../../engine/diagnosis.ts";
import { Execution } from "../../engine/execution.ts";
import { addFinalModel } from "../../engine/final.ts";
import { picturesOf } from "../../engine/pictures.ts";
import type { Plan } from "../../engine/plan/plan.ts";
import { prepareExperiment } from "../../engine/prepare.ts";
import { type Stored, storedAt } from "../../engine/store/experiment.ts";
import { ResultsFolder } from "../../engine/store/folder.ts";
import { readTestRows, TEST_ROWS_FILE } from "../../engine/store/predictions.ts";
import type { RunRecord, Summary } from "../../engine/store/results.ts";
import type { TestRows } from "../../evaluation/metrics/metric.ts";
import { drawReports } from "../../reports/registry.ts";
import { runReportText } from "../../reports/text/run.ts";
import { detailsOf } from "../../reports/wording/diagnosis.ts";
import type { Draft } from "../../spec/draft.ts";
import type { Spec } from "../../spec/schema.ts";
import { type CheckedSpec, checkSpec } from "../../spec/validate.ts";
import { unique } from "../../support/collections.ts";
import { machineCores } from "../../support/cores.ts";
import { InputError, MlrunError } from "../../support/errors.ts";
import { count, printable, slug } from "../../support/words.ts";
import type { ExperimentOptions } from "./options.ts";
import { addRetests, type Rerun } from "./retests.ts";
import type { Session } from "./session.ts";
import { accessOf, backendOf } from "./surroundings.ts";

export interface Planned {
  plan: Plan;
  backend: Backend;
  out?: string;
  /** Without it, a score that is in doubt is not checked by a second run. */
  rerun?: Rerun;
}

export interface Finished {
  summary: Summary;
  /** The results as reports read them, and their folder, if they were stored. */
  results?: { stored: Stored; out: string };
  /** Why it ended early, if it was interrupted or its files could not be written. */
  fault?: MlrunError;
  /** For an experiment that stopped before every run was tried: what it leaves behind. */
  shortfall?: string;
}

/** After an interruption, drawing the reports of more runs than this would keep the user waiting. */
export const MANY_RUNS = 2000;

export function tellFindings({ guesses, warnings }: Pick<Loaded, "guesses" | "warnings">, session: Session): void {
  const guessed = Object.entries(guesses).map(([key, value]) => `${key}: ${JSON.stringify(value)}`);
  if (guessed.length > 0) session.say("note", `Guessed ${guessed.join(", ")}`);
  for (const warning of warnings) session.say("warning", warning);
}

function tellThreads({ passes }: Plan, session: Session): void {
  const capped = unique(passes.filter(({ cores, threads }) => threads < cores).map(({ cores }) => cores));
  if (capped.length === 0) return;
  const machine = machineCores();
  session.say(
    "note",
    `Asked for ${capped.join(", ")} cores, and this machine has ${machine}: keeping the partitions and using ${count(machine, "thread")}. --oversubscribe starts them all.`,
  );
}

function folderFor({ name, output }: Spec, options: ExperimentOptions, session: Session): string | undefined {
  const out = options.out ?? (session.resultsHome && join(session.resultsHome, slug(name)));
  if (out !== undefined) return out;
  const asked = (["saveModel", "scores", "final"] as const).find((option) => options[option]);
  if (asked) throw new InputError(`${asked} writes files, so it needs a results folder. Add out.`);
  if (Object.values(output).some(Boolean))
    session.say("notice", "The spec's output is not written, because no results folder is named. Add out.");
  return undefined;
}

export async function planDraft(
  draft: Draft,
  checked: CheckedSpec,
  options: ExperimentOptions,
  session: Session,
): Promise<Planned> {
  const out = folderFor(checked.spec, options, session);
  session.tell({ kind: "loading" });
  const backend = await backendOf(options, session, checked.spec.dataset.sharded);
  const setting = { access: accessOf(options, session), fresh: options.fresh ?? false };
  const plan = await prepareExperiment(checked, setting, backend).catch((error: unknown) => {
    throw draft.placed(error);
  });
  plan.warnings = plan.warnings.map((warning) => session.advice(warning));
  plan.doubts = plan.doubts?.map((doubt) => session.advice(doubt));
  tellFindings({ guesses: plan.loaded.guesses, warnings: plan.warnings }, session);
  tellThreads(plan, session);
  const prepare = (changed: Draft): Promise<Plan> => prepareExperiment(checkSpec(changed), setting, backend);
  return { plan, backend, out, rerun: { draft, backend, prepare, fresh: setting.fresh } };
}

async function writeOverview(folder: ResultsFolder, plan: Plan, stored: Stored, hurried: boolean): Promise<void> {
  // A final model is found by the summary.
  const durable = stored.summary.final !== undefined;
  folder.write("summary.json", `${JSON.stringify(stored.summary, null, 2)}\n`, { durable });
  if (hurried && stored.summary.runs.length >= MANY_RUNS) return;
  const [shown] = (plan.loaded.table.image && plan.spec.output.quoteRows !== false && stored.answer()?.best.runs) || [];
  const pictures = shown && picturesOf(plan, shown.id, stored.tuples(shown) ?? []);
  if (pictures) folder.write("pictures.json", JSON.stringify(pictures));
  const best = hurried ? undefined : stored.answer()?.best;
  const testRowsOf = ({ dir }: RunRecord): TestRows | undefined => readTestRows(join(folder.path, dir, TEST_ROWS_FILE));
  const diagnosis = best && diagnose(plan, best, testRowsOf, detailsOf(stored, best), stored.details);
  if (diagnosis) folder.write("diagnosis.json", JSON.stringify(diagnosis));
  await drawReports(folder, stored);
}

function shortfallOf({ runs }: Summary, { plan, out }: Planned, fresh: boolean, interrupted: boolean): string {
  const kept = runs.filter(({ status }) => status === "ok").length;
  const tally = `${interrupted ? "Interrupted" : "Stopped"}: ${kept} of ${count(plan.runs.length, "run")} finished`;
  return out === undefined
    ? `${tally}.`
    : `${tally} and ${kept === 1 ? "is" : "are"} kept in ${printable(out)}.\nRun the same command again${fresh ? " without --fresh" : ""} to go on.`;
}

async function openFolder(out: string, { runs }: Plan, session: Session): Promise<ResultsFolder> {
  const folder = await ResultsFolder.open(out);
  session.atEnd(folder.close);
  const shelf = folder.keepEarlier(new Set(runs.map(({ identity }) => identity.id)));
  if (shelf)
    session.say(
      "notice",
      `${out} held a different experiment. Its runs stay where they are, and its summary is now in ${shelf}.`,
    );
  return folder;
}

export async function executePlan(planned: Planned, options: ExperimentOptions, session: Session): Promise<Finished> {
  const { plan, backend, out, rerun } = planned;
  const { fresh = false, failFast = false } = options;
  if (session.signal?.aborted) throw session.interruption();
  const folder = out === undefined ? undefined : await openFolder(out, plan, session);
  const total = plan.runs.length;
  let done = 0;
  const execution = new Execution(plan, backend, folder, {
    fresh,
    failFast,
    render: (report) => ({ "report.txt": runReportText(report, plan.labelling.classes) }),
    finished: (run) => session.tell({ kind: "runs", done: ++done, total, run }),
  });
  let unwritten: string | undefined;
  const noteUnwritten = (error: unknown): void => {
    execution.stop();
    if (!(error instanceof InputError)) throw error;
    if (!session.signal?.aborted) unwritten ??= error.message;
  };
  session.onAbort(() => execution.stop());
  session.tell({ kind: "runs", done, total });
  await execution.run().catch(noteUnwritten);
  const summary = execution.summary();
  const goesOn = (): boolean => summary.complete && !unwritten && !session.signal?.aborted;
  if (folder && goesOn()) await addFinalModel(summary, plan, backend, folder, fresh).catch(noteUnwritten);
  summary.warnings = summary.warnings.map((warning) =>
    plan.warnings.includes(warning) ? warning : session.advice(warning),
  );
  summary.unranked &&= session.advice(summary.unranked);
  const results = folder && { stored: storedAt(folder.path, summary), out: folder.path, folder };
  if (goesOn())
    await addRetests(summary, plan, rerun, results, session).catch((error: unknown) => {
      if (!session.signal?.aborted) throw error;
    });
  for (const warning of summary.warnings) if (!plan.warnings.includes(warning)) session.say("warning", warning);
  const interrupted = session.signal?.aborted ?? false;
  if (results) await writeOverview(results.folder, plan, results.stored, interrupted).catch(noteUnwritten);
  const shortfall = summary.complete ? undefined : shortfallOf(summary, planned, fresh, interrupted);
  const message = [unwritten, shortfall].filter(Boolean).join("\n");
  const writeFault = unwritten ? new MlrunError(message) : undefined;
  const fault = interrupted ? session.interruption(message || undefined) : writeFault;
  return { summary, results, fault, shortfall };
}
