/** The test rows that a model got most wrong. */

import { sortAscending } from "../../compute/sort.ts";
import type { Task } from "../../datasets/table.ts";
import { groupBy } from "../../support/collections.ts";
import type { TestRows } from "../metrics/metric.ts";
import { rowsWhere } from "../splits/trial.ts";

const WORST_ROWS = 20;

export function errorsOf({ gold, values }: TestRows, task: Task): Float64Array {
  return values.map((value, i) => (task === "regression" ? Math.abs(value - gold[i]) : Number(value !== gold[i])));
}

/** The probability that a prediction gave to the true class. */
export function chanceOfTruth({ gold, scores, probabilities }: TestRows, i: number): number | undefined {
  return probabilities ? scores?.[(i * scores.length) / gold.length + gold[i]] : undefined;
}

/** Places among the predictions, the worst first, and one for each of the table's `rows`. */
export function worstTests(tested: TestRows, rows: ArrayLike<number>, task: Task): number[] {
  const losses = errorsOf(tested, task).map((error, i) => error * (2 - (chanceOfTruth(tested, i) ?? 0)));
  // Twenty rows may take many more predictions, if rows were tested again and again.
  const ascending = sortAscending(losses.slice());
  const least = ascending.at(-Math.min(losses.length, 50 * WORST_ROWS)) ?? 0;
  const ordered = Array.from(rowsWhere(losses.length, (i) => losses[i] > 0 && losses[i] >= least)).sort(
    (a, b) => losses[b] - losses[a],
  );
  return [...groupBy(ordered, (i) => rows[i]).values()].slice(0, WORST_ROWS).map(([first]) => first);
}
