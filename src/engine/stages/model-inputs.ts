/** What a saved model expects in each column, for a form or for another program. */

import { kindOf } from "../../datasets/cells/kinds.ts";
import type { InputSchema } from "../../datasets/reading/model-input.ts";
import { neededNames } from "../../datasets/reading/model-input.ts";
import type { SavedModel } from "../store/model.ts";
import { unusedColumns } from "./unused-columns.ts";

export interface ModelInput {
  name: string;
  type: "number" | "quantity" | "duration" | "time-of-day" | "date" | "text" | "free-text";
  /** Of a bare number, in a column of quantities, durations or times of day. */
  unit?: string;
  /** For text: those of the training rows. */
  categories?: string[];
}

/** @internal */
function inputAt({ names, levels, raw, plans }: InputSchema, column: number): ModelInput {
  const name = names[column];
  if (column in levels) return { name, type: "text", categories: [...levels[column]] };
  if (raw?.[column]) return { name, type: raw[column].type };
  const plan = plans?.find((each) => each.name === name);
  const kind = kindOf(plan?.type);
  const unit = plan?.style && kind?.unitOf?.(plan.style);
  return { name, type: kind?.type ?? "number", ...(unit && { unit }) };
}

/** @internal The columns that rows must have. */
export function inputsOfModel(saved: SavedModel): ModelInput[] {
  const { schema } = saved;
  const needed = new Set(neededNames(schema, unusedColumns(saved)));
  return schema.names.flatMap((name, c) => (needed.has(name) ? [inputAt(schema, c)] : []));
}
