/** Runs a spec. */

import type { RunIdentity, RunRecord, Summary } from "../engine/store/results.ts";
import type { Draft } from "../spec/draft.ts";
import type { Spec } from "../spec/schema.ts";
import { libraryCall } from "./common/call.ts";
import { draftOf, specWith } from "./common/drafts.ts";
import { executePlan, type Finished, planDraft } from "./common/experiment.ts";
import type { RunOptions } from "./common/options.ts";
import type { Session } from "./common/session.ts";
import type { PluggedSpec, SpecSource } from "./common/spec-source.ts";

/** The runs that a spec would make. */
export interface DryRun {
  name: string;
  spec: Spec;
  runs: (RunIdentity & Pick<RunRecord, "rows">)[];
}

/** @internal */
export async function runSpec(
  source: SpecSource | Draft,
  options: RunOptions,
  session: Session,
): Promise<Finished | DryRun> {
  const draft = await draftOf(source);
  const planned = await planDraft(draft, specWith(draft, options, session), options, session);
  if (!options.dryRun) return executePlan(planned, options, session);
  const { spec, runs } = planned.plan;
  return {
    name: spec.name,
    spec,
    runs: runs.map(({ identity, trial }) => ({
      ...identity,
      rows: { train: trial.trainCount, test: trial.testCount },
    })),
  };
}

/** With plug-ins, a spec may name steps and metrics that its type does not know. */
export function run(
  spec: PluggedSpec | string,
  options: RunOptions & { plugins: string | string[]; dryRun?: false },
): Promise<Summary>;
/** Checks a spec and its data, and lists its runs. */
export function run(spec: SpecSource, options: RunOptions & { dryRun: true }): Promise<DryRun>;
/**
 * Runs a spec, or the spec at a path, and returns what `mlrun experiment --json` prints. A run that fails is no error:
 * it is in `runs`, with its status and cause.
 */
export function run(spec: SpecSource, options?: RunOptions & { dryRun?: false }): Promise<Summary>;
export function run(spec: SpecSource, options?: RunOptions): Promise<Summary | DryRun>;
export function run(spec: SpecSource | PluggedSpec, options: RunOptions = {}): Promise<Summary | DryRun> {
  return libraryCall("run", options, async (session) => {
    const result = await runSpec(spec as SpecSource, options, session);
    if (!("summary" in result)) return result;
    if (result.fault) throw result.fault;
    return result.summary;
  });
}
