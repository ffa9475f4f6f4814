/** The two sides of a trial on shards, and the steps that are fitted on the first. */

import type { Model, ShardedFit, Transform } from "../../algorithms/contract.ts";
import { variantOf } from "../../algorithms/contract.ts";
import type { Findings } from "../../algorithms/findings.ts";
import type { FittedStep } from "../../algorithms/predictor.ts";
import { transformOfType } from "../../algorithms/registry.ts";
import type { StreamKey } from "../../compute/random.ts";
import type { Shards } from "../../datasets/shards/passes.ts";
import type { SplitRule } from "../../evaluation/splits/sharded.ts";
import type { PlacedStep } from "../../spec/grid.ts";
import { bare } from "../../spec/grid.ts";
import { indices } from "../../support/collections.ts";
import { InputError } from "../../support/errors.ts";
import type { Params } from "../../support/schema.ts";
import type { Work } from "../pool/meter.ts";
import { measure } from "../pool/meter.ts";
import { defineJob } from "../pool/protocol.ts";
import { reported } from "../scheduling/prefix-tree.ts";
import { ALL_WEIGHTLESS } from "../stages/split.ts";
import type { Prepared } from "../stages/transform.ts";
import { shiftsClasses } from "../stages/transform.ts";
import type { ShardSite, TableShards, ViewedRows } from "./table-shards.ts";
import { ShardJob } from "./table-shards.ts";
import { choosesRows } from "./views.ts";

/** A trial's rows, at some point of a pipeline. */
export interface ShardSides extends Omit<Prepared, "sides"> {
  train: ViewedRows;
  /** The training rows as the table has them. */
  inputs: ViewedRows;
  /** As the table has them too, since pipelines are applied to them whole. */
  test: ViewedRows;
  classPlaces: number[];
}

export const shardSidesJob = defineJob(
  "shard-sides",
  ({ site, rule }: { site: ShardSite; rule: SplitRule }, parallel) =>
    ShardJob.run(site, parallel, (job): ShardSides => {
      const works: Work[] = [];
      return measure("split", works, () => {
        const all = job.whole();
        const { shards: inputs, classSizes } = all.narrowed({ part: { rule, side: "train" } });
        if (inputs.rows === 0) throw new InputError(ALL_WEIGHTLESS);
        const classPlaces = indices(all.outline.classes.length).filter((place) => classSizes[place] > 0);
        const test = all.narrowed({ part: { rule, side: "test" } }).shards.viewed;
        // Clusters are fitted whatever the labels are, and some rows may have none.
        const train = inputs.changed(all.outline.task === "classification" ? { classPlaces } : {}).viewed;
        return { train, inputs: inputs.viewed, test, classPlaces, steps: [], fitted: [], works };
      });
    }),
);

/** The fit that a step which works on shards must have. */
export function shardedFitOf(step: Model | Transform): ShardedFit<Params, unknown> {
  if (!step.sharded) throw new Error(`${step.type} has no fit for shards`);
  return step.sharded;
}

export function findingsOnShards(
  step: Model | Transform,
  fitted: unknown,
  shards: Shards,
  params: Params,
): Findings | undefined {
  return step.sharded?.findings
    ? step.sharded.findings(fitted, shards, params)
    : step.findings?.(fitted, shards.outline, params);
}

function withChosenRows(before: TableShards, steps: FittedStep[]): ViewedRows {
  const { shards, classSizes } = before.narrowed({ steps });
  const rebalanced = before.outline.rebalanced || shiftsClasses(before.narrowed({}).classSizes, classSizes);
  return { ...shards.viewed, outline: { ...shards.outline, rebalanced } };
}

/** Its `works` are those of this step alone. */
export const shardStepJob = defineJob(
  "shard-step",
  ({ site, sides, step, key }: { site: ShardSite; sides: ShardSides; step: PlacedStep; key: StreamKey }, parallel) =>
    ShardJob.run(site, parallel, (job): ShardSides => {
      const works: Work[] = [];
      return measure("transform", works, () => {
        const transform = transformOfType(step.type);
        const before = job.open(sides.train);
        const fitted = variantOf(transform, shardedFitOf(transform).fit(before, step.params, key), step.params);
        const own = { ...bare(step), fitted };
        const steps = [...sides.train.view.steps, own];
        return {
          ...sides,
          train: choosesRows(step) ? withChosenRows(before, steps) : before.changed({ steps }).viewed,
          steps: [...sides.steps, reported(step, findingsOnShards(transform, fitted, before, step.params))],
          fitted: choosesRows(step) ? sides.fitted : [...sides.fitted, own],
          works,
        };
      });
    }),
);
