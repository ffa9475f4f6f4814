/** Chooses the cuts of a sharded table, from a sketch of each column: some of its values, with how many cells each stands for. */

import { unscaled } from "../../../../compute/matrix.ts";
import type { StreamKey } from "../../../../compute/random.ts";
import { childKey, Random } from "../../../../compute/random.ts";
import type { Shards } from "../../../../datasets/shards/passes.ts";
import { definePass } from "../../../../datasets/shards/passes.ts";
import type { ValueCounts } from "../../../../datasets/shards/value-counts.ts";
import { addedValueCounts, sortedCounts } from "../../../../datasets/shards/value-counts.ts";
import { byColumn } from "../../../../datasets/table.ts";
import { countBelow, indices, sum } from "../../../../support/collections.ts";
import { sampleSize } from "../bin-floats.ts";
import type { CategoryBins } from "../categories.ts";
import { binsOfCategories, categoryCuts } from "../categories.ts";
import { cutsOf, distinctValues } from "../cuts.ts";
import { powerOfTwoFrom } from "../layout.ts";

/** So many points for each bin put a cut within about a sixteenth of a bin of its quantile. */
const POINTS_FOR_EACH_BIN = 8;
/** With fewer, a column of a few hundred codes would not be counted exactly. */
const FEWEST_POINTS = 512;

interface Sketch extends ValueCounts {
  /** It is thinned to this many once it has twice as many. */
  points: number;
}

/** The cells that are not missing, exactly; or undefined if they have over `most` values. A Map would take ten times as long. */
function fewValues(cells: Float64Array, most: number): ValueCounts | undefined {
  const slots = powerOfTwoFrom(4 * most);
  const [values, counts] = [new Float64Array(slots), new Float64Array(slots)];
  const halves = new Int32Array(cells.buffer, cells.byteOffset, 2 * cells.length);
  const shift = Math.clz32(slots) + 1;
  let taken = 0;
  for (let r = 0; r < cells.length; r++) {
    const cell = cells[r];
    if (Number.isNaN(cell)) continue;
    // Zero has two spellings in bits.
    let slot =
      cell === 0 ? 0 : Math.imul(halves[2 * r] ^ halves[2 * r + 1] ^ (halves[2 * r + 1] >>> 16), 0x9e3779b1) >>> shift;
    while (counts[slot] > 0 && values[slot] !== cell) slot = (slot + 1) % slots;
    if (counts[slot]++ === 0 && ++taken > most) return undefined;
    values[slot] = cell;
  }
  return sortedCounts(
    new Map(indices(slots).flatMap((slot) => (counts[slot] > 0 ? [[values[slot], counts[slot]]] : []))),
  );
}

/** Zeros are counted, since they are often nearly all of a column; of the other cells, `size` at random stand for all. */
function sampledValues(cells: Float64Array, size: number, random: Random): ValueCounts {
  let [others, zeros] = [0, 0];
  for (const cell of cells)
    if (cell === 0) zeros++;
    else if (!Number.isNaN(cell)) cells[others++] = cell;
  const drawn = Math.min(size, others);
  const { values, counts } = distinctValues(random.shuffle(cells.subarray(0, others), drawn).slice(0, drawn));
  const sample = { values, counts: Float64Array.from(counts, (times) => (times * others) / drawn) };
  return zeros > 0 ? addedValueCounts(sample, { values: Float64Array.of(0), counts: Float64Array.of(zeros) }) : sample;
}

function cutsOfCounts({ values, counts }: ValueCounts, maxBins: number): Float64Array {
  return cutsOf({ values, counts: Int32Array.from(counts, Math.round) }, maxBins);
}

/** Cuts it as if into bins, and keeps the middle value of each. */
function thinned(all: ValueCounts, points: number): Sketch {
  if (all.values.length <= 2 * points) return { ...all, points };
  const ends = [...cutsOfCounts(all, points)].map(
    (cut) => countBelow(all.values, cut) + Number(all.values[countBelow(all.values, cut)] === cut),
  );
  ends.push(all.values.length);
  const [values, counts] = [new Float64Array(ends.length), new Float64Array(ends.length)];
  for (const [i, end] of ends.entries()) {
    let middle = ends[i - 1] ?? 0;
    counts[i] = sum(all.counts.subarray(middle, end));
    for (let passed = all.counts[middle]; 2 * passed < counts[i]; passed += all.counts[middle]) middle++;
    values[i] = all.values[middle];
  }
  return { values, counts, points };
}

const sketchPass = definePass(
  "sketch-columns",
  (shard, { maxBins, rows, key }: { maxBins: number; rows: number; key: StreamKey }): Sketch[] => {
    const { features } = shard.examples();
    const { levels, matrix } = features;
    const points = Math.max(FEWEST_POINTS, POINTS_FOR_EACH_BIN * maxBins);
    const size = Math.max(points, Math.ceil((sampleSize(maxBins) * matrix.rows.length) / rows));
    const random = new Random(childKey(key, shard.index));
    return byColumn({ ...features, matrix: unscaled(matrix) }, indices(matrix.cols), (cells, c) => {
      // Categories are never thinned.
      const most = c in levels ? levels[c].length + 1 : points;
      return thinned(fewValues(cells, Math.min(most, cells.length)) ?? sampledValues(cells, size, random), most);
    });
  },
  (earlier, later) => earlier.map((sketch, c) => thinned(addedValueCounts(sketch, later[c]), sketch.points)),
);

export interface Cuts {
  cuts: Float64Array[];
  categories: CategoryBins;
}

/** A column of few values gets a cut between each two, however rare they are. */
export function cutsOfShards(shards: Shards, maxBins: number, key: StreamKey): Cuts {
  const { levels } = shards.outline.features;
  const categories: CategoryBins = {};
  const cuts = shards.pass(sketchPass, { maxBins, rows: shards.rows, key }).map((sketch, c) => {
    if (!(c in levels)) return cutsOfCounts(sketch, maxBins);
    const sizes = new Float64Array(levels[c].length);
    for (const [i, category] of sketch.values.entries())
      if (category < sizes.length) sizes[category] = sketch.counts[i];
    categories[c] = binsOfCategories(sizes, maxBins);
    return categoryCuts(categories[c]);
  });
  return { cuts, categories };
}
