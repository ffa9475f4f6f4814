/**
 * A net in ONNX. Its sums are in float32, and MatMul would add them up in an order of its own, which moves the sixth digit.
 * So each layer is a Scan over its inputs, in the order of panels.kernel.ts. All the nets of a fit go side by side.
 */

import { clamped, lookUp } from "../../onnx/functions.ts";
import type { Graph, Value } from "../../onnx/graph.ts";
import type { OnnxPrediction } from "../../onnx/prediction.ts";
import { onnxCertain, onnxFromMargins } from "../../onnx/prediction.ts";
import type { ValueInfo } from "../../onnx/proto.ts";
import { ELEMENT } from "../../onnx/proto.ts";
import type { OnnxTable } from "../../onnx/table.ts";
import type { Inputs } from "./inputs.ts";
import { inputCount } from "./inputs.ts";
import type { Weights } from "./layers.ts";
import type { Network } from "./predict.ts";
import { CLIP, FAR, KNOT_VALUE } from "./row-lists.ts";

/** One item of a row's list, as row-lists.ts writes it: two columns, of which input it is and of its value. */
interface ListEntry {
  input: Value;
  value: Value;
}

function softlyClipped(graph: Graph, scaled: Value): Value {
  const near = clamped(graph, scaled, -FAR, FAR);
  return graph.div(near, graph.op("Sqrt", [graph.add(1, graph.div(graph.mul(near, near), CLIP * CLIP))]));
}

/** The knots on either side of each cell, with their shares. Beyond the ends, both are the same knot. */
function knotEntries(graph: Graph, cells: Value, knots: Float64Array, firstInput: number): ListEntry[] {
  const points = graph.constant(knots);
  const above = graph.sum(graph.cast(graph.op("LessOrEqual", [points, cells])), 1);
  const [lower, upper] = [graph.sub(above, 1), above].map((place) => clamped(graph, place, 0, knots.length - 1));
  const [from, to] = [lower, upper].map((place) => graph.gather(points, place));
  const share = graph.where(
    graph.op("Equal", [lower, upper]),
    0,
    graph.div(graph.sub(cells, from), graph.sub(to, from)),
  );
  return [
    { input: graph.add(lower, firstInput), value: graph.mul(KNOT_VALUE, graph.sub(1, share)) },
    { input: graph.add(upper, firstInput), value: graph.mul(KNOT_VALUE, share) },
  ];
}

function categoryEntry(graph: Graph, cells: Value, categories: Float64Array, firstInput: number): ListEntry {
  const place = lookUp(graph, cells, new Map(Array.from(categories, (category, i) => [category, i])), -1);
  return {
    input: graph.add(graph.op("Max", [place, 0]), firstInput),
    value: graph.cast(graph.op("GreaterOrEqual", [place, 0])),
  };
}

function entriesOfColumn(
  { centres, factors, isText, firstPoints, points }: Inputs,
  table: OnnxTable,
  c: number,
): ListEntry[] {
  const { graph } = table;
  const [cells, firstInput] = [table.column(c), centres.length + firstPoints[c]];
  const all = points.subarray(firstPoints[c], firstPoints[c + 1]);
  const own = all.filter((point) => !Number.isNaN(point));
  const entries: ListEntry[] = [];
  if (factors[c] !== 0)
    entries.push({
      input: table.repeated([c]),
      value: softlyClipped(graph, graph.mul(graph.sub(cells, centres[c]), factors[c])),
    });
  if (own.length > 0)
    entries.push(
      ...(isText[c] ? [categoryEntry(graph, cells, own, firstInput)] : knotEntries(graph, cells, own, firstInput)),
    );
  const isMissing = graph.isMissing(cells);
  const ofGap =
    own.length < all.length ? [{ input: table.repeated([firstInput + own.length]), value: graph.cast(isMissing) }] : [];
  return [...entries.map(({ input, value }) => ({ input, value: graph.where(isMissing, 0, value) })), ...ofGap];
}

/** One layer of all the nets, as `[inputs + 1, nets, outputs]`. */
function layerWeights(graph: Graph, nets: Weights[][], layer: number, outputs: number): Value {
  const size = nets[0][layer].length;
  const all = new Float32Array(nets.length * size);
  for (const [i, net] of nets.entries()) all.set(net[layer], i * size);
  return graph.op("Transpose", [graph.constant(all, [nets.length, size / outputs, outputs])], { perm: [1, 0, 2] });
}

const floats = (name: Value): ValueInfo => ({ name, element: ELEMENT.float });

/** `[rows, nets, outputs]` zeros, from which a layer's sums start. */
function zerosOf({ graph, shape }: OnnxTable, nets: number, outputs: number): ValueInfo {
  const byRow = graph.op("Concat", [shape, graph.ints([1])], { axis: 0 });
  return floats(graph.op("Expand", [graph.constant(new Float32Array(nets * outputs), [1, nets, outputs]), byRow]));
}

function firstLayer({ inputs, widths, nets }: Network, table: OnnxTable): Value {
  const { graph } = table;
  const bias = { input: table.repeated([inputCount(inputs)]), value: table.repeated([1]) };
  const entries = [...table.stored.flatMap((_, c) => entriesOfColumn(inputs, table, c)), bias];
  const listed = (field: keyof ListEntry, to: ELEMENT): Value =>
    graph.op("Transpose", [graph.cast(graph.concat(entries.map((entry) => entry[field])), to)]);
  const places = { name: listed("input", ELEMENT.int64), element: ELEMENT.int64 };
  const values = floats(graph.op("Unsqueeze", [listed("value", ELEMENT.float), graph.ints([2, 3])]));
  const weights = layerWeights(graph, nets, 0, widths[0]);
  return graph.scan([zerosOf(table, nets.length, widths[0])], [places, values], (body, [sums, place, value]) => [
    floats(body.add(sums, body.mul(value, body.op("Gather", [weights, place])))),
  ])[0];
}

/** `before` are the sums of the layer before. */
function laterLayer({ widths, nets }: Network, table: OnnxTable, before: Value, layer: number): Value {
  const { graph } = table;
  const one = graph.constant(Float32Array.of(1), []);
  const withBias = graph.op("Pad", [graph.op("Relu", [before]), graph.ints([0, 0, 0, 0, 0, 1]), one]);
  const units = graph.op("Unsqueeze", [graph.op("Transpose", [withBias], { perm: [2, 0, 1] }), graph.ints([3])]);
  const scanned = [units, layerWeights(graph, nets, layer, widths[layer])].map(floats);
  return graph.scan([zerosOf(table, nets.length, widths[layer])], scanned, (body, [sums, unit, weights]) => [
    floats(body.add(sums, body.mul(unit, weights))),
  ])[0];
}

export function networkInOnnx(network: Network, table: OnnxTable): OnnxPrediction {
  const { classCount, widths, nets, label } = network;
  if (classCount === 1) return onnxCertain(table);
  const { graph } = table;
  let sums = firstLayer(network, table);
  for (let layer = 1; layer < widths.length; layer++) sums = laterLayer(network, table, sums, layer);
  const outputs = graph.add(
    label.centre,
    graph.div(graph.mul(label.spread, graph.sum(graph.cast(sums), 1, true)), nets.length),
  );
  return classCount === 0 ? { values: outputs } : onnxFromMargins(table, outputs, widths[widths.length - 1]);
}
