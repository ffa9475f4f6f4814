/** The parameters of k-means, and the best of its starts on rows in memory. */

import * as z from "zod";
import type { Points } from "../../../compute/distances.ts";
import type { StreamKey } from "../../../compute/random.ts";
import type { Problem } from "../../../support/errors.ts";
import { InputError } from "../../../support/errors.ts";
import { count } from "../../../support/words.ts";
import { faultIf } from "../../checks.ts";
import type { FitContext } from "../../contract.ts";
import type { Clustering } from "./lloyd.ts";
import { lloyd } from "./lloyd.ts";
import { bestOfStarts, startingCentres } from "./start.ts";

export const kmeansParams = z.strictObject({
  k: z.int().min(1).max(10_000).default(2).describe("Number of clusters"),
  maxIter: z.int().min(1).default(20).describe("The most iterations of each start"),
  tol: z.number().min(0).default(1e-4).describe("Stop when no centre moves further than this"),
  initMode: z.enum(["k-means++", "random"]).default("k-means++").describe("How the first centres are chosen"),
  restarts: z.int().min(1).default(1).describe("Number of starts; the one of least cost is kept"),
});

export type KmeansParams = z.output<typeof kmeansParams>;

export function tooManyClusters(k: number, rows: number): Problem[] {
  return faultIf(
    k > rows,
    "k",
    `is ${k}, but there ${rows === 1 ? "is" : "are"} only ${count(rows, "row")} to cluster. Lower it.`,
  );
}

/**
 * If all the rows lie this many times as far from the first centres as the sample that chose them did, it has missed
 * some far ones. A start from all the rows is then tried, and is taken if it ends at this share of the cost or less.
 */
const MISLED = 1.5;
const WORTH_TAKING = 0.9;

export function bestClustering(
  points: Points,
  { k, maxIter, tol, initMode, restarts }: KmeansParams,
  { key, parallel }: FitContext,
): Clustering {
  const rows = points.lengths.length;
  requireRowsForClusters(k, rows);
  const fit = (own: StreamKey): Clustering => {
    const { centres, sampleCost } = startingCentres(points, k, initMode, own, parallel);
    const found = lloyd(points, centres, maxIter, tol, parallel);
    if (sampleCost === undefined || found.startCost <= MISLED * sampleCost * rows) return found;
    const fromAllRows = startingCentres(points, k, initMode, own, parallel, rows).centres;
    const again = lloyd(points, fromAllRows, maxIter, tol, parallel);
    return again.cost > WORTH_TAKING * found.cost ? found : again;
  };
  return bestOfStarts(restarts, key, fit, ({ cost }) => cost);
}

export function requireRowsForClusters(k: number, rows: number): void {
  const [fault] = tooManyClusters(k, rows);
  if (fault) throw new InputError(`k ${fault.message}`);
}
