/** The steps of growing a tree, as each thread does its part of them. */

import type { StepPart } from "../../../compute/crew.ts";
import { type Heap, roundUp } from "../../../compute/heap.ts";
import { type Bins, bindBins } from "../trees/layout.ts";
import { searchBytes, splitBytes, splitWorkBytes } from "../trees/tree.ts";
import { batchBytes, CHILD, type Growth, ORDER, type Workspace } from "./workspace.ts";

/** rounds.ts does the first three. */
export enum STEP {
  gradients,
  finishSums,
  wholeTrees,
  startTree,
  partRows,
  searchTables,
  searchDrawn,
  moveScores,
}

/** Stripes start at multiples of this many rows, so that two threads never write to one cache line. */
const STRIPE_STEP = 32;

export function stripeStart({ rows }: Bins, stripe: number, stripes: number): number {
  return Math.min(rows, roundUp(Math.ceil((rows * stripe) / stripes), STRIPE_STEP));
}

/** Binds this thread's kernels to a workspace. */
export function treeSteps(heap: Heap, { bins, settings }: Growth, workspace: Workspace): StepPart {
  const { stepSize, cutsTried = 0, minCategoryRows = 0 } = settings;
  const { kernels } = heap;
  const take = (bytes: number): number => heap.zeros(Uint8Array, bytes).byteOffset;
  bindBins(heap, bins);
  kernels.useSplitRules(settings.minInstancesPerNode, false, settings.regParam, 0, take(splitWorkBytes(bins.span, 0)));
  kernels.useStripes(...workspace.stripes);
  kernels.useTables(workspace.draws, settings.tries, take(batchBytes(bins)));
  const searchWork = take(searchBytes(bins));
  const order = heap.view(Int32Array, workspace.order, ORDER.size);
  const chanceGain = heap.view(Float64Array, workspace.chanceGain, 1);
  const bytesOfSplit = splitBytes(bins);
  const bestFirst = settings.maxLeaves !== undefined;

  function searchSparse(part: number, parts: number): void {
    const { spareTable } = workspace;
    const [smaller, larger, parent] = [order[ORDER.smaller], order[ORDER.larger], order[ORDER.parentTable]];
    kernels.searchSparse(part, parts, CHILD.smaller, smaller, order[ORDER.table] || spareTable, larger, parent);
    if (larger >= 0 && parent === 0) kernels.searchSparse(part, parts, CHILD.larger, larger, spareTable, -1, 0);
  }

  function search(step: STEP, part: number, parts: number): void {
    kernels.useSearch(bestFirst, cutsTried, minCategoryRows, chanceGain[0], searchWork);
    kernels.openSearches(
      order[ORDER.stripes],
      order[ORDER.searchesSmaller] ? order[ORDER.smaller] : -1,
      order[ORDER.larger],
      workspace.candidates + 2 * part * bytesOfSplit,
      bytesOfSplit,
      order[ORDER.keyLow],
      order[ORDER.keyHigh],
    );
    if (bins.sparse) searchSparse(part, parts);
    else if (step === STEP.searchDrawn) kernels.searchDrawn(part, parts);
    else
      kernels.searchTables(
        part,
        parts,
        order[ORDER.bundles],
        order[ORDER.bundleCount],
        order[ORDER.table],
        order[ORDER.parentTable],
      );
  }

  return (step: STEP, part, parts) => {
    const output = order[ORDER.output];
    if (step === STEP.partRows)
      kernels.partStripe(
        part,
        order[ORDER.node],
        order[ORDER.feature],
        order[ORDER.smaller],
        order[ORDER.larger],
        order[ORDER.gathered],
        output,
      );
    else if (step === STEP.searchTables || step === STEP.searchDrawn) search(step, part, parts);
    else if (step === STEP.startTree)
      kernels.startStripe(part, stripeStart(bins, part, parts), stripeStart(bins, part + 1, parts), output);
    else kernels.moveStripe(part, workspace.leaves, order[ORDER.leafCount], output, stepSize);
  };
}
