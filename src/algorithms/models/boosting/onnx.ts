import type { OnnxPrediction } from "../../onnx/prediction.ts";
import { onnxCertain, onnxFromMargins } from "../../onnx/prediction.ts";
import type { OnnxTable } from "../../onnx/table.ts";
import { treeSumsInOnnx } from "../trees/onnx.ts";
import type { Boosted } from "./predict.ts";

export function boostingInOnnx(fitted: Boosted, table: OnnxTable): OnnxPrediction {
  const { classCount, outputs, start, share = 1 } = fitted;
  if (classCount === 1) return onnxCertain(table);
  const { graph } = table;
  const margins = graph.add(graph.mul(share, treeSumsInOnnx(fitted, table)), graph.constant(start));
  return classCount === 0 ? { values: margins } : onnxFromMargins(table, margins, outputs);
}
