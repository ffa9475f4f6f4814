/** `log`, `combine` and `target-encode` in ONNX. */

import { finiteOrMissing, lookUp, onnxLog1p } from "../../onnx/functions.ts";
import type { Graph, Value } from "../../onnx/graph.ts";
import type { OnnxTable } from "../../onnx/table.ts";
import type { Combination } from "./apply-arithmetic.ts";
import type { TargetMeans } from "./apply-target-means.ts";

export function logInOnnx(chosen: number[], table: OnnxTable): Value[] {
  const { graph } = table;
  const columns = table.columns();
  for (const c of chosen)
    columns[c] = graph.mul(graph.op("Sign", [columns[c]]), onnxLog1p(graph, graph.op("Abs", [columns[c]])));
  return columns;
}

const OPERATORS: Record<Combination["op"], string> = { add: "Add", subtract: "Sub", multiply: "Mul", divide: "Div" };

export function combineInOnnx({ op, places, unit }: Combination, table: OnnxTable): Value[] {
  const { graph } = table;
  const combined = places.map((c) => table.column(c)).reduce((a, b) => graph.op(OPERATORS[op], [a, b]));
  return [...table.columns(), graph.div(finiteOrMissing(graph, combined), unit)];
}

export function withTargetMeans(graph: Graph, { targets, encodings }: TargetMeans, columns: Value[]): Value[] {
  const width = Math.max(1, targets.length);
  const groups = columns.map((cells) => [cells]);
  for (const { column, categories, means } of encodings) {
    const known = new Map(Array.from(categories, (cell, place) => [cell, place]));
    const places = lookUp(graph, columns[column], known, categories.length);
    const found = graph.gather(graph.constant(means, [categories.length + 1, width]), places);
    groups[column] = graph.split(graph.op("Squeeze", [found, graph.ints([1])]), width);
  }
  return groups.flat();
}
