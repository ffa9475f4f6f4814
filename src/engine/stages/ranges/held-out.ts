/** Predictions for rows that were not fitted on, gathered to set ranges by. */

import { join } from "node:path";
import { sampledRows, takeValues } from "../../../compute/matrix.ts";
import { type Examples, takeExamples } from "../../../datasets/table.ts";
import { joinedTestRows, type TestRows, takeTestRows } from "../../../evaluation/metrics/metric.ts";
import { rowsWhere } from "../../../evaluation/splits/trial.ts";
import { joined } from "../../../support/collections.ts";
import { MOST_HELD_OUT } from "../../store/model.ts";
import { readTestRows, TEST_ROWS_FILE, TEST_SAMPLE_FILE } from "../../store/predictions.ts";

/** `rows` are their places in the table, if that is in memory. */
export interface Tested {
  predicted: TestRows;
  rows?: Int32Array;
}

export interface HeldOut {
  predicted: TestRows;
  /** Undefined for rows that were streamed, or lie in shards. */
  examples?: Examples;
}

/** What a run has left in its folder. `rows` are its test rows, if they are in the table in memory. */
export function testedIn(folder: string, rows?: Int32Array): Tested | undefined {
  const sample = readTestRows(join(folder, TEST_SAMPLE_FILE));
  if (sample) return { predicted: sample };
  const predicted = readTestRows(join(folder, TEST_ROWS_FILE));
  return predicted && { predicted, rows };
}

export function takeHeldOut({ predicted, examples }: HeldOut, picks: ArrayLike<number>): HeldOut {
  return { predicted: takeTestRows(predicted, picks), examples: examples && takeExamples(examples, picks) };
}

/** A row that was tested several times counts once, by the first, and one of weight 0 not at all. */
export function heldOutOf(parts: Tested[], table?: Examples): HeldOut {
  const all = joinedTestRows(parts.map(({ predicted }) => predicted));
  const isPlaced = table !== undefined && parts.every(({ rows }) => rows);
  const places = isPlaced ? joined(parts.map(({ rows = [] }) => Float64Array.from(rows))) : undefined;
  const firstTest = new Int32Array(table?.labels.length ?? 0);
  for (let i = (places?.length ?? 0) - 1; places && i >= 0; i--) firstTest[places[i]] = i;
  const counted = rowsWhere(all.gold.length, (i) => all.weights?.[i] !== 0 && (!places || firstTest[places[i]] === i));
  const picks = sampledRows(counted.length, MOST_HELD_OUT).map((i) => counted[i]);
  return {
    predicted: takeTestRows(all, picks),
    examples: table && places && takeExamples(table, takeValues(places, picks)),
  };
}
