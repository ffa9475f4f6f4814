/** The model that gets shipped: the best configuration, tuning included, fitted again on all the rows. */

import { join } from "node:path";
import { predictionOf } from "../algorithms/ensembles/outputs.ts";
import { transformOfType } from "../algorithms/registry.ts";
import { takeValues } from "../compute/matrix.ts";
import { serial } from "../compute/parallel.ts";
import { rowCountOf } from "../datasets/load.ts";
import { asOneShard } from "../datasets/shards/passes.ts";
import { type ConfigSummary, chosenConfig, configKey } from "../evaluation/comparison/configs.ts";
import { scoresTrainingRows } from "../evaluation/comparison/pooling.ts";
import { wholeTrial } from "../evaluation/splits/none.ts";
import { populationOf } from "../evaluation/splits/trial.ts";
import { groupBy } from "../support/collections.ts";
import { InputError } from "../support/errors.ts";
import type { Backend } from "./backends/backend.ts";
import { identify } from "./plan/identity.ts";
import type { Plan, PlannedRun } from "./plan/plan.ts";
import { type Success, warningsOf } from "./scheduling/outcome.ts";
import { holdsTestRows, modelHeadOf } from "./scheduling/outputs.ts";
import { inLabelUnit } from "./stages/predict.ts";
import { calibrated } from "./stages/ranges/calibrate.ts";
import { heldOutOf, type Tested, testedIn } from "./stages/ranges/held-out.ts";
import { withInputs } from "./stages/save-model.ts";
import type { ResultsFolder } from "./store/folder.ts";
import { MODEL_FILE } from "./store/model.ts";
import { writeModel } from "./store/model-file.ts";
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

/** The test rows of many repeats are mostly the same rows again, and need not all be read. */
const MOST_TESTED = 1_000_000;

function testedByRuns(plan: Plan, chosen: ConfigSummary, summary: Summary, folder: ResultsFolder): Tested[] {
  if (scoresTrainingRows(summary)) return [];
  const succeeded = new Set(summary.runs.filter(({ status }) => status === "ok").map(({ id }) => id));
  const runs = plan.runs.filter(
    ({ identity }) => succeeded.has(identity.id) && configKey(identity) === configKey(chosen),
  );
  const parts: Tested[] = [];
  let total = 0;
  // Each count of cores has a run of every trial.
  for (const [trial, [{ identity }]] of groupBy(runs, (run) => run.trial)) {
    if (total > MOST_TESTED) break;
    const tested = testedIn(join(folder.path, identity.dir), holdsTestRows(plan) ? trial.rows().test : undefined);
    if (tested) parts.push(tested);
    total += tested?.predicted.gold.length ?? 0;
  }
  return parts;
}

/**
 * A fifth of a table is few errors to go by. `auto` has also held out the other rows while it chose its members, so those
 * are added. Not so under a time split, where they are earlier rows, predicted by fits on still fewer.
 */
function withOwnFolds(parts: Tested[], plan: Plan, { outOfFold, trainRows }: Success, run: PlannedRun): Tested[] {
  const { examples } = plan;
  const choosesRows = run.config.transforms.some(({ type }) => transformOfType(type).trainingRows);
  const isOfTable = holdsTestRows(plan) && trainRows === examples.labels.length && !choosesRows;
  if (!outOfFold || !isOfTable || examples.time || plan.spec.split.strategy === "predefined" || parts.length === 0)
    return parts;
  const { rows, outputs } = outOfFold;
  const prediction = inLabelUnit(predictionOf(outputs, examples.classes.length), examples.logged);
  return [...parts, { rows, predicted: { ...prediction, gold: takeValues(examples.labels, rows) } }];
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
    const tested = withOwnFolds(testedByRuns(plan, chosen, summary, folder), plan, outcome, run);
    const whole = calibrated(model, tested.length > 0 ? heldOutOf(tested, plan.examples) : undefined, serial);
    writeModel(folder.path, whole.model, { durable: true });
    summary.final = {
      id: run.identity.id,
      file: MODEL_FILE,
      checksum: folder.checksumOf(MODEL_FILE),
      rows: run.trial.trainCount,
      tuned: tuned?.point,
      warnings: warningsOf(outcome, tuned),
      ranges: whole.check,
    };
  }
  const known = summary.runs.flatMap(({ warnings = [] }) => warnings);
  for (const text of summary.final?.warnings ?? [])
    if (!known.includes(text)) summary.warnings.push(`For the final model: ${text}`);
}
