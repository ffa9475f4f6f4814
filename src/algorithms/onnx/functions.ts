/** Functions of mlrun that ONNX has no operator for. */

import type { LinearMap } from "../../compute/products.ts";
import { InputError } from "../../support/errors.ts";
import type { Graph, Operand, Value } from "./graph.ts";
import type { Tensor } from "./proto.ts";
import { ELEMENT } from "./proto.ts";

export function finiteOrMissing(graph: Graph, value: Value): Value {
  return graph.where(graph.op("IsInf", [value]), Number.NaN, value);
}

/** The second factor makes up for the digits that adding 1 has lost. */
export function onnxLog1p(graph: Graph, value: Value): Value {
  const onePlus = graph.add(value, 1);
  const corrected = graph.mul(graph.op("Log", [onePlus]), graph.div(value, graph.sub(onePlus, 1)));
  return graph.where(graph.op("Equal", [onePlus, 1]), value, corrected);
}

export function onnxExpm1(graph: Graph, value: Value): Value {
  return graph.sub(graph.op("Exp", [value]), 1);
}

export function clamped(graph: Graph, value: Value, least: Operand, most: Operand): Value {
  return graph.op("Min", [graph.op("Max", [value, least]), most]);
}

/** As Math.round. ONNX's own Round takes a half to the even side. */
export function roundedHalfUp(graph: Graph, value: Value): Value {
  return graph.op("Floor", [graph.add(value, 0.5)]);
}

/** A column of strings, without the spaces around them. ONNX has no such operator, but splitting at spaces 0 times does it. */
export function trimmed(graph: Graph, texts: Value): Value {
  const partsAxis = 2;
  const [parts] = graph.node("StringSplit", [texts], { maxsplit: 0 }, 2);
  // If all the rows are blank, none has a first part.
  const blanks = graph.op("Expand", [graph.constant([""]), graph.op("Shape", [texts])]);
  const padded = graph.op("Concat", [parts, graph.op("Unsqueeze", [blanks, graph.ints([partsAxis])])], {
    axis: partsAxis,
  });
  return graph.op("Gather", [padded, graph.constant(BigInt64Array.of(0n), [])], { axis: partsAxis });
}

/** The value that is listed for each key, or `otherwise`. Keys are strings or doubles, and NaN is one like any other. */
export function lookUp(
  graph: Graph,
  cells: Value,
  table: Map<number, number> | Map<string, number>,
  otherwise: number,
): Value {
  if (!graph.isExact(cells))
    throw new InputError(
      "it takes numbers for categories after log, pca or cyclic date-parts, whose last digits differ between runtimes. Put it before those steps",
    );
  // The operator refuses an empty table.
  const keys: (number | string)[] = table.size > 0 ? [...table.keys()] : [0];
  const values = table.size > 0 ? [...table.values()] : [otherwise];
  const vector = (data: Tensor["data"]): Tensor => ({ data, dims: [data.length] });
  const attributes = {
    keys_tensor: vector(typeof keys[0] === "string" ? keys.map(String) : Float64Array.from(keys, Number)),
    values_tensor: vector(Float64Array.from(values)),
    default_tensor: vector(Float64Array.of(otherwise)),
  };
  return graph.node("LabelEncoder", [cells], attributes)[0];
}

/** For a column of categories: item c of `values` for category c, and `otherwise` for any other cell. */
export function byCategory(graph: Graph, cells: Value, values: ArrayLike<number>, otherwise: number): Value {
  return lookUp(graph, cells, new Map(Array.from(values, (value, category) => [category, value])), otherwise);
}

/**
 * The value, unless a row `isFaulty`. ONNX cannot raise an error, but a Gather out of bounds does, and the runtime's message has
 * the node's name.
 */
export function failingIf(graph: Graph, isFaulty: Value, value: Value, message: string): Value {
  const operands = [graph.constant(Float64Array.of(0)), graph.cast(isFaulty, ELEMENT.int64)];
  // No two nodes may have one name.
  const [zero] = graph.node("Gather", operands, {}, 1, `${message} (${operands[0]})`);
  return graph.add(value, zero);
}

export function onnxLinear(graph: Graph, matrix: Value, { weights, intercepts }: LinearMap): Value {
  const byOutput = graph.constant(weights, [intercepts.length, weights.length / intercepts.length]);
  return graph.add(graph.op("MatMul", [matrix, graph.op("Transpose", [byOutput])]), graph.constant(intercepts));
}
