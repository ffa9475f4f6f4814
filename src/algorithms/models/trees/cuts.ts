/** Chooses the cuts between the bins of a column. */

import { scratch } from "../../../compute/heap.ts";
import { sortAscending } from "../../../compute/sort.ts";

/** A column's different values, ascending, and the rows that have each. */
export interface Distinct {
  values: Float64Array;
  counts: Int32Array;
}

/** Missing cells are left out. It spoils `cells`. Of the `rows`, those past the cells are zeros. */
export function distinctValues(cells: Float64Array, rows = cells.length): Distinct {
  // Zeros are most of a sparse column, and need no sorting. NaN sorts last.
  let stored = 0;
  for (let i = 0; i < cells.length; i++) if (cells[i] !== 0) cells[stored++] = cells[i];
  return distinctOfSorted(sortAscending(cells.subarray(0, stored)), rows - stored);
}

/** The same for ascending cells, with NaN last, and so many more zeros. */
export function distinctOfSorted(sorted: Float64Array, moreZeros = 0): Distinct {
  const stored = sorted.length;
  let zeros = moreZeros;
  const values = new Float64Array(stored + 1);
  const counts = new Int32Array(stored + 1);
  let length = 0;
  const add = (value: number, times: number): void => {
    if (length === 0 || values[length - 1] !== value) values[length++] = value;
    counts[length - 1] += times;
  };
  for (let i = 0; i < stored && !Number.isNaN(sorted[i]); i++) {
    if (zeros > 0 && sorted[i] > 0) {
      add(0, zeros);
      zeros = 0;
    }
    add(sorted[i], 1);
  }
  if (zeros > 0) add(0, zeros);
  return { values: values.subarray(0, length), counts: counts.subarray(0, length) };
}

export function cutsOf({ values, counts }: Distinct, maxBins: number): Float64Array {
  const heap = scratch();
  return heap.scope(() => {
    const cuts = heap.take(Float64Array, maxBins);
    const pointers = [heap.copy(Float64Array, values).byteOffset, heap.copy(Int32Array, counts).byteOffset] as const;
    return cuts.slice(0, heap.kernels.chooseCuts(...pointers, values.length, maxBins, cuts.byteOffset) - 1);
  });
}
