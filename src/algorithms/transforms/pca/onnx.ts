import { onnxLinear } from "../../onnx/functions.ts";
import type { Value } from "../../onnx/graph.ts";
import { ELEMENT } from "../../onnx/proto.ts";
import type { OnnxTable } from "../../onnx/table.ts";
import type { Components } from "./apply.ts";
import { projectionOf } from "./apply.ts";

export function projectionInOnnx(components: Components, table: OnnxTable): Value[] {
  const { graph } = table;
  const projected = onnxLinear(graph, table.matrix(), projectionOf(components));
  const kept = components.narrow ? graph.cast(graph.cast(projected, ELEMENT.float)) : projected;
  return graph.split(kept, components.variances.length);
}
