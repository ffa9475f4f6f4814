import fc from "fast-check";
import { expect, it } from "vitest";
import { shardRowsFor } from "../../../src/datasets/shards/layout.ts";
import { joinedSums, totalOfSums } from "../../../src/datasets/shards/order-of-sums.ts";
import { cellsAtRanks } from "../../../src/datasets/shards/order-statistics.ts";
import { modeOf, valueCountsOf } from "../../../src/datasets/shards/value-counts.ts";
import { groupBy } from "../../../src/support/collections.ts";
import { examplesFrom, range } from "../../helpers/data.ts";
import { shardsOf } from "../../helpers/shards.ts";

/** Its total spells out the order in which it was added. */
const BRACKETS = { exact: false, add: (earlier, later) => `(${earlier} ${later})` };
const leaves = (places) => places.map((from) => ({ from, to: from + 1, summary: String(from) }));

it("adds neighbours first, and then neighbouring pairs", () => {
  expect(totalOfSums(leaves(range(7)), BRACKETS)).toBe("(((0 1) (2 3)) ((4 5) 6))");
});

it("adds in one order, however the shards are shared out", () => {
  const sharing = fc.array(fc.nat(3), { minLength: 1, maxLength: 70, size: "max" });
  fc.assert(
    fc.property(sharing, (owners) => {
      const places = range(owners.length);
      const shares = [...groupBy(places, (place) => owners[place]).values()];
      const sent = shares.flatMap((own) => joinedSums(leaves(own), BRACKETS));
      expect(totalOfSums(sent, BRACKETS)).toBe(totalOfSums(leaves(places), BRACKETS));
    }),
  );
});

it("a machine with a thousand neighbouring shards sends few sums, and one if they are exact", () => {
  const own = leaves(range(1000).map((place) => place + 333));
  expect(joinedSums(own, BRACKETS).length).toBeLessThan(2 * Math.log2(1000));
  expect(joinedSums(own, { ...BRACKETS, exact: true }).length).toBe(1);
});

const columnOf = (cells) =>
  examplesFrom(
    cells.map((cell) => [cell]),
    cells.map(() => 0),
  );

it("finds the cell at any rank, as sorting does", () => {
  const cell = fc.oneof(fc.double({ noDefaultInfinity: true }), fc.integer({ min: -3, max: 3 }));
  fc.assert(
    fc.property(fc.array(cell, { minLength: 1, maxLength: 60 }), fc.nat(), (cells, place) => {
      const sorted = cells.filter((each) => !Number.isNaN(each)).sort((a, b) => a - b);
      fc.pre(sorted.length > 0);
      const rank = place % sorted.length;
      const [{ value, below, times }] = cellsAtRanks(shardsOf(columnOf(cells), 7), [{ source: 0, rank }]);
      expect([value === sorted[rank], below, times]).toEqual([
        true,
        sorted.filter((each) => each < value).length,
        sorted.filter((each) => each === value).length,
      ]);
    }),
  );
});

it("counts values over all shards, and finds a mode that is no shard's own", () => {
  const cells = [1, 1, 1, 5, 5, 2, 2, 2, 5, 5, ...Array(5).fill(Number.NaN)];
  const [all] = valueCountsOf(shardsOf(columnOf(cells), 5), [0], "");
  expect([[...all.values], [...all.counts], modeOf(all)]).toEqual([[1, 2, 5, Number.NaN], [3, 3, 4, 5], 5]);
});

// A change here changes the bits of sharded results.
it.each([
  [30_000, 6, 8192],
  [1_000_000, 28, 16_384],
  [1e9, 28, 65_536],
  [1e9, 784, 2048],
  [100, 2 ** 21, 1],
])("a table of %i rows and %i columns has shards of %i rows", (rows, columns, each) => {
  expect(shardRowsFor(rows, columns)).toBe(each);
});
