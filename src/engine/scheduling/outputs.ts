/** What a run writes beside its report. */

import { streamKey } from "../../compute/random.ts";
import { rowCountOf } from "../../datasets/load.ts";
import { inputColumnsOf } from "../../datasets/reading/model-input.ts";
import { poolsTrials, scoresTrainingRows } from "../../evaluation/comparison/pooling.ts";
import { VERSION } from "../../support/package.ts";
import type { Plan, PlannedRun } from "../plan/plan.ts";
import { inputSchemaOf } from "../plan/reading.ts";
import type { Pool } from "../pool/pool.ts";
import { explainJob } from "../stages/explain.ts";
import { saveJob } from "../stages/save-model.ts";
import type { SavedModel } from "../store/model.ts";
import type { Destination } from "../store/predictions.ts";
import type { Outcome } from "./outcome.ts";

/** A configuration's scores are kept for pooling up to this many. */
const MAX_POOLED_SCORES = 2 ** 25;

/** The trials of a larger sharded table are averaged, since pooling holds all their test rows in memory. */
const MAX_POOLED_SHARDED_ROWS = 2 ** 20;

/** Whether the table in memory has the test rows. */
export function holdsTestRows({ spec, loaded }: Pick<Plan, "spec" | "loaded">): boolean {
  return spec.split.strategy !== "streamed" && !loaded.sharded;
}

export function destinationOf(
  { spec, examples, loaded }: Plan,
  run: PlannedRun,
  folder: string | undefined,
): Destination {
  const rows = rowCountOf(loaded);
  const scores = rows * examples.classes.length <= (loaded.sharded ? 2 * MAX_POOLED_SHARDED_ROWS : MAX_POOLED_SCORES);
  const isKept = folder !== undefined && spec.task !== "clustering";
  const diagnosed = isKept && holdsTestRows({ spec, loaded });
  const pooled = poolsTrials({ task: spec.task, spec }) && (!loaded.sharded || rows <= MAX_POOLED_SHARDED_ROWS);
  return {
    folder,
    partitions: run.pass.partitions,
    scores: spec.output.scores ?? false,
    pooling: diagnosed || pooled ? { scores } : undefined,
    sampled: isKept && !((diagnosed || pooled) && scores),
  };
}

/** Does with a run's pipeline what the spec asks for, and charges the run for it. */
export async function finishRun(
  plan: Plan,
  run: PlannedRun,
  pool: Pool,
  folder: string | undefined,
  outcome: Outcome,
): Promise<Outcome> {
  return saveModel(plan, run, pool, folder, await explained(plan, run, pool, folder, outcome));
}

async function explained(
  plan: Plan,
  { trial }: PlannedRun,
  pool: Pool,
  folder: string | undefined,
  outcome: Outcome,
): Promise<Outcome> {
  const { spec, examples, labelling } = plan;
  if ("error" in outcome || !outcome.pipeline || !spec.output.explain) return outcome;
  const { pipeline, details } = outcome;
  const { train, test } = trial.rows();
  const request = {
    pipeline,
    examples,
    labelling,
    rows: test,
    trainRows: train,
    columns: inputColumnsOf(inputSchemaOf(plan)),
    folder: spec.output.quoteRows === false ? undefined : folder,
    metric: spec.metric,
    oneOfMany: poolsTrials({ task: spec.task, spec }),
    key: streamKey(spec.seed, trial.name, "explain"),
  };
  return pool.run(explainJob, request).then(
    ({ value, works }) => ({
      ...outcome,
      pipeline: spec.output.saveModel ? pipeline : undefined,
      details: details && { ...details, ...value },
      works: [...outcome.works, ...works],
    }),
    (error: Error) => ({ error }),
  );
}

async function saveModel(
  plan: Plan,
  { trial }: PlannedRun,
  pool: Pool,
  folder: string | undefined,
  outcome: Outcome,
): Promise<Outcome> {
  if ("error" in outcome || !outcome.pipeline || !plan.spec.output.saveModel || folder === undefined) return outcome;
  const model = { ...modelHeadOf(plan), pipeline: outcome.pipeline };
  const { train, test } = trial.rows();
  const request = {
    folder,
    model,
    table: plan.examples,
    train,
    test: holdsTestRows(plan) ? test : undefined,
    isHeldOut: !scoresTrainingRows({ task: plan.spec.task, spec: plan.spec }),
  };
  return pool.run(saveJob, request).then(
    ({ ranges, work }) => ({
      ...outcome,
      pipeline: undefined,
      details: outcome.details && { ...outcome.details, ranges },
      works: [...outcome.works, work],
    }),
    (error: Error) => ({ error }),
  );
}

/** All of a saved model but what was fitted. */
export function modelHeadOf(plan: Plan): Omit<SavedModel, "pipeline"> {
  const { labelling } = plan;
  const { name, task } = plan.spec;
  return { kind: "model", mlrun: VERSION, name, task, schema: inputSchemaOf(plan), labelling };
}
