/** The contributions that a report shows: those of a run's worst rows, and their means by the values of the leading columns. */

import type { Contributions } from "../../../algorithms/contributions.ts";
import { sampledRows } from "../../../compute/matrix.ts";
import type { Parallel } from "../../../compute/parallel.ts";
import { readColumn } from "../../../compute/rows.ts";
import { columnType, type Features, shownCell, takeFeatures } from "../../../datasets/table.ts";
import { worstTests } from "../../../evaluation/diagnosis/worst.ts";
import type { TestRows } from "../../../evaluation/metrics/metric.ts";
import { meanOf } from "../../../evaluation/metrics/spread.ts";
import { argMax, groupBy, indices } from "../../../support/collections.ts";
import type { Push, RunDetails } from "../../store/results.ts";
import { curveValues } from "../curve-values.ts";
import { predictOne } from "../predict.ts";
import { contributionsOf, costOfRow, type Explainable } from "./contributions.ts";
import { reasonsOfRow } from "./wording.ts";

/** Where several trials will be averaged, each may do less. */
const MOST_ROWS = { alone: 240, oneOfMany: 60 };
/** In the units of `costOfRow`: a few seconds on one core. A costlier model is asked about fewer rows, or about none. */
const BUDGET = 3e8;
const FEWEST_ROWS = 20;
const LEADING_COLUMNS = 8;
const REASONS = 3;

export interface ReasonsRequest {
  model: Explainable;
  /** The whole table, and the test rows in it. */
  table: Features;
  rows: Int32Array;
  /** What the run predicted for those. Without it, no single row is explained. */
  predicted?: TestRows;
  oneOfMany: boolean;
}

/** A number goes to the nearest of the curve's values. A rare category is left out. */
function pointsOf(table: Features, sample: Features, place: number, amounts: number[]): Push["points"] {
  if (columnType(table, place) === "free-text") return [];
  const values = curveValues(table, place);
  const pointOf = (cell: number): number =>
    Number.isNaN(cell) || place in table.levels ? cell : values[argMax(values.map((value) => -Math.abs(value - cell)))];
  const cells = readColumn(sample.matrix, place);
  const byPoint = groupBy(indices(cells.length), (row) => pointOf(cells[row]));
  return [...values, Number.NaN].map((value) => {
    const own = (byPoint.get(value) ?? []).map((row) => amounts[row]);
    return { x: shownCell(table, place, value), y: own.length > 0 ? meanOf(own) : 0, rows: own.length };
  });
}

function pushesOf({ model, table }: ReasonsRequest, sample: Features, { base, parts }: Contributions): Push[] {
  const { names, places } = model.columns;
  return names
    .map((name, column) => {
      const amounts = indices(base.length).map((row) => parts[row * names.length + column]);
      return { name, place: places[column], amounts, size: meanOf(amounts.map(Math.abs)) };
    })
    .filter(({ size }) => size > 0)
    .sort((a, b) => b.size - a.size)
    .slice(0, LEADING_COLUMNS)
    .map(({ name, size, place, amounts }) => ({ name, size, points: pointsOf(table, sample, place, amounts) }));
}

export function reasonsForReport(
  request: ReasonsRequest,
  parallel: Parallel,
): Pick<RunDetails, "pushes" | "worstReasons"> {
  const { model, table, rows, predicted, oneOfMany } = request;
  const affordable = Math.floor(BUDGET / costOfRow(model, table));
  if (affordable < FEWEST_ROWS) return {};
  const explained = (features: Features): Contributions =>
    contributionsOf(model, features, predictOne(model.pipeline, features, model, parallel).values, parallel);
  const picks = sampledRows(rows.length, Math.min(affordable, MOST_ROWS[oneOfMany ? "oneOfMany" : "alone"]));
  const sample = takeFeatures(
    table,
    picks.map((i) => rows[i]),
  );
  const pushes = pushesOf(request, sample, explained(sample));
  const worst = predicted ? worstTests(predicted, rows, model.task).map((i) => rows[i]) : [];
  if (worst.length === 0) return { pushes };
  const ofWorst = explained(takeFeatures(table, worst));
  const worstReasons = worst.map((row, r) => ({
    row,
    reasons: reasonsOfRow(ofWorst, r, REASONS).map(({ column, amount }) => ({
      column: model.columns.places[column],
      amount,
    })),
  }));
  return { pushes, worstReasons };
}
