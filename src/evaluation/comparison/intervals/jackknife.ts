/** The standard error of any metric, from how it moves when some rows are left out. */

import { rowNumbers, takeValues } from "../../../compute/matrix.ts";
import { randomStream } from "../../../compute/random.ts";
import { indices } from "../../../support/collections.ts";
import { computeMetrics } from "../../metrics/registry.ts";
import { rowsWhere } from "../../splits/trial.ts";
import { standardError } from "../significance.ts";
import type { Sample } from "./sample.ts";

/** More parts would steady the estimate a little, and each costs a pass over the rows. */
const PARTS = 30;
/** Past this many scores those passes would keep the user waiting. */
const MOST_CELLS = 1e6;

function withRows(sample: Sample, rows: Int32Array): Sample {
  const { gold, values, scores, weights, classCount } = sample;
  const kept = scores && new Float64Array(rows.length * classCount);
  for (let i = 0; scores && kept && i < rows.length; i++)
    for (let k = 0; k < classCount; k++) kept[i * classCount + k] = scores[rows[i] * classCount + k];
  return {
    ...sample,
    gold: takeValues(gold, rows),
    values: takeValues(values, rows),
    scores: kept,
    weights: weights && takeValues(weights, rows),
  };
}

/** Deals the units into parts at random, and leaves out each in turn. Undefined if nothing moves. */
export function jackknife(sample: Sample, metric: string): { error: number; degrees: number } | undefined {
  const { gold, scores, units } = sample;
  if (gold.length > MOST_CELLS) return undefined;
  const affordable = (scores?.length ?? 0) > MOST_CELLS ? { ...sample, scores: undefined } : sample;
  const places = randomStream(0, "jackknife").shuffle(rowNumbers(units?.count ?? gold.length));
  const parts = Math.min(PARTS, places.length);
  const values = indices(parts < 2 ? 0 : parts).flatMap((part) => {
    const kept = rowsWhere(gold.length, (row) => places[units ? units.of[row] : row] % parts !== part);
    return computeMetrics(withRows(affordable, kept), [metric])[metric] ?? [];
  });
  const degrees = values.length - 1;
  const moves = values.some((value) => value !== values[0]);
  return moves ? { error: standardError(values) * degrees, degrees } : undefined;
}
