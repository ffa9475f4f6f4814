/** Fits a model on each of its validation folds: side by side, one after another, or on a cluster. */

import { cellsPerRow } from "../../compute/matrix.ts";
import { defineShares, runShares } from "../../compute/parallel.ts";
import { childKey, type StreamKey } from "../../compute/random.ts";
import type { Examples } from "../../datasets/table.ts";
import type { TrialRows } from "../../evaluation/splits/trial.ts";
import type { FitContext } from "../contract.ts";

interface FoldWork<P> {
  examples: Examples;
  params: P;
  folds: TrialRows[];
  key: StreamKey;
}

/**
 * A fit keeps its own form of the table. Past `sideBySideCells`, the threads work on one fold at a time, so that this is held
 * only once.
 */
export function defineFoldFits<P, Fit>(
  name: string,
  fitFold: (examples: Examples, params: P, fold: TrialRows, context: FitContext) => Fit,
  sideBySideCells: number,
): (examples: Examples, params: P, folds: TrialRows[], context: FitContext) => Fit[] {
  const shares = defineShares(name, ({ examples, params, folds, key }: FoldWork<P>, fold, parallel) =>
    fitFold(examples, params, folds[fold], { parallel, key: childKey(key, fold) }),
  );
  return (examples, params, folds, { parallel, key }) => {
    const { matrix } = examples.features;
    const sideBySide = folds.length > 1 && matrix.rows.length * cellsPerRow(matrix) <= sideBySideCells;
    return runShares(shares, { examples, params, folds, key }, folds.length, parallel, sideBySide);
  };
}
