/** Finds the best model for a table. */

import { join } from "node:path";
import type { Summary } from "../engine/store/results.ts";
import { AUTO_SPEC_FILE, autoSpecText, finishAutoDraft, splitAdjustments, startAutoDraft } from "../spec/auto-spec.ts";
import { applyIgnore, applyOverride } from "../spec/overrides.ts";
import { checkSpec } from "../spec/validate.ts";
import { asList } from "../support/collections.ts";
import { InputError } from "../support/errors.ts";
import { writeWhole } from "../support/files.ts";
import { libraryCall } from "./common/call.ts";
import { specWith } from "./common/drafts.ts";
import { executePlan, type Finished, planDraft } from "./common/experiment.ts";
import type { AutoOptions } from "./common/options.ts";
import type { Session } from "./common/session.ts";
import { type DataSource, draftFor, profileOf } from "./describe.ts";

/** @internal */
export async function runAuto(source: DataSource, options: AutoOptions, session: Session): Promise<Finished> {
  if (asList(source).includes("-"))
    throw new InputError(
      "auto reads its data more than once, so it needs a file. Save the input to one, and name that.",
    );
  if (options.label === undefined) throw new InputError("auto needs the column to predict. Name it with --label.");
  const draft = await draftFor(source);
  draft.set(["dataset", "label"], options.label, "--label");
  applyIgnore(draft, options.ignore);
  startAutoDraft(draft, options);
  const keeps = (options.out ?? session.resultsHome) !== undefined;
  const final = options.final ?? keeps;
  const { adjustments, others: set } = splitAdjustments(asList(options.set));
  const started = specWith(draft, { ...options, set, final, explain: options.explain ?? keeps }, session);
  const profile = await profileOf(draft, started, { columns: [], ranks: false }, options, session);
  session.advisesSplitFlags = draft.value.split === undefined;
  finishAutoDraft(draft, started.spec, profile, options);
  for (const assignment of adjustments) applyOverride(draft, assignment);
  const checked = checkSpec(draft);
  if (profile.taskDoubt) session.say("warning", profile.taskDoubt);
  session.say("note", `Looking for the best ${checked.spec.task} model by ${checked.spec.metric}.`);
  const finished = await executePlan(await planDraft(draft, checked, options, session), options, session);
  const out = finished.results?.out;
  if (out !== undefined && !draft.home.rows) writeWhole(join(out, AUTO_SPEC_FILE), autoSpecText(draft, out));
  return finished;
}

/**
 * Scores the auto model beside the baseline, and returns what `mlrun auto --json` prints. With `out`, it also leaves the
 * report, the final model and a spec that repeats the run.
 */
export function auto(data: DataSource, options: AutoOptions): Promise<Summary> {
  return libraryCall("auto", options ?? {}, async (session) => {
    const { summary, fault } = await runAuto(data, options ?? {}, session);
    if (fault) throw fault;
    return summary;
  });
}
