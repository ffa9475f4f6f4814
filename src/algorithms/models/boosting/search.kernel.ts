// The search for a node's best split, which is kept until the node's turn comes. Features may be searched in any order, and
// by several threads: of equal gains, that of the lowest rank wins, which is the feature that was drawn first.

import { get, put } from "../../../compute/kernels/lanes.kernel";
import { below, draw, keyOf, uniform } from "../trees/chance.kernel";
import { binCounts, CATEGORIES, featureCount, kinds } from "../trees/histograms.kernel";
import {
  adoptSplit,
  bestBins,
  bestFeature,
  bestLeft,
  bestOrder,
  bestScore,
  consider,
  countOf,
  openGradientNode,
  rightIsLarger,
  scoreOf,
} from "../trees/splits.kernel";
import { addSplit, missingBin } from "../trees/tree-nodes.kernel";
import {
  categoriesLeft,
  categoryCount,
  categoryOrder,
  leftOfCategories,
  othersGoRight,
  partCategories,
  useCategoryRules,
} from "./categories.kernel";
import {
  cutBin,
  cutLeft,
  cutScore,
  cutTakesMissing,
  openBounds,
  openCuts,
  tryAllCuts,
  trySpacedCuts,
  useCuts,
} from "./cuts.kernel";

// A split: the sums of its left side and of the node; its gain and the node's score (f64); the key of its random cuts (u64);
// its feature and that one's rank, a number of bins, how many of them go left, and whether others go right (i32); then those bins.
const LEFT_SUMS = 0;
const NODE_SUMS = 16;
const GAIN = 32;
const UNSPLIT = 40;
const KEY = 48;
const FEATURE = 56;
const RANK = 60;
const BINS = 64;
const LEFT = 68;
const OTHERS_RIGHT = 72;
const ORDER = 80;

/** A gain below this share of the node's score is rounding. */
const LEAST_GAIN = 1e-13;
/** With fewer rows, or bins, it is quicker to score the occupied bins than to bound them all. */
const FEWEST_TO_BOUND = 12;

let bestFirst = false;
/** 0 for all the cuts. */
let cutsTried = 0;

/** `work` is 32 bytes a bin of the span, rounded up to 4 bins, and 64 more. */
export function useSearch(byGain: bool, cuts: i32, categoryRows: f64, chanceGain: f64, work: usize): void {
  bestFirst = byGain;
  cutsTried = cuts;
  useCuts(byGain, work);
  useCategoryRules(categoryRows, chanceGain, work);
}

/** Shuffles a list of all the features, so that its first `tries` are those of a node of best-first growth. */
export function drawFeatures(features: usize, node: i32, tries: i32, keyLow: u32, keyHigh: u32): void {
  const key = draw(keyOf(keyLow, keyHigh), 2 * node);
  for (let i = 0; i < tries; i++) {
    const other = i + below(inline.always(draw(key, i)), featureCount - i);
    const feature = get<i32>(features, other);
    put<i32>(features, other, get<i32>(features, i));
    put<i32>(features, i, feature);
  }
}

export function openSplit(split: usize, whole: v128, node: i32, keyLow: u32, keyHigh: u32): void {
  v128.store(split, whole, NODE_SUMS);
  store<f64>(split, 0, GAIN);
  store<f64>(split, scoreOf(whole), UNSPLIT);
  store<u64>(split, draw(keyOf(keyLow, keyHigh), 2 * node + 1), KEY);
  store<i32>(split, -1, RANK);
}

export function splitGain(split: usize): f64 {
  return load<f64>(split, GAIN);
}

export function leftSums(split: usize): v128 {
  return v128.load(split, LEFT_SUMS);
}

export function nodeSums(split: usize): v128 {
  return v128.load(split, NODE_SUMS);
}

function beats(gain: f64, rank: i32, split: usize): bool {
  const best = splitGain(split);
  if (gain <= LEAST_GAIN * load<f64>(split, UNSPLIT)) return false;
  return gain > best || (gain == best && rank < load<i32>(split, RANK));
}

function keep(split: usize, feature: i32, rank: i32, gain: f64, left: v128): void {
  v128.store(split, left, LEFT_SUMS);
  store<f64>(split, gain, GAIN);
  store<i32>(split, feature, FEATURE);
  store<i32>(split, rank, RANK);
}

function keepOrder(split: usize, order: usize, bins: i32, left: i32, othersRight: bool): void {
  store<i32>(split, bins, BINS);
  store<i32>(split, left, LEFT);
  store<i32>(split, i32(othersRight), OTHERS_RIGHT);
  for (let i = 0; i < bins; i++) put<i32>(split + ORDER, i, get<i32>(order, i));
}

/** Of a cut, `addSplit` needs only the two ends of the order of bins, and the bins on either side of the cut. */
function keepCut(split: usize, histogram: usize, missing: i32): void {
  let next = cutBin + 1;
  while (!v128.any_true(v128.load(histogram + 16 * next))) next++;
  const missingRight = missing >= 0 && !cutTakesMissing && v128.any_true(v128.load(histogram + 16 * missing));
  v128.store(split, i32x4(cutTakesMissing ? missing : cutBin, cutBin, next, missingRight ? missing : next), ORDER);
  store<i32>(split, 4, BINS);
  store<i32>(split, 2, LEFT);
  store<i32>(split, i32(2 * countOf(cutLeft) < countOf(nodeSums(split))), OTHERS_RIGHT);
}

function chanceFor(split: usize, feature: i32): f64 {
  return cutsTried == 0 ? 0 : uniform(inline.always(draw(load<u64>(split, KEY), feature)));
}

function searchNumbers(split: usize, feature: i32, rank: i32, histogram: usize, groups: u64): void {
  const whole = nodeSums(split);
  const unsplit = load<f64>(split, UNSPLIT);
  const missing = missingBin(feature);
  const bins = get<i32>(binCounts, feature) - i32(missing >= 0);
  openCuts(whole, missing < 0 ? i64x2.splat(0) : v128.load(histogram + 16 * missing), unsplit);
  const triesAll = cutsTried == 0 || cutsTried >= bins - 1;
  if (triesAll && groups == u64.MAX_VALUE && min(f64(bins), countOf(whole)) >= FEWEST_TO_BOUND && openBounds())
    tryAllCuts(histogram, bins, unsplit + splitGain(split));
  else trySpacedCuts(histogram, bins, groups, cutsTried, chanceFor(split, feature));
  if (cutBin < 0 || !beats(cutScore - unsplit, rank, split)) return;
  keep(split, feature, rank, cutScore - unsplit, cutLeft);
  keepCut(split, histogram, missing);
}

function searchPooledCategories(split: usize, feature: i32, rank: i32, histogram: usize): void {
  const bins = get<i32>(binCounts, feature);
  const unsplit = load<f64>(split, UNSPLIT);
  const gain = partCategories(histogram, bins, nodeSums(split), unsplit, cutsTried, chanceFor(split, feature));
  if (!beats(gain, rank, split)) return;
  keep(split, feature, rank, gain, leftOfCategories());
  keepOrder(split, categoryOrder, categoryCount, categoriesLeft, othersGoRight);
}

/** Depth-first growth parts categories as a forest does. */
function searchCategories(split: usize, feature: i32, rank: i32, histogram: usize, groups: u64): void {
  const unsplit = openGradientNode(nodeSums(split));
  consider(feature, histogram, 16, groups, -1);
  if (bestFeature < 0 || !beats(bestScore - unsplit, rank, split)) return;
  let left = i64x2.splat(0);
  for (let i = 0; i < bestLeft; i++) left = i64x2.add(left, v128.load(histogram + 16 * get<u32>(bestOrder, i)));
  keep(split, feature, rank, bestScore - unsplit, left);
  keepOrder(split, bestOrder, bestBins, bestLeft, rightIsLarger);
}

/** Improves `split` if this feature can. `groups` says which bins may hold rows. The histogram is left as it is. */
export function searchFeature(split: usize, feature: i32, rank: i32, histogram: usize, groups: u64): void {
  if (get<u8>(kinds, feature) != CATEGORIES) searchNumbers(split, feature, rank, histogram, groups);
  else if (bestFirst) searchPooledCategories(split, feature, rank, histogram);
  else searchCategories(split, feature, rank, histogram, groups);
}

/** Copies the best of some splits of one node, `step` bytes apart, and returns its gain. */
export function keepBestSplit(splits: usize, count: usize, step: usize, to: usize): f64 {
  let best = splits;
  for (let at = splits + step; at < splits + count * step; at += step)
    if (beats(splitGain(at), load<i32>(at, RANK), best)) best = at;
  const bytes: usize = splitGain(best) > 0 ? ORDER + 4 * load<u32>(best, BINS) : 0;
  for (let at: usize = 0; at < bytes; at += 16) v128.store(to + at, v128.load(best + at));
  return splitGain(best);
}

/** Gives a node of the tree in use this split, and two children. */
export function takeSplit(node: i32, split: usize): void {
  const othersRight = load<i32>(split, OTHERS_RIGHT) != 0;
  adoptSplit(load<i32>(split, FEATURE), split + ORDER, load<i32>(split, BINS), load<i32>(split, LEFT), othersRight);
  addSplit(node, splitGain(split));
}
