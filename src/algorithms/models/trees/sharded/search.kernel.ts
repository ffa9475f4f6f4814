// Finds a node's best split from what the shards sent, by the searches that trees in memory use. Those read narrow slots, so
// each node's are packed in units of its own: rounding then costs a share of 2^-30 of a node, once for a bin, and not for each row.

import { get, put } from "../../../../compute/kernels/lanes.kernel";
import { openSplit, searchFeature, splitGain, takeSplit } from "../../boosting/search.kernel";
import { draw, uniform } from "../chance.kernel";
import { addCount, addPair, binCounts, emptyBins, groupShift, span } from "../histograms.kernel";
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
} from "../splits.kernel";
import { addSplit, lastCut, missingBin, sideOf, startTree } from "../tree-nodes.kernel";
import {
  addPairTo,
  bytesOfEntry,
  COUNT_BITS,
  COUNT_MASK,
  COUNTED_CLASSES,
  isClassSlot,
  statBytes,
  statsKind,
  stride,
  width,
} from "./fill.kernel";

/** One narrow histogram, kept empty between uses. */
let histogram: usize = 0;
/** For each class: its weight (f64), and its offset in a narrow slot of the present node (i32). */
let weights: usize = 0;
let offsets: usize = 0;
let binRows: usize = 0;
let perSum: f64 = 0;
let perWeight: f64 = 0;

/** The present node: its features, and its wide histograms; or, unless `entries` is negative, its list. */
let features: usize = 0;
let featureCount = 0;
let source: usize = 0;
let entries = 0;
/** Its narrow slots: their bytes, what weights are multiplied by to fit them, and the bits of their counts. */
let slot: usize = 0;
let shrink: f64 = 1;
let countBits: i64 = 0;

/** `classOffsets` is 4 bytes a class, and `rowCounts` 4 a bin of the span. The last two are what a label and a weight were multiplied by. */
export function useNodeSearch(
  empty: usize,
  weightOfClass: usize,
  classOffsets: usize,
  rowCounts: usize,
  sumScale: f64,
  weightScale: f64,
): void {
  histogram = empty;
  weights = weightOfClass;
  offsets = classOffsets;
  binRows = statsKind == COUNTED_CLASSES && minRows > 1 ? rowCounts : 0;
  useBinRows(binRows);
  perSum = sumScale;
  perWeight = weightScale;
}

export function useSource(featureList: usize, count: i32, cells: usize, listed: i32): void {
  features = featureList;
  featureCount = count;
  source = cells;
  entries = listed;
}

function classCount(): usize {
  return width - usize(statsKind == COUNTED_CLASSES);
}

/** Only the classes that the node has get a place. Weights are rounded down, so that those of the bins never pass the node's. */
function openClasses(totals: usize): f64 {
  let weight: f64 = 0;
  for (let k: usize = 0; k < classCount(); k++) weight += get<f64>(totals, k);
  shrink = 1;
  while (weight * shrink >= 1073741824.0) shrink /= 2;
  let present = 0;
  let kept: f64 = 0;
  for (let k: usize = 0; k < classCount(); k++) {
    const own = floor(get<f64>(totals, k) * shrink);
    put<i32>(offsets, k, own > 0 ? 4 * present : -1);
    if (own == 0) continue;
    put<f64>(classTotals, present, own);
    put<f64>(classWeights, present++, get<f64>(weights, k));
    kept += own;
  }
  if (present & 1) {
    put<f64>(classTotals, present, 0);
    put<f64>(classWeights, present, 0);
  }
  slot = ((present + 3) & ~3) << 2;
  return openClassNode(present, kept);
}

function pairOf(wide: usize, spare: f64): v128 {
  const weight = i64(ceil(get<f64>(wide, 1) * shrink) + spare);
  return i64x2(i64(get<f64>(wide, 0)), (weight << countBits) | i64(get<f64>(wide, 2)));
}

/** Weights are rounded up, so that no side seems lighter than it is; the node's leaves room for that in every bin. */
function openPairs(totals: usize): v128 {
  countBits = 64 - clz(i64(get<f64>(totals, 2)));
  shrink = 1;
  while (get<f64>(totals, 1) * shrink >= f64(i64(1) << (61 - countBits))) shrink /= 2;
  slot = 16;
  useUnits(1 / perSum, 1 / (perWeight * shrink), i32(countBits));
  return pairOf(totals, shrink < 1 ? f64(span) : 0);
}

function loadTable(place: i32): void {
  const bins = get<u32>(binCounts, get<i32>(features, place));
  let wide = source + 8 * width * stride * place;
  for (let bin: usize = 0; bin < bins; bin++, wide += 8 * width) {
    if (!isClassSlot()) v128.store(histogram + 16 * bin, inline.always(pairOf(wide, 0)));
    else
      for (let k: usize = 0; k < classCount(); k++)
        if (get<i32>(offsets, k) >= 0)
          store<i32>(histogram + bin * slot + get<i32>(offsets, k), i32(get<f64>(wide, k) * shrink));
    if (binRows != 0) put<i32>(binRows, bin, i32(get<f64>(wide, width - 1)));
  }
}

/** A node that has a list is too light to need shrinking. */
function loadList(place: i32): u64 {
  const size = bytesOfEntry(featureCount);
  const binOffset = statBytes() + 2 * place;
  const shift = groupShift();
  const classes = isClassSlot();
  let groups: u64 = 0;
  if (binRows != 0) memory.fill(binRows, 0, 4 * span);
  for (let at = source, end = source + size * entries; at < end; at += size) {
    const bin = u32(load<u16>(at + binOffset));
    groups |= u64(1) << u64(bin >> shift);
    if (!classes) {
      const second = load<i64>(at, 8);
      addPair(
        histogram + 16 * bin,
        i64x2(load<i64>(at), ((second >> COUNT_BITS) << countBits) | (second & COUNT_MASK)),
      );
    } else if (load<u32>(at) < 4 * classCount())
      addCount(histogram + bin * slot + load<i32>(offsets + load<u32>(at)), load<i32>(at, 4));
    else if (binRows != 0) addCount(binRows + 4 * bin, load<i32>(at, 4));
  }
  return groups;
}

/** Fills the narrow histogram of the node's feature at `place`, and returns which groups of its bins may hold rows. */
function loadFeature(place: i32): u64 {
  if (entries >= 0) return loadList(place);
  loadTable(place);
  return u64.MAX_VALUE;
}

/**
 * These two return the gain of the best split, which they give to the root of the tree in use; or 0 if there is none. For a
 * forest it is -1 if no feature varies. With `onlyOne`, the first feature that varies is the last that is tried.
 */
export function searchForestNode(totals: usize, key: u32, randomCuts: bool, onlyOne: bool): f64 {
  const unsplit = isClassSlot() ? openClasses(totals) : openGradientNode(openPairs(totals));
  let varied = false;
  for (let place = 0; place < featureCount && !(onlyOne && varied); place++) {
    const feature = get<i32>(features, place);
    if (consider(feature, histogram, slot, loadFeature(place), randomCuts ? uniform(draw(key, feature)) : -1))
      varied = true;
    clearOccupied(histogram, slot);
  }
  const gain = bestScore - unsplit;
  if (bestFeature < 0 || gain <= 1e-13 * abs(unsplit)) return varied ? 0 : -1;
  startTree();
  addSplit(0, gain);
  return isClassSlot() ? gain / shrink : gain;
}

export function searchBoostedNode(totals: usize, key: u32, split: usize): f64 {
  openSplit(split, openPairs(totals), 0, key, 0);
  for (let place = 0; place < featureCount; place++) {
    const feature = get<i32>(features, place);
    const groups = loadFeature(place);
    searchFeature(split, feature, place, histogram, groups);
    emptyBins(histogram, feature, groups);
  }
  if (splitGain(split) <= 0) return 0;
  startTree();
  takeSplit(0, split);
  return splitGain(split);
}

/** Writes the wide totals of the rows that the split just found sends left, and returns its cut. */
export function sumLeftSide(test: i32, mask: usize, left: usize): i32 {
  const feature = test >> 2;
  const missing = missingBin(feature);
  const missingRight = (test & 1) != 0;
  let place = 0;
  while (get<i32>(features, place) != feature) place++;
  for (let i: usize = 0; i < width; i++) put<f64>(left, i, 0);
  for (let bin = 0; entries < 0 && bin < get<i32>(binCounts, feature); bin++) {
    if (sideOf(bin, lastCut, missing, missingRight, mask)) continue;
    const wide = source + 8 * width * (stride * place + bin);
    for (let i: usize = 0; i < width; i++) put<f64>(left, i, get<f64>(left, i) + get<f64>(wide, i));
  }
  for (let i = 0, at = source; i < entries; i++, at += bytesOfEntry(featureCount)) {
    if (sideOf(load<u16>(at + statBytes() + 2 * place), lastCut, missing, missingRight, mask)) continue;
    const own = left + 2 * load<u32>(at);
    if (isClassSlot()) store<f64>(own, load<f64>(own) + f64(load<i32>(at, 4)));
    else addPairTo(left, at);
  }
  return lastCut;
}
