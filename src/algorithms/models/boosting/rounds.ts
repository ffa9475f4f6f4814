/** A round as a crew does it: the gradients by stripes of rows, and then the trees, together or side by side. */

import { type Crew, defineTrade, type StepPart, workingAlone } from "../../../compute/crew.ts";
import { Heap, roundUp } from "../../../compute/heap.ts";
import { childKey, type StreamKey } from "../../../compute/random.ts";
import { indices } from "../../../support/collections.ts";
import { copyTree, growIn, type Tree } from "../trees/tree.ts";
import { growBestFirst } from "./best-first.ts";
import { BLOCK_DOUBLES, BLOCK_ROWS, type Booster, ROUND } from "./booster.ts";
import { growDepthFirst } from "./depth-first.ts";
import { Grower } from "./grower.ts";
import { classesOfTree } from "./shared-trees.ts";
import { STEP, stripeStart, treeSteps } from "./steps.ts";
import { takeWorkspace } from "./workspace.ts";

/** With fewer, two threads would take longer to meet than to work out the gradients. */
const FEWEST_GRADIENTS = 2048;

/** Leaves the tree in its room. */
function growTree(grower: Grower, heap: Heap, booster: Booster, tree: number, roundKey: StreamKey): void {
  const { settings, rooms, trees, outputs } = booster;
  const key = childKey(roundKey, tree);
  const output = trees < outputs ? outputs + tree : tree;
  if (trees < outputs) grower.share(output, classesOfTree(tree, trees, outputs, roundKey));
  growIn(heap, rooms[tree % rooms.length], () => {
    if (settings.maxLeaves) growBestFirst(grower, output, key, settings.maxLeaves);
    else growDepthFirst(grower, output, key);
  });
}

export const boostingTrade = defineTrade("boosting", (booster: Booster): StepPart => {
  const { bins, settings, classCount, trees, blockSums } = booster;
  const heap = Heap.attach(booster.heap);
  const { kernels } = heap;
  const workspace = booster.workspace ?? takeWorkspace(heap, booster, 1, 1);
  const doTreeStep = treeSteps(heap, booster, workspace);
  const ownGrower = booster.workspace ? undefined : new Grower(heap, booster, workspace, workingAlone(doTreeStep));
  const round = heap.view(Float64Array, booster.round, ROUND.size);
  const nextTree = heap.view(Int32Array, booster.nextTree, 1);
  const unusedSums = heap.take(Float64Array, BLOCK_DOUBLES).byteOffset;
  kernels.useBoosting(...booster.rows);

  const roundKey = (): StreamKey => [round[ROUND.keyLow], round[ROUND.keyHigh]];
  const sumsOfBlockAt = (row: number): number => blockSums + 8 * BLOCK_DOUBLES * Math.floor(row / BLOCK_ROWS);
  const endOfBlockAt = (row: number): number => Math.min(bins.rows, roundUp(row + 1, BLOCK_ROWS));

  function writeGradients(start: number, end: number): void {
    for (let from = start, to = start; from < end; from = to) {
      to = Math.min(end, endOfBlockAt(from));
      const sums = from % BLOCK_ROWS === 0 ? sumsOfBlockAt(from) : unusedSums;
      kernels.boostGradients(classCount, from, to, ...roundKey(), settings.subsamplingRate, sums);
    }
  }

  /** A block that starts in a stripe may end in a later one. */
  function finishSums(start: number, end: number): void {
    if (roundUp(start, BLOCK_ROWS) < end) kernels.continueSums(end, endOfBlockAt(end - 1), sumsOfBlockAt(end - 1));
  }

  function growOwnTrees(grower: Grower): void {
    for (let tree = Atomics.add(nextTree, 0, 1); tree < trees; tree = Atomics.add(nextTree, 0, 1))
      growTree(grower, heap, booster, tree, roundKey());
  }

  return (step: STEP, part, parts) => {
    if (step === STEP.gradients || step === STEP.finishSums) {
      const doRows = step === STEP.gradients ? writeGradients : finishSums;
      doRows(stripeStart(bins, part, parts), stripeStart(bins, part + 1, parts));
      return;
    }
    kernels.useRound(round[ROUND.gradientSum], round[ROUND.hessianSum]);
    if (ownGrower) growOwnTrees(ownGrower);
    else doTreeStep(step, part, parts);
  };
});

/** The leader's side. */
export class CrewRounds {
  private readonly heap: Heap;
  private readonly grower?: Grower;
  private readonly round: Float64Array;
  private readonly blockSums: Float64Array;

  constructor(
    private readonly booster: Booster,
    private readonly crew: Crew,
  ) {
    const heap = Heap.attach(booster.heap);
    this.heap = heap;
    this.grower = booster.workspace && new Grower(heap, booster, booster.workspace, crew);
    this.round = heap.view(Float64Array, booster.round, ROUND.size);
    const blocks = Math.ceil(booster.bins.rows / BLOCK_ROWS);
    this.blockSums = heap.view(Float64Array, booster.blockSums, BLOCK_DOUBLES * blocks);
  }

  /** Starts a round from the present scores, and returns the validation rows' summed loss under them. */
  start(key: StreamKey): number {
    const { crew, round, blockSums } = this;
    const { bins, outputs, workspace, mostThreads } = this.booster;
    round.set(key, ROUND.keyLow);
    const worthwhile = workspace?.mostStripes ?? Math.ceil((bins.rows * outputs) / FEWEST_GRADIENTS);
    const stripes = Math.min(crew.muster(), mostThreads, worthwhile);
    crew.run(STEP.gradients, stripes);
    if (stripes > 1) crew.run(STEP.finishSums, stripes);
    let [gradients, hessians, loss] = [0, 0, 0];
    for (let at = 0; at < blockSums.length; at += BLOCK_DOUBLES) {
      gradients += blockSums[at];
      hessians += blockSums[at + 1];
      loss += blockSums[at + 2];
    }
    round[ROUND.gradientSum] = gradients;
    round[ROUND.hessianSum] = hessians;
    return loss;
  }

  growTrees(key: StreamKey): Tree[] {
    const { heap, booster, crew, grower } = this;
    if (grower)
      return indices(booster.trees).map((tree) => {
        growTree(grower, heap, booster, tree, key);
        return copyTree(heap, booster.rooms[0]);
      });
    heap.view(Int32Array, booster.nextTree, 1).fill(0);
    crew.run(STEP.wholeTrees, crew.muster());
    return booster.rooms.map((room) => copyTree(heap, room));
  }
}
