// Sends a shard's rows down routes, and adds them to the histograms of the nodes at the ends. routes.ts and histograms.ts
// describe the arrays.

import { get, put } from "../../../../compute/kernels/lanes.kernel";
import { binAt, fillFour, fillOne, fillTwo, firstBin, rowCount, rowStep } from "../histograms.kernel";
import { nodeRows, partRows } from "../tree-nodes.kernel";

export const CLASSES = 0;
export const COUNTED_CLASSES = 1;
const LABELS = 2;

/** A narrow slot's second half is its weight above its count. */
export const COUNT_BITS = 21;
export const COUNT_MASK: i64 = (1 << COUNT_BITS) - 1;

export let statsKind = 0;
export let width: usize = 0;
export let stride: usize = 0;

let forks: usize = 0;
let masks: usize = 0;
let wanted: usize = 0;
let features: usize = 0;
let narrow: usize = 0;
let lists: usize = 0;
let lengths: usize = 0;
let picked: usize = 0;
let gathered: usize = 0;

/**
 * 16 bytes for each row. Of a forest: its class's offset in a slot, or its label, and its weight (both i64). Of boosting: its
 * negative gradient and its hessian (both f64), which `units` turn into integers.
 */
let rowStats: usize = 0;
let units = f64x2.splat(0);
/** Of a forest: how often each row was drawn (i32). */
let draws: usize = 0;
/** Of the present tree: how many rows it has, and bounds on what they add to the two halves of a count. */
let taken = 0;
let drawTotal: f64 = 0;
let weightTotal: f64 = 0;

export function useSlots(kind: i32, slotWidth: usize, slotsOfFeature: usize): void {
  statsKind = kind;
  width = slotWidth;
  stride = slotsOfFeature;
}

export function isClassSlot(): bool {
  return statsKind == CLASSES || statsKind == COUNTED_CLASSES;
}

export function useRoutes(forkList: usize, maskList: usize): void {
  forks = forkList;
  masks = maskList;
}

/** `offsets` is 8 bytes for each row of a shard, and `stats` 16. */
export function useDestinations(
  wantedList: usize,
  featureList: usize,
  narrowSlots: usize,
  entryLists: usize,
  listLengths: usize,
  offsets: usize,
  stats: usize,
): void {
  wanted = wantedList;
  features = featureList;
  narrow = narrowSlots;
  lists = entryLists;
  lengths = listLengths;
  picked = offsets;
  gathered = stats;
}

export function takenDraws(): f64 {
  return drawTotal;
}

export function takenWeight(): f64 {
  return weightTotal;
}

export function moveBytes(to: usize, from: usize, bytes: usize): void {
  memory.copy(to, from, bytes);
}

/** Turns so many whole numbers from doubles into i64, in place. */
export function asIntegers(numbers: usize, count: usize): void {
  for (let i: usize = 0; i < count; i++) put<i64>(numbers, i, i64(get<f64>(numbers, i)));
}

/** MurmurHash3's finalizer, of four numbers. */
function avalanche(values: v128): v128 {
  let bits = i32x4.mul(v128.xor(values, i32x4.shr_u(values, 16)), i32x4.splat(0x85ebca6b));
  bits = i32x4.mul(v128.xor(bits, i32x4.shr_u(bits, 13)), i32x4.splat(0xc2b2ae35));
  return v128.xor(bits, i32x4.shr_u(bits, 16));
}

/** Takes each row once for every one of the `steps` (i32) that its random number reaches. `times` is 4 bytes a row and 12 more. */
export function takeDrawnRows(
  stats: usize,
  times: usize,
  keyLow: i32,
  keyHigh: i32,
  steps: usize,
  stepCount: usize,
): void {
  rowStats = stats;
  draws = times;
  let rows = i32x4(0, 1, 2, 3);
  for (let row = 0; row < rowCount; row += 4) {
    const mixed = inline.always(avalanche(v128.xor(rows, i32x4.splat(keyLow))));
    const chance = inline.always(avalanche(i32x4.add(mixed, i32x4.splat(keyHigh))));
    let reached = i32x4.splat(0);
    for (let step = steps; step < steps + 4 * stepCount; step += 4)
      reached = i32x4.sub(reached, i32x4.ge_s(chance, v128.load32_splat(step)));
    v128.store(times + 4 * row, reached);
    rows = i32x4.add(rows, i32x4.splat(4));
  }
  const list = nodeRows;
  let count = 0;
  let drawn = 0;
  let weight: i64 = 0;
  for (let row = 0, end = rowCount; row < end; row++) {
    const own = get<i32>(times, row);
    put<i32>(list, count, row);
    count += i32(own > 0);
    drawn += own;
    weight += i64(own) * get<i64>(stats, 2 * row + 1);
  }
  taken = count;
  drawTotal = f64(drawn);
  weightTotal = f64(weight);
}

/** Takes the rows that have a hessian. `hessians` is at least their sum. */
export function takeBoostedRows(gradients: usize, perGradient: f64, perHessian: f64, hessians: f64): void {
  rowStats = gradients;
  units = f64x2(perGradient, perHessian);
  const list = nodeRows;
  let count = 0;
  for (let row = 0, end = rowCount; row < end; row++) {
    put<i32>(list, count, row);
    count += i32(get<i64>(gradients, 2 * row + 1) > 0);
  }
  taken = count;
  drawTotal = f64(count);
  weightTotal = hessians * perHessian + f64(count);
}

/** Added to a double of less than 2^51, it leaves the nearest integer in the low bits. */
const ROUNDER: f64 = 6755399441055744.0;

function gatherGradients(from: i32, to: i32): void {
  const rounder = f64x2.splat(ROUNDER);
  const scale = units;
  const source = rowStats;
  const step = rowStep(false);
  for (
    let at = nodeRows + 4 * from, end = nodeRows + 4 * to, offset = picked, stat = gathered;
    at < end;
    at += 4, offset += 4, stat += 16
  ) {
    const row = load<u32>(at);
    const whole = i64x2.sub(f64x2.add(f64x2.mul(v128.load(source + 16 * row), scale), rounder), rounder);
    v128.store(stat, v128.or(i64x2.shuffle(whole, i64x2.shl(whole, COUNT_BITS), 0, 3), i64x2(0, 1)));
    store<u32>(offset, row * step);
  }
}

function gatherDrawn(from: i32, to: i32): void {
  const count = to - from;
  const rows = nodeRows + 4 * from;
  const source = rowStats;
  const times = draws;
  const step = rowStep(false);
  const offsets = picked;
  const out = gathered;
  const ofLabels = statsKind == LABELS;
  for (let i = 0; i < count; i++) {
    const row = get<u32>(rows, i);
    const drawn = i64(get<i32>(times, row));
    const value = get<i64>(source, 2 * row);
    const weight = drawn * get<i64>(source, 2 * row + 1);
    put<u32>(offsets, i, row * step);
    if (ofLabels) v128.store(out + 16 * i, i64x2(value * weight, (weight << COUNT_BITS) | drawn));
    else put<i64>(out, i, value | (weight << 32));
  }
  // A row that has a weight comes a second time, as a row of the last number in the slot.
  for (let i = 0; statsKind == COUNTED_CLASSES && i < count; i++) {
    put<u32>(offsets, count + i, get<u32>(offsets, i));
    put<i64>(out, count + i, i64(4 * (width - 1)) | (i64(get<i32>(times, get<u32>(rows, i))) << 32));
  }
}

function addToHistograms(own: usize, featureCount: i32, first: usize, rows: usize): void {
  const classes = isClassSlot();
  const slot = classes ? 4 * width : 16;
  const size = slot * stride;
  let histogram = narrow + first * size;
  let i = 0;
  for (; i + 4 <= featureCount; i += 4, histogram += 4 * size)
    fillFour(own + 4 * i, false, picked, gathered, rows, slot, histogram, size, classes);
  for (; i + 2 <= featureCount && !classes; i += 2, histogram += 2 * size)
    fillTwo(own + 4 * i, picked, gathered, rows, histogram, size);
  for (; i < featureCount; i++, histogram += size)
    fillOne(firstBin(get<i32>(own, i), false), picked, gathered, rows, slot, histogram, classes);
}

export function statBytes(): usize {
  return isClassSlot() ? 8 : 16;
}

export function bytesOfEntry(featureCount: i32): usize {
  return (statBytes() + 2 * featureCount + 3) & ~3;
}

function addToList(own: usize, featureCount: i32, end: usize, rows: usize): void {
  const size = bytesOfEntry(featureCount);
  const stat = statBytes();
  for (let r: usize = 0; r < rows; r++)
    if (stat == 8) store<u64>(end + r * size, get<u64>(gathered, r));
    else v128.store(end + r * size, v128.load(gathered + 16 * r));
  for (let i = 0; i < featureCount; i++) {
    const first = firstBin(get<i32>(own, i), false);
    for (let r: usize = 0, at = end + stat + 2 * i; r < rows; r++, at += size)
      store<u16>(at, u16(binAt(first + get<u32>(picked, r))));
  }
}

function arrive(destination: i32, from: i32, to: i32): void {
  if (statsKind > LABELS) gatherGradients(from, to);
  else gatherDrawn(from, to);
  const rows = (to - from) << i32(statsKind == COUNTED_CLASSES);
  const record = wanted + 16 * destination;
  const own = features + 4 * get<i32>(record, 0);
  const featureCount = get<i32>(record, 1);
  const place = get<u32>(record, 2);
  if (get<i32>(record, 3) == 0) {
    addToHistograms(own, featureCount, place, rows);
    return;
  }
  const listed = get<i32>(lengths, destination);
  addToList(own, featureCount, lists + place + listed * bytesOfEntry(featureCount), rows);
  put<i32>(lengths, destination, listed + rows);
}

/** If set, rows add their destination's value (f64) to their score, and to no histogram. */
let leafValues: usize = 0;
let scores: usize = 0;

function addValueTo(value: f64, from: i32, to: i32): void {
  const first = scores;
  for (let at = nodeRows + 4 * from, end = nodeRows + 4 * to; at < end; at += 4)
    put<f64>(first, load<u32>(at), get<f64>(first, load<u32>(at)) + value);
}

function follow(fork: i32, from: i32, to: i32): void {
  if (fork < 0 || from == to) return;
  const record = forks + 16 * fork;
  const test = get<i32>(record, 0);
  const cut = get<i32>(record, 1);
  if (test >= 0) {
    const middle = partRows(test >> 2, cut, (test & 1) != 0, test & 2 ? masks + 4 * cut : 0, from, to, false);
    follow(get<i32>(record, 2), from, middle);
    follow(get<i32>(record, 3), middle, to);
  } else if (leafValues != 0) addValueTo(get<f64>(leafValues, cut), from, to);
  else arrive(cut, from, to);
}

/** For the rows that were last taken. */
export function fillDestinations(start: i32): void {
  leafValues = 0;
  follow(start, 0, taken);
}

/** For all the rows. */
export function moveScores(start: i32, values: usize, rowScores: usize): void {
  leafValues = values;
  scores = rowScores;
  for (let row = 0, list = nodeRows, end = rowCount; row < end; row++) put<i32>(list, row, row);
  follow(start, 0, rowCount);
}

function addTo(table: usize, index: usize, value: f64): void {
  put<f64>(table, index, get<f64>(table, index) + value);
}

/** Adds the pair of a narrow slot to the three doubles of a wide one. */
export function addPairTo(slot: usize, pair: usize): void {
  addTo(slot, 0, f64(load<i64>(pair)));
  addTo(slot, 1, f64(load<i64>(pair, 8) >> COUNT_BITS));
  addTo(slot, 2, f64(load<i64>(pair, 8) & COUNT_MASK));
}

/** Moves what narrow slots hold to wide ones. */
export function widenSlots(from: usize, table: usize, slots: usize): void {
  if (isClassSlot()) for (let i: usize = 0; i < slots * width; i++) addTo(table, i, f64(get<i32>(from, i)));
  else for (let i: usize = 0; i < slots; i++) inline.always(addPairTo(table + 24 * i, from + 16 * i));
  memory.fill(from, 0, slots * (isClassSlot() ? 4 * width : 16));
}
