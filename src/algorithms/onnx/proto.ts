/** The part of onnx.proto that mlrun writes. */

/** TensorProto.DataType */
export enum ELEMENT {
  float = 1,
  uint8 = 2,
  int64 = 7,
  string = 8,
  bool = 9,
  double = 11,
}

export interface Tensor {
  dims: number[];
  /** Row-major. */
  data: Uint8Array | Float32Array | Float64Array | BigInt64Array | string[];
}

/** Numbers are whole, and are written as int64. */
export type Attribute = number | number[] | Tensor | GraphProto;

export interface NodeProto {
  operator: string;
  inputs: string[];
  outputs: string[];
  attributes: Record<string, Attribute>;
  /** A runtime shows it when the node fails. */
  name?: string;
}

export interface ValueInfo {
  name: string;
  element: ELEMENT;
  /** A word stands for a length that varies. */
  dims?: (number | string)[];
  description?: string;
}

export interface GraphProto {
  name: string;
  nodes: NodeProto[];
  initializers: Map<string, Tensor>;
  inputs: ValueInfo[];
  outputs: ValueInfo[];
}

export interface ModelProto {
  graph: GraphProto;
  /** mlrun's. */
  version: string;
  description: string;
  metadata: Record<string, string>;
}
