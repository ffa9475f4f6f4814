/** Walks each pipeline with what is known of the data, to find its faults before anything runs. */
import type { Shape } from "../algorithms/contract.ts";
import { stepOfType, transformOfType } from "../algorithms/registry.ts";
import type { Loaded } from "../datasets/load.ts";
import type { Config, PlacedStep } from "../spec/grid.ts";
import type { Problem } from "../support/errors.ts";
import { quote } from "../support/words.ts";

export function shapeOf({ table, withMissing, withNegative }: Loaded, rows: number): Shape {
  const { matrix, names, levels } = table.features;
  return {
    task: table.task,
    rows,
    cols: matrix.cols,
    names,
    classes: table.target?.classes ?? [],
    sparse: matrix.sparse,
    missing: withMissing.length > 0,
    text: Object.keys(levels).length > 0,
    negative: withNegative.length > 0 ? `column ${quote(names[withNegative[0]])}` : undefined,
  };
}

function problemsOf(step: PlacedStep, shape: Shape): Problem[] {
  return (stepOfType(step.type).check?.(step.params, shape) ?? []).map(({ path, message }) => ({
    path: step.origins[path[0]] ?? [...step.path, ...path],
    message,
  }));
}

/** Adds the pipeline's faults to `problems`, and returns it with any default steps that it needs. */
export function preflight(config: Config, start: Shape, problems: Problem[]): Config {
  let shape = start;
  const transforms: PlacedStep[] = [];
  const pass = (step: PlacedStep): void => {
    problems.push(...problemsOf(step, shape));
    shape = { ...shape, ...transformOfType(step.type).reshape?.(step.params, shape) };
    transforms.push(step);
  };
  config.transforms.forEach(pass);
  problems.push(...problemsOf(config.model, shape));
  return { ...config, transforms };
}
