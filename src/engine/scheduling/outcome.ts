/** What becomes of a run, wherever it is computed. */

import type { Blend } from "../../algorithms/ensembles/members.ts";
import type { Outputs } from "../../algorithms/ensembles/outputs.ts";
import { asList, unique } from "../../support/collections.ts";
import type { Params } from "../../support/schema.ts";
import type { Plan, PlannedRun } from "../plan/plan.ts";
import type { Work } from "../pool/meter.ts";
import type { ModelResult } from "../stages/fit.ts";
import type { Prepared } from "../stages/transform.ts";
import type { Pipeline, SavedModel } from "../store/model.ts";
import type { Tuning } from "../store/results.ts";

/** What a blend made of some of its training rows, from its members' fits on the others. */
export interface OutOfFold {
  rows: Int32Array;
  outputs: Outputs;
}

export type Success = Omit<ModelResult, "kept"> &
  Pick<Prepared, "steps"> & {
    trainRows: number;
    pipeline?: Pipeline;
    /** In place of that, from a fit on shards: the model with its summary of the rows, which only that fit could make. */
    saved?: SavedModel;
    outOfFold?: OutOfFold;
  };

export type Outcome = { error: Error } | Success;

/** The members of `ensemble` or `auto`, ready to be put together, and the work that went into them. */
export interface Blended {
  blend: Blend;
  works: Work[];
  warnings?: string[];
  outOfFold?: OutOfFold;
}

export interface Tuned {
  /** Whether the folds were so small that they were scored as one. */
  pooled: boolean;
  point: Params;
  tuning: Tuning;
  work: Work;
  warnings: string[];
}

/** The runs of one pass, and what becomes of each. */
export interface PassContext {
  plan: Plan;
  threads: number;
  /** How many fits to have under way at once, if they are done elsewhere. */
  lanes?: number;
  cached: boolean;
  /** Where a run is to write its files, if they are kept. */
  folderOf(run: PlannedRun): string | undefined;
  deliver(run: PlannedRun, outcome: Outcome, tuned?: Tuned): void;
  stopped(): boolean;
}

export function warningsOf({ steps, constant, warnings = [] }: Success, tuned?: Tuned): string[] | undefined {
  const all = unique([
    ...(tuned?.warnings ?? []),
    ...steps.flatMap(({ findings }) => findings?.warnings ?? []),
    ...warnings,
    ...asList(constant),
  ]);
  return all.length > 0 ? all : undefined;
}
