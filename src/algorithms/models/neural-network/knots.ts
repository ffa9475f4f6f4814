/**
 * Some numbers behave as categories do: an hour, a code, a day that many rows share. With a knot at each of its values, a net
 * can follow such a column. On a smooth one, knots only let it learn the noise, which on real tables costs a tenth in error.
 * So a column gets them only if the label is seen to jump about from one value to the next.
 */

import { differByRounding } from "../../../compute/math.ts";
import type { Examples } from "../../../datasets/table.ts";
import { countBelow, indices, sum } from "../../../support/collections.ts";

type Labelled = Pick<Examples, "labels" | "classes">;

/** A bend takes three values. */
const FEWEST_KNOTS = 3;
/** With fewer rows to a value, a net learns those rows by heart. */
const FEWEST_ROWS_A_KNOT = 8;
/** Bends must pass what noise would give by this share, and by this many of their standard errors. */
const MARGIN = 0.5;
const STANDARD_ERRORS = 3;
/** The standard error of the mean of n overlapping bends is about this over √n. */
const BEND_DEVIATION = 2;

/** Each different value, and how often it occurs. */
export function runsOf(sorted: Float64Array): { value: number; times: number }[] {
  const runs: { value: number; times: number }[] = [];
  for (const value of sorted)
    if (runs.length > 0 && differByRounding(runs[runs.length - 1].value, value)) runs[runs.length - 1].times++;
    else runs.push({ value, times: 1 });
  return runs;
}

/** Of the rows that have one value: their mean label or their classes' shares, and their squared distances from that. */
interface Group {
  rows: number;
  means: Float64Array;
  scatter: number;
}

function groupsAt(knots: Float64Array, cells: Float64Array, { labels, classes }: Labelled): Group[] {
  const [rows, squares] = [0, 1].map(() => new Float64Array(knots.length));
  const totals = indices(knots.length).map(() => new Float64Array(Math.max(1, classes.length)));
  for (let row = 0; row < cells.length; row++) {
    if (Number.isNaN(cells[row])) continue;
    const above = countBelow(knots, cells[row]);
    const knot = knots[above] === cells[row] ? above : above - 1;
    const value = classes.length > 0 ? 1 : labels[row];
    rows[knot]++;
    totals[knot][classes.length > 0 ? labels[row] : 0] += value;
    squares[knot] += value * value;
  }
  return totals.map((own, knot) => {
    const means = own.map((total) => total / rows[knot]);
    return { rows: rows[knot], means, scatter: squares[knot] - rows[knot] * sum(means.map((mean) => mean * mean)) };
  });
}

/**
 * A bend is how far a group's mean lies off the line between its neighbours'. Under noise alone, it is as large as their variance.
 * Labels that are numbers must be standardized, so that their squares lose nothing.
 */
export function isJagged(knots: number[], cells: Float64Array, labelled: Labelled): boolean {
  const groups = groupsAt(Float64Array.from(knots), cells, labelled);
  let [bends, noise, tested] = [0, 0, 0];
  for (let i = 0; i + 2 < groups.length; i++) {
    const [low, middle, high] = groups.slice(i, i + 3);
    const freedom = low.rows + middle.rows + high.rows - 3;
    if (freedom === 0) continue;
    const gaps = middle.means.map((mean, k) => low.means[k] - 2 * mean + high.means[k]);
    bends += sum(gaps.map((gap) => gap * gap)) / (1 / low.rows + 4 / middle.rows + 1 / high.rows);
    noise += (low.scatter + middle.scatter + high.scatter) / freedom;
    tested++;
  }
  return bends > noise * (1 + MARGIN + (STANDARD_ERRORS * BEND_DEVIATION) / Math.sqrt(tested));
}

/** A column's values, if they are no more than `most`, and repeat enough to be knots. */
export function possibleKnots(sorted: Float64Array, most: number): number[] {
  const runs = most < FEWEST_KNOTS ? [] : runsOf(sorted);
  const suit = runs.length >= FEWEST_KNOTS && runs.length <= Math.min(most, sorted.length / FEWEST_ROWS_A_KNOT);
  return suit ? runs.map(({ value }) => value) : [];
}
