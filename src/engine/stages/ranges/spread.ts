/** How large an error to expect of a row. A small booster learns it from the held-out errors, by the prediction and the columns. */

import { predictorOf } from "../../../algorithms/predictors.ts";
import { denseMatrix } from "../../../compute/matrix.ts";
import type { Parallel } from "../../../compute/parallel.ts";
import { storedCell } from "../../../compute/rows.ts";
import { shared } from "../../../compute/shared.ts";
import type { Features } from "../../../datasets/table.ts";
import type { Spread } from "../../store/model.ts";

/** The prediction, and then the columns. */
export function inputsOf(predicted: Float64Array, columns: number[], features?: Features): Features {
  const width = 1 + columns.length;
  const cells = shared(Float64Array, predicted.length * width);
  for (let r = 0; r < predicted.length; r++) {
    cells[r * width] = predicted[r];
    for (let i = 1; features && i < width; i++) cells[r * width + i] = storedCell(features.matrix, r, columns[i - 1]);
  }
  return {
    matrix: denseMatrix(cells, predicted.length, width),
    names: ["prediction", ...columns.map((c) => features?.names[c] ?? "")],
    levels: Object.fromEntries(columns.flatMap((c, i) => (features?.levels[c] ? [[i + 1, features.levels[c]]] : []))),
  };
}

export function sizesBy({ model, least }: Spread, inputs: Features, parallel: Parallel): Float64Array {
  const roots = predictorOf(model.type)
    .predict(model.fitted, inputs, parallel)
    .values.map((root) => Math.max(least, root));
  return roots.map((root) => root * root);
}

export function expectedErrors(
  spread: Spread,
  predicted: Float64Array,
  features: Features | undefined,
  parallel: Parallel,
): Float64Array {
  return sizesBy(spread, inputsOf(predicted, spread.columns, features), parallel);
}
