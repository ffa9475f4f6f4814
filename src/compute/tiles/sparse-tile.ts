import { roundUp, scratch } from "../heap.ts";
import { type Matrix, segmentOf } from "../matrix.ts";
import { copyCells } from "../rows.ts";
import { squareGramLayout } from "./float-tile.ts";
import { type Accumulator, accumulateInto, type Tile } from "./tile.ts";

/** Products with compressed sparse rows, at a cost that follows the stored cells. */
export class SparseTile implements Tile {
  readonly capacity: number;
  readonly starts: Int32Array;
  readonly columns: Int32Array;
  readonly values: Float64Array;
  private readonly heap = scratch();
  private rows = 0;

  constructor(private readonly matrix: Matrix) {
    // There is room for full rows; pages that no row reaches are never touched and cost nothing.
    this.capacity = matrix.cols <= 2 ** 16 ? 128 : 4;
    this.starts = this.heap.zeros(Int32Array, this.capacity + 1);
    this.columns = this.heap.take(Int32Array, this.capacity * matrix.cols);
    this.values = this.heap.take(Float64Array, this.capacity * matrix.cols);
  }

  load(from: number, to: number): void {
    const { matrix, starts } = this;
    const { rows } = matrix;
    this.rows = to - from;
    for (let r = from; r < to; ) {
      const { first, rowCount, cells, sparse } = segmentOf(matrix, rows[r]);
      if (!sparse) throw new Error("a sparse matrix has a dense segment");
      const start = sparse.starts[rows[r] - first];
      const at = starts[r - from];
      do {
        starts[r - from + 1] = at + sparse.starts[rows[r] - first + 1] - start;
        r++;
      } while (r < to && rows[r] === rows[r - 1] + 1 && rows[r] < first + rowCount);
      copyCells(cells, start, starts[r - from] - at, this.values, at);
      copyCells(sparse.columns, start, starts[r - from] - at, this.columns, at);
    }
  }

  /** The leading arguments of every sparse kernel. */
  pointers(): [number, number, number, number] {
    return [this.starts.byteOffset, this.columns.byteOffset, this.values.byteOffset, this.rows];
  }

  multiplier(weights: Float64Array, outputs: number): () => Float64Array {
    const { cols } = this.matrix;
    const stride = outputs === 1 ? 1 : roundUp(outputs, 2);
    const byColumn = this.heap.zeros(Float64Array, cols * stride + 16);
    for (let j = 0; j < outputs; j++) for (let c = 0; c < cols; c++) byColumn[c * stride + j] = weights[j * cols + c];
    const out = this.heap.take(Float64Array, this.capacity * outputs + 16);
    return () => {
      this.heap.kernels.sparseDotRows(...this.pointers(), byColumn.byteOffset, outputs, stride, out.byteOffset);
      return out;
    };
  }

  accumulator(outputs: number): Accumulator<Float64Array> {
    const { cols } = this.matrix;
    const totals = this.heap.take(Float64Array, outputs * cols);
    return accumulateInto(totals, (factors: Float64Array) =>
      this.heap.kernels.sparseAddWeightedRows(...this.pointers(), factors.byteOffset, outputs, totals.byteOffset, cols),
    );
  }

  gram(): Accumulator<void> {
    const layout = squareGramLayout(this.matrix.cols);
    const totals = this.heap.take(Float64Array, layout.length);
    return accumulateInto(totals, () =>
      this.heap.kernels.sparseAddGram(...this.pointers(), totals.byteOffset, layout.at(1, 0)),
    );
  }
}
