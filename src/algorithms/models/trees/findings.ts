/** What a report says of a tree model: which features it used, and whether its bins held it back. */

import { unscaled } from "../../../compute/matrix.ts";
import { defineLoop, type Parallel, serial } from "../../../compute/parallel.ts";
import { readColumn } from "../../../compute/rows.ts";
import { sortWithPlaces } from "../../../compute/sort.ts";
import { classCounts, type Examples } from "../../../datasets/table.ts";
import { countBelow, indices, sum } from "../../../support/collections.ts";
import { grouped, quote } from "../../../support/words.ts";
import type { Findings } from "../../findings.ts";
import { cutsOf, type Distinct, distinctOfSorted } from "./cuts.ts";
import type { Ensemble } from "./tree.ts";
import { importancesOf } from "./tree.ts";

/** A tree that lacks the right cut takes the one beside it, so coarse bins show in its leading features. */
const LEADING = 3;
const BIN_COUNTS = [256, 1024, 4096];
/** Of more classes than this, the rarest are looked at, since they are the ones that a bin can hide. */
const MAX_CLASSES = 12;
/** A split tells of a pattern if it has this many rows on each side, and gains this many times the variance that is left. */
const FEWEST_BESIDE = 5;
const CLEAR_GAIN = 25;
const MANY_CATEGORIES = 10;

/** The label, or one class against the others, added up by the values of a column. */
interface Totals {
  rows: Int32Array;
  sums: Float64Array;
  /** Over the rows that have a value. */
  squares: number;
  /** The least gain that is more than a few odd rows. */
  leastGain: number;
}

/** `places` numbers each row's value, and is NaN for a missing one. */
function totalsBy(places: Float64Array, length: number, { labels, classes }: Examples): Totals[] {
  const sizes = classCounts(classes.length > 0 ? labels : [], classes.length);
  const rarest = indices(classes.length)
    .sort((a, b) => sizes[a] - sizes[b])
    .slice(0, classes.length === 2 ? 1 : MAX_CLASSES);
  const mean = sum(labels) / labels.length;
  return (classes.length > 0 ? rarest : [-1]).map((k) => {
    const totals = {
      rows: new Int32Array(length),
      sums: new Float64Array(length),
      squares: 0,
      leastGain: k < 0 ? 0 : 4,
    };
    for (let r = 0; r < places.length; r++) {
      if (Number.isNaN(places[r])) continue;
      const value = k < 0 ? labels[r] - mean : Number(labels[r] === k);
      totals.rows[places[r]]++;
      totals.sums[places[r]] += value;
      totals.squares += value * value;
    }
    return totals;
  });
}

/** The squares that the mean of the values `[from, to)` accounts for, and the most that one split among them adds. */
function gainsWithin({ rows, sums }: Totals, from: number, to: number): { whole: number; split: number } {
  const [count, total] = [sum(rows.subarray(from, to)), sum(sums.subarray(from, to))];
  const whole = (total * total) / count;
  let [split, leftCount, left] = [0, 0, 0];
  for (let i = from; i < to - 1; i++) {
    leftCount += rows[i];
    left += sums[i];
    if (Math.min(leftCount, count - leftCount) >= FEWEST_BESIDE)
      split = Math.max(
        split,
        (left * left) / leftCount + ((total - left) * (total - left)) / (count - leftCount) - whole,
      );
  }
  return { whole, split };
}

/** Whether splits inside the bins would explain much of the label, or add much to what the bins explain or leave of it. */
function hidesPattern(distinct: Distinct, maxBins: number, all: Totals[], measured: boolean): boolean {
  const edges = [
    0,
    ...Array.from(cutsOf(distinct, maxBins), (cut) => countBelow(distinct.values, cut)),
    distinct.values.length,
  ];
  return all.some((totals) => {
    const gains = edges.slice(1).flatMap((to, i) => (to > edges[i] ? [gainsWithin(totals, edges[i], to)] : []));
    const variation = totals.squares - gainsWithin(totals, 0, distinct.values.length).whole;
    const left = totals.squares - sum(gains.map(({ whole }) => whole));
    const clear = Math.max(totals.leastGain, (CLEAR_GAIN * left) / sum(totals.rows));
    const hidden = sum(gains.map(({ split }) => (split > clear ? split : 0)));
    const explained = variation - left;
    // A measurement's long tail lies in the last bins of several columns, and each shows only a part of the loss.
    const inTail = measured && explained > 0.2 * variation && hidden > 0.05 * explained;
    const muchBeside = hidden > 0.25 * left || inTail;
    return hidden > 0.1 * variation || (hidden > 0.02 * variation && muchBeside);
  });
}

/** Each row's place among the column's different values, or NaN. `rows` are those of the `sorted` cells. */
function placesOf(sorted: Float64Array, rows: Int32Array): Float64Array {
  const places = new Float64Array(rows.length).fill(Number.NaN);
  for (let i = 0, place = -1; i < sorted.length && !Number.isNaN(sorted[i]); i++) {
    if (i === 0 || sorted[i] !== sorted[i - 1]) place++;
    places[rows[i]] = place;
  }
  return places;
}

function coarseBins(examples: Examples, column: number, maxBins: number): string[] {
  const { matrix, names } = examples.features;
  const more = BIN_COUNTS.filter((bins) => bins > maxBins);
  if (more.length === 0) return [];
  const cells = readColumn(unscaled(matrix), column);
  const rows = sortWithPlaces(cells);
  const distinct = distinctOfSorted(cells);
  if (distinct.values.length <= maxBins) return [];
  const places = placesOf(cells, rows);
  const totals = totalsBy(places, distinct.values.length, examples);
  const measured = examples.task === "regression";
  if (!hidesPattern(distinct, maxBins, totals, measured)) return [];
  const enough = more.find((bins) => !hidesPattern(distinct, bins, totals, measured)) ?? more.at(-1);
  return [
    `The ${maxBins} bins of column ${quote(names[column])} are too coarse: the label changes inside a bin, where no tree can split. Raise maxBins, say to ${enough}.`,
  ];
}

/** Whether the categories `pooled` differ in their labels by more than chance, and by enough to matter (one-way ANOVA). */
function poolHidesPattern(pooled: number[], { rows, sums, squares }: Totals): boolean {
  const explained = (places: number[]): number => sum(places.map((place) => (sums[place] * sums[place]) / rows[place]));
  const present = indices(rows.length).filter((place) => rows[place] > 0);
  const count = sum(rows);
  const noise = (squares - explained(present)) / (count - present.length);
  const [poolRows, poolSum] = [rows, sums].map((values) => sum(pooled.map((place) => values[place])));
  const beyondChance = explained(pooled) - (poolSum * poolSum) / poolRows - (pooled.length - 1) * noise;
  const variation = squares - (sum(sums) * sum(sums)) / count;
  // Categories that hardly repeat, such as names, would not come again in new rows.
  return (
    poolRows >= 1.5 * pooled.length &&
    beyondChance > Math.max(0.02 * variation, 6 * noise * Math.sqrt(2 * pooled.length))
  );
}

function pooledCategories(
  examples: Examples,
  column: number,
  bins: Int32Array,
): Required<Pick<Findings, "notes" | "warnings">> {
  const { matrix, names, levels } = examples.features;
  const { length } = levels[column];
  const shared = bins[length];
  const none = { notes: [], warnings: [] };
  if (shared < 254) return none;
  const known = readColumn(unscaled(matrix), column).map((cell) => (cell < length ? cell : Number.NaN));
  const totals = totalsBy(known, length, examples);
  const pooled = indices(length).filter((place) => bins[place] === shared && totals[0].rows[place] > 0);
  if (pooled.length < 2) return none;
  const enough = BIN_COUNTS.find((count) => count >= length + 2) ?? 4096;
  const warning = `Only ${shared} of the ${grouped(length)} categories of column ${quote(names[column])} have a bin of their own, and the others differ in their labels. Raise maxBins to ${enough}.`;
  return {
    notes: [
      `The ${grouped(pooled.length)} rarest categories of ${names[column]} share a bin; a higher maxBins parts them.`,
    ],
    warnings: shared + 2 < enough && totals.some((each) => poolHidesPattern(pooled, each)) ? [warning] : [],
  };
}

/** A split may choose any set of categories, so with few rows to each it fits their noise. */
function thinCategories({ features: { matrix, names, levels } }: Examples, column: number): string[] {
  const cells = readColumn(unscaled(matrix), column).filter((cell) => cell < levels[column].length);
  const { size } = new Set(cells);
  if (size < MANY_CATEGORIES || cells.length >= FEWEST_BESIDE * size) return [];
  return [
    `The trees lean on column ${quote(names[column])}, whose ${grouped(size)} categories have only ${grouped(cells.length)} rows among them, so they may fit noise. Put a one-hot step first, or leave it out with dataset.ignore.`,
  ];
}

interface Looks {
  examples: Examples;
  columns: { column: number; isText: boolean }[];
  maxBins: number;
}

const lookLoop = defineLoop("look-at-bins", ({ examples, columns, maxBins }: Looks) => (block) => {
  const { column, isText } = columns[block];
  return isText ? thinCategories(examples, column) : coarseBins(examples, column, maxBins);
});

/** Fewer rows are looked at sooner than another thread could be asked. */
const FEWEST_ROWS_TO_SHARE = 20_000;

/** The runs of a grid have the same rows, and mostly the same columns to look at. */
const looked = new WeakMap<Examples, Map<string, string[]>>();

/** With `evenly`, every tree counts the same toward the importances, as in a forest. `guarded` trees do not split on thin categories. */
export function treeFindings(
  { trees, maxDepth, categories }: Ensemble,
  examples: Examples,
  maxBins: number,
  { evenly = false, guarded = false },
  parallel: Parallel = serial,
): Findings {
  const { names } = examples.features;
  const importances = importancesOf(trees, maxDepth, names, evenly) ?? [];
  const known = looked.get(examples) ?? new Map<string, string[]>();
  looked.set(examples, known);
  const keyOf = (column: number): string => `${column} ${maxBins}`;
  const leading = importances
    .slice(0, LEADING)
    .map(({ name }) => names.indexOf(name))
    .filter((column) => column >= 0 && !(guarded && column in categories));
  const columns = leading.flatMap((column) =>
    known.has(keyOf(column)) ? [] : { column, isText: column in categories },
  );
  const threads = examples.labels.length < FEWEST_ROWS_TO_SHARE ? serial : parallel;
  for (const [i, found] of threads.map(lookLoop, { examples, columns, maxBins }, columns.length).entries())
    known.set(keyOf(columns[i].column), found);
  const coarse = leading.flatMap((column) => known.get(keyOf(column)) ?? []);
  const pools = Object.entries(categories).map(([column, bins]) => pooledCategories(examples, Number(column), bins));
  return {
    importances,
    notes: pools.flatMap(({ notes }) => notes),
    warnings: [...coarse, ...pools.flatMap(({ warnings }) => warnings)],
  };
}
