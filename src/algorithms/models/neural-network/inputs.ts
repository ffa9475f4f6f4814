/**
 * What a net's inputs are. Each numeric column has one: its value less the median, over the range between the quartiles, and
 * softly clipped. A column may also have *points*, each with an input: its categories, or the knots of a broken line
 * (Gorishniy and others, 2022), and a last point for a missing cell.
 */

import { differByRounding } from "../../../compute/math.ts";
import type { Matrix } from "../../../compute/matrix.ts";
import { columnMoments } from "../../../compute/moments.ts";
import type { Parallel } from "../../../compute/parallel.ts";
import { eachStoredCell } from "../../../compute/rows.ts";
import { portable } from "../../../compute/shared.ts";
import { byColumn, type Examples, sortedValues } from "../../../datasets/table.ts";
import { indices, quantile } from "../../../support/collections.ts";
import { chosenColumns } from "../../transforms/cleaning/columns.ts";
import { isJagged, possibleKnots, runsOf } from "./knots.ts";
import type { NetworkParams } from "./params.ts";

/** Column c is input c. Point p is the input `columns + p`. After them all comes the bias, whose input is always 1. */
export interface Inputs {
  centres: Float64Array;
  /** 0 for a column that is not to be taken as a number. */
  factors: Float64Array;
  /** 1 for a column of categories. */
  isText: Uint8Array;
  /** A column's points start here, and end where the next column's start. They ascend, but for a last NaN. */
  firstPoints: Int32Array;
  points: Float64Array;
}

export function inputCount({ centres, points }: Inputs): number {
  return centres.length + points.length;
}

/** A category with fewer rows could only learn those by heart. */
const FEWEST_CATEGORY_ROWS = 2;
/** A wider table, such as one of pixels or words, gets no knots: it would have far more weights than rows. */
const MOST_KNOTTED_COLUMNS = 200;

interface Column {
  centre: number;
  factor: number;
  points: number[];
}

/** Where most cells are alike the quartiles meet, and half the range stands in. */
function factorOf(lower: number, upper: number, least: number, greatest: number): number {
  if (!(least < greatest) || differByRounding(least, greatest)) return 0;
  const factor = differByRounding(lower, upper) ? 2 / (greatest - least) : 1 / (upper - lower);
  return Number.isFinite(factor) ? factor : 0;
}

function numericColumn(sorted: Float64Array, points: number[]): Column {
  if (sorted.length === 0) return { centre: 0, factor: 0, points: [] };
  const [least, lower, centre, upper, greatest] = [0, 0.25, 0.5, 0.75, 1].map((share) => quantile(sorted, share));
  return { centre, factor: factorOf(lower, upper, least, greatest), points };
}

function textColumn(sorted: Float64Array): Column {
  const common = runsOf(sorted).filter(({ times }) => times >= FEWEST_CATEGORY_ROWS);
  return { centre: 0, factor: 0, points: common.map(({ value }) => value) };
}

/** The columns of a sparse matrix that so few rows store that their quartiles are the blank value, whatever the others are. */
function mostlyBlank(matrix: Matrix): (column: number) => boolean {
  if (!matrix.sparse) return () => false;
  const rows = matrix.rows.length;
  const stored = new Int32Array(matrix.cols);
  for (let row = 0; row < rows; row++) eachStoredCell(matrix, row, (c) => stored[c]++);
  return (c) => 4 * (stored[c] + 1) < rows - stored[c];
}

export function fitInputs(
  examples: Examples,
  { maxKnots, knotted }: Pick<NetworkParams, "maxKnots" | "knotted">,
  parallel: Parallel,
): Inputs {
  const { features } = examples;
  const { matrix, levels } = features;
  const { count: present, min, max } = columnMoments(matrix, parallel);
  const columns = indices(matrix.cols).map(
    (c): Column => ({ centre: matrix.affine?.shift[c] ?? 0, factor: factorOf(0, 0, min[c], max[c]), points: [] }),
  );
  const named = new Set(chosenColumns(knotted ?? [], features.names));
  const mayHaveKnots = (c: number): boolean => named.has(c) || matrix.cols <= MOST_KNOTTED_COLUMNS;
  const isBlank = mostlyBlank(matrix);
  const toSort = indices(matrix.cols).filter((c) => c in levels || mayHaveKnots(c) || !isBlank(c));
  byColumn(features, toSort, (cells, c) => {
    const sorted = sortedValues(cells);
    const knots = c in levels || !mayHaveKnots(c) ? [] : possibleKnots(sorted, maxKnots);
    const needsKnots = knots.length > 0 && (named.has(c) || isJagged(knots, cells, examples));
    columns[c] = c in levels ? textColumn(sorted) : numericColumn(sorted, needsKnots ? knots : []);
  });
  const points = columns.map((own, c) => (present[c] < matrix.rows.length ? [...own.points, Number.NaN] : own.points));
  const firstPoints = [0];
  for (const { length } of points) firstPoints.push(firstPoints[firstPoints.length - 1] + length);
  return {
    centres: portable(
      Float64Array,
      columns.map(({ centre }) => centre),
    ),
    factors: portable(
      Float64Array,
      columns.map(({ factor }) => factor),
    ),
    isText: portable(
      Uint8Array,
      columns.map((_, c) => Number(c in levels)),
    ),
    firstPoints: portable(Int32Array, firstPoints),
    points: portable(Float64Array, points.flat()),
  };
}

/** The column of each input. The bias has the one after the last. */
export function columnsOfInputs(inputs: Inputs): Int32Array {
  const { centres, firstPoints } = inputs;
  const cols = centres.length;
  const columns = new Int32Array(inputCount(inputs) + 1).fill(cols);
  for (let c = 0; c < cols; c++) {
    columns[c] = c;
    columns.fill(c, cols + firstPoints[c], cols + firstPoints[c + 1]);
  }
  return columns;
}

export function areSoundInputs({ centres, factors, isText, firstPoints, points }: Inputs): boolean {
  const cols = centres.length;
  return (
    [factors.length, isText.length, firstPoints.length - 1].every((length) => length === cols) &&
    firstPoints instanceof Int32Array &&
    firstPoints.every((first, c) => first >= (firstPoints[c - 1] ?? 0) && first <= points.length)
  );
}
