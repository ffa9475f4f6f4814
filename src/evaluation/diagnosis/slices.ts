/** Finds the categories, ranges and periods in which a model does worse than chance would have it. */

import { type Matrix, sampledRows, takeRows, takeValues } from "../../compute/matrix.ts";
import { readColumn } from "../../compute/rows.ts";
import { columnType, type Features, presentCells, shownCell } from "../../datasets/table.ts";
import { countBelow, indices, rangeOf, sum, unique } from "../../support/collections.ts";
import { significant } from "../../support/numbers.ts";

export interface Slice {
  /** The column, and which of its values, as in "plan = basic". */
  column: string;
  text: string;
  rows: number;
  /** The share of wrong classes, or the mean absolute error: inside it, and among the other rows. */
  error: number;
  elsewhere: number;
}

const FEWEST_ROWS = 10;
const RANGES = 12;
const MOST_LISTED = 5;
const FALSE_ALARMS = 0.05;
/** However sure, a smaller excess is of no use to know. */
const LEAST_EXCESS = 1.25;
/** Past this many cells, a sample picks the columns in which all the rows are then searched. */
const MOST_CELLS = 400_000;
const MOST_COLUMNS = 300;

/** A column's rows in groups: categories, or ranges in order. The last group holds the missing cells. */
export interface Grouping {
  groupOf: Int32Array;
  size: number;
  ordered: boolean;
}

export function groupCells(cells: Float64Array, categories: number | undefined, ranges: number): Grouping {
  const groupOf = new Int32Array(cells.length);
  const sample =
    categories === undefined ? presentCells(takeValues(cells, sampledRows(cells.length, 1000))).sort() : [];
  const edges = Float64Array.from(
    unique(
      indices(sample.length > 0 ? ranges : 0).map((i) => sample[Math.floor(((i + 1) * (sample.length - 1)) / ranges)]),
    ),
  );
  const size = (categories ?? edges.length + 1) + 1;
  for (let r = 0; r < cells.length; r++)
    groupOf[r] = Number.isNaN(cells[r]) ? size - 1 : categories === undefined ? countBelow(edges, cells[r]) : cells[r];
  return { groupOf, size, ordered: categories === undefined };
}

/** Minus the log of a bound on the chance that so many random rows are this bad (Hoeffding, 1963). */
function surprise(rows: number, share: number, overall: number): number {
  const term = (p: number, q: number): number => (p > 0 ? p * Math.log(p / q) : 0);
  return share > overall ? rows * (term(share, overall) + term(1 - share, 1 - overall)) : 0;
}

interface Found {
  /** The groups `[from, to)`. */
  from: number;
  to: number;
  surprise: number;
  looked: number;
}

function worstGroups({ groupOf, size, ordered }: Grouping, bad: Float64Array): Found {
  const [rows, faults] = [new Float64Array(size), new Float64Array(size)];
  for (let r = 0; r < bad.length; r++) {
    rows[groupOf[r]]++;
    faults[groupOf[r]] += bad[r];
  }
  const overall = sum(faults) / bad.length;
  const found = { from: 0, to: 0, surprise: 0, looked: 0 };
  for (let from = 0; from < size; from++) {
    const end = ordered && from < size - 1 ? size - 1 : from + 1;
    for (let to = from + 1, count = 0, wrong = 0; to <= end; to++) {
      count += rows[to - 1];
      wrong += faults[to - 1];
      if (count < FEWEST_ROWS || count > 0.7 * bad.length || rows[from] === 0 || rows[to - 1] === 0) continue;
      const own = surprise(count, wrong / count, overall);
      found.looked++;
      if (own > found.surprise) Object.assign(found, { from, to, surprise: own });
    }
  }
  return found;
}

function sliceOf(
  features: Features,
  column: number,
  cells: Float64Array,
  inside: (row: number) => boolean,
  errors: Float64Array,
): Slice {
  const own = cells.filter((_, r) => inside(r));
  const total = sum(errors.filter((_, r) => inside(r)));
  const name = features.names[column];
  const [low, high] = rangeOf(own).map((cell) => {
    const shown = Number.isFinite(cell) ? shownCell(features, column, cell) : null;
    return typeof shown === "number" ? significant(shown) : shown;
  });
  const range = low === high ? `${name} = ${low}` : `${name} is from ${low} to ${high}`;
  const text = Number.isNaN(own[0]) ? `${name} is missing` : range;
  return {
    column: name,
    text,
    rows: own.length,
    error: total / own.length,
    elsewhere: (sum(errors) - total) / (cells.length - own.length),
  };
}

/**
 * Each row of `features` has one of the `errors`. `bad`, from 0 to 1, is what is tested: a mistake, or an error among the
 * largest. Undefined if the table is too wide to search.
 */
export function weakSlices(features: Features, errors: Float64Array, bad: Float64Array): Slice[] | undefined {
  const { matrix, levels } = features;
  const usable = indices(matrix.cols).filter((c) => columnType(features, c) !== "free-text");
  if (usable.length > MOST_COLUMNS) return undefined;
  const search = (rows: Matrix, marks: Float64Array, column: number) => {
    const cells = readColumn(rows, column);
    const grouping = groupCells(cells, levels[column]?.length, RANGES);
    return { column, cells, grouping, ...worstGroups(grouping, marks) };
  };
  const picks = sampledRows(bad.length, Math.floor(MOST_CELLS / Math.max(1, usable.length)));
  const [sample, marks] = [takeRows(matrix, picks), takeValues(bad, picks)];
  const screened = usable.map((c) => search(sample, marks, c)).sort((a, b) => b.surprise - a.surprise);
  const found =
    picks.length === bad.length
      ? screened
      : screened.slice(0, MOST_LISTED).map(({ column }) => search(matrix, bad, column));
  const needed = Math.log(
    Math.max(sum(screened.map(({ looked }) => looked)), sum(found.map(({ looked }) => looked)), 1) / FALSE_ALARMS,
  );
  return found
    .filter((each) => each.surprise > needed)
    .sort((a, b) => b.surprise - a.surprise)
    .slice(0, MOST_LISTED)
    .map(({ column, cells, grouping: { groupOf }, from, to }) =>
      sliceOf(features, column, cells, (r) => groupOf[r] >= from && groupOf[r] < to, errors),
    )
    .filter(({ error, elsewhere }) => error > LEAST_EXCESS * elsewhere);
}
