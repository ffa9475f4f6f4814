import fc from "fast-check";
import { expect, it } from "vitest";
import { nextPiece, rebalance } from "../../../src/engine/backends/spark/placement.ts";

const after = (owners, live) => {
  const list = [...owners].map((owner) => (owner === "." ? undefined : owner));
  rebalance(list, [...live]);
  return list.join("");
};

it.each([
  ["at first, in stretches", "......", "abc", "aabbcc"],
  ["when a host is lost, only its own", "aabbcc", "ac", "aaaccc"],
  ["when a host comes late, the last of the others'", "aaaaaabbbbbb", "abc", "aaaaccbbbbcc"],
  ["nothing for a small excess", "aaaaabbb", "ab", "aaaaabbb"],
])("moves shards %s", (_, owners, live, expected) => {
  expect(after(owners, live)).toBe(expected);
});

it("leaves every shard with a live host, and none with much over its share", () => {
  const hosts = ["a", "b", "c", "d", "e"];
  const owners = fc.array(fc.constantFrom(".", ...hosts), { minLength: 1, maxLength: 50 });
  fc.assert(
    fc.property(owners, fc.subarray(hosts, { minLength: 1 }), (before, live) => {
      const list = [...after(before, live)];
      const most = Math.max(...live.map((host) => list.filter((owner) => owner === host).length));
      expect([list.length, list.every((owner) => live.includes(owner))]).toEqual([before.length, true]);
      expect(most).toBeLessThanOrEqual(1.25 * Math.ceil(list.length / live.length));
    }),
  );
});

it.each([
  ["........", undefined, 0],
  ["x.......", undefined, 4],
  ["x...x...", 4, 5],
  ["xx....xx", 7, 4],
  ["xxxx", 1, undefined],
])("of the pieces %s, a host that had %s takes %s", (pieces, last, expected) => {
  const isFree = [...pieces].map((piece) => piece === ".");
  expect(nextPiece(isFree, last)).toBe(expected);
});
