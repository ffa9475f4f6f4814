/** The linear models in ONNX. */

import type { LinearTerms } from "../../contributions.ts";
import { onnxLinear } from "../../onnx/functions.ts";
import type { OnnxPrediction } from "../../onnx/prediction.ts";
import { onnxCertain, onnxFromMargins, onnxFromScores } from "../../onnx/prediction.ts";
import type { OnnxTable } from "../../onnx/table.ts";
import type { Loss } from "./objective.ts";

export function leastSquaresInOnnx(fitted: LinearTerms, table: OnnxTable): OnnxPrediction {
  return { values: onnxLinear(table.graph, table.matrix(), fitted) };
}

export function linearClassifierInOnnx(fitted: LinearTerms | null, table: OnnxTable, loss: Loss): OnnxPrediction {
  if (!fitted) return onnxCertain(table);
  const { graph } = table;
  const [margins, outputs] = [onnxLinear(graph, table.matrix(), fitted), fitted.intercepts.length];
  if (loss !== "hingeLoss") return onnxFromMargins(table, margins, outputs);
  const scores = outputs > 1 ? margins : graph.concat([graph.op("Neg", [margins]), margins]);
  return onnxFromScores(graph, scores, Math.max(2, outputs), false);
}
