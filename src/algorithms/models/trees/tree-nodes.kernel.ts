// The tree that is being grown, in the layout that tree.ts describes, and the rows of its nodes.

import { get, put } from "../../../compute/kernels/lanes.kernel";
import {
  binAt,
  binCounts,
  binStart,
  binStarts,
  CATEGORIES,
  cuts,
  firstBin,
  kinds,
  rowStep,
  WITH_MISSING,
  wide,
} from "./histograms.kernel";
import { sparseBinsOf } from "./sparse-bins.kernel";
import { bestBins, bestCut, bestFeature, bestLeft, bestOrder, rightIsLarger } from "./splits.kernel";

let links: usize = 0;
let numbers: usize = 0;
let outputs: usize = 0;
let values: usize = 0;
let masks: usize = 0;
let spare: usize = 0;
/** Row numbers (u32). A node's rows are a stretch of them, ascending. */
export let nodeRows: usize = 0;
export let nodeCount = 0;
/** Of the last split: the last bin that goes left, where missing cells go, and its mask if it is of categories. */
export let lastCut = 0;
export let lastMissingRight = false;
export let lastMask: usize = 0;
let valueCount = 0;
let maskCount = 0;

export function useTree(
  toLinks: usize,
  toNumbers: usize,
  toOutputs: usize,
  toValues: usize,
  toMasks: usize,
  rows: usize,
  spareRows: usize,
): void {
  links = toLinks;
  numbers = toNumbers;
  outputs = toOutputs;
  values = toValues;
  masks = toMasks;
  nodeRows = rows;
  spare = spareRows;
}

export function treeNodes(): i32 {
  return nodeCount;
}

export function treeValues(): i32 {
  return valueCount;
}

export function treeMasks(): i32 {
  return maskCount;
}

function addNode(): void {
  v128.store(links + 16 * nodeCount, i64x2.splat(0));
  v128.store(numbers + 16 * nodeCount++, i64x2.splat(0));
}

export function startTree(): void {
  nodeCount = 0;
  valueCount = 0;
  maskCount = 0;
  addNode();
}

/** A node's values must be added one after another. */
export function addValue(node: i32, output: i32, value: f64): void {
  if (get<i32>(links, 4 * node + 3) == 0) put<i32>(links, 4 * node + 2, valueCount);
  put<i32>(outputs, valueCount, output);
  put<f64>(values, valueCount++, value);
  put<i32>(links, 4 * node + 3, valueCount);
}

/** If the node is split later, its gain takes the place of this. */
export function setLeafRows(node: i32, rows: f64): void {
  put<f64>(numbers, 2 * node + 1, rows);
}

/** Categories that the node has not seen go to its larger side. */
function addMask(bins: i32): usize {
  const mask = masks + 4 * maskCount;
  for (let word = 0; word < (bins + 31) >> 5; word++) put<i32>(masks, maskCount++, rightIsLarger ? -1 : 0);
  for (let i = 0; i < bestBins; i++) {
    const bin = get<u32>(bestOrder, i);
    if (i >= bestLeft != rightIsLarger) put<u32>(mask, bin >> 5, get<u32>(mask, bin >> 5) ^ (1 << bin));
  }
  return mask;
}

/** Puts the rows that were set aside after the `left` others. */
function bringBack(left: i32, right: i32): i32 {
  const to = nodeRows + 4 * left;
  const aside = spare;
  if (right > 64) memory.copy(to, aside, 4 * right);
  else for (let i = 0; i < right; i++) put<u32>(to, i, get<u32>(aside, i));
  return left;
}

/** Parts a node's rows by their byte bins. Those from `low` on, `count` in all, go right; or with a mask, those that it has. */
function partByBytes(bins: usize, step: usize, low: u32, count: u32, mask: usize, from: i32, to: i32): i32 {
  const end = nodeRows + 4 * to;
  let left = nodeRows + 4 * from;
  let right = spare;
  if (mask == 0)
    for (let at = left; at < end; at += 4) {
      const row = load<u32>(at);
      const toRight = u32(u32(load<u8>(bins + row * step)) - low < count) << 2;
      store<u32>(left, row);
      store<u32>(right, row);
      left += 4 - toRight;
      right += toRight;
    }
  else
    for (let at = left; at < end; at += 4) {
      const row = load<u32>(at);
      const bin = u32(load<u8>(bins + row * step));
      const toRight = ((get<u32>(mask, bin >> 5) >> bin) & 1) << 2;
      store<u32>(left, row);
      store<u32>(right, row);
      left += 4 - toRight;
      right += toRight;
    }
  return bringBack(i32((left - nodeRows) >> 2), i32((right - spare) >> 2));
}

/** Gives a node the best split found, and two children. */
export function addSplit(node: i32, gain: f64): void {
  const bins = get<i32>(binCounts, bestFeature);
  const kind = i32(get<u8>(kinds, bestFeature));
  const missing = missingBin(bestFeature);
  let missingRight = rightIsLarger;
  let cut = bins;
  let mask: usize = 0;
  let threshold = Infinity;
  if (kind == CATEGORIES) {
    threshold = f64(maskCount);
    mask = addMask(bins);
  } else {
    if (load<i32>(bestOrder) == missing) missingRight = false;
    if (get<i32>(bestOrder, bestBins - 1) == missing) missingRight = true;
    const next = get<i32>(bestOrder, bestLeft);
    // Half way across any bins that are empty in this node.
    if (next != missing) {
      cut = bestCut >= 0 ? bestCut : (get<i32>(bestOrder, bestLeft - 1) + next - 1) >> 1;
      threshold = get<f64>(cuts, binStart(bestFeature) + cut);
    }
  }
  put<i32>(links, 4 * node, (bestFeature << 2) | (i32(kind == CATEGORIES) << 1) | i32(missingRight));
  put<i32>(links, 4 * node + 1, nodeCount);
  put<f64>(numbers, 2 * node, threshold);
  put<f64>(numbers, 2 * node + 1, gain);
  addNode();
  addNode();
  lastCut = cut;
  lastMissingRight = missingRight;
  lastMask = mask;
}

/** The same, and the node's rows are rearranged. Those of the right child start at the result. */
export function splitNode(node: i32, gain: f64, from: i32, to: i32, rowWise: bool): i32 {
  addSplit(node, gain);
  return partRows(bestFeature, lastCut, lastMissingRight, lastMask, from, to, rowWise);
}

/** -1 if the feature has none. */
export function missingBin(feature: i32): i32 {
  return i32(get<u8>(kinds, feature)) == WITH_MISSING ? get<i32>(binCounts, feature) - 1 : -1;
}

/** 1 if the rows of a bin go right, else 0. `mask` is 0 unless the bins are categories. */
export function sideOf(bin: i32, cut: i32, missing: i32, missingRight: bool, mask: usize): i32 {
  if (mask != 0) return (get<i32>(mask, bin >> 5) >> bin) & 1;
  return bin == missing ? i32(missingRight) : i32(bin > cut);
}

/** Rearranges the rows `from` to `to` by a split, and returns where those that go right start. */
export function partRows(
  feature: i32,
  cut: i32,
  missingRight: bool,
  mask: usize,
  from: i32,
  to: i32,
  rowWise: bool,
): i32 {
  const bins = get<i32>(binCounts, feature);
  const missing = missingBin(feature);
  const first = firstBin(feature, rowWise);
  const step = rowStep(rowWise);
  if (binStarts == 0 && !wide) {
    // The bin of missing cells is the last.
    const low = missing >= 0 ? min(cut + 1, missing) : cut + 1;
    const high = missing >= 0 && !missingRight ? missing : bins;
    return partByBytes(first, step, low, max(0, high - low), mask, from, to);
  }
  const rows = nodeRows;
  const aside = spare;
  const listed = binStarts == 0 ? 0 : sparseBinsOf(feature, rows + 4 * from, to - from);
  let left = from;
  let right = 0;
  for (let i = from; i < to; i++) {
    const row = get<u32>(rows, i);
    const bin = listed == 0 ? i32(binAt(first + row * step)) : i32(get<u16>(listed, i - from));
    const side = inline.always(sideOf(bin, cut, missing, missingRight, mask));
    put<u32>(rows, left, row);
    put<u32>(aside, right, row);
    left += 1 - side;
    right += side;
  }
  return bringBack(left, right);
}
