/** Chooses the cuts of a sharded table, from a sketch of each column: some of its values, with how many cells each stands for. */

import { unscaled } from "../../../../compute/matrix.ts";
import { blockRange, blocksOf } from "../../../../compute/parallel.ts";
import type { StreamKey } from "../../../../compute/random.ts";
import { childKey, Random } from "../../../../compute/random.ts";
import type { Shards } from "../../../../datasets/shards/passes.ts";
import { definePass } from "../../../../datasets/shards/passes.ts";
import type { ValueCounts } from "../../../../datasets/shards/value-counts.ts";
import { addedValueCounts } from "../../../../datasets/shards/value-counts.ts";
import { byColumn } from "../../../../datasets/table.ts";
import { indices } from "../../../../support/collections.ts";
import { sampleSize } from "../bin-floats.ts";
import type { CategoryBins } from "../categories.ts";
import { binsOfCategories, categoryCuts } from "../categories.ts";
import { cutsOf, distinctValues } from "../cuts.ts";
import { powerOfTwoFrom } from "../layout.ts";

/** So many points for each bin put a cut within about a sixteenth of a bin of its quantile. */
const POINTS_FOR_EACH_BIN = 8;
/** With fewer, a column of a few hundred codes would not be counted exactly. */
const FEWEST_POINTS = 512;

/** From one column of a shard. All the shards together give at least the sample that trees in memory take. */
const FEWEST_SAMPLED = 256;

interface Sketch extends ValueCounts {
  /** It is thinned to this many once it has twice as many. */
  points: number;
}

/** Counts the values of one column after another. A Map would take ten times as long. */
class FewValues {
  private readonly values: Float64Array;
  private readonly counts: Int32Array;
  private readonly taken: Int32Array;
  private readonly shift: number;
  private readonly key = new Float64Array(1);
  private readonly halves = new Int32Array(this.key.buffer);

  constructor(most: number) {
    const slots = powerOfTwoFrom(4 * most);
    this.values = new Float64Array(slots);
    this.counts = new Int32Array(slots);
    this.taken = new Int32Array(most + 1);
    this.shift = Math.clz32(slots) + 1;
  }

  /** The cells that are not missing, exactly; or undefined if they have over `most` values. */
  of(cells: Float64Array, most: number): ValueCounts | undefined {
    const used = this.count(cells, most);
    const found = used <= most ? this.sorted(used) : undefined;
    for (let i = 0; i < used; i++) this.counts[this.taken[i]] = 0;
    return found;
  }

  private count(cells: Float64Array, most: number): number {
    let used = 0;
    for (let r = 0; r < cells.length && used <= most; r++) {
      // Zero has two spellings in bits, and adding 0 leaves one.
      const cell = cells[r] + 0;
      if (Number.isNaN(cell)) continue;
      const slot = this.slotOf(cell);
      if (this.counts[slot]++ > 0) continue;
      this.values[slot] = cell;
      this.taken[used++] = slot;
    }
    return used;
  }

  private sorted(used: number): ValueCounts {
    const [values, counts] = [new Float64Array(used), new Float64Array(used)];
    for (let i = 0; i < used; i++) values[i] = this.values[this.taken[i]];
    values.sort();
    for (let i = 0; i < used; i++) counts[i] = this.counts[this.slotOf(values[i])];
    return { values, counts };
  }

  private slotOf(cell: number): number {
    const { halves, counts, values } = this;
    this.key[0] = cell;
    let slot = Math.imul(halves[0] ^ halves[1] ^ (halves[1] >>> 16), 0x9e3779b1) >>> this.shift;
    while (counts[slot] > 0 && values[slot] !== cell) slot = (slot + 1) & (counts.length - 1);
    return slot;
  }
}

/** Zeros are counted, since they are often nearly all of a column; of the other cells, `size` at random stand for all. */
function sampledValues(cells: Float64Array, size: number, random: Random): ValueCounts {
  let [others, zeros] = [0, 0];
  for (const cell of cells)
    if (cell === 0) zeros++;
    else if (!Number.isNaN(cell)) cells[others++] = cell;
  const drawn = Math.min(size, others);
  const { values, counts } = distinctValues(random.shuffle(cells.subarray(0, others), drawn).slice(0, drawn));
  const sample = { values, counts: new Float64Array(counts).map((times) => (times * others) / drawn) };
  return zeros > 0 ? addedValueCounts(sample, { values: Float64Array.of(0), counts: Float64Array.of(zeros) }) : sample;
}

function cutsOfCounts({ values, counts }: ValueCounts, maxBins: number): Float64Array {
  return cutsOf({ values, counts: new Int32Array(counts.map(Math.round)) }, maxBins);
}

/** Cuts it as if into bins, and keeps the middle value of each. */
function thinned(all: ValueCounts, points: number): Sketch {
  if (all.values.length <= 2 * points) return { ...all, points };
  const cuts = cutsOfCounts(all, points);
  const [values, counts] = [new Float64Array(cuts.length + 1), new Float64Array(cuts.length + 1)];
  for (let bin = 0, end = 0; bin <= cuts.length; bin++) {
    let middle = end;
    const limit = cuts[bin] ?? Number.POSITIVE_INFINITY;
    for (; end < all.values.length && all.values[end] <= limit; end++) counts[bin] += all.counts[end];
    for (let passed = all.counts[middle]; 2 * passed < counts[bin]; passed += all.counts[middle]) middle++;
    values[bin] = all.values[middle];
  }
  return { values, counts, points };
}

interface SketchRequest {
  columns: number[];
  maxBins: number;
  /** Of all the shards. */
  rows: number;
  key: StreamKey;
}

function pointsFor(maxBins: number): number {
  return Math.max(FEWEST_POINTS, POINTS_FOR_EACH_BIN * maxBins);
}

const sketchPass = definePass(
  "sketch-columns",
  (shard, { columns, maxBins, rows, key }: SketchRequest): Sketch[] => {
    const { features } = shard.examples();
    const { levels, matrix } = features;
    const points = pointsFor(maxBins);
    const share = Math.ceil((sampleSize(maxBins) * matrix.rows.length) / rows);
    const size = Math.max(FEWEST_SAMPLED, share);
    const ownKey = childKey(key, shard.index);
    const exactUpTo = (c: number): number => (c in levels ? levels[c].length + 1 : Math.max(FEWEST_POINTS, maxBins));
    const few = new FewValues(columns.reduce((most, c) => Math.max(most, exactUpTo(c)), 0));
    return byColumn({ ...features, matrix: unscaled(matrix) }, columns, (cells, c) => {
      const counted = few.of(cells, exactUpTo(c)) ?? sampledValues(cells, size, new Random(childKey(ownKey, c)));
      // Categories are never thinned.
      return thinned(counted, Math.max(points, exactUpTo(c)));
    });
  },
  (earlier, later) => earlier.map((sketch, c) => thinned(addedValueCounts(sketch, later[c]), sketch.points)),
);

/** A sketch has up to twice its points, each of two doubles; and a thread holds those of several stretches of shards. */
const BYTES_FOR_EACH_POINT = 4 * 32;

export interface Cuts {
  cuts: Float64Array[];
  categories: CategoryBins;
}

/** A column of few values gets a cut between each two, however rare they are. */
export function cutsOfShards(shards: Shards, maxBins: number, key: StreamKey): Cuts {
  const { levels, matrix } = shards.outline.features;
  const categories: CategoryBins = {};
  const cutsOfColumn = (sketch: Sketch, c: number): Float64Array => {
    if (!(c in levels)) return cutsOfCounts(sketch, maxBins);
    const sizes = new Float64Array(levels[c].length);
    for (const [i, category] of sketch.values.entries())
      if (category < sizes.length) sizes[category] = sketch.counts[i];
    categories[c] = binsOfCategories(sizes, maxBins);
    return categoryCuts(categories[c]);
  };
  const groups = blocksOf(matrix.cols, Math.ceil(shards.room / (BYTES_FOR_EACH_POINT * pointsFor(maxBins))));
  const cuts = indices(groups.count).flatMap((group) => {
    const [from, to] = blockRange(groups, group);
    const columns = indices(to - from).map((i) => from + i);
    const sketches = shards.pass(sketchPass, { columns, maxBins, rows: shards.rows, key });
    return sketches.map((sketch, i) => cutsOfColumn(sketch, columns[i]));
  });
  return { cuts, categories };
}
