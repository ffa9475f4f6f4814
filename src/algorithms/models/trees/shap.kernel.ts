// Path-dependent TreeSHAP (Lundberg and others, 2020), in time that is linear in a tree's depth (after Yu and others, 2022).
//
// On the way to a node, each player has a share `z` of the training rows that pass its tests, and `o` is 1 if the row passes
// them all. Its factor is z (1 - t) + o t. A leaf gives a player its value × (o - z) × the integral, over t from 0 to 1, of the
// other players' factors. That is a polynomial, which Gauss's rule sums exactly from a few points, two to a vector.
// shap-plan.ts describes the layout of the trees and of the rules.

import { get, put, sumF64 } from "../../../compute/kernels/lanes.kernel";

const HEADER_BYTES: usize = 16;
const SPLIT_BYTES: usize = 32;
const VALUE_BYTES: usize = 16;
/** For each vector of a rule: t, 1 - t, and the weights. */
const RULE_BYTES: usize = 48;

let rules: usize = 0;
/** For each node: z and o of the player whose test leads to it. The root's are 1. */
let paths: usize = 0;
/** For each split and vector: the weighted product of the other players' factors, and the inverse of its own player's. */
let above: usize = 0;
/** For each node and vector: the sum of the leaves under it, each times what the factors become on the way there. */
let below: usize = 0;

export function useShap(toRules: usize, toPaths: usize, toAbove: usize, toBelow: usize): void {
  rules = toRules;
  paths = toPaths;
  above = toAbove;
  below = toBelow;
  v128.store(paths, f64x2.splat(1));
}

function factorOf(z: v128, o: v128, rule: usize): v128 {
  return f64x2.add(f64x2.mul(z, v128.load(rule, 16)), f64x2.mul(o, v128.load(rule)));
}

function sideOfRow(split: usize, masks: usize, row: usize): u32 {
  const test = load<u32>(split, 16);
  const value = get<f64>(row, test >> 2);
  const threshold = load<f64>(split);
  if (test & 2) return (get<u32>(masks, u32(threshold) + (u32(value) >> 5)) >> u32(value)) & 1;
  return u32(value > threshold) | (u32(value != value) & test);
}

/** The place before the first split's in `above` holds the rule's weights, and stands for the root's parent. */
function passDown(splits: usize, count: usize, masks: usize, row: usize, rule: usize, vectors: usize): void {
  const allPaths = paths;
  const allAbove = above;
  const stride = 32 * vectors;
  for (let v: usize = 0; v < vectors; v++) v128.store(allAbove + 32 * v, v128.load(rule + RULE_BYTES * v, 32));
  let own = allAbove + stride;
  let children = allPaths + 16;
  for (let split = splits, end = splits + SPLIT_BYTES * count; split < end; split += SPLIT_BYTES) {
    const node = load<u32>(split, 24);
    const earlier = allPaths + 16 * load<u32>(split, 28);
    const z = load<f64>(earlier);
    const o = load<f64>(earlier, 8);
    const zLeft = z * load<f64>(split, 8);
    const oRight = o * f64(i32(inline.always(sideOfRow(split, masks, row))));
    store<f64>(children, zLeft);
    store<f64>(children, o - oRight, 8);
    store<f64>(children, z - zLeft, 16);
    store<f64>(children, oRight, 24);
    children += 32;
    const zEarlier = f64x2.splat(z);
    const oEarlier = f64x2.splat(o);
    const zHere = v128.load64_splat(allPaths + 16 * node);
    const oHere = v128.load64_splat(allPaths + 16 * node, 8);
    let parent = allAbove + stride * ((node + 1) >> 1);
    let at = rule;
    const last = own + stride;
    do {
      const inverse = f64x2.div(f64x2.splat(1), inline.always(factorOf(zEarlier, oEarlier, at)));
      const all = f64x2.mul(v128.load(parent), inline.always(factorOf(zHere, oHere, at)));
      v128.store(own, f64x2.mul(all, inverse));
      v128.store(own, inverse, 16);
      own += 32;
      parent += 32;
      at += RULE_BYTES;
    } while (own < last);
  }
}

/** A leaf's values follow each other. */
function mixLeaves(values: usize, count: usize, mix: usize, vectors: usize): void {
  const allBelow = below;
  const stride = 16 * vectors;
  for (let at = values, end = values + VALUE_BYTES * count; at < end; ) {
    const node = load<u32>(at, 8);
    let total: f64 = 0;
    do {
      total += load<f64>(at) * get<f64>(mix, load<u32>(at, 12));
      at += VALUE_BYTES;
    } while (at < end && load<u32>(at, 8) == node);
    let own = allBelow + stride * node;
    const last = own + stride;
    do {
      v128.store(own, f64x2.splat(total));
      own += 16;
    } while (own < last);
  }
}

/** Each split credits its player as if it were the last test of that player, and takes back what the one before it credited. */
function passUp(splits: usize, count: usize, rule: usize, vectors: usize, credits: usize): void {
  const allPaths = paths;
  const allAbove = above;
  const allBelow = below;
  const stride = 16 * vectors;
  for (let s = count; s > 0; s--) {
    const split = splits + SPLIT_BYTES * (s - 1);
    const children = allPaths + 16 * (2 * s - 1);
    const zLeft = v128.load64_splat(children);
    const oLeft = v128.load64_splat(children, 8);
    const zRight = v128.load64_splat(children, 16);
    const oRight = v128.load64_splat(children, 24);
    const earlierGap = f64x2.sub(f64x2.add(oLeft, oRight), f64x2.add(zLeft, zRight));
    let left = allBelow + stride * (2 * s - 1);
    let own = allBelow + stride * load<u32>(split, 24);
    let others = allAbove + 2 * stride * s;
    let at = rule;
    let credit = f64x2.splat(0);
    const last = own + stride;
    do {
      const ofLeft = v128.load(left);
      const ofRight = v128.load(left + stride);
      const unknown = f64x2.add(f64x2.mul(zLeft, ofLeft), f64x2.mul(zRight, ofRight));
      const known = f64x2.add(f64x2.mul(oLeft, ofLeft), f64x2.mul(oRight, ofRight));
      const whole = f64x2.mul(inline.always(factorOf(unknown, known, at)), v128.load(others, 16));
      v128.store(own, whole);
      const change = f64x2.sub(f64x2.sub(known, unknown), f64x2.mul(earlierGap, whole));
      credit = f64x2.add(credit, f64x2.mul(v128.load(others), change));
      own += 16;
      left += 16;
      others += 32;
      at += RULE_BYTES;
    } while (own < last);
    const player = load<u32>(split, 20);
    put<f64>(credits, player, get<f64>(credits, player) + inline.always(sumF64(credit)));
  }
}

/** Adds to `credits` each player's Shapley value, over the trees that lie from `from` to `to`, of one row's outputs weighed by `mix`. */
export function shapOfRow(from: usize, to: usize, row: usize, mix: usize, credits: usize): void {
  for (let tree = from; tree < to; tree += load<u32>(tree, 12)) {
    const splitCount: usize = load<u32>(tree);
    const valueCount: usize = load<u32>(tree, 4);
    const vectors: usize = load<u32>(tree, 8);
    const splits = tree + HEADER_BYTES;
    const values = splits + SPLIT_BYTES * splitCount;
    const rule = rules + RULE_BYTES * ((vectors * (vectors - 1)) >> 1);
    passDown(splits, splitCount, values + VALUE_BYTES * valueCount, row, rule, vectors);
    mixLeaves(values, valueCount, mix, vectors);
    passUp(splits, splitCount, rule, vectors, credits);
  }
}
