/** Tiles whose products are of the squares of a matrix's values. */

import { scratch } from "../heap.ts";
import type { Affine, Matrix } from "../matrix.ts";
import { FloatTile } from "./float-tile.ts";
import { SparseTile } from "./sparse-tile.ts";

export class SquaredFloatTile extends FloatTile {
  override load(from: number, to: number): void {
    super.load(from, to);
    scratch().kernels.squareCells(this.cells.byteOffset, (to - from) * this.stride);
  }
}

/** Holds each stored cell's square less that of a zero, so that zeros stay zeros. The caller adds that part back. */
export class SquaredSparseTile extends SparseTile {
  constructor(
    matrix: Matrix,
    private readonly affine: Affine,
  ) {
    super(matrix);
  }

  override load(from: number, to: number): void {
    super.load(from, to);
    const { columns, values } = this;
    const { scale, shift } = this.affine;
    for (let i = 0, end = this.starts[to - from]; i < end; i++) {
      const moved = values[i] * scale[columns[i]];
      values[i] = moved * (moved + 2 * shift[columns[i]]);
    }
  }
}
