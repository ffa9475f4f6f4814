/** What a shard keeps while it is boosted: its rows' scores and gradients. One that has lost them replays the trees so far. */

import { scratch } from "../../../compute/heap.ts";
import type { StreamKey } from "../../../compute/random.ts";
import { childKey } from "../../../compute/random.ts";
import type { Shard } from "../../../datasets/shards/passes.ts";
import type { Examples } from "../../../datasets/table.ts";
import { FOLD_RULES, innerFolds, innerHoldOut } from "../../../evaluation/splits/inner.ts";
import type { TimeStretch } from "../../../evaluation/splits/time.ts";
import { rowsOfStretch } from "../../../evaluation/splits/time.ts";
import type { TrialRows } from "../../../evaluation/splits/trial.ts";
import { inRowUnit } from "../../weights.ts";
import { signedWeights } from "../held-out.ts";
import type { Routes } from "../trees/sharded/routes.ts";
import { openRoutes } from "../trees/sharded/routes.ts";

/** How each shard finds its rows that are held out. */
export type ShardFold =
  { share: number; key: StreamKey } | { fold: number; folds: number; key: StreamKey } | { stretch: TimeStretch };

/** What decides the rows' weights. */
export interface Weighing {
  byClass: Float64Array;
  /** The row weight that counts as one row. */
  unit: number;
  fold?: ShardFold;
}

function rowsOfFold(examples: Examples, fold: ShardFold, index: number): TrialRows | undefined {
  if ("stretch" in fold) return rowsOfStretch(examples.time?.values ?? new Float64Array(0), fold.stretch);
  const key = childKey(fold.key, index);
  return "share" in fold
    ? innerHoldOut(examples, fold.share, key)
    : innerFolds(examples, fold.folds, key, FOLD_RULES.blending)[fold.fold]?.rows();
}

export function weightsIn(examples: Examples, index: number, { byClass, unit, fold }: Weighing): Float64Array {
  const byRow = examples.weights && inRowUnit(examples.weights, unit);
  return signedWeights(examples, byClass, byRow, fold && rowsOfFold(examples, fold, index));
}

/** The trees of one round, as they are published. */
export interface RoundTrees {
  /** To every leaf. */
  routes: Routes;
  values: Float64Array;
  /** The name of the round before. */
  previous?: string;
}

/** A fit, at the start of one of its rounds. */
export interface RoundState extends Weighing {
  binning: string;
  /** Under which the shards keep their state. One fit after another uses it, and `fit` tells them apart. */
  name: string;
  fit: number;
  start: Float64Array;
  classCount: number;
  subsamplingRate: number;
  /** How many rounds are done, and the name of the last. */
  round: number;
  last?: string;
  key: StreamKey;
}

/** The sums over a shard's rows that `boostGradients` gives. */
export enum SUMS {
  gradients = 0,
  hessians = 1,
  loss = 2,
  size = 3,
}

/** It takes scratch memory. The shard's bins must be loaded. */
export class ShardScores {
  /** `[output][row] { negative gradient, hessian }` */
  readonly gradients: Float64Array;
  readonly sums = scratch().take(Float64Array, SUMS.size);
  /** The fit and the round that the rest is of. */
  private readonly stamp = new Float64Array(2);

  constructor(
    private readonly shard: Shard,
    readonly rows: number,
    private readonly state: RoundState,
  ) {
    const { stamp, sums } = this;
    this.gradients = scratch().take(Float64Array, 2 * rows * state.start.length);
    const isOfThisFit = shard.recall(state.name, [stamp, sums]) && stamp[0] === state.fit;
    if (!isOfThisFit || stamp[1] !== state.round) scratch().scope(() => this.catchUp(isOfThisFit));
  }

  /** Reads one output's gradients, and returns where they are. */
  gradientsOf(output: number): Float64Array {
    const own = this.gradients.subarray(2 * this.rows * output, 2 * this.rows * (output + 1));
    const above = this.stamp.byteLength + this.sums.byteLength;
    this.shard.recall(this.state.name, [own], above + own.byteLength * output);
    return own;
  }

  private catchUp(isOfThisFit: boolean): void {
    const heap = scratch();
    const { shard, rows, state, stamp, sums, gradients } = this;
    const [scores, weights, labels] = [state.start.length, 1, 1].map((each) => heap.take(Float64Array, each * rows));
    const changing = [stamp, sums, gradients, scores];
    if (isOfThisFit)
      shard.recall(state.name, [scores, weights, labels], stamp.byteLength + sums.byteLength + gradients.byteLength);
    else {
      const examples = shard.labelled();
      labels.set(examples.labels);
      weights.set(weightsIn(examples, shard.index, state));
      for (const [output, score] of state.start.entries()) scores.fill(score, output * rows, (output + 1) * rows);
    }
    for (const { routes, values } of this.lastRounds(state.round - (isOfThisFit ? stamp[1] : 0)))
      heap.scope(() => {
        const leaves = heap.copy(Float64Array, values).byteOffset;
        openRoutes(routes, rows);
        for (const [i, output] of routes.trees.entries())
          heap.kernels.moveScores(routes.starts[i], leaves, scores.subarray(output * rows).byteOffset);
      });
    heap.kernels.useBoosting(
      labels.byteOffset,
      weights.byteOffset,
      scores.byteOffset,
      state.start.length,
      gradients.byteOffset,
      0,
    );
    heap.kernels.boostGradients(
      state.classCount,
      0,
      rows,
      ...childKey(state.key, shard.index),
      state.subsamplingRate,
      sums.byteOffset,
    );
    stamp.set([state.fit, state.round]);
    shard.keep(state.name, isOfThisFit ? changing : [...changing, weights, labels]);
  }

  /** In the order in which they were grown. */
  private lastRounds(count: number): RoundTrees[] {
    const rounds: RoundTrees[] = [];
    for (
      let name = this.state.last;
      name !== undefined && rounds.length < count;
      name = rounds[rounds.length - 1].previous
    )
      rounds.push(this.shard.published<RoundTrees>(name));
    return rounds.reverse();
  }
}
