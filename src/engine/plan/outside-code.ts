/** What a plan must know of code that is not mlrun's: plug-ins, and Python's estimators. */

import { python } from "../../algorithms/models/python/index.ts";
import { stepOfType } from "../../algorithms/registry.ts";
import type { Task } from "../../datasets/table.ts";
import { type Config, type PlacedStep, stepsOf } from "../../spec/grid.ts";
import type { Spec } from "../../spec/schema.ts";
import type { CheckedSpec } from "../../spec/validate.ts";
import { asList, canonical, groupBy, isRecord, unique } from "../../support/collections.ts";
import { specError } from "../../support/errors.ts";
import { sourceOfMetric } from "../plugins/records.ts";
import type { Inspection } from "../pool/interpreters.ts";
import type { Plan } from "./plan.ts";

function allStepsOf(config: Config): PlacedStep[] {
  return (config.candidates ?? [config]).flatMap(stepsOf);
}

export function metricsNamed({ metric, tune, expect, tolerance, model }: Spec): string[] {
  const ofModels = asList(model).map((step) => step.metric);
  const keys = Object.keys({ ...expect, ...(isRecord(tolerance) && tolerance) });
  return [metric, tune?.metric, ...ofModels, ...keys].filter((name) => typeof name === "string");
}

/** The hashes and versions of all such code that decides a configuration's results. */
export function outsideCode(spec: Spec, config: Config, versions: Plan["python"]): string[] {
  const ofSteps = allStepsOf(config).map(({ type, params }) =>
    type === python.type ? canonical(versions?.[String(params.class)]) : stepOfType(type).plugin?.hash,
  );
  return unique([...ofSteps, ...metricsNamed(spec).map(sourceOfMetric)].filter((mark) => mark !== undefined));
}

/** Checks the spec's Python classes before any data is read. A classifier or a regressor also settles the task. */
export async function inspectEstimators(
  { spec, configs, task: stated }: CheckedSpec,
  inspect: (name: string) => Promise<Inspection>,
): Promise<{ task?: Task; python: Plan["python"] }> {
  const steps = configs.flatMap(allStepsOf).filter(({ type }) => type === python.type);
  if (steps.length === 0) return { task: stated, python: undefined };
  const saving = (["saveModel", "finalModel"] as const).find((key) => spec.output[key]);
  if (saving)
    throw specError(
      ["output", saving],
      "cannot be used with a python step, since a model file holds no code. Remove one of them.",
    );
  let task = stated;
  const versions: Plan["python"] = {};
  for (const [name, [{ path, origins }]] of groupBy(steps, ({ params }) => String(params.class))) {
    const at = origins.class ?? [...path, "class"];
    const found = await inspect(name);
    if ("fault" in found) throw specError(found.ofStep ? path : at, found.fault);
    if (found.task && task && found.task !== task)
      throw specError(at, `is ${name}, which does ${found.task}, but the task is ${task}.`);
    task ??= found.task ?? undefined;
    versions[name] = found.versions;
  }
  return { task, python: versions };
}
