import { baseline } from "./baseline/index.ts";
import type { Model, Transform } from "./contract.ts";
import { knn } from "./knn/index.ts";
import { pca } from "./pca/index.ts";

export const MODELS: Model[] = [knn, baseline];

export const TRANSFORMS: Transform[] = [pca];

function named<T extends { type: string }>(steps: T[], type: string): T {
  const step = steps.find((candidate) => candidate.type === type);
  if (!step) throw new Error(`no step is of type ${type}`);
  return step;
}

export function modelOfType(type: string): Model {
  return named(MODELS, type);
}

export function transformOfType(type: string): Transform {
  return named(TRANSFORMS, type);
}

export function stepOfType(type: string): Model | Transform {
  return named<Model | Transform>([...MODELS, ...TRANSFORMS], type);
}
