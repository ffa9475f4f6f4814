/** Builds an ONNX graph. Values are doubles unless a comment says otherwise, and a column is `[rows, 1]`. */

import { indices, namesOf } from "../../support/collections.ts";
import { InputError } from "../../support/errors.ts";
import type { GraphProto, NodeProto, Tensor, ValueInfo } from "./proto.ts";
import { ELEMENT } from "./proto.ts";

/** The name of a tensor in the graph. */
export type Value = string;
/** A number stands for a constant. */
export type Operand = Value | number;

/** Their last bits differ from one runtime to another. The other operators that mlrun uses on columns are exact. */
const INEXACT_OPERATORS = ["Log", "Exp", "Sin", "MatMul"];
/** Protocol buffers can hold no more. */
export const MOST_ONNX_BYTES = 2 ** 31 - 1;

export function tooLargeForOnnx(): InputError {
  return new InputError("it would pass the 2 GB that an ONNX file can hold. Train a smaller model, or on fewer rows");
}

export class Graph {
  private readonly nodes: NodeProto[] = [];
  private readonly initializers = new Map<Value, Tensor>();
  /** By what they were made of, so that nothing is worked out twice. */
  private readonly made = new Map<string, Value>();
  private readonly inexact = new Set<Value>();
  private names = 0;

  /** No input's name may start with `prefix`. */
  constructor(private readonly prefix: string) {}

  private newName(): Value {
    return `${this.prefix}${this.names++}`;
  }

  private remember(key: string, make: () => Value): Value {
    const value = this.made.get(key) ?? make();
    this.made.set(key, value);
    return value;
  }

  /** By default it is a vector. With the name of an input, it is what that holds when it is left out. */
  constant(data: Tensor["data"], dims = [data.length], name = this.newName()): Value {
    this.initializers.set(name, { data, dims });
    return name;
  }

  /** A vector of int64, as for axes and shapes. */
  ints(values: number[]): Value {
    return this.remember(`ints ${values}`, () => this.constant(BigInt64Array.from(values, BigInt)));
  }

  private named(operand: Operand): Value {
    if (typeof operand === "string") return operand;
    return this.remember(`number ${operand}`, () => this.constant(Float64Array.of(operand), []));
  }

  /** Any node, with any number of outputs. */
  node(operator: string, operands: Operand[], attributes: NodeProto["attributes"], count = 1, name?: string): Value[] {
    const inputs = operands.map((operand) => this.named(operand));
    const outputs = indices(count).map(() => this.newName());
    this.nodes.push({ operator, inputs, outputs, attributes, name });
    if (INEXACT_OPERATORS.includes(operator) || inputs.some((input) => !this.isExact(input)))
      for (const output of outputs) this.inexact.add(output);
    return outputs;
  }

  op(operator: string, operands: Operand[], attributes: Record<string, number | number[]> = {}): Value {
    const key = JSON.stringify([operator, operands.map((operand) => this.named(operand)), attributes]);
    return this.remember(key, () => this.node(operator, operands, attributes)[0]);
  }

  /** Whether every runtime gives it the bits that mlrun does. */
  isExact(value: Value): boolean {
    return !this.inexact.has(value);
  }

  add(a: Operand, b: Operand): Value {
    return this.op("Add", [a, b]);
  }

  sub(a: Operand, b: Operand): Value {
    return this.op("Sub", [a, b]);
  }

  mul(a: Operand, b: Operand): Value {
    return this.op("Mul", [a, b]);
  }

  div(a: Operand, b: Operand): Value {
    return this.op("Div", [a, b]);
  }

  where(condition: Value, then: Operand, otherwise: Operand): Value {
    return this.op("Where", [condition, then, otherwise]);
  }

  isMissing(value: Value): Value {
    return this.op("IsNaN", [value]);
  }

  cast(value: Value, to = ELEMENT.double): Value {
    return this.op("Cast", [value], { to });
  }

  /** Columns, side by side. */
  concat(columns: Value[]): Value {
    return columns.length === 1 ? columns[0] : this.op("Concat", columns, { axis: 1 });
  }

  /** The columns of a matrix that has so many. */
  split(matrix: Value, count: number): Value[] {
    return count === 1 ? [matrix] : this.node("Split", [matrix], { axis: 1, num_outputs: count }, count);
  }

  /** The axis stays, with a length of 1, unless it is `dropped`. */
  sum(value: Value, axis: number, dropped = false): Value {
    return this.op("ReduceSum", [value, this.ints([axis])], { keepdims: Number(!dropped) });
  }

  /** The items of `table` at `places`, which are whole doubles. */
  gather(table: Value, places: Value): Value {
    return this.op("Gather", [table, this.cast(places, ELEMENT.int64)]);
  }

  /**
   * Runs `body` on the slices of `scanned` along their first axes, in order. It gets the `states` and then the slices, and
   * returns the next states and then any results of its own, which are stacked. It may use this graph's values.
   */
  scan(states: ValueInfo[], scanned: ValueInfo[], body: (graph: Graph, inputs: Value[]) => ValueInfo[]): Value[] {
    const graph = new Graph(`${this.newName()}.`);
    const given = [...states, ...scanned];
    const inputs = given.map(({ element }) => ({ name: graph.newName(), element }));
    const outputs = body(graph, namesOf(inputs));
    const attributes = { num_scan_inputs: scanned.length, body: graph.finish(graph.prefix, inputs, outputs) };
    return this.node("Scan", namesOf(given), attributes, outputs.length);
  }

  /** Gives a value the name by which users ask for it. */
  expose(value: Value, name: string): void {
    this.nodes.push({ operator: "Identity", inputs: [value], outputs: [name], attributes: {} });
  }

  /** Whatever the outputs do not depend on is left out. */
  finish(name: string, inputs: ValueInfo[], outputs: ValueInfo[]): GraphProto {
    const needed = new Set(namesOf([...inputs, ...outputs]));
    const nodes: NodeProto[] = [];
    for (const node of this.nodes.toReversed()) {
      if (!node.outputs.some((output) => needed.has(output))) continue;
      nodes.push(node);
      for (const input of inputsOfNode(node)) needed.add(input);
    }
    const initializers = new Map([...this.initializers].filter(([own]) => needed.has(own)));
    return { name, nodes: nodes.reverse(), initializers, inputs, outputs };
  }
}

/** With those that its body takes from the graph around it. */
function inputsOfNode({ inputs, attributes: { body } }: NodeProto): Value[] {
  return typeof body === "object" && "nodes" in body ? [...inputs, ...body.nodes.flatMap(inputsOfNode)] : inputs;
}
