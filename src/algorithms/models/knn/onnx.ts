/** k nearest neighbours in ONNX. Each row is measured against all the training rows, which the file holds. */

import { roundUp } from "../../../compute/heap.ts";
import type { Matrix } from "../../../compute/matrix.ts";
import { CELL_ARRAYS, narrowestType, unscaled } from "../../../compute/matrix.ts";
import { readRows } from "../../../compute/rows.ts";
import { sharedCopy } from "../../../compute/shared.ts";
import type { Value } from "../../onnx/graph.ts";
import { type Graph, MOST_ONNX_BYTES, tooLargeForOnnx } from "../../onnx/graph.ts";
import type { OnnxPrediction } from "../../onnx/prediction.ts";
import { oneHotOf, onnxFromScores } from "../../onnx/prediction.ts";
import { ELEMENT } from "../../onnx/proto.ts";
import type { OnnxTable } from "../../onnx/table.ts";
import type { Metric } from "./codebook.ts";
import type { Neighbourhood } from "./predict.ts";
import { uniformScale } from "./search.ts";

/** distances.kernel.ts adds up the even and the odd columns apart. Summed in any other order, equally near rows would not tie alike. */
const LANES = 2;

/** The training rows as `[pairs of columns, LANES, rows]`, with a column of zeros to fill the last pair. */
function rowsInLanes(graph: Graph, train: Matrix): Value {
  const [rows, width] = [train.rows.length, roundUp(train.cols, LANES)];
  if (8 * rows * width > MOST_ONNX_BYTES) throw tooLargeForOnnx();
  const cells = new Float64Array(rows * width);
  readRows(train, 0, rows, cells, width);
  const narrow = graph.constant(sharedCopy(CELL_ARRAYS[narrowestType(cells)], cells), [rows, width / LANES, LANES]);
  return graph.op("Transpose", [graph.cast(narrow)], { perm: [1, 2, 0] });
}

/** From one row, `[pairs, LANES, 1]`, to each training row. A Euclidean distance is still squared. */
function distancesFrom(graph: Graph, row: Value, train: Value, metric: Metric): Value {
  const total = (terms: Value): Value => {
    const running = graph.op("CumSum", [terms, graph.constant(BigInt64Array.of(0n), [])]);
    return graph.sum(graph.op("Gather", [running, graph.constant(BigInt64Array.of(-1n), [])]), 0, true);
  };
  const gaps = graph.sub(row, train);
  if (metric !== "cosine") return total(metric === "manhattan" ? graph.op("Abs", [gaps]) : graph.mul(gaps, gaps));
  const squares = graph.mul(total(graph.mul(row, row)), total(graph.mul(train, train)));
  const cosine = graph.div(total(graph.mul(row, train)), graph.op("Sqrt", [squares]));
  return graph.where(graph.op("Equal", [squares, 0]), 1, graph.op("Max", [graph.sub(1, cosine), 0]));
}

/** Both are `[rows, k]`, the nearest first. The places are int64. */
function neighboursOf({ train, metric, k }: Neighbourhood, table: OnnxTable): { distances: Value; places: Value } {
  const { graph } = table;
  const factor = uniformScale(train, metric);
  const known = rowsInLanes(graph, factor ? unscaled(train) : train);
  const columns = [
    factor ? graph.concat(table.stored) : table.matrix(),
    ...(train.cols % LANES ? [table.repeated([0])] : []),
  ];
  const rows = graph.op("Reshape", [graph.concat(columns), graph.ints([-1, Math.ceil(train.cols / LANES), LANES, 1])]);
  const [least, places] = graph.scan([], [{ name: rows, element: ELEMENT.double }], (body, [row]) => {
    const [values, found] = body.node(
      "TopK",
      [distancesFrom(body, row, known, metric), body.ints([k])],
      { largest: 0 },
      2,
    );
    return [
      { name: values, element: ELEMENT.double },
      { name: found, element: ELEMENT.int64 },
    ];
  });
  return { places, distances: graph.mul(metric === "euclidean" ? graph.op("Sqrt", [least]) : least, factor ?? 1) };
}

/** Under distance weights, neighbours at distance 0 take the whole vote. */
function weightsByDistance(graph: Graph, distances: Value): Value {
  const isTwin = graph.cast(graph.op("Equal", [distances, 0]));
  return graph.where(graph.op("Greater", [graph.sum(isTwin, 1), 0]), isTwin, graph.div(1, distances));
}

export function knnInOnnx(fitted: Neighbourhood, table: OnnxTable): OnnxPrediction {
  const { graph } = table;
  const { k, classCount, ties } = fitted;
  const { distances, places } = neighboursOf(fitted, table);
  const labels = graph.op("Gather", [graph.constant(fitted.labels), places]);
  const weights = fitted.weights === "uniform" ? table.repeated(Array(k).fill(1)) : weightsByDistance(graph, distances);
  const total = graph.sum(weights, 1);
  if (classCount === 0) return { values: graph.div(graph.sum(graph.mul(weights, labels), 1), total) };
  const [eachLabel, eachWeight] = [labels, weights].map((value) => graph.op("Unsqueeze", [value, graph.ints([2])]));
  const shares = graph.div(graph.sum(graph.mul(oneHotOf(graph, eachLabel, classCount), eachWeight), 1, true), total);
  const prediction = onnxFromScores(graph, shares, classCount);
  if (ties !== "nearest") return prediction;
  const byNeighbour = graph.op("GatherElements", [shares, graph.cast(labels, ELEMENT.int64)], { axis: 1 });
  return {
    ...prediction,
    values: graph.op("GatherElements", [labels, graph.op("ArgMax", [byNeighbour], { axis: 1 })], { axis: 1 }),
  };
}
