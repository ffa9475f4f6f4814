import { onnxLinear } from "../../onnx/functions.ts";
import type { OnnxPrediction } from "../../onnx/prediction.ts";
import { onnxCertain, onnxFromMargins } from "../../onnx/prediction.ts";
import type { OnnxTable } from "../../onnx/table.ts";
import { gaussiansInOnnx } from "../clustering/onnx.ts";
import type { Bayes } from "./predict.ts";

export function bayesInOnnx(fitted: Bayes, table: OnnxTable): OnnxPrediction {
  if ("gaussians" in fitted) return gaussiansInOnnx(fitted.gaussians, table);
  if (fitted.intercepts.length === 1) return onnxCertain(table);
  const { graph } = table;
  const cells = fitted.binary ? graph.cast(graph.op("Greater", [table.matrix(), 0])) : table.matrix();
  return onnxFromMargins(table, onnxLinear(graph, cells, fitted), fitted.intercepts.length);
}
