/** Computes runs on shards, one fit at a time, since each pass takes all the cores. Runs share their steps and fits as in memory. */

import type { Step } from "../../algorithms/predictor.ts";
import { stepOfType } from "../../algorithms/registry.ts";
import type { StreamKey } from "../../compute/random.ts";
import { streamKey } from "../../compute/random.ts";
import { scoresTrainingRows } from "../../evaluation/comparison/pooling.ts";
import type { PlacedStep } from "../../spec/grid.ts";
import { bare, stepsOf } from "../../spec/grid.ts";
import { canonical, groupBy } from "../../support/collections.ts";
import { unpackError } from "../../support/errors.ts";
import type { PlannedRun } from "../plan/plan.ts";
import type { Pool } from "../pool/pool.ts";
import type { PassContext } from "../scheduling/outcome.ts";
import { destinationOf, modelHeadOf } from "../scheduling/outputs.ts";
import { familyKey, largestOf, reported } from "../scheduling/prefix-tree.ts";
import { shardModelJob } from "./fit.ts";
import type { ShardSides } from "./prepare.ts";
import { shardSidesJob, shardStepJob } from "./prepare.ts";
import type { ShardSite } from "./table-shards.ts";

export class ShardScheduler {
  /** With "fit only", nothing is tested, and each outcome has its model. */
  constructor(
    private readonly pool: Pool,
    private readonly site: ShardSite,
    private readonly context: PassContext & { requireAlive?(): void },
    private readonly extent: "whole" | "fit only" = "whole",
  ) {}

  async run(runs: PlannedRun[]): Promise<void> {
    for (const [{ rule = { kind: "none" } as const }, own] of groupBy(runs, ({ trial }) => trial))
      await this.branch(own, 0, () => this.pool.run(shardSidesJob, { site: this.site, rule }));
  }

  /** The runs have the same first `depth` steps, which `prepare` fits. */
  private async branch(runs: PlannedRun[], depth: number, prepare: () => Promise<ShardSides>): Promise<void> {
    const sides = await this.attempt(runs, prepare);
    if (!sides) return;
    const stepOf = ({ config }: PlannedRun): PlacedStep | undefined => config.transforms[depth];
    for (const family of groupBy(
      runs.filter((run) => !stepOf(run)),
      ({ config }) => familyKey(config.model),
    ).values())
      await this.attempt(family, () => this.fit(family, sides));
    for (const alike of groupBy(runs.filter(stepOf), ({ config }) =>
      canonical(bare(config.transforms[depth])),
    ).values()) {
      const step = alike[0].config.transforms[depth];
      await this.branch(alike, depth + 1, async () => {
        const key = this.keyOf(alike[0], step);
        const next = await this.pool.run(shardStepJob, { site: this.site, sides, step, key });
        return { ...next, works: [...sides.works, ...next.works] };
      });
    }
  }

  /** A failure is that of the runs which needed the work. */
  private async attempt<T>(runs: PlannedRun[], work: () => Promise<T>): Promise<T | undefined> {
    if (this.context.stopped()) return undefined;
    return work().catch((error: Error) => {
      this.context.requireAlive?.();
      for (const run of runs) this.context.deliver(run, { error });
      return undefined;
    });
  }

  private keyOf({ trial }: PlannedRun, { type }: Step): StreamKey {
    return streamKey(this.context.plan.spec.seed, trial.name, type);
  }

  private async fit(family: PlannedRun[], sides: ShardSides): Promise<void> {
    const { plan, folderOf, deliver } = this.context;
    const { spec, labelling, examples } = plan;
    const tests = this.extent === "whole";
    const largest = largestOf(family.map(({ config }) => config.model));
    const variants = family.map((run) => ({
      id: run.identity.id,
      params: run.config.model.params,
      scoresTraining: stepsOf(run.config).some(({ type }) => stepOfType(type).scoresTraining),
      destination: tests ? destinationOf(plan, run, folderOf(run)) : undefined,
    }));
    const saves = !tests || (spec.output.saveModel && variants[0].destination?.folder !== undefined);
    const { works, results } = await this.pool.run(shardModelJob, {
      site: this.site,
      sides,
      largest,
      variants,
      labelling,
      task: spec.task,
      logged: examples.logged,
      key: this.keyOf(family[0], largest),
      head: saves ? modelHeadOf(plan) : undefined,
      isHeldOut: !scoresTrainingRows({ task: spec.task, spec }),
    });
    for (const [i, run] of family.entries()) {
      const result = results[i];
      if ("error" in result) deliver(run, { error: unpackError(result.error) });
      else {
        const steps = [...result.steps, reported(run.config.model, result.findings)];
        deliver(run, { ...result, steps, works: [...sides.works, ...works, ...result.works] });
      }
    }
  }
}
