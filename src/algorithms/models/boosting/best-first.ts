/** Grows a boosted tree by always splitting the leaf that gains most. */

import type { StreamKey } from "../../../compute/random.ts";
import type { Grower, Leaf } from "./grower.ts";

export function growBestFirst(grower: Grower, output: number, key: StreamKey, maxLeaves: number): void {
  const { kernels, features, settings } = grower;
  const draw = ({ node }: Leaf): void =>
    kernels.drawFeatures(features.byteOffset, node, settings.tries, key[0], key[1]);
  const leaves = [grower.startTree(output, key, draw)];
  while (leaves.length < maxLeaves) {
    let best = 0;
    for (let i = 1; i < leaves.length; i++) if (leaves[i].gain > leaves[best].gain) best = i;
    if (leaves[best].gain === 0) break;
    const children = grower.split(leaves[best], leaves.length + 1 === maxLeaves);
    leaves[best] = children[0];
    leaves.push(children[1]);
  }
  for (const leaf of leaves) grower.close(leaf);
  grower.finishTree();
}
