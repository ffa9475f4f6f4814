/** From a valid spec to a plan: finds the data, loads it, and lists the runs. */

import type { Access } from "../datasets/catalogue/download.ts";
import { locateDataset } from "../datasets/catalogue/locate.ts";
import { scoresTrainingRows } from "../evaluation/comparison/pooling.ts";
import { allMetrics } from "../evaluation/metrics/registry.ts";
import { defaultSplit } from "../evaluation/splits/index.ts";
import type { Spec } from "../spec/schema.ts";
import type { CheckedSpec } from "../spec/validate.ts";
import { unique } from "../support/collections.ts";
import { specError } from "../support/errors.ts";
import type { Backend } from "./backends/backend.ts";
import { planDoubts } from "./plan/doubts.ts";
import { inspectEstimators, metricsNamed } from "./plan/outside-code.ts";
import type { Plan } from "./plan/plan.ts";
import { loadRequestOf } from "./plan/reading.ts";
import { planRuns } from "./plan/runs.ts";
import { requireShardable } from "./plan/sharded-refusals.ts";
import { totalWork } from "./pool/meter.ts";
import { cacheEnabled } from "./store/cache.ts";

function requireFinalModel({ spec, configs }: Plan): void {
  if (spec.output.finalModel && configs.length > 1 && scoresTrainingRows({ task: spec.task, spec }))
    throw specError(
      ["output", "finalModel"],
      "needs a best configuration, and split none holds out no rows to find one by. Use k-fold.",
    );
}

function requireWholeTestRows(spec: Spec): void {
  const custom = metricsNamed(spec).find((name) => allMetrics()[name]?.custom);
  if (custom && spec.split?.strategy === "streamed")
    throw specError(
      ["split", "strategy"],
      `is streamed, and the plug-in's metric ${custom} needs all the test rows at once. Use another split.`,
    );
}

export async function prepareExperiment(
  checked: CheckedSpec,
  { access, fresh }: { access: Access; fresh: boolean },
  backend: Backend,
): Promise<Plan> {
  const { spec, configs, home } = checked;
  if (spec.dataset.sharded) requireShardable(checked);
  requireWholeTestRows(spec);
  const { task, python } = await inspectEstimators(checked, (name) => backend.inspect(name));
  const passes = backend.planPasses(spec.parallelism);
  const located = await locateDataset(spec.dataset, home, access);
  const request = loadRequestOf(spec, located, task);
  if (request.streaming && task === "clustering")
    throw specError(
      ["split", "strategy"],
      "is streamed, which needs a label. To cluster a sample, use a sample filter.",
    );
  if (request.streaming && spec.output.finalModel)
    throw specError(
      ["output", "finalModel"],
      "needs all the rows in memory, and a streamed split loads only some. Use --save-model, or another split.",
    );
  if (request.streaming && spec.output.explain)
    throw specError(
      ["output", "explain"],
      "needs the test rows in memory, and a streamed split never holds them. Use another split.",
    );
  backend.requireReachable(request.files);
  const { loaded, loading } = await backend.load(request, passes, !fresh && cacheEnabled());
  const split = await backend.splitShards?.(loaded, spec.split ?? defaultSplit(loaded.table), spec.seed);
  const plan = planRuns({ spec, configs, located, loaded, passes, python, ruled: split?.value });
  requireFinalModel(plan);
  const doubts = planDoubts(plan);
  return {
    ...plan,
    loading: split ? totalWork("load", [loading, ...split.works]) : loading,
    doubts,
    warnings: unique([...plan.warnings, ...doubts]),
  };
}
