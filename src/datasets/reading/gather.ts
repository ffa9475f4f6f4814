/** Copies some rows and columns of a batch into consecutive rows. */

import { scratch } from "../../compute/heap.ts";
import { CELL_ARRAYS, type Cells, type CellType, cellTypeOf, widerType } from "../../compute/matrix.ts";
import { defineLoop } from "../../compute/parallel.ts";
import { copyCells } from "../../compute/rows.ts";
import { copyBytes } from "../../compute/shared.ts";
import { sum } from "../../support/collections.ts";
import type { Block } from "../formats/source.ts";

/** Columns that lie side by side both in a batch and in the matrix. */
export interface Stretch {
  block: Block;
  from: number;
  length: number;
}

export interface Copy {
  stretches: Stretch[];
  rows: Int32Array;
  out: Cells;
}

/** In the order of gather.kernel.ts. */
const NARROWEST: CellType[] = ["u8", "f32", "f64"];
/** So many cells stay in the processor's cache from one kernel to the next. */
const TILE_CELLS = 2 ** 14;

function widthOf(stretches: Stretch[]): number {
  return sum(stretches.map(({ length }) => length));
}

export function gather({ stretches, rows, out }: Copy): void {
  const cols = widthOf(stretches);
  const [{ block: first }] = stretches;
  if (stretches.length === 1 && first.cells.length === rows.length * cols) {
    copyCells(first.cells, 0, first.cells.length, out, 0);
    return;
  }
  let at = 0;
  for (const { block, from, length } of stretches) {
    for (let r = 0; r < rows.length; r++)
      copyCells(block.cells, rows[r] * block.cols + from, length, out, r * cols + at);
    at += length;
  }
}

/** Gathers ascending rows as doubles, into scratch memory. The usual batch, one block of doubles, is gone through by a kernel. */
function stage(stretches: Stretch[], rows: Int32Array, out: Float64Array): void {
  const heap = scratch();
  const [{ block }] = stretches;
  if (cellTypeOf(block.cells) !== "f64" || stretches.some((stretch) => stretch.block !== block)) {
    gather({ stretches, rows, out });
    return;
  }
  const source = heap.take(Float64Array, (rows[rows.length - 1] + 1 - rows[0]) * block.cols);
  copyBytes(block.cells, 8 * rows[0] * block.cols, source.byteLength, source, 0);
  const picks = heap.copy(Int32Array, rows).byteOffset;
  const cols = out.length / rows.length;
  let at = out.byteOffset;
  for (const { from, length } of stretches) {
    heap.kernels.pickCells(source.byteOffset + 8 * from, block.cols, picks, rows.length, length, at, cols);
    at += 8 * length;
  }
}

/** Returns the narrowest type that holds every cell. If that is wider than the type of `out`, what is there is of no use. */
function gatherNarrowed({ stretches, rows, out }: Copy): CellType {
  const heap = scratch();
  const cols = widthOf(stretches);
  const step = Math.ceil(TILE_CELLS / cols);
  const type = cellTypeOf(out);
  let needed: CellType = "u8";
  for (let from = 0; from < rows.length; from += step)
    heap.scope(() => {
      const some = rows.subarray(from, from + step);
      const cells = heap.take(Float64Array, some.length * cols);
      stage(stretches, some, cells);
      needed = widerType(needed, NARROWEST[heap.kernels.narrowestCells(cells.byteOffset, cells.length)]);
      const narrowed = type === "f64" ? cells : heap.take(CELL_ARRAYS[type], cells.length);
      if (narrowed !== cells)
        heap.kernels.narrowCells(cells.byteOffset, cells.length, narrowed.byteOffset, out.BYTES_PER_ELEMENT);
      copyBytes(narrowed, 0, narrowed.byteLength, out, from * cols * out.BYTES_PER_ELEMENT);
    });
  return needed;
}

/** Each block gives a type that holds its cells. The copy is good unless that is wider than its room. */
export const gatherLoop = defineLoop("gather-cells", (copies: Copy[]) => (block): CellType => {
  const copy = copies[block];
  const given = copy.stretches.map(({ block: { cells } }) => cellTypeOf(cells)).reduce(widerType, "u8");
  if (given === "f64" || widerType(given, cellTypeOf(copy.out)) !== cellTypeOf(copy.out)) return gatherNarrowed(copy);
  gather(copy);
  return "u8";
});
