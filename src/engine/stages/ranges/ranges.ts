/**
 * Conformal prediction. Each held-out row has a *misfit*: its error over the one that was expected, or for classes its true
 * class's score, negated. A range holds all the labels whose misfit would be no more than most of those.
 */

import { votesOf } from "../../../algorithms/ensembles/outputs.ts";
import type { Prediction } from "../../../algorithms/predictor.ts";
import { expm1, log1p } from "../../../compute/math.ts";
import type { Parallel } from "../../../compute/parallel.ts";
import type { Features } from "../../../datasets/table.ts";
import { indices } from "../../../support/collections.ts";
import type { Calibration, SavedModel } from "../../store/model.ts";
import { expectedErrors } from "./spread.ts";

/** For each row: the ends of its range, or the places of its possible classes, the likeliest first. */
export type Ranges = { lower: Float64Array; upper: Float64Array } | { possible: number[][] };

/** 10 × 0.9 must come to 9, though a double holds 0.9 only nearly. */
const ROUNDING = 1e-9;

/** With fewer held-out rows, even the largest misfit would be passed too often. */
export function rowsNeededFor(level: number): number {
  return Math.max(1, Math.ceil((level / (1 - level)) * (1 - ROUNDING)));
}

/** A very low prediction of a log label rounds to -1, which has no log. */
const LEAST_LOGGED = -1 + Number.EPSILON;

/** Errors are measured on the scale that the model was fitted on. */
export function onFittedScale(values: Float64Array, { pipeline }: SavedModel): Float64Array {
  return pipeline.logged ? values.map((value) => log1p(Math.max(LEAST_LOGGED, value))) : values;
}

export function classScores({ values, scores }: Prediction, { labelling }: SavedModel): Float64Array {
  return scores ?? votesOf(values, labelling.classes.length);
}

function possibleClasses(saved: SavedModel, prediction: Prediction, mostMisfit: number): number[][] {
  const scores = classScores(prediction, saved);
  const width = saved.labelling.classes.length;
  return Array.from(prediction.values, (predicted, r) => {
    const own = scores.subarray(r * width, (r + 1) * width);
    return indices(width)
      .filter((k) => k === predicted || -own[k] <= mostMisfit)
      .sort((a, b) => own[b] - own[a] || a - b);
  });
}

/** The calibration must have `rowsNeededFor` the level. */
export function rangesOf(
  saved: SavedModel,
  { misfits, spread }: Calibration,
  level: number,
  { prediction, features }: { prediction: Prediction; features?: Features },
  parallel: Parallel,
): Ranges {
  const mostMisfit = misfits[Math.ceil((misfits.length + 1) * level * (1 - ROUNDING)) - 1];
  if (saved.task === "classification") return { possible: possibleClasses(saved, prediction, mostMisfit) };
  const centres = onFittedScale(prediction.values, saved);
  const expected = spread && expectedErrors(spread, centres, features, parallel);
  const [floor, ceiling] = saved.labelBounds ?? [Number.NEGATIVE_INFINITY, Number.POSITIVE_INFINITY];
  const [lower, upper] = [-1, 1].map((side) =>
    centres.map((centre, r) => {
      const end = centre + side * mostMisfit * (expected?.[r] ?? 1);
      return Math.min(ceiling, Math.max(floor, saved.pipeline.logged ? expm1(end) : end));
    }),
  );
  return { lower, upper };
}
