/**
 * Features of few bins share a column, whose byte is their bins together. One update of its histogram then serves them
 * all, and since sums are integers, their own histograms come out of it exactly.
 */

import type { Heap } from "../../../compute/heap.ts";
import { indices } from "../../../support/collections.ts";
import { type Bins, bindBins } from "../trees/layout.ts";

/** `list` points to `count` bundles, as tables.kernel.ts lays them out. */
export interface Bundles {
  list: number;
  count: number;
}

/** Two ways to fill a table. Both list the features of most bins first, so that threads which take turns get equal work. */
export interface Columns {
  single: Bundles;
  bundled: Bundles;
}

const BYTE_BINS = 256;
const MOST_MEMBERS = 6;
/** In a smaller node, parting the histograms costs more than sharing them saves. */
export const FEWEST_BUNDLED_ROWS = 256;

/** Each bundle starts with the feature of most bins that is left, and takes those of fewest for as long as they fit. */
function groupsOf(features: number[], counts: Int32Array): number[][] {
  const groups: number[][] = [];
  for (let [first, last] = [0, features.length - 1]; first <= last; first++) {
    const group = [features[first]];
    let bins = counts[features[first]];
    for (; last > first && group.length < MOST_MEMBERS && bins * counts[features[last]] <= BYTE_BINS; last--) {
      group.push(features[last]);
      bins *= counts[features[last]];
    }
    groups.push(group);
  }
  return groups;
}

function layOut(heap: Heap, { rows, byColumn, columnBytes }: Bins, groups: number[][]): Bundles {
  const list = heap.zeros(Uint32Array, groups.length * (2 + MOST_MEMBERS));
  for (const [i, group] of groups.entries()) {
    const at = i * (2 + MOST_MEMBERS);
    const column = group.length > 1 ? heap.take(Uint8Array, rows).byteOffset : byColumn + group[0] * columnBytes;
    list.set([column, group.length, ...group], at);
    if (group.length > 1) heap.kernels.joinBins(list.byteOffset + 4 * at);
  }
  return { list: list.byteOffset, count: groups.length };
}

/** Shared columns are copies, so a table of more cells does without them. */
const MOST_CELLS = 2 ** 28;

export function columnsOf(heap: Heap, bins: Bins): Columns {
  const { rows, cols, span, sparse } = bins;
  const counts = heap.view(Int32Array, bins.counts, cols);
  const features = sparse ? [] : indices(cols).sort((a, b) => counts[b] - counts[a]);
  const single = layOut(
    heap,
    bins,
    features.map((feature) => [feature]),
  );
  if (sparse || span > BYTE_BINS || rows < FEWEST_BUNDLED_ROWS || rows * cols > MOST_CELLS)
    return { single, bundled: single };
  bindBins(heap, bins);
  return { single, bundled: layOut(heap, bins, groupsOf(features, counts)) };
}
