/** The columns that a step gets, as values of a graph. It is to ONNX what `Features` is to mlrun. */

import { centredAt } from "../../compute/matrix.ts";
import type { Features } from "../../datasets/table.ts";
import type { Graph, Value } from "./graph.ts";

export class OnnxTable {
  /**
   * @param stored Each column before the rescaling that `outline` has, as trees see it. A category is its place in the list.
   * @param outline One made-up row that has been through the same steps. It tells the names, the types and the rescaling.
   * @param shape Of a column: `[rows, 1]`, as int64.
   */
  constructor(
    readonly graph: Graph,
    readonly stored: Value[],
    readonly outline: Features,
    readonly shape: Value,
  ) {}

  column(c: number): Value {
    const { graph, stored, outline } = this;
    const [scale, shift] = [outline.matrix.affine?.scale[c] ?? 1, outline.matrix.affine?.shift[c] ?? 0];
    const scaled = scale === 1 ? stored[c] : graph.mul(stored[c], scale);
    return shift === 0 ? scaled : graph.add(scaled, shift);
  }

  columns(): Value[] {
    return this.stored.map((_, c) => this.column(c));
  }

  /** `[rows, cols]`, less `centre` if there is one. */
  matrix(centre?: Float64Array): Value {
    const { graph, stored, outline } = this;
    const { affine } = centre ? centredAt(outline.matrix, centre) : outline.matrix;
    const cells = graph.concat(stored);
    return affine ? graph.add(graph.mul(cells, graph.constant(affine.scale)), graph.constant(affine.shift)) : cells;
  }

  /** The same values in every row. */
  repeated(values: ArrayLike<number>): Value {
    return this.graph.op("Expand", [this.graph.constant(Float64Array.from(values), [1, values.length]), this.shape]);
  }
}
