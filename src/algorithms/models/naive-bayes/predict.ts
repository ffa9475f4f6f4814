/** Predicts with naive Bayes. */

import type { DiagonalGaussians } from "../../../compute/gaussians.ts";
import { diagonalLogDensities } from "../../../compute/gaussians.ts";
import type { Matrix } from "../../../compute/matrix.ts";
import { applyLinear } from "../../../compute/products.ts";
import { mapCells } from "../../../compute/rewrite.ts";
import type { Features } from "../../../datasets/table.ts";
import type { ExactFit, LinearTerms } from "../../contributions.ts";
import { softmaxLink } from "../../links.ts";
import type { Predictor } from "../../predictor.ts";
import { exactLinear } from "../linear/terms.ts";
import { certain, fromMargins } from "../scores.ts";
import { exactGaussians } from "./terms.ts";

/** Older models lack `spreads` and `means`, which predicting does not need. */
export type Bayes = { gaussians: DiagonalGaussians; spreads: Float64Array } | (LinearTerms & { binary: boolean });

export function binarized(matrix: Matrix): Matrix {
  return mapCells(matrix, (value) => Number(value > 0), "u8");
}

function exact(fitted: Bayes): ExactFit | undefined {
  if ("gaussians" in fitted)
    return fitted.gaussians.weights.length > 1 ? exactGaussians(fitted.gaussians, fitted.spreads) : undefined;
  if (fitted.intercepts.length === 1) return undefined;
  const linear = exactLinear(fitted, softmaxLink);
  if (!fitted.binary) return linear;
  const asYesOrNo = (features: Features): Features => ({ ...features, matrix: binarized(features.matrix) });
  return {
    link: softmaxLink,
    size: linear.size,
    margins: (features, parallel) => linear.margins(asYesOrNo(features), parallel),
    splitter(players) {
      const { base, split } = linear.splitter(players);
      return { base, split: (features, mix, parallel) => split(asYesOrNo(features), mix, parallel) };
    },
  };
}

export const bayesPredictor: Predictor<Bayes> = {
  type: "naive-bayes",
  predict(fitted, features, parallel) {
    const { matrix } = features;
    const scores =
      "gaussians" in fitted
        ? diagonalLogDensities(fitted.gaussians, matrix, parallel)
        : applyLinear(fitted.binary ? binarized(matrix) : matrix, fitted, parallel);
    const classCount = scores.length / matrix.rows.length;
    return classCount === 1 ? certain(features) : fromMargins(scores, classCount);
  },
  exact,
};
