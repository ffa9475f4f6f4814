/** Grows a boosted tree to its full depth. */

import { childKey, Random, type StreamKey } from "../../../compute/random.ts";
import type { Grower, Leaf } from "./grower.ts";

/** A node draws its features by its path from the root. */
export function growDepthFirst(grower: Grower, output: number, key: StreamKey): void {
  const { features, settings } = grower;
  const drawsFeatures = settings.tries < features.length;
  let parentKey = key;
  // A left child's number is odd.
  const keyOf = ({ node }: Leaf, above: StreamKey): StreamKey =>
    node > 0 && drawsFeatures ? childKey(above, (node - 1) % 2) : above;

  function draw(leaf: Leaf): void {
    for (let i = 0; i < features.length; i++) features[i] = i;
    new Random(keyOf(leaf, parentKey)).shuffle(features, settings.tries);
  }

  /** The child of fewer rows goes first, so few leaves ever wait with their tables. */
  function grow(leaf: Leaf, ownKey: StreamKey): void {
    if (leaf.gain === 0) {
      grower.close(leaf);
      return;
    }
    parentKey = ownKey;
    const children = grower.split(leaf, false);
    if (grower.allRowsOf(children[0]) > grower.allRowsOf(children[1])) children.reverse();
    grow(children[0], keyOf(children[0], ownKey));
    grow(children[1], keyOf(children[1], ownKey));
  }

  grow(grower.startTree(output, key, draw), key);
  grower.finishTree();
}
