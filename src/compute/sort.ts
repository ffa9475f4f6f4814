/** Sorts doubles as a typed array's own `sort` does, with NaN last. */

import { Heap, scratch } from "./heap.ts";
import { copyBytes } from "./shared.ts";

/** Below this, the buckets cost more than the comparisons that they save. */
const FEWEST_FOR_RADIX = 600;
/** A thread's scratch memory never shrinks, so more values get a heap that can be dropped. */
const MOST_IN_SCRATCH = 2 ** 20;
/** As in sort.kernel.ts. */
const COUNTERS = 6 * 2048;

function radixSort(values: Float64Array, rows?: Int32Array): void {
  const { length } = values;
  const heap = length > MOST_IN_SCRATCH ? Heap.create() : scratch();
  heap.scope(() => {
    const [own, spare] = [0, 1].map(() => heap.take(Float64Array, length));
    const [ownRows, spareRows] = [0, 1].map(() => (rows ? heap.take(Int32Array, length).byteOffset : 0));
    const counts = heap.zeros(Int32Array, COUNTERS).byteOffset;
    copyBytes(values, 0, values.byteLength, own, 0);
    heap.kernels.sortDoubles(own.byteOffset, ownRows, length, spare.byteOffset, spareRows, counts);
    copyBytes(own, 0, values.byteLength, values, 0);
    if (rows) copyBytes(heap.view(Int32Array, ownRows, length), 0, rows.byteLength, rows, 0);
    heap.noteGrowth();
  });
}

/** In place. */
export function sortAscending(values: Float64Array): Float64Array {
  if (values.length < FEWEST_FOR_RADIX) return values.sort();
  radixSort(values);
  return values;
}

/** The same, and returns the place that each value had. */
export function sortWithPlaces(values: Float64Array): Int32Array {
  const places = new Int32Array(values.length);
  if (values.length > 0) radixSort(values, places);
  return places;
}
