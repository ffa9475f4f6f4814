/** Writes an ONNX file. The numbers of the fields are those of onnx.proto. */

import { PbfWriter } from "pbf";
import type { Attribute, GraphProto, ModelProto, NodeProto, Tensor, ValueInfo } from "./proto.ts";
import { ELEMENT } from "./proto.ts";

/** The first version of the format with ai.onnx.ml 5, and the standard operators of the same release. */
const IR_VERSION = 10;
const ML_DOMAIN = "ai.onnx.ml";
const OPERATOR_SETS = { "": 21, [ML_DOMAIN]: 5 };
const ML_OPERATORS = ["LabelEncoder", "TreeEnsemble"];

const MODEL = { irVersion: 1, producer: 2, producerVersion: 3, doc: 6, graph: 7, operatorSet: 8, metadata: 14 };
const OPERATOR_SET = { domain: 1, version: 2 };
const ENTRY = { key: 1, value: 2 };
const GRAPH = { node: 1, name: 2, initializer: 5, input: 11, output: 12 };
const NODE = { input: 1, output: 2, name: 3, operator: 4, attribute: 5, domain: 7 };
const ATTRIBUTE = { name: 1, int: 3, tensor: 5, graph: 6, ints: 8, type: 20 };
const ATTRIBUTE_TYPE = { int: 2, tensor: 4, graph: 5, ints: 7 };
const TENSOR = { dims: 1, element: 2, strings: 6, name: 8, bytes: 9 };
const VALUE = { name: 1, type: 2, doc: 3 };
const TYPE = { tensor: 1 };
const TENSOR_TYPE = { element: 1, shape: 2 };
const SHAPE = { dim: 1 };
const DIM = { length: 1, word: 2 };

function nested(out: PbfWriter, field: number, write: () => void): void {
  out.writeMessage(field, write, undefined);
}

function elementOf({ data }: Tensor): ELEMENT {
  if (Array.isArray(data)) return ELEMENT.string;
  if (data instanceof BigInt64Array) return ELEMENT.int64;
  if (data instanceof Uint8Array) return ELEMENT.uint8;
  return data instanceof Float32Array ? ELEMENT.float : ELEMENT.double;
}

function writeTensor(out: PbfWriter, tensor: Tensor, name = ""): void {
  const { dims, data } = tensor;
  out.writePackedVarint(TENSOR.dims, dims);
  out.writeVarintField(TENSOR.element, elementOf(tensor));
  out.writeStringField(TENSOR.name, name);
  if (Array.isArray(data)) for (const text of data) out.writeStringField(TENSOR.strings, text);
  else out.writeBytesField(TENSOR.bytes, new Uint8Array(data.buffer, data.byteOffset, data.byteLength));
}

function writeAttribute(out: PbfWriter, name: string, value: Attribute): void {
  const isOfType = (type: keyof typeof ATTRIBUTE_TYPE): number => {
    out.writeVarintField(ATTRIBUTE.type, ATTRIBUTE_TYPE[type]);
    return ATTRIBUTE[type];
  };
  out.writeStringField(ATTRIBUTE.name, name);
  if (typeof value === "number") out.writeVarintField(isOfType("int"), value);
  else if (Array.isArray(value)) out.writePackedVarint(isOfType("ints"), value);
  else if ("data" in value) nested(out, isOfType("tensor"), () => writeTensor(out, value));
  else nested(out, isOfType("graph"), () => writeGraph(out, value));
}

function writeNode(out: PbfWriter, { operator, inputs, outputs, attributes, name }: NodeProto): void {
  for (const input of inputs) out.writeStringField(NODE.input, input);
  for (const output of outputs) out.writeStringField(NODE.output, output);
  if (name) out.writeStringField(NODE.name, name);
  out.writeStringField(NODE.operator, operator);
  if (ML_OPERATORS.includes(operator)) out.writeStringField(NODE.domain, ML_DOMAIN);
  for (const [key, value] of Object.entries(attributes))
    nested(out, NODE.attribute, () => writeAttribute(out, key, value));
}

function writeShape(out: PbfWriter, dims: (number | string)[]): void {
  for (const dim of dims)
    nested(out, SHAPE.dim, () =>
      typeof dim === "number" ? out.writeVarintField(DIM.length, dim) : out.writeStringField(DIM.word, dim),
    );
}

function writeValue(out: PbfWriter, { name, element, dims, description }: ValueInfo): void {
  const writeTensorType = (): void => {
    out.writeVarintField(TENSOR_TYPE.element, element);
    if (dims) nested(out, TENSOR_TYPE.shape, () => writeShape(out, dims));
  };
  out.writeStringField(VALUE.name, name);
  nested(out, VALUE.type, () => nested(out, TYPE.tensor, writeTensorType));
  if (description) out.writeStringField(VALUE.doc, description);
}

function writeGraph(out: PbfWriter, { name, nodes, initializers, inputs, outputs }: GraphProto): void {
  for (const node of nodes) nested(out, GRAPH.node, () => writeNode(out, node));
  out.writeStringField(GRAPH.name, name);
  for (const [own, tensor] of initializers) nested(out, GRAPH.initializer, () => writeTensor(out, tensor, own));
  for (const input of inputs) nested(out, GRAPH.input, () => writeValue(out, input));
  for (const output of outputs) nested(out, GRAPH.output, () => writeValue(out, output));
}

export function encodeOnnx({ graph, version, description, metadata }: ModelProto): Uint8Array {
  const out = new PbfWriter();
  out.writeVarintField(MODEL.irVersion, IR_VERSION);
  out.writeStringField(MODEL.producer, "mlrun");
  out.writeStringField(MODEL.producerVersion, version);
  out.writeStringField(MODEL.doc, description);
  for (const [domain, number] of Object.entries(OPERATOR_SETS))
    nested(out, MODEL.operatorSet, () => {
      out.writeStringField(OPERATOR_SET.domain, domain);
      out.writeVarintField(OPERATOR_SET.version, number);
    });
  for (const [key, value] of Object.entries(metadata))
    nested(out, MODEL.metadata, () => {
      out.writeStringField(ENTRY.key, key);
      out.writeStringField(ENTRY.value, value);
    });
  nested(out, MODEL.graph, () => writeGraph(out, graph));
  return out.finish();
}
