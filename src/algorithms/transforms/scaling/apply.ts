/** Applies the steps that rescale columns. */

import { dot } from "../../../compute/math.ts";
import type { Affine } from "../../../compute/matrix.ts";
import { rescaled } from "../../../compute/matrix.ts";
import type { Features } from "../../../datasets/table.ts";
import type { LinearTerms } from "../../contributions.ts";
import type { Applier } from "../../predictor.ts";
import { acceptsAll } from "../../predictor.ts";

function apply(affine: Affine, features: Features): Features {
  return { ...features, matrix: rescaled(features.matrix, affine) };
}

function termsOfInputs({ scale: factors, shift }: Affine, { weights, intercepts, means }: LinearTerms): LinearTerms {
  const cols = factors.length;
  return {
    weights: weights.map((weight, i) => weight * factors[i % cols]),
    intercepts: intercepts.map((intercept, k) => intercept + dot(shift, weights.subarray(k * cols))),
    means: means.map((mean, c) => factors[c] && (mean - shift[c]) / factors[c]),
  };
}

function rescaling(type: string): Applier<Affine> {
  return { type, accepts: acceptsAll, apply, termsOfInputs };
}

export const scaleApplier = rescaling("scale");
export const standardizeApplier = rescaling("standardize");
export const minMaxApplier = rescaling("min-max");
