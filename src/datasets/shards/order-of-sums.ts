/**
 * Summaries are added as the leaves of one binary tree: first neighbours, then neighbouring pairs, and so on. Whoever holds
 * all the leaves under a branch adds those, so a machine with n consecutive shards sends about 2 log n summaries, and the
 * total has the same bits however the shards are shared out.
 */

import type { ShardPass } from "./passes.ts";

/** The sum over the shards at places `from` to `to`. */
export interface PartialSum<Summary> {
  from: number;
  to: number;
  summary: Summary;
}

type Adder<Summary> = Pick<ShardPass<never, Summary>, "add" | "exact">;

function areSiblings(left: PartialSum<unknown>, right: PartialSum<unknown>): boolean {
  const size = left.to - left.from;
  return left.to === right.from && right.to - right.from === size && left.from % (2 * size) === 0;
}

/** Appends the sum of later shards, and adds up whatever that completes. */
export function appendSum<Summary>(sums: PartialSum<Summary>[], next: PartialSum<Summary>, pass: Adder<Summary>): void {
  let right = next;
  for (let left = sums.at(-1); left && (pass.exact || areSiblings(left, right)); left = sums.at(-1)) {
    sums.pop();
    right = { from: left.from, to: right.to, summary: pass.add(left.summary, right.summary) };
  }
  sums.push(right);
}

/** Adds up as much as the order allows. The parts may come in any order. */
export function joinedSums<Summary>(parts: PartialSum<Summary>[], pass: Adder<Summary>): PartialSum<Summary>[] {
  const sums: PartialSum<Summary>[] = [];
  for (const part of parts.toSorted((a, b) => a.from - b.from)) appendSum(sums, part, pass);
  return sums;
}

/** The parts must cover every shard once. */
export function totalOfSums<Summary>(parts: PartialSum<Summary>[], pass: Adder<Summary>): Summary {
  return joinedSums(parts, pass)
    .map(({ summary }) => summary)
    .reduceRight((later, earlier) => pass.add(earlier, later));
}
