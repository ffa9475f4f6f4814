// Grows one tree of a forest, depth first. A node's randomness is keyed by its path from the root, so a tree grown to
// a smaller depth is exactly the top of a deeper one.

import { get, put } from "../../../compute/kernels/lanes.kernel";
import { below, draw, keyOf, uniform } from "./chance.kernel";
import {
  addCount,
  addPair,
  binAt,
  binCounts,
  binStarts,
  featureCount,
  fillFour,
  fillOne,
  fillTwoByTwo,
  firstBin,
  rowCount,
  rowStep,
  span,
  suitsRows,
} from "./histograms.kernel";
import { fillSparse, sparseBinsOf } from "./sparse-bins.kernel";
import {
  bestFeature,
  bestScore,
  classTotals,
  classWeights,
  clearOccupied,
  consider,
  minRows,
  openClassNode,
  openGradientNode,
  useBinRows,
  useUnits,
} from "./splits.kernel";
import { addValue, nodeCount, nodeRows, setLeafRows, splitNode, startTree } from "./tree-nodes.kernel";

/** f64 for each row, and for each class. */
let labels: usize = 0;
let weights: usize = 0;
/** Each row's weight as an integer (i32), or 0 if all weigh 1. */
let rowWeights: usize = 0;
/** 0 for regression. */
let classCount = 0;
let maxDepth = 0;
let tries = 0;
let randomCuts = false;
let minGain: f64 = 0;
/** For each row: its class, and its weight times how often it was drawn (both i32). */
let times: usize = 0;
let picked: usize = 0;
let stats: usize = 0;
let tally: usize = 0;
/** The features in order, and the swaps that shuffled them for the present node. */
let features: usize = 0;
let swaps: usize = 0;
let histograms: usize = 0;
/** Up to four features whose histograms are filled together, and whether any feature has varied in the node. */
let waiting: usize = 0;
let varied = false;
/** The features that are constant in the present node or above it, as a stack (i32) and as flags (u8). */
let constants: usize = 0;
let constantCount = 0;
let isConstant: usize = 0;
/** The present node's rows in each bin of a feature (i32), if that must be counted apart from their weights. */
let binRows: usize = 0;
/** A slot that holds the whole node, for sparse bins. */
let wholeSlot: usize = 0;
/** The present node: how many rows it has, and whether its bins are read by row. */
let count = 0;
let rowWise = false;

export function useForest(
  rowLabels: usize,
  classes: i32,
  weightOfClass: usize,
  weightOfRow: usize,
  depth: i32,
  featuresTried: i32,
  extra: bool,
  leastGain: f64,
): void {
  labels = rowLabels;
  classCount = classes;
  weights = weightOfClass;
  rowWeights = weightOfRow;
  maxDepth = depth;
  tries = featuresTried;
  randomCuts = extra;
  minGain = leastGain;
}

/** `work` is 28 bytes a row, 13 a feature, 4 a class and 32 more. `spare` is 4 bytes a bin of the span, and a slot. The histograms are kept empty between uses. */
export function useForestWork(work: usize, fourHistograms: usize, spare: usize): void {
  binRows = rowWeights != 0 && classCount > 0 && minRows > 1 ? spare : 0;
  useBinRows(binRows);
  wholeSlot = spare + 4 * span;
  stats = work;
  times = stats + 16 * rowCount;
  picked = times + 8 * rowCount;
  swaps = picked + 4 * rowCount + 16;
  features = swaps + 4 * featureCount;
  constants = features + 4 * featureCount;
  waiting = constants + 4 * featureCount;
  tally = waiting + 16;
  isConstant = tally + 4 * classCount;
  memory.fill(waiting, 0, 16 + 4 * classCount + featureCount);
  histograms = fourHistograms;
  memory.fill(histograms, 0, 16 * span * usize((max(1, classCount) + 3) & ~3));
  for (let f = 0; f < featureCount; f++) put<i32>(features, f, f);
}

/** Set by the two functions below: the node's weight, whether it has just two classes, and the bytes of a histogram slot (0 if the node is pure). */
let nodeWeight: f64 = 0;
let twoClasses = false;
let slot: usize = 0;

function timesDrawn(row: u32): i32 {
  const weight = get<i32>(times, 2 * row + 1);
  return rowWeights == 0 ? weight : weight / get<i32>(rowWeights, row);
}

/** Gathers the rows' classes and counts, and tallies them. */
function tallyClasses(rows: usize, count: i32): void {
  const drawn = times;
  const out = stats;
  const tallies = tally;
  for (let k = 0; k < classCount; k++) put<i32>(tallies, k, 0);
  for (let i = 0; i < count; i++) {
    const stat = get<u64>(drawn, get<u32>(rows, i));
    put<u64>(out, i, stat);
    addCount(tallies + 4 * u32(stat), i32(stat >> 32));
  }
}

/** The same for a label of two classes, whose tallies stay in a register and whose places in a slot are known beforehand. */
function tallyTwoClasses(rows: usize, count: i32): void {
  const drawn = times;
  const out = stats;
  const halves = countsInHalves();
  let both: u64 = 0;
  for (let i = 0; i < count; i++) {
    const stat = get<u64>(drawn, get<u32>(rows, i));
    const own = (stat >> 32) << (stat << 5);
    put<u64>(out, i, stat + 3 * u64(u32(stat)));
    put<u64>(halves, i, own);
    both += own;
  }
  store<u64>(tally, both);
  bothClasses = both;
}

/** For a node of two classes: each row's count, in the half of a u64 that is its class's; and their sum. */
function countsInHalves(): usize {
  return stats + 8 * rowCount;
}
let bothClasses: u64 = 0;

/** Where there are more classes, a row's place in a slot depends on which of them the node has. */
function placeClasses(count: i32): void {
  const out = stats;
  const places = tally;
  for (let i = 0; i < count; i++) put<i32>(out, 2 * i, get<i32>(places, get<i32>(out, 2 * i)));
  if (!twoClasses) return;
  bothClasses = 0;
  for (let i = 0, halves = countsInHalves(); i < count; i++) {
    const own = u64(get<u32>(out, 2 * i + 1)) << (u64(get<u32>(out, 2 * i)) << 3);
    put<u64>(halves, i, own);
    bothClasses += own;
  }
}

function openClasses(node: i32, rows: usize, count: i32): f64 {
  if (classCount == 2) tallyTwoClasses(rows, count);
  else tallyClasses(rows, count);
  nodeWeight = 0;
  for (let k = 0; k < classCount; k++) nodeWeight += f64(get<i32>(tally, k)) * get<f64>(weights, k);
  // Only the classes that are present get a place in the histograms.
  let present = 0;
  let total: f64 = 0;
  for (let k = 0; k < classCount; k++) {
    const held = f64(get<i32>(tally, k));
    if (held == 0) continue;
    addValue(node, k, (held * get<f64>(weights, k)) / nodeWeight);
    put<f64>(classTotals, present, held);
    put<f64>(classWeights, present, get<f64>(weights, k));
    put<i32>(tally, k, 4 * present++);
    total += held;
  }
  setLeafRows(node, total);
  if (present & 1) {
    put<f64>(classTotals, present, 0);
    put<f64>(classWeights, present, 0);
  }
  twoClasses = present == 2;
  slot = present < 2 ? 0 : ((present + 3) & ~3) << 2;
  if (classCount > 2 && slot != 0) placeClasses(count);
  return openClassNode(present, total);
}

function openNumbers(node: i32, rows: usize, count: i32): f64 {
  let total: f64 = 0;
  let least = Infinity;
  let most = -Infinity;
  let weight: f64 = 0;
  for (let i = 0; i < count; i++) {
    const row = get<u32>(rows, i);
    const y = get<f64>(labels, row);
    const drawn = f64(get<i32>(times, 2 * row + 1));
    weight += drawn;
    total += drawn * y;
    if (y < least) least = y;
    if (y > most) most = y;
  }
  const mean = least == most ? least : total / weight;
  addValue(node, 0, mean);
  setLeafRows(node, weight);
  nodeWeight = weight;
  twoClasses = false;
  slot = least < most ? 16 : 0;
  if (slot == 0) return 0;
  const perUnit = 2305843009213693952.0 / ((most - least) * weight);
  let pair = i64x2.splat(0);
  for (let i = 0; i < count; i++) {
    const row = get<u32>(rows, i);
    const drawn = i64(get<i32>(times, 2 * row + 1));
    const own = i64x2(drawn * i64((get<f64>(labels, row) - mean) * perUnit), (drawn << 31) | i64(timesDrawn(row)));
    v128.store(stats + 16 * i, own);
    pair = i64x2.add(pair, own);
  }
  useUnits(1 / perUnit, 1, 31);
  return openGradientNode(pair);
}

function swapFeatures(i: i32, j: i32): void {
  const held = get<i32>(features, i);
  put<i32>(features, i, get<i32>(features, j));
  put<i32>(features, j, held);
}

function countBinRows(feature: i32): void {
  memory.fill(binRows, 0, 4 * span);
  const listed = binStarts == 0 ? 0 : sparseBinsOf(feature, picked, count);
  for (let i = 0; i < count; i++) {
    const offset = get<u32>(picked, i);
    const bin = listed == 0 ? binAt(firstBin(feature, rowWise) + offset) : u32(get<u16>(listed, i));
    addCount(binRows + 4 * bin, timesDrawn(offset / rowStep(rowWise)));
  }
}

function markConstant(feature: i32): void {
  put<u8>(isConstant, feature, 1);
  put<i32>(constants, constantCount++, feature);
}

function tryFeature(feature: i32, histogram: usize, groups: u64, key: u64): void {
  if (binRows != 0) countBinRows(feature);
  if (consider(feature, histogram, slot, groups, randomCuts ? uniform(draw(key, featureCount + feature + 2)) : -1))
    varied = true;
  else markConstant(feature);
  clearOccupied(histogram, slot);
}

function trySparse(feature: i32, key: u64): void {
  if (fillSparse(feature, picked, stats, count, slot, wholeSlot, histograms, classCount > 0))
    tryFeature(feature, histograms, u64.MAX_VALUE, key);
  else markConstant(feature);
}

function sumWholeSlot(): void {
  memory.fill(wholeSlot, 0, slot);
  for (let i = 0; i < count; i++)
    if (classCount > 0) addCount(wholeSlot + get<u32>(stats, 2 * i), get<i32>(stats, 2 * i + 1));
    else addPair(wholeSlot, v128.load(stats + 16 * i));
}

function tryWaiting(batch: i32, key: u64): void {
  const size = span * slot;
  const together = binStarts == 0 && batch > 2 && usize(count) >= min<usize>(2 * span, 64);
  if (together) fillFour(waiting, rowWise, picked, stats, count, slot, histograms, size, classCount > 0);
  if (together && batch == 3) memory.fill(histograms + 3 * size, 0, size);
  for (let i = 0; i < batch; i++) {
    const feature = get<i32>(waiting, i);
    if (binStarts != 0) trySparse(feature, key);
    else if (together) tryFeature(feature, histograms + i * size, u64.MAX_VALUE, key);
    else
      tryFeature(
        feature,
        histograms,
        fillOne(firstBin(feature, rowWise), picked, stats, count, slot, histograms, classCount > 0),
        key,
      );
  }
}

/** Tries `tries` features, and more if none of those varies in the node. One that is known to be constant costs nothing. */
function search(key: u64): void {
  if (binStarts != 0) sumWholeSlot();
  let drawn = 0;
  let batch = 0;
  varied = false;
  for (; drawn < featureCount && (drawn < tries || !varied); drawn++) {
    const other = tries < featureCount ? drawn + below(draw(key, drawn + 2), featureCount - drawn) : drawn;
    put<i32>(swaps, drawn, other);
    swapFeatures(drawn, other);
    const feature = get<i32>(features, drawn);
    if (!get<u8>(isConstant, feature)) {
      // Of equal splits the first that is tried wins, so sparse bins keep to the same order.
      if (!twoClasses || span > 256 || get<i32>(binCounts, feature) != 2) put<i32>(waiting, batch++, feature);
      else if (binStarts != 0) trySparse(feature, key);
      else
        tryFeature(
          feature,
          histograms,
          fillTwoByTwo(firstBin(feature, rowWise), picked, countsInHalves(), bothClasses, count, histograms),
          key,
        );
    }
    if (batch < 4 && drawn + 1 < tries) continue;
    tryWaiting(batch, key);
    batch = 0;
  }
  while (drawn-- > 0) swapFeatures(drawn, get<i32>(swaps, drawn));
}

function grow(node: i32, from: i32, to: i32, depth: i32, key: u64): void {
  const rows = nodeRows + 4 * from;
  count = to - from;
  const unsplit = classCount > 0 ? openClasses(node, rows, count) : openNumbers(node, rows, count);
  if (slot == 0 || depth == maxDepth) return;
  rowWise = suitsRows(count);
  const step = rowStep(rowWise);
  for (let i = 0, end = count, out = picked; i < end; i += 4)
    v128.store(out + 4 * i, i32x4.mul(v128.load(rows + 4 * i), i32x4.splat(step)));
  const inherited = constantCount;
  search(key);
  const gain = bestScore - unsplit;
  if (bestFeature >= 0 && gain > 1e-13 * abs(unsplit) && gain >= minGain * nodeWeight) {
    const left = nodeCount;
    const middle = splitNode(node, gain, from, to, rowWise);
    grow(left, from, middle, depth + 1, draw(key, 0));
    grow(left + 1, middle, to, depth + 1, draw(key, 1));
  }
  while (constantCount > inherited) put<u8>(isConstant, get<i32>(constants, --constantCount), 0);
}

/** The weights leave room for each row to be drawn this often. */
const MOST_DRAWS = 15;

/** Grows a tree on `draws` rows, taken with or without replacement. */
export function growTree(keyLow: u32, keyHigh: u32, draws: i32, bootstrap: bool): void {
  const key = keyOf(keyLow, keyHigh);
  const sampling = draw(key, 0);
  for (let row = 0; row < rowCount; row++)
    put<u64>(times, row, classCount > 0 ? u64(u32(i32(get<f64>(labels, row)))) : 0);
  for (let i = 0; bootstrap && i < draws; i++) {
    const row = below(draw(sampling, i), rowCount);
    put<i32>(times, 2 * row + 1, get<i32>(times, 2 * row + 1) + 1);
  }
  let taken = 0;
  for (let row = 0; row < rowCount; row++) {
    if (!bootstrap) put<i32>(times, 2 * row + 1, i32(below(draw(sampling, row), rowCount - row) < draws - taken));
    if (rowWeights != 0)
      put<i32>(times, 2 * row + 1, min(get<i32>(times, 2 * row + 1), MOST_DRAWS) * get<i32>(rowWeights, row));
    put<i32>(nodeRows, taken, row);
    taken += i32(get<i32>(times, 2 * row + 1) > 0);
  }
  startTree();
  grow(0, 0, taken, 0, draw(key, 1));
}
