/** `pairs` in ONNX. */

import { finiteOrMissing } from "../onnx/functions.ts";
import type { Value } from "../onnx/graph.ts";
import type { OnnxTable } from "../onnx/table.ts";
import { withTargetMeans } from "../transforms/derived/onnx.ts";
import type { Pair, Pairs } from "./apply.ts";
import { CODES, MISSING_CODE } from "./apply.ts";

const OPERATORS = { "+": "Add", "-": "Sub", "*": "Mul", "/": "Div" };

function pairedColumn({ join, left, right, factor }: Pair, table: OnnxTable): Value {
  const { graph } = table;
  const both = [table.column(left), graph.mul(factor, table.column(right))];
  if (join !== "&") return finiteOrMissing(graph, graph.op(OPERATORS[join], both));
  const [high, low] = both.map((cells) => graph.where(graph.isMissing(cells), MISSING_CODE, cells));
  return graph.add(graph.mul(CODES, high), low);
}

export function pairsInOnnx({ pairs, encoding }: Pairs, table: OnnxTable): Value[] {
  const columns = [...table.columns(), ...pairs.map((pair) => pairedColumn(pair, table))];
  return encoding ? withTargetMeans(table.graph, encoding, columns) : columns;
}
