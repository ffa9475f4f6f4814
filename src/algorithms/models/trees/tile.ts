/** Rows as trees test them: the stored cells as doubles, with a bin in the place of each category. */

import { scratch } from "../../../compute/heap.ts";
import { type Matrix, unscaled } from "../../../compute/matrix.ts";
import { eachStoredCell } from "../../../compute/rows.ts";
import { rowLoader } from "../../../compute/tiles/row-loader.ts";
import { type CategoryBins, replaceCategories } from "./categories.ts";

/** Keeps a tile of zeros, and writes and wipes only the stored cells, so that a wide row costs no more than it holds. */
function sparseLoader(
  matrix: Matrix,
  tile: Float64Array,
  categories: CategoryBins,
): (from: number, to: number) => void {
  const texts = Object.keys(categories).map(Number);
  let written: number[] = [];
  tile.fill(0);
  return (from, to) => {
    for (const at of written) tile[at] = 0;
    written = [];
    for (let row = from; row < to; row++) {
      const start = (row - from) * matrix.cols;
      for (const c of texts) written.push(start + c);
      eachStoredCell(matrix, row, (c, value) => {
        tile[start + c] = value;
        written.push(start + c);
      });
    }
  };
}

/** Returns the function that writes some rows into `tile`, which is in scratch memory. */
export function tileLoader(
  matrix: Matrix,
  tile: Float64Array,
  categories: CategoryBins,
): (from: number, to: number) => void {
  const { cols } = matrix;
  const load = matrix.sparse
    ? sparseLoader(matrix, tile, categories)
    : rowLoader(scratch(), unscaled(matrix), tile.length / cols, tile, cols);
  return (from, to) => {
    load(from, to);
    replaceCategories(categories, tile, to - from, cols);
  };
}
