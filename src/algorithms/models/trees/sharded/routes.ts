/**
 * The splits that lead from the roots to some nodes. A shard sends its rows down them anew in each pass, which costs about
 * what remembering each row's node would, and leaves nothing to lose with a machine.
 */

import { scratch } from "../../../../compute/heap.ts";
import { takeTreeRoom, useTreeRoom } from "../tree.ts";
import type { Nodes } from "./nodes.ts";
import { NO_NODE } from "./nodes.ts";

/** As fill.kernel.ts reads them. A fork is a split, and leads on only where some destination lies. */
enum FORK {
  /** As a tree's `links` have it; or `ARRIVED`. */
  test = 0,
  /** The last bin that goes left; for categories, where the mask starts; on arrival, the place among the destinations. */
  cut = 1,
  left = 2,
  right = 3,
  size = 4,
}

const ARRIVED = -1;
const NOWHERE = -1;

export interface Routes {
  forks: Int32Array;
  masks: Int32Array;
  /** The trees that have a destination, and the first fork of each. */
  trees: Int32Array;
  starts: Int32Array;
}

/** No destination may lie on the way to another. */
export function routesTo(nodes: Nodes, destinations: number[]): Routes {
  const [forks, masks, trees, starts]: number[][] = [[], [], [], []];
  const forkOf = new Map<number, number>();
  const addFork = (test: number, cut: number): number => forks.push(test, cut, NOWHERE, NOWHERE) / FORK.size - 1;
  for (const [place, destination] of destinations.entries()) {
    let [node, fork] = [destination, addFork(ARRIVED, place)];
    for (let isNew = true; isNew; ) {
      const parent = nodes.parent[node];
      if (parent === NO_NODE) {
        trees.push(nodes.tree[node]);
        starts.push(fork);
        break;
      }
      let above = forkOf.get(parent);
      isNew = above === undefined;
      if (above === undefined) {
        const mask = nodes.masks.get(parent);
        above = addFork(nodes.test[parent], mask ? masks.length : nodes.cut[parent]);
        if (mask) masks.push(...mask);
        forkOf.set(parent, above);
      }
      forks[FORK.size * above + (node === nodes.left[parent] ? FORK.left : FORK.right)] = fork;
      node = parent;
      fork = above;
    }
  }
  return {
    forks: Int32Array.from(forks),
    masks: Int32Array.from(masks),
    trees: Int32Array.from(trees),
    starts: Int32Array.from(starts),
  };
}

/** Points this thread's kernels at routes, and at room for the rows of a shard. */
export function openRoutes({ forks, masks }: Routes, mostRows: number): void {
  const heap = scratch();
  useTreeRoom(heap, takeTreeRoom(heap, { nodes: 0, values: 0, masks: 0, rows: mostRows }));
  heap.kernels.useRoutes(heap.copy(Int32Array, forks).byteOffset, heap.copy(Int32Array, masks).byteOffset);
}
