/** Gives a model what its ranges need, and measures how well they hold. */

import type { Parallel } from "../../../compute/parallel.ts";
import { streamKey } from "../../../compute/random.ts";
import { FOLD_RULES, innerFolds } from "../../../evaluation/splits/inner.ts";
import { indices, joined, quantile } from "../../../support/collections.ts";
import type { Calibration, SavedModel } from "../../store/model.ts";
import type { RangeCheck } from "../../store/results.ts";
import { unusedColumns } from "../unused-columns.ts";
import { confirmedBy } from "./bounds.ts";
import { checkOf, coverageOf, widthsOf } from "./coverage.ts";
import { fitSpread } from "./fit-spread.ts";
import { type HeldOut, takeHeldOut } from "./held-out.ts";
import { classScores, onFittedScale, rangesOf, rowsNeededFor } from "./ranges.ts";

/** The level that reports speak of. */
const REPORTED_LEVEL = 0.9;
/** Among more columns than this, a few thousand errors would show mostly chance. The prediction alone is then gone by. */
const MOST_COLUMNS = 100;

function columnsToGoBy(saved: SavedModel): number[] {
  const { names, raw, sparse, ids = [] } = saved.schema;
  const unused = unusedColumns(saved);
  const isUsable = (c: number): boolean =>
    !unused.has(names[c]) && !ids.includes(names[c]) && raw?.[c]?.type !== "free-text";
  const usable = sparse ? [] : indices(names.length).filter(isUsable);
  return usable.length > MOST_COLUMNS ? [] : usable;
}

function calibrationOf(saved: SavedModel, { predicted, examples }: HeldOut, parallel: Parallel): Calibration {
  if (saved.task === "classification") {
    const [scores, width] = [classScores(predicted, saved), saved.labelling.classes.length];
    // Rows that were streamed may be of a class that the model does not know.
    const misfitOf = (label: number, r: number): number =>
      label < width ? -scores[r * width + label] : Number.POSITIVE_INFINITY;
    return { misfits: predicted.gold.map(misfitOf).sort() };
  }
  const centres = onFittedScale(predicted.values, saved);
  const errors = onFittedScale(predicted.gold, saved).map((label, r) => Math.abs(label - centres[r]));
  const fit = fitSpread(errors, centres, examples ? columnsToGoBy(saved) : [], examples, parallel);
  return { misfits: errors.map((error, r) => error / (fit?.expected[r] ?? 1)).sort(), spread: fit?.spread };
}

/** Each half of the rows gets the ranges that the other half sets. Groups stay whole, and under a time split earlier rows set them. */
function crossChecked(saved: SavedModel, heldOut: HeldOut, parallel: Parallel): RangeCheck | undefined {
  const { predicted, examples } = heldOut;
  const rows = { ...examples, task: saved.task, classes: saved.labelling.classes, labels: predicted.gold };
  const halves = innerFolds(rows, 2, streamKey(0, "ranges"), FOLD_RULES.encoding)
    .filter(({ trainCount }) => trainCount >= rowsNeededFor(REPORTED_LEVEL))
    .map((fold) => {
      const { train, test } = fold.rows();
      const calibration = calibrationOf(saved, takeHeldOut(heldOut, train), parallel);
      const tested = takeHeldOut(heldOut, test);
      const answered = { prediction: tested.predicted, features: tested.examples?.features };
      const ranges = rangesOf(saved, calibration, REPORTED_LEVEL, answered, parallel);
      return { ...coverageOf(ranges, tested.predicted.gold), widths: widthsOf(ranges) };
    });
  const check = checkOf(halves, REPORTED_LEVEL);
  return check && { ...check, medianWidth: quantile(joined(halves.map(({ widths }) => widths)).sort(), 0.5) };
}

/** Without held-out rows, the model is as it was. */
export function calibrated(
  model: SavedModel,
  heldOut: HeldOut | undefined,
  parallel: Parallel,
): { model: SavedModel; check?: RangeCheck } {
  if (!heldOut || heldOut.predicted.gold.length === 0 || model.task === "clustering") return { model };
  const saved = { ...model, labelBounds: model.labelBounds && confirmedBy(heldOut.predicted.gold, model.labelBounds) };
  return {
    model: { ...saved, calibration: calibrationOf(saved, heldOut, parallel) },
    check: crossChecked(saved, heldOut, parallel),
  };
}
