/** Boosting on shards. A round is one pass for the gradients, and one for each level of its trees. */

import { scratch } from "../../../compute/heap.ts";
import { added } from "../../../compute/math.ts";
import type { StreamKey } from "../../../compute/random.ts";
import { childKey } from "../../../compute/random.ts";
import { timesBelow, timesNear } from "../../../datasets/shards/order-statistics.ts";
import type { Shards } from "../../../datasets/shards/passes.ts";
import { defineExactPass, definePass } from "../../../datasets/shards/passes.ts";
import { labelTotalsOf } from "../../../datasets/shards/summaries.ts";
import { timelineOfShards } from "../../../evaluation/splits/sharded.ts";
import { innerStretches } from "../../../evaluation/splits/time.ts";
import { indices, joined } from "../../../support/collections.ts";
import { asRowCounts, rowUnit } from "../../weights.ts";
import { weightsBySizes } from "../classifier.ts";
import { startingScores, trainedTotals } from "../held-out.ts";
import type { Planting } from "../trees/sharded/grower.ts";
import { growOnShards } from "../trees/sharded/grower.ts";
import type { HistogramRequest } from "../trees/sharded/histograms.ts";
import { addedHistograms, fillHistograms, SLOT, STATS } from "../trees/sharded/histograms.ts";
import { NO_NODE } from "../trees/sharded/nodes.ts";
import { routesTo } from "../trees/sharded/routes.ts";
import type { SplitRules } from "../trees/sharded/search.ts";
import type { NamedBinning } from "../trees/sharded/shard-bins.ts";
import { binShards, ShardBins } from "../trees/sharded/shard-bins.ts";
import type { Tree } from "../trees/tree.ts";
import type { Boostable } from "./fit.ts";
import { boostRounds, triesOf } from "./fit.ts";
import type { BoostingParams } from "./params.ts";
import type { Boosted } from "./predict.ts";
import type { RoundState, RoundTrees, ShardFold, Weighing } from "./shard-scores.ts";
import { ShardScores, SUMS, weightsIn } from "./shard-scores.ts";

const startPass = definePass(
  "boosting-start",
  (shard, weighing: Weighing) => {
    const examples = shard.labelled();
    const weights = weightsIn(examples, shard.index, weighing);
    return { totals: trainedTotals(examples, weights), validating: weights.some((weight) => weight < 0) };
  },
  (earlier, later) => ({
    totals: added(earlier.totals, later.totals),
    validating: earlier.validating || later.validating,
  }),
);

interface RoundSums {
  sums: Float64Array;
  /** The largest sum of one shard's hessians. */
  mostHessians: number;
  /** If asked for: each output's sum of squared gradients, and of hessians. */
  spreads: Float64Array;
}

function spreadOf(pairs: Float64Array): Float64Array {
  const spread = new Float64Array(2);
  for (let i = 0; i < pairs.length; i += 2) {
    spread[0] += pairs[i] * pairs[i];
    spread[1] += pairs[i + 1];
  }
  return spread;
}

const gradientPass = definePass(
  "boosting-gradients",
  (shard, { state, withSpreads }: { state: RoundState; withSpreads: boolean }): RoundSums =>
    scratch().scope(() => {
      const scores = new ShardScores(shard, new ShardBins(shard, state.binning).load(shard), state);
      const outputs = indices(withSpreads ? state.start.length : 0);
      const spreads = joined(outputs.map((output) => spreadOf(scores.gradientsOf(output))));
      return { sums: Float64Array.from(scores.sums), mostHessians: scores.sums[SUMS.hessians], spreads };
    }),
  (earlier, later) => ({
    sums: added(earlier.sums, later.sums),
    mostHessians: Math.max(earlier.mostHessians, later.mostHessians),
    spreads: added(earlier.spreads, later.spreads),
  }),
);

type Scales = Pick<SplitRules, "perSum" | "perWeight">;

const histogramPass = defineExactPass(
  "boosting-histograms",
  (shards, { request, state, scales }: { request: HistogramRequest; state: RoundState; scales: Scales }) =>
    fillHistograms(shards, request, (shard, rows) => {
      const scores = new ShardScores(shard, rows, state);
      const hessians = scores.sums[SUMS.hessians];
      return (output) =>
        scratch().kernels.takeBoostedRows(
          scores.gradientsOf(output).byteOffset,
          scales.perSum,
          scales.perWeight,
          hessians,
        );
    }),
  addedHistograms,
);

// In memory, a count of rows and a sum of hessians share 61 bits, which at a billion rows would leave two for each hessian.
// Here only one shard's sum must fit beside a count. The mean hessian gets 20 bits at any size, and the mean gradient at least 19.
const ALL_GRADIENTS = 2 ** 50;
const MEAN_HESSIAN = 2 ** 20;
const SHARD_HESSIANS = 2 ** 41;
const TINY = 1e-200;

export function scalesFor(rows: number, gradients: number, hessians: number, mostHessians: number): Scales {
  return {
    perSum: ALL_GRADIENTS / Math.max(gradients, TINY),
    perWeight: Math.min(
      (MEAN_HESSIAN * rows) / Math.max(hessians, TINY),
      SHARD_HESSIANS / Math.max(mostHessians, TINY),
    ),
  };
}

class ShardRounds {
  private found?: RoundSums;

  constructor(
    private readonly shards: Shards,
    private readonly binning: NamedBinning,
    private readonly given: BoostingParams,
    private readonly state: RoundState,
  ) {}

  readonly startRound = (key: StreamKey): number => {
    const withSpreads = Boolean(this.given.minCategoryRows) && Object.keys(this.binning.categories).length > 0;
    this.state.key = key;
    this.found = this.shards.pass(gradientPass, { state: this.state, withSpreads });
    return this.found.sums[SUMS.loss];
  };

  readonly growTrees = (key: StreamKey): Tree[] => {
    const { shards, binning, given, state } = this;
    const { sums, mostHessians, spreads } = this.found as RoundSums;
    const { maxDepth, maxLeaves, regParam: lambda, cutsTried = 0, minCategoryRows = 0, stepSize, minInfoGain } = given;
    const scales = scalesFor(shards.rows, sums[SUMS.gradients], sums[SUMS.hessians], mostHessians);
    const outputs = indices(state.start.length);
    const chanceGains = Float64Array.from(outputs, (output) => spreads[2 * output] / spreads[2 * output + 1] || 0);
    const planting: Planting = {
      binning,
      maxDepth,
      maxLeaves,
      stats: STATS.gradients,
      width: SLOT.size,
      rules: {
        ...scales,
        lambda,
        minRows: given.minInstancesPerNode,
        entropy: false,
        classWeights: new Float64Array(0),
        boosting: { cutsTried, minCategoryRows, chanceGains },
      },
      keys: outputs.map((output) => childKey(key, output)[0]),
      tries: triesOf(given, shards.outline),
      fill: (request) => shards.pass(histogramPass, { request, state, scales }),
      isWorthwhile: (gain, totals) => gain > minInfoGain * totals[SLOT.rows],
    };
    const nodes = growOnShards(planting, shards.room);
    const isLeaf = (node: number): boolean => nodes.left[node] === NO_NODE;
    const valueAt = (leaf: number): number => {
      const totals = nodes.totalsOf(leaf);
      return (
        (stepSize * (totals[SLOT.sum] / scales.perSum)) /
        (totals[SLOT.weight] / scales.perWeight + lambda + LEAST_HESSIAN)
      );
    };
    const leaves = outputs.flatMap((root) => nodes.under(root).filter(isLeaf));
    const published: RoundTrees = {
      routes: routesTo(nodes, leaves),
      values: Float64Array.from(leaves, valueAt),
      previous: state.last,
    };
    state.last = shards.publish(published);
    state.round++;
    const rowsOf = (totals: Float64Array): number => totals[SLOT.rows];
    return outputs.map((root) => nodes.asTree(root, rowsOf, (node, add) => isLeaf(node) && add(root, valueAt(node))));
  };
}

/** As splits.kernel.ts adds it. */
const LEAST_HESSIAN = 1e-12;

/** The bins are made once, of all the rows, and every fit uses them. */
export function inShards(
  shards: Shards,
  { maxBins, classWeights }: BoostingParams,
  binKey: StreamKey,
): Boostable<ShardFold> {
  const { classes, time, rebalanced } = shards.outline;
  const totals = labelTotalsOf(shards);
  const binning = binShards(shards, totals, maxBins, true, childKey(binKey, -2));
  const byClass = asRowCounts(weightsBySizes(classWeights, classes, totals.classSizes));
  const name = shards.newName();
  let fits = 0;
  const boost = (given: BoostingParams, fold: ShardFold | undefined, key: StreamKey): Boosted => {
    const weighing = { byClass, unit: rowUnit(totals.weight, totals.rows), fold };
    const { totals: trained, validating } = shards.pass(startPass, weighing);
    const fit = { start: startingScores(trained, classes.length), classCount: classes.length };
    const { subsamplingRate } = given;
    const state = { ...weighing, ...fit, binning: binning.name, name, fit: ++fits, subsamplingRate, round: 0, key };
    const { startRound, growTrees } = new ShardRounds(shards, binning, given, state);
    return boostRounds({ ...fit, categories: binning.categories, validating, startRound, growTrees }, given, key);
  };
  const latest = (share: number, gap: number): ShardFold | undefined => {
    const [from] = timesNear(shards, [(1 - share) * shards.rows]);
    const [trained] = timesBelow(shards, [from - gap]);
    return trained > 0 ? { stretch: { before: from - gap, from, to: Number.POSITIVE_INFINITY } } : undefined;
  };
  return {
    time,
    rebalanced,
    boost,
    boostEach: (given, folds, key) => folds.map((fold, place) => boost(given, fold, childKey(key, place))),
    holdOut: (share, key) => (time ? latest(share, time.gap) : { share, key }),
    folds(folds, key) {
      if (time) return innerStretches(timelineOfShards(shards), time.gap, folds).map(({ stretch }) => ({ stretch }));
      return totals.mostRows < 2 * folds ? [] : indices(folds).map((fold) => ({ fold, folds, key }));
    },
  };
}
