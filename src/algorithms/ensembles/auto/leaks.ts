/** Finds columns that alone all but give the label away, as one does that was filled in after the outcome was known. */

import { takeRows } from "../../../compute/matrix.ts";
import { Random, type StreamKey } from "../../../compute/random.ts";
import { readColumn } from "../../../compute/rows.ts";
import { columnWarning, isLabelCopy } from "../../../datasets/profile/warnings.ts";
import { type Examples, takeFeatures } from "../../../datasets/table.ts";
import { countBelow, groupBy, indices } from "../../../support/collections.ts";
import { byColumn } from "../../transforms/cleaning/columns.ts";

/** In fewer rows than this, a column can match the label by chance. */
const FEWEST_ROWS = 30;
/** Every column is first looked at on a sample of this many rows, and of each class at least so many. */
const SCREEN_ROWS = 600;
const SCREEN_ROWS_A_CLASS = 10;
/** Those whose dependence on the sample is above this are looked at on all the rows, up to this many. */
const SUSPECT = 0.7;
const MOST_NAMED = 5;
/** The dependence that counts as a leak. Among several classes an honest column often comes closer to it. */
const LEAK = 0.88;
const LEAK_AMONG_SEVERAL_CLASSES = 0.95;

/**
 * How alike the labels of neighbours are when rows are sorted by a column: 0 by chance, and near 1 if the label is a
 * function of it (Chatterjee, 2021). `rows` must be in a random order, which settles ties. `marks` are classes or ranks.
 */
function dependence(cells: Float64Array, rows: number[], marks: Float64Array, classCount: number): number {
  const cellOf = (i: number): number => (Number.isNaN(cells[i]) ? Number.MAX_VALUE : cells[i]);
  const sorted = indices(rows.length).sort((a, b) => cellOf(a) - cellOf(b));
  const gap = (a: number, b: number): number =>
    classCount > 0 ? Number(marks[a] !== marks[b]) : Math.abs(marks[a] - marks[b]);
  let [near, byChance] = [0, 0];
  for (let i = 1; i < rows.length; i++) {
    near += gap(rows[sorted[i - 1]], rows[sorted[i]]);
    byChance += gap(rows[i - 1], rows[i]);
  }
  // A class of a few rows changes too seldom along any order to tell.
  return byChance >= (classCount > 0 ? 10 : 1) ? 1 - near / byChance : 0;
}

export function leakWarnings(examples: Examples, skipped: string[], key: StreamKey): string[] {
  const { features, labels, classes } = examples;
  if (labels.length < FEWEST_ROWS) return [];
  const sortedLabels = labels.slice().sort();
  const marks = classes.length > 0 ? labels : labels.map((label) => countBelow(sortedLabels, label));
  const random = new Random(key);
  const all = random.shuffle(indices(labels.length));
  const strata = [...groupBy(all, (row) => (classes.length > 0 ? labels[row] : 0)).values()];
  const screen = random.shuffle(
    strata.flatMap((rows) => rows.slice(0, Math.max(SCREEN_ROWS_A_CLASS, SCREEN_ROWS / strata.length))),
  );
  const plain = indices(features.names.length).filter(
    (c) => !features.raw?.[c] && !skipped.includes(features.names[c]),
  );
  const onScreen = byColumn(takeFeatures(features, screen), plain, (cells) =>
    dependence(cells, screen, marks, classes.length),
  );
  const least = classes.length > 2 ? LEAK_AMONG_SEVERAL_CLASSES : LEAK;
  return indices(plain.length)
    .filter((i) => onScreen[i] > SUSPECT)
    .sort((a, b) => onScreen[b] - onScreen[a])
    .slice(0, MOST_NAMED)
    .map((i) => plain[i])
    .filter((c) => dependence(readColumn(takeRows(features.matrix, all), c), all, marks, classes.length) > least)
    .filter((c) => !isLabelCopy(examples, c))
    .map((c) =>
      columnWarning(
        features.names[c],
        "alone all but gives the label away; if it is not known before the label is, it leaks, and scores will be too good",
      ),
    );
}
