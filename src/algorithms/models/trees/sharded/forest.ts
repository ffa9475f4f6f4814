/** Grows a forest on shards. A row's draws for each tree follow from its place alone, so they are made anew in each pass. */

import { scratch } from "../../../../compute/heap.ts";
import { dot, exp } from "../../../../compute/math.ts";
import { blockRange, blocksOf } from "../../../../compute/parallel.ts";
import { progressOf } from "../../../../compute/progress.ts";
import type { StreamKey } from "../../../../compute/random.ts";
import { childKey } from "../../../../compute/random.ts";
import type { Shard, Shards } from "../../../../datasets/shards/passes.ts";
import { defineExactPass, definePass } from "../../../../datasets/shards/passes.ts";
import type { LabelTotals } from "../../../../datasets/shards/summaries.ts";
import { indices, sum } from "../../../../support/collections.ts";
import { requireMemory } from "../../../../support/limits.ts";
import { count } from "../../../../support/words.ts";
import type { Growth } from "../forest.ts";
import type { Ensemble, Tree } from "../tree.ts";
import { growOnShards } from "./grower.ts";
import type { HistogramRequest, Histograms } from "./histograms.ts";
import { addedHistograms, fillHistograms, SLOT, STATS } from "./histograms.ts";
import { binShards } from "./shard-bins.ts";

/** How labels and weights become whole numbers, and how rows are drawn. */
interface Sampling {
  /** Under which the shards keep those numbers. */
  name: string;
  key: StreamKey;
  /** The number in the forest of the first tree of the request. */
  firstTree: number;
  /** As `takeDrawnRows` reads them. */
  steps: Int32Array;
  centre: number;
  perLabel: number;
  perWeight: number;
}

function wholeWeight(weight: number, perWeight: number): number {
  return Math.max(1, Math.round(weight * perWeight));
}

function loadRowStats(shard: Shard, rows: number, { name, centre, perLabel, perWeight }: Sampling): number {
  const stats = scratch().take(Float64Array, 2 * rows);
  if (shard.recall(name, [stats])) return stats.byteOffset;
  const { labels, classes, weights } = shard.labelled();
  for (let r = 0; r < rows; r++) {
    stats[2 * r] =
      classes.length > 0 ? Int32Array.BYTES_PER_ELEMENT * labels[r] : Math.round((labels[r] - centre) * perLabel);
    stats[2 * r + 1] = weights ? wholeWeight(weights[r], perWeight) : 1;
  }
  scratch().kernels.asIntegers(stats.byteOffset, stats.length);
  shard.keep(name, [stats]);
  return stats.byteOffset;
}

const histogramPass = defineExactPass(
  "forest-histograms",
  (shards, { request, sampling }: { request: HistogramRequest; sampling: Sampling }) =>
    fillHistograms(shards, request, (shard, rows) => {
      const heap = scratch();
      const stats = loadRowStats(shard, rows, sampling);
      const times = heap.take(Int32Array, rows + 3).byteOffset;
      const steps = heap.copy(Int32Array, sampling.steps);
      return (tree) => {
        const key = childKey(childKey(sampling.key, sampling.firstTree + tree), shard.index);
        heap.kernels.takeDrawnRows(stats, times, ...key, steps.byteOffset, steps.length);
      };
    }),
  addedHistograms,
);

/** The weights leave room for each row to be drawn this often. */
const MOST_DRAWS = 15;
/** Rarer counts of draws than this are taken for the next lower, which saves every row a comparison. */
const RAREST = 1e-6;

/** A bootstrap draws each row a Poisson number of times. The steps are its distribution, as signed 32-bit numbers. */
function stepsOf({ bootstrap, subsamplingRate: rate }: Growth): Int32Array {
  const below = [bootstrap ? exp(-rate) : 1 - rate];
  for (let draws = 1, chance = below[0]; bootstrap && draws < MOST_DRAWS; draws++) {
    chance *= rate / draws;
    if (1 - (below[draws - 1] + chance) < RAREST) break;
    below.push(below[draws - 1] + chance);
  }
  return Int32Array.from(below, (share) => Math.min(2 ** 32 - 1, Math.round(share * 2 ** 32)) - 2 ** 31);
}

/** A shard's whole weights add up to this at most, so that all their draws fit a narrow slot. */
const SHARD_WEIGHT = 2 ** 27;
/** However many the rows, the mean whole weight is about this, so that rounding moves a weight by under a per cent. */
const LEAST_MEAN_WEIGHT = 128;

/** A power of two, which keeps whole weights in their exact proportions. */
function weightScale({ rows, weight, mostWeight }: LabelTotals): number {
  const most = Math.min(Math.max(SHARD_WEIGHT, LEAST_MEAN_WEIGHT * rows) / weight, SHARD_WEIGHT / mostWeight);
  let scale = 1;
  while (scale < most) scale *= 2;
  while (scale > most) scale /= 2;
  return scale;
}

const deviationPass = definePass(
  "label-deviations",
  (shard, { centre, perWeight }: Pick<Sampling, "centre" | "perWeight">) => {
    const { labels, weights } = shard.labelled();
    return sum(labels.map((label, r) => Math.abs(label - centre) * (weights ? wholeWeight(weights[r], perWeight) : 1)));
  },
  (earlier, later) => earlier + later,
);

/** The labels' deviations add up to this, so that even with every draw their sums stay exact in a double. */
const ALL_DEVIATIONS = 2 ** 48;
/** About the most nodes of the trees that grow side by side. */
const NODES_AT_ONCE = 2 ** 19;

const SMALLER_FOREST = "Lower maxDepth or numTrees, or raise minInstancesPerNode.";

function classValues(
  totals: Float64Array,
  classWeights: Float64Array,
  add: (output: number, value: number) => void,
): void {
  const weight = dot(classWeights, totals);
  for (let k = 0; k < classWeights.length; k++) if (totals[k] > 0) add(k, (totals[k] * classWeights[k]) / weight);
}

export function growForestOnShards(
  shards: Shards,
  totals: LabelTotals,
  classWeights: Float64Array,
  growth: Growth,
  key: StreamKey,
): Ensemble {
  const { numTrees, maxDepth, minInstancesPerNode: minRows, minInfoGain, entropy, randomCuts, tries } = growth;
  const weighted = shards.outline.weights !== undefined;
  const regression = classWeights.length === 0;
  const binning = binShards(shards, totals, growth.maxBins, false, childKey(key, -1));
  const [centre, perWeight] = [totals.sum / totals.weight, weighted ? weightScale(totals) : 1];
  const deviations = regression ? shards.pass(deviationPass, { centre, perWeight }) : 0;
  const perLabel = deviations > 0 ? ALL_DEVIATIONS / deviations : 1;
  const sampling = { name: shards.newName(), key, steps: stepsOf(growth), centre, perLabel, perWeight };
  const planting = {
    binning,
    maxDepth,
    tries,
    stats: regression ? STATS.labels : weighted ? STATS.countedClasses : STATS.classes,
    width: regression ? SLOT.size : classWeights.length + Number(weighted),
    rules: { minRows, entropy, lambda: 0, classWeights, perSum: perLabel, perWeight: 1, randomCuts },
    isWorthwhile: (gain: number, own: Float64Array) =>
      gain >= minInfoGain * (regression ? own[SLOT.weight] : dot(classWeights, own)),
  };
  const groups = blocksOf(
    numTrees,
    Math.ceil(NODES_AT_ONCE / Math.min(2 ** (maxDepth + 1), shards.rows / minRows + 1)),
  );
  const tell = progressOf("tree", numTrees);
  const trees: Tree[] = [];
  let bytes = 0;
  for (let group = 0; group < groups.count; group++) {
    const [firstTree, end] = blockRange(groups, group);
    const fill = (request: HistogramRequest): Histograms => {
      tell(firstTree);
      return shards.pass(histogramPass, { request, sampling: { ...sampling, firstTree } });
    };
    const keys = indices(end - firstTree).map((tree) => childKey(key, firstTree + tree)[0]);
    const nodes = growOnShards({ ...planting, keys, fill }, shards.room);
    for (const root of keys.keys()) {
      // A tree that has drawn no row answers as the baseline does.
      const tree = nodes.asTree(root, regression ? (own) => own[SLOT.weight] : sum, (node, add) => {
        const own = nodes.totalsOf(node);
        if (regression) add(0, centre + (own[SLOT.sum] / perLabel / own[SLOT.weight] || 0));
        else classValues(sum(own) > 0 ? own : totals.classSizes, classWeights, add);
      });
      trees.push(tree);
      bytes += sum(Object.values(tree).map(({ byteLength }) => byteLength));
    }
    // The first trees tell the size of all. A forest is held twice while it is saved or sent.
    requireMemory((2 * bytes * numTrees) / trees.length, `A forest of ${count(numTrees, "tree")}`, SMALLER_FOREST);
  }
  return { trees, categories: binning.categories, maxDepth, outputs: Math.max(1, classWeights.length) };
}
