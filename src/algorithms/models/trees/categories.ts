/** How the categories of text columns become bins. */

import { unscaled } from "../../../compute/matrix.ts";
import { readColumn } from "../../../compute/rows.ts";
import type { Features } from "../../../datasets/table.ts";
import { classCounts, commonestPlaces, presentCells } from "../../../datasets/table.ts";

/** For each text column, by position: the bin of each category, then of unknown ones, then of missing cells. */
export type CategoryBins = Record<number, Int32Array>;

/** Given each category's rows. The commonest get a bin each, and the rest share one with those never seen. */
export function binsOfCategories(sizes: Float64Array, maxBins: number): Int32Array {
  const kept = commonestPlaces(sizes, Math.max(maxBins, 256) - 2);
  const bins = new Int32Array(sizes.length + 2).fill(kept.length);
  for (const [bin, category] of kept.entries()) bins[category] = bin;
  bins[sizes.length + 1] = kept.length + 1;
  return bins;
}

export function binCategories({ matrix, levels }: Features, maxBins: number): CategoryBins {
  return Object.fromEntries(
    Object.entries(levels).map(([column, { length }]) => {
      const cells = readColumn(unscaled(matrix), Number(column));
      return [column, binsOfCategories(classCounts(presentCells(cells), length), maxBins)];
    }),
  );
}

export function categoryBin(bins: Int32Array, cell: number): number {
  return bins[Number.isNaN(cell) ? bins.length - 1 : Math.min(cell, bins.length - 2)];
}

/** A text column's cuts lie between the numbers of its bins. */
export function categoryCuts(bins: Int32Array): Float64Array {
  return Float64Array.from({ length: bins[bins.length - 1] }, (_, bin) => bin + 0.5);
}

/** Replaces the categories in a tile by their bins. */
export function replaceCategories(categories: CategoryBins, cells: Float64Array, rows: number, stride: number): void {
  for (const [column, bins] of Object.entries(categories)) {
    for (let at = Number(column); at < rows * stride; at += stride) cells[at] = categoryBin(bins, cells[at]);
  }
}
