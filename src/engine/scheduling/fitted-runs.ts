/** Runs that are fitted, and wait for their test rows. */

import { packError, unpackError } from "../../support/errors.ts";
import type { PlannedRun } from "../plan/plan.ts";
import type { Work } from "../pool/meter.ts";
import type { Pool } from "../pool/pool.ts";
import { type ScoreRequest, scoreJob } from "../stages/late-test-rows.ts";
import type { Pipeline } from "../store/model.ts";
import type { Outcome, PassContext, Success, Tuned } from "./outcome.ts";
import { destinationOf, finishRun } from "./outputs.ts";

export class FittedRuns {
  private readonly runs: { run: PlannedRun; outcome: Success; pipeline: Pipeline; tuned?: Tuned }[] = [];

  constructor(
    private readonly pool: Pool,
    private readonly context: PassContext,
  ) {}

  add(run: PlannedRun, outcome: Outcome, tuned?: Tuned): void {
    if ("error" in outcome || !outcome.pipeline) this.context.deliver(run, outcome, tuned);
    else this.runs.push({ run, outcome, pipeline: outcome.pipeline, tuned });
  }

  pipelines(): { id: string; pipeline: Pipeline }[] {
    return this.runs.map(({ run, pipeline }) => ({ id: run.identity.id, pipeline }));
  }

  /** Scores them all in one reading, and delivers them. `earlier` is work that was done for that elsewhere. */
  async score(source: ScoreRequest["source"], earlier: Work[] = []): Promise<void> {
    const { pool } = this;
    const { plan, folderOf, deliver, stopped } = this.context;
    if (this.runs.length === 0 || stopped()) return;
    const runs = this.runs.map(({ run, pipeline }) => ({
      id: run.identity.id,
      pipeline,
      rows: run.trial.testCount,
      destination: destinationOf(plan, run, folderOf(run)),
    }));
    const bounded = plan.spec.split.strategy === "streamed";
    const request = { source, runs, task: plan.spec.task, labelling: plan.labelling, bounded };
    const scored = await pool.run(scoreJob, request).catch((error: Error) => error);
    for (const [i, { run, outcome, tuned }] of this.runs.entries()) {
      const result = scored instanceof Error ? { error: packError(scored) } : scored[i];
      if ("error" in result) {
        deliver(run, { error: unpackError(result.error) });
        continue;
      }
      const whole = {
        ...outcome,
        ...result,
        details: outcome.details && { ...outcome.details, ...result.details },
        works: [...outcome.works, ...earlier, ...result.works],
      };
      deliver(run, await finishRun(plan, run, pool, runs[i].destination.folder, whole), tuned);
    }
  }
}
