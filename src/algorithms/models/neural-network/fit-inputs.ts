/** Chooses the scales and the points of a net's inputs, which inputs.ts describes. */

import { differByRounding } from "../../../compute/math.ts";
import type { Matrix } from "../../../compute/matrix.ts";
import { columnMoments } from "../../../compute/moments.ts";
import type { Parallel } from "../../../compute/parallel.ts";
import { eachStoredCell } from "../../../compute/rows.ts";
import { portable } from "../../../compute/shared.ts";
import type { Examples } from "../../../datasets/table.ts";
import { byColumn, sortedValues } from "../../../datasets/table.ts";
import { indices, quantile } from "../../../support/collections.ts";
import { chosenColumns } from "../../transforms/cleaning/columns.ts";
import type { Inputs } from "./inputs.ts";
import { isJagged, possibleKnots, runsOf } from "./knots.ts";
import type { NetworkParams } from "./params.ts";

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
