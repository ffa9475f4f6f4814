/** What does not work on a sharded table. It is refused before any row is read. */

import { callSteps, stepOfType } from "../../algorithms/registry.ts";
import { allMetrics } from "../../evaluation/metrics/registry.ts";
import { SHARDED_SPLITS } from "../../evaluation/splits/sharded.ts";
import type { PlacedStep } from "../../spec/grid.ts";
import type { Spec } from "../../spec/schema.ts";
import type { CheckedSpec } from "../../spec/validate.ts";
import { canonical } from "../../support/collections.ts";
import type { Problem, SpecPath } from "../../support/errors.ts";
import { SpecError } from "../../support/errors.ts";
import { metricsNamed } from "./outside-code.ts";

function stepProblems({ type, params, path, origins }: PlacedStep, kind: "models" | "transforms"): Problem[] {
  const { sharded } = stepOfType(type);
  if (sharded)
    return (sharded.check?.(params) ?? []).map((problem) => ({
      ...problem,
      path: origins[problem.path[0]] ?? [...path, ...problem.path],
    }));
  const usable = callSteps.value[kind].filter((step) => step.sharded).map((step) => step.type);
  const message = `is ${type}, which is fitted only on rows in memory, so it does not work with dataset.sharded. These ${kind} do: ${usable.join(", ")}.`;
  return [{ path, message }];
}

function splitProblems({ split }: Spec): Problem[] {
  const refused = (key: string, why: string): Problem[] => [{ path: ["split", key], message: why }];
  if (!split) return [];
  if (split.strategy === "streamed")
    return refused(
      "strategy",
      "is streamed, which trains on a sample in memory, and dataset.sharded trains on all the rows. Keep one of them.",
    );
  const fix = "Give each group a fold in a column of its own, and use strategy: given.";
  if (!SHARDED_SPLITS.includes(split.strategy))
    return refused(
      "strategy",
      `is ${split.strategy}, which must know all the groups in one place, so it does not work with dataset.sharded. ${fix}`,
    );
  return "group" in split && split.group !== undefined
    ? refused("group", `must know all the groups in one place, so it does not work with dataset.sharded. ${fix}`)
    : [];
}

export function requireShardable({ spec, configs }: CheckedSpec): void {
  const refusedIf = (holds: unknown, path: SpecPath, why: string, fix: string): Problem[] =>
    holds ? [{ path, message: `${why}, so it does not work with dataset.sharded. ${fix}` }] : [];
  const custom = metricsNamed(spec).find((name) => allMetrics()[name]?.custom);
  const problems = [
    ...configs.flatMap(({ transforms, model }) => [
      ...transforms.flatMap((step) => stepProblems(step, "transforms")),
      ...stepProblems(model, "models"),
    ]),
    ...splitProblems(spec),
    ...spec.filters.flatMap(({ distinct, sampleRows }, i) => [
      ...refusedIf(distinct, ["filters", i, "distinct"], "must remember every row", "Drop the copies first."),
      ...refusedIf(
        sampleRows,
        ["filters", i, "sampleRows"],
        "holds its rows in memory",
        "Use sample, which keeps a share.",
      ),
    ]),
    ...refusedIf(spec.tune, ["tune"], "deals its folds in memory", "Put its values in grid, and use split k-fold."),
    ...refusedIf(spec.output.explain, ["output", "explain"], "shuffles the test rows in memory", "Leave it out."),
    ...refusedIf(
      custom,
      ["metric"],
      `is the plug-in's ${custom}, which needs all the test rows at once`,
      "Use a built-in metric.",
    ),
  ];
  if (problems.length > 0)
    throw new SpecError([...new Map(problems.map((problem) => [canonical(problem), problem])).values()]);
}
