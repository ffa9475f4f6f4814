/** Finds columns that alone all but give the label away, as one does that was filled in after the outcome was known. */

import { typicalValue } from "../../../algorithms/transforms/cleaning/columns.ts";
import { takeRows } from "../../../compute/matrix.ts";
import type { Random } from "../../../compute/random.ts";
import { readColumn } from "../../../compute/rows.ts";
import { isSorted, timeColumns } from "../../../datasets/profile/time-columns.ts";
import { isLabelCopy } from "../../../datasets/profile/warnings.ts";
import { byColumn, classCounts, columnType, type Examples, takeFeatures } from "../../../datasets/table.ts";
import { argMax, groupBy, indices, sum } from "../../../support/collections.ts";
import { quote } from "../../../support/words.ts";
import type { Likeness } from "./likeness.ts";

/** In fewer rows than this, a column can match the label by chance. */
const FEWEST_ROWS = 30;
/** Every column is first looked at on a sample of this many rows, and of each class at least so many. */
const SCREEN_ROWS = 600;
const SCREEN_ROWS_A_CLASS = 10;
/** Those whose dependence on the sample is above this are looked at on all the rows, up to this many. */
const SUSPECT = 0.6;
const MOST_CHECKED = 10;
/** The dependence that counts as a leak. Among several classes an honest column often comes closer to it. */
const LEAK = 0.88;
const LEAK_AMONG_SEVERAL_CLASSES = 0.95;

/** A column of a few values decides the label if each value's commonest class is this often right, and errs this much less than guessing. */
const NEARLY_ALL = 0.94;
const SHARE_OF_GUESSING = 0.25;
/** With fewer rows to a value than this, it would be right by heart. */
const ROWS_A_VALUE = 20;

/** A column is filled for one class if so many of its cells are of that class, and they reach so many of that class's rows. */
const OF_ONE_CLASS = 0.98;
const REACH_IN_CLASS = 0.25;
/** By chance, at least this many of them would be of another class. */
const EXPECTED_OF_OTHERS = 8;
/** A number that so many rows have as their label, such as a refund of 0, is like a class. */
const COMMON_LABEL = 0.2;

export interface Leak {
  column: number;
  /** How it gives the label away, if more can be said than that it does. */
  how?: string;
}

/** Some rows of one column, in a random order, which settles ties. */
interface Look {
  cells: Float64Array;
  rows: number[];
}

function dependence({ cells, rows }: Look, likeness: Likeness): number {
  const cellOf = (i: number): number => (Number.isNaN(cells[i]) ? Number.MAX_VALUE : cells[i]);
  const sorted = indices(rows.length).sort((a, b) => cellOf(a) - cellOf(b));
  return likeness.along([sorted.map((i) => rows[i])], rows);
}

function decidesClass({ cells, rows }: Look, { labels, classes }: Examples): boolean {
  if (classes.length === 0) return false;
  const wrongAmong = (places: number[]): number => {
    const counts = classCounts(
      places.map((i) => labels[rows[i]]),
      classes.length,
    );
    return places.length - counts[argMax(counts)];
  };
  const byValue = [...groupBy(indices(rows.length), (i) => cells[i]).values()];
  if (byValue.length > Math.max(classes.length, rows.length / ROWS_A_VALUE)) return false;
  const [wrong, byGuessing] = [sum(byValue.map(wrongAmong)), wrongAmong(indices(rows.length))];
  return (
    byGuessing >= EXPECTED_OF_OTHERS &&
    wrong <= Math.min((1 - NEARLY_ALL) * rows.length, SHARE_OF_GUESSING * byGuessing)
  );
}

/** Each row's class, and how to say that a row has it. */
interface Outcomes {
  of: Float64Array;
  texts: string[];
}

function outcomesOf({ labels, classes }: Examples): Outcomes | undefined {
  if (classes.length > 0) return { of: labels, texts: classes.map((name) => `is ${quote(name)}`) };
  const usual = typicalValue(labels, "mode");
  const of = labels.map((label) => Number(label !== usual));
  return sum(of) <= (1 - COMMON_LABEL) * of.length ? { of, texts: [`is ${usual}`, `is not ${usual}`] } : undefined;
}

function filledForOneClass({ cells, rows }: Look, { of, texts }: Outcomes): string | undefined {
  if (!cells.some(Number.isNaN)) return undefined;
  const countsAmong = (some: number[]): Float64Array =>
    classCounts(
      some.map((row) => of[row]),
      texts.length,
    );
  const sizes = countsAmong(rows);
  for (const state of ["filled", "empty"]) {
    const own = rows.filter((_, i) => Number.isNaN(cells[i]) === (state === "empty"));
    const counts = countsAmong(own);
    const k = argMax(counts);
    const isTelling = own.length * (1 - sizes[k] / rows.length) >= EXPECTED_OF_OTHERS;
    if (isTelling && counts[k] >= Math.max(OF_ONE_CLASS * own.length, REACH_IN_CLASS * sizes[k]))
      return `it is ${state} ${counts[k] < own.length ? "almost " : ""}only where the label ${texts[k]}`;
  }
  return undefined;
}

/** A column by which the file is sorted, as a price list is by age, is what was varied, and the label follows from it. */
function isAxis(cells: Float64Array, labels: Float64Array): boolean {
  return isSorted(cells) && !isSorted(labels);
}

/** The leaks among `columns`. */
export function findLeaks(examples: Examples, columns: number[], likeness: Likeness, random: Random): Leak[] {
  const { features, labels, classes } = examples;
  if (labels.length < FEWEST_ROWS) return [];
  const all = random.shuffle(indices(labels.length));
  const strata = [...groupBy(all, (row) => (classes.length > 0 ? labels[row] : 0)).values()];
  const screen = random.shuffle(
    strata.flatMap((rows) => rows.slice(0, Math.max(SCREEN_ROWS_A_CLASS, SCREEN_ROWS / strata.length))),
  );
  const outcomes = outcomesOf(examples);
  // A text's cell is only its place, and a number that moves with time is a trend.
  const times = classes.length > 0 ? [] : timeColumns(features);
  const hasOrder = (c: number): boolean => columnType(features, c) !== "free-text" && !times.includes(c);
  const scores = byColumn(takeFeatures(features, screen), columns, (cells, c) => {
    const look = { cells, rows: screen };
    if (outcomes && filledForOneClass(look, outcomes)) return 1;
    return hasOrder(c) ? dependence(look, likeness) : 0;
  });
  const least = classes.length > 2 ? LEAK_AMONG_SEVERAL_CLASSES : LEAK;
  const confirmed = (column: number): Leak[] => {
    const look = { cells: readColumn(takeRows(features.matrix, all), column), rows: all };
    const how = outcomes && filledForOneClass(look, outcomes);
    if (how) return [{ column, how }];
    if (!hasOrder(column)) return [];
    if (isLabelCopy(examples, column)) return [{ column, how: "it is a copy" }];
    // Where it is the only column, to predict from it is the whole task.
    if (columns.length === 1 || isAxis(readColumn(features.matrix, column), labels)) return [];
    return decidesClass(look, examples) || dependence(look, likeness) > least ? [{ column }] : [];
  };
  return indices(columns.length)
    .filter((i) => scores[i] > SUSPECT)
    .sort((a, b) => scores[b] - scores[a])
    .slice(0, MOST_CHECKED)
    .flatMap((i) => confirmed(columns[i]));
}
