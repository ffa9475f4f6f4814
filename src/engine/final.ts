/** The model that gets shipped: the best configuration, tuning included, fitted again on all the rows. */

import { serial } from "../compute/parallel.ts";
import { rowCountOf } from "../datasets/load.ts";
import { asOneShard } from "../datasets/shards/passes.ts";
import { type ConfigSummary, chosenConfig, configKey } from "../evaluation/comparison/configs.ts";
import { wholeTrial } from "../evaluation/splits/none.ts";
import { populationOf } from "../evaluation/splits/trial.ts";
import { InputError } from "../support/errors.ts";
import type { Backend } from "./backends/backend.ts";
import { identify } from "./plan/identity.ts";
import type { Plan, PlannedRun } from "./plan/plan.ts";
import { warningsOf } from "./scheduling/outcome.ts";
import { modelHeadOf } from "./scheduling/outputs.ts";
import { withInputs } from "./stages/save-model.ts";
import type { ResultsFolder } from "./store/folder.ts";
import { MODEL_FILE, writeModel } from "./store/model.ts";
import type { Summary } from "./store/results.ts";

function finalRun(plan: Plan, chosen: ConfigSummary): PlannedRun | undefined {
  const run = plan.runs.findLast(({ identity }) => configKey(identity) === configKey(chosen));
  if (!run) return undefined;
  // One row stands in for the test side while the steps are fitted.
  const whole = wholeTrial({ ...populationOf(plan.loaded.table), rows: rowCountOf(plan.loaded) });
  const trial = {
    ...whole,
    rule: { kind: "none" } as const,
    rows: () => ({ train: whole.rows().train, test: Int32Array.of(0) }),
  };
  // No count of cores changes the model.
  const identity = identify(plan, plan.labelling.positive, run.config)(trial, { cores: 0, threads: 0, partitions: 0 });
  return { ...run, trial, identity };
}

/**
 * Adds the final model to a complete summary: the folder's own if that still holds, or a new one if the spec asks for it
 * or the folder's is damaged.
 */
export async function addFinalModel(
  summary: Summary,
  plan: Plan,
  backend: Backend,
  folder: ResultsFolder,
  fresh: boolean,
): Promise<void> {
  const wanted = plan.spec.output.finalModel;
  const chosen = chosenConfig(summary);
  const earlier = folder.finalModel();
  const run = chosen && (wanted || earlier) && finalRun(plan, chosen);
  if (!run) {
    if (wanted) throw new InputError(`There is no final model, because nothing is ranked. ${summary.unranked}`);
    return;
  }
  const isSame = earlier?.id === run.identity.id;
  if (isSame && !(fresh && wanted) && earlier.checksum === folder.checksumOf(earlier.file)) summary.final = earlier;
  else if (wanted || isSame) {
    const { outcome, tuned } = await backend.fit(plan, run);
    if ("error" in outcome) throw new InputError(`The final model could not be fitted: ${outcome.error.message}`);
    const { pipeline, saved } = outcome;
    const model = pipeline ? withInputs({ ...modelHeadOf(plan), pipeline }, asOneShard(plan.examples, serial)) : saved;
    if (!model) throw new Error("the final fit kept no model");
    writeModel(folder.path, model, { durable: true });
    summary.final = {
      id: run.identity.id,
      file: MODEL_FILE,
      checksum: folder.checksumOf(MODEL_FILE),
      rows: run.trial.trainCount,
      tuned: tuned?.point,
      warnings: warningsOf(outcome, tuned),
    };
  }
  const known = summary.runs.flatMap(({ warnings = [] }) => warnings);
  for (const text of summary.final?.warnings ?? [])
    if (!known.includes(text)) summary.warnings.push(`For the final model: ${text}`);
}
