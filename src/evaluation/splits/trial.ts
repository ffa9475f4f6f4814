/** What the split strategies share. */

import * as z from "zod";
import type { Series, Table } from "../../datasets/table.ts";

export const stratify = z.boolean().default(false).describe("Keep each class's share the same on both sides");

/** What a split needs to know of the rows. */
export interface Population {
  rows: number;
  labels?: Float64Array;
  classes: string[];
  group?: Series;
  trainRows?: number;
  /** The test rows that were not loaded. */
  streamedRows?: number;
}

/** Row numbers, ascending. Under a time split some rows are on neither side. */
export interface TrialRows {
  train: Int32Array;
  test: Int32Array;
}

export interface Trial {
  /** Empty when there is only one. */
  name: string;
  trainCount: number;
  testCount: number;
  /** For leave-one-pair-out: the group held out from each class, in class order. */
  heldOut?: string[];
  rows(): TrialRows;
}

export function populationOf({ features, target, group, trainRows }: Table): Population {
  return {
    rows: features.matrix.rows.length,
    labels: target?.values,
    classes: target?.classes ?? [],
    group,
    trainRows,
  };
}

export function rowsWhere(rows: number, wanted: (row: number) => boolean): Int32Array {
  const kept = new Int32Array(rows);
  let length = 0;
  for (let row = 0; row < rows; row++) if (wanted(row)) kept[length++] = row;
  return kept.slice(0, length);
}

export function trialOf(name: string, rows: number, testCount: number, testing: () => (row: number) => boolean): Trial {
  const sides = (): TrialRows => {
    const isTest = testing();
    return { train: rowsWhere(rows, (row) => !isTest(row)), test: rowsWhere(rows, isTest) };
  };
  return { name, trainCount: rows - testCount, testCount, rows: sides };
}
