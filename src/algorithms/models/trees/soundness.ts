/** Checks trees that were read from a file, since the kernel follows their links unchecked. */

import { LIMITS } from "../../../support/limits.ts";
import { isCount } from "../../../support/numbers.ts";
import type { Ensemble } from "./tree.ts";
import { LINK, NUMBER, type Tree } from "./tree.ts";

function isSoundTree({ links, numbers, outputs, values }: Tree, width: number): boolean {
  const nodes = links.length / LINK.size;
  if (!(links instanceof Int32Array) || nodes === 0 || numbers.length !== NUMBER.size * nodes) return false;
  for (let node = 0; node < nodes; node++) {
    const left = links[LINK.size * node + LINK.left];
    const first = links[LINK.size * node + LINK.firstValue];
    const end = links[LINK.size * node + LINK.endOfValues];
    // Children come after their parent, so no walk goes round in a circle.
    if (left !== 0 && (left <= node || left + 1 >= nodes)) return false;
    if (first < 0 || end < first || end > values.length) return false;
  }
  return width === 1 || (outputs.length === values.length && outputs.every((output) => output >= 0 && output < width));
}

export function isSoundEnsemble({ trees, categories, outputs }: Ensemble): boolean {
  return (
    isCount(outputs, LIMITS.classes) &&
    Object.entries(categories).every(([c, bins]) => isCount(Number(c), LIMITS.columns) && bins instanceof Int32Array) &&
    trees.every((tree) => isSoundTree(tree, outputs))
  );
}
