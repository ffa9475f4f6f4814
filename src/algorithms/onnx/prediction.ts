/** A prediction as values of a graph. Each function mirrors one of models/scores.ts. */

import { indices } from "../../support/collections.ts";
import type { Graph, Value } from "./graph.ts";
import type { OnnxTable } from "./table.ts";

export interface OnnxPrediction {
  /** A column: a place among the classes, a number, or a cluster. */
  values: Value;
  /** `[rows, width]` */
  scores?: { value: Value; width: number; areProbabilities: boolean };
}

/** The place of each row's highest value. A tie goes to the first. */
export function onnxArgMax(graph: Graph, matrix: Value): Value {
  return graph.cast(graph.op("ArgMax", [matrix], { axis: 1 }));
}

export function onnxFromScores(graph: Graph, value: Value, width: number, areProbabilities = true): OnnxPrediction {
  return { values: onnxArgMax(graph, value), scores: { value, width, areProbabilities } };
}

export function onnxFromMargins(table: OnnxTable, margins: Value, outputs: number): OnnxPrediction {
  const { graph } = table;
  const all = outputs > 1 ? margins : graph.concat([table.repeated([0]), margins]);
  return onnxFromScores(graph, graph.op("Softmax", [all], { axis: 1 }), Math.max(2, outputs));
}

export function onnxCertain(table: OnnxTable): OnnxPrediction {
  return onnxFromScores(table.graph, table.repeated([1]), 1);
}

/** Spreads the last axis, of length 1, to `width`: with 1 at the place that it held, and 0 elsewhere. */
export function oneHotOf(graph: Graph, places: Value, width: number): Value {
  return graph.cast(graph.op("Equal", [places, graph.constant(Float64Array.from(indices(width)))]));
}
