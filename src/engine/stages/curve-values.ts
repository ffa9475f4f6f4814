import { sampledRows, takeRows } from "../../compute/matrix.ts";
import { readColumn } from "../../compute/rows.ts";
import { commonestCategories, type Features, sortedValues } from "../../datasets/table.ts";
import { indices, unique } from "../../support/collections.ts";

const CURVE_POINTS = 12;

/** The cells of a column at which a curve is drawn. They come from the whole table, so that the curves of all trials can be averaged. */
export function curveValues(features: Features, column: number): number[] {
  const { matrix, levels } = features;
  const cells = readColumn(takeRows(matrix, sampledRows(matrix.rows.length, 5000)), column);
  if (column in levels) return commonestCategories(cells, levels[column].length, CURVE_POINTS);
  const sorted = sortedValues(cells);
  return sorted.length === 0
    ? []
    : unique(indices(CURVE_POINTS).map((i) => sorted[Math.floor(((i + 0.5) * sorted.length) / CURVE_POINTS)]));
}
