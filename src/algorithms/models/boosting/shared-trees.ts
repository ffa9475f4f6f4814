/** With more classes than `treesPerRound`, each round deals the classes among that many trees. classes.kernel.ts has the method. */

import { Random, type StreamKey } from "../../../compute/random.ts";
import { indices } from "../../../support/collections.ts";
import type { BoostingParams } from "./params.ts";

export function treesInRound({ treesPerRound = Number.POSITIVE_INFINITY }: BoostingParams, outputs: number): number {
  return Math.min(outputs, treesPerRound);
}

/** The classes that share a tree in this round. Other rounds deal them otherwise, so that any two are sometimes set apart. */
export function classesOfTree(tree: number, trees: number, outputs: number, roundKey: StreamKey): number[] {
  return new Random(roundKey).shuffle(indices(outputs)).filter((_, place) => place % trees === tree);
}
