/** Many small trees in a few shared arrays. Another thread sees those as they are, where each tree would be copied. */

import { type ArrayType, shared } from "../../../compute/shared.ts";
import { indices } from "../../../support/collections.ts";
import type { Tree } from "./tree.ts";

type Cells = Int32Array | Float64Array;

interface PackedPart<T> {
  cells: T;
  /** Where each tree's cells start, and after those where the last tree's end. */
  starts: Int32Array;
}

export type PackedTrees = { [Part in keyof Tree]: PackedPart<Tree[Part]> };

function packPart<T extends Cells>(Type: ArrayType<T>, arrays: T[]): PackedPart<T> {
  const starts = shared(Int32Array, arrays.length + 1);
  for (const [i, { length }] of arrays.entries()) starts[i + 1] = starts[i] + length;
  const cells = shared(Type, starts[arrays.length]);
  for (const [i, array] of arrays.entries()) cells.set(array, starts[i]);
  return { cells, starts };
}

export function packTrees(trees: Tree[]): PackedTrees {
  const all = <Part extends keyof Tree>(part: Part): Tree[Part][] => trees.map((tree) => tree[part]);
  return {
    links: packPart(Int32Array, all("links")),
    numbers: packPart(Float64Array, all("numbers")),
    outputs: packPart(Int32Array, all("outputs")),
    values: packPart(Float64Array, all("values")),
    masks: packPart(Int32Array, all("masks")),
  };
}

/** Up to `count` of the first trees, as views of the packed arrays. */
export function unpackTrees({ links, numbers, outputs, values, masks }: PackedTrees, count: number): Tree[] {
  return indices(Math.min(count, links.starts.length - 1)).map((i) => {
    const own = <T extends Cells>({ cells, starts }: PackedPart<T>): T => cells.subarray(starts[i], starts[i + 1]) as T;
    return { links: own(links), numbers: own(numbers), outputs: own(outputs), values: own(values), masks: own(masks) };
  });
}
