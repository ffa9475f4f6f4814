/** k-means and Gaussians in ONNX. */

import { distanceMap } from "../../../compute/distances.ts";
import type { DiagonalGaussians } from "../../../compute/gaussians.ts";
import { densityMaps } from "../../../compute/gaussians.ts";
import { onnxLinear } from "../../onnx/functions.ts";
import type { Graph, Value } from "../../onnx/graph.ts";
import type { OnnxPrediction } from "../../onnx/prediction.ts";
import { onnxArgMax, onnxCertain, onnxFromMargins } from "../../onnx/prediction.ts";
import type { OnnxTable } from "../../onnx/table.ts";
import type { FullGaussians } from "./densities.ts";
import type { Centres, Gaussians } from "./predict.ts";

export function kmeansInOnnx({ origin, centres }: Centres, table: OnnxTable): OnnxPrediction {
  const { graph } = table;
  const distances = onnxLinear(graph, table.matrix(origin), distanceMap(centres, origin.length));
  return { values: onnxArgMax(graph, graph.op("Neg", [distances])) };
}

function diagonalDensities(graph: Graph, gaussians: DiagonalGaussians, centred: Value): Value {
  const { linear, quadratic } = densityMaps(gaussians);
  return graph.sub(
    onnxLinear(graph, centred, linear),
    graph.div(onnxLinear(graph, graph.mul(centred, centred), quadratic), 2),
  );
}

function fullDensities(graph: Graph, { whiteners, constants }: FullGaussians, centred: Value): Value {
  const squares = whiteners.map((whitener) => {
    const gaps = onnxLinear(graph, centred, whitener);
    return graph.sum(graph.mul(gaps, gaps), 1);
  });
  return graph.sub(graph.constant(constants), graph.div(graph.concat(squares), 2));
}

export function gaussiansInOnnx(gaussians: Gaussians, table: OnnxTable): OnnxPrediction {
  const { graph } = table;
  const centred = table.matrix(gaussians.centre);
  const [densities, { length }] =
    "whiteners" in gaussians
      ? [fullDensities(graph, gaussians, centred), gaussians.constants]
      : [diagonalDensities(graph, gaussians, centred), gaussians.weights];
  return length === 1 ? onnxCertain(table) : onnxFromMargins(table, densities, length);
}
