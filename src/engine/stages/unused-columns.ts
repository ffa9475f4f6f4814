/** Finds the input columns that a saved model leaves out before it looks at them. New rows need not have those. */

import { baselinePredictor } from "../../algorithms/models/baseline/predict.ts";
import { applierOf } from "../../algorithms/predictors.ts";
import { ofItsContents, type SavedModel } from "../store/model.ts";
import { membersOf, type Steps } from "../store/model-check.ts";

function usedBy({ steps, model }: Steps, names: string[]): string[] {
  let left = names;
  for (const { type, fitted } of steps) {
    const kept = applierOf(type).keptColumns?.(fitted);
    if (!kept) return left;
    const before = left;
    left = kept.map((c) => before[c]);
  }
  const parts = membersOf(model);
  return parts ? parts.flatMap((part) => usedBy(part, left)) : left;
}

const known = new WeakMap<SavedModel, Set<string>>();

export function unusedColumns(saved: SavedModel): Set<string> {
  let unused = known.get(saved);
  if (unused) return unused;
  const { pipeline, schema } = saved;
  const used = new Set(ofItsContents(() => usedBy(pipeline, schema.names)));
  // The baseline reads no column, but a file that has none of them is surely the wrong one.
  const ids = pipeline.model.type === baselinePredictor.type ? (schema.ids ?? []) : [];
  // A sparse file has every column, since those that it leaves out are 0.
  unused = new Set(schema.sparse ? [] : schema.names.filter((name) => !used.has(name) || ids.includes(name)));
  known.set(saved, unused);
  return unused;
}
