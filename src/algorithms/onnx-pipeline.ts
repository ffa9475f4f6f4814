/** Takes a table through fitted steps, by the ONNX form of each. */

import type { Features } from "../datasets/table.ts";
import { InputError } from "../support/errors.ts";
import type { Model, Transform } from "./contract.ts";
import type { Value } from "./onnx/graph.ts";
import type { OnnxPrediction } from "./onnx/prediction.ts";
import { OnnxTable } from "./onnx/table.ts";
import type { FittedStep } from "./predictor.ts";
import { applyToMadeUp } from "./predictor.ts";

/** The registry is above this folder, and hands itself in. */
export interface StepLookup {
  modelOfType(type: string): Model;
  transformOfType(type: string): Transform;
}

class RefusedStep extends InputError {}

/** A step refuses by throwing an InputError whose message can follow "as", and has no full stop at its end. */
function formOf<T>({ type, plugin }: Model | Transform, make: () => T | undefined): T {
  const refusal = (why: string, way: string): RefusedStep =>
    new RefusedStep(`The step ${type} cannot be exported to ONNX, as ${why}; or keep it, and predict with ${way}.`);
  if (plugin)
    throw refusal(
      `it is code of the plug-in ${plugin.name}. Train with a built-in step in its place`,
      'loadModel of "mlrun"',
    );
  try {
    const form = make();
    if (form !== undefined) return form;
    throw new InputError("it has no ONNX form. Train without it");
  } catch (error) {
    throw error instanceof InputError && !(error instanceof RefusedStep)
      ? refusal(error.message, '"mlrun/predict"')
      : error;
  }
}

function storedAfter(
  table: OnnxTable,
  transform: Transform,
  fitted: unknown,
  { matrix }: Features,
): Value[] | undefined {
  // A step that only rescales, or has nothing to do, leaves the cells where they are.
  if (matrix.segments === table.outline.matrix.segments) return table.stored;
  if (transform.keptColumns) return transform.keptColumns(fitted).map((c) => table.stored[c]);
  // In a sparse matrix, what the zeros have turned into is kept apart as a shift.
  return transform.onnx?.(fitted, table).map((column, c) => {
    const shift = matrix.affine?.shift[c];
    return shift ? table.graph.sub(column, shift) : column;
  });
}

/** Members of a blend share steps. */
const tablesAfter = new WeakMap<OnnxTable, Map<FittedStep, OnnxTable>>();

export function onnxStep(table: OnnxTable, step: FittedStep, lookup: StepLookup): OnnxTable {
  const known = tablesAfter.get(table) ?? new Map<FittedStep, OnnxTable>();
  tablesAfter.set(table, known);
  const transform = lookup.transformOfType(step.type);
  const after =
    known.get(step) ??
    formOf(transform, () => {
      const outline = applyToMadeUp(transform, step.fitted, table.outline);
      const stored = storedAfter(table, transform, step.fitted, outline);
      return stored && new OnnxTable(table.graph, stored, outline, table.shape);
    });
  known.set(step, after);
  return after;
}

export function onnxPipeline(
  input: OnnxTable,
  { steps, model }: { steps: FittedStep[]; model: FittedStep },
  lookup: StepLookup,
): OnnxPrediction {
  const table = steps.reduce((before, step) => onnxStep(before, step, lookup), input);
  const kind = lookup.modelOfType(model.type);
  return formOf(kind, () => kind.onnx?.(model.fitted, table));
}
