/** Applies `pca` and `svd`. */

import { addScaled, dot } from "../../../compute/math.ts";
import type { Matrix } from "../../../compute/matrix.ts";
import { denseMatrix } from "../../../compute/matrix.ts";
import type { Parallel } from "../../../compute/parallel.ts";
import type { LinearMap } from "../../../compute/products.ts";
import { applyLinearInto } from "../../../compute/products.ts";
import { shared } from "../../../compute/shared.ts";
import type { Features } from "../../../datasets/table.ts";
import type { LinearTerms } from "../../contributions.ts";
import type { Applier } from "../../predictor.ts";

/** The leading axes of a table. */
export interface Components {
  /** One unit vector a row. */
  axes: Float64Array;
  /** Taken from each row before it is projected. */
  centre: Float64Array;
  /** Of the training rows. Older models lack them. */
  means: Float64Array;
  /** The variance along each axis, and in the whole table. */
  variances: Float64Array;
  totalVariance: number;
  /** Projections of bytes are kept as float32, which holds more digits than they had. */
  narrow: boolean;
}

export function projectionOf({ axes, centre, variances }: Components): LinearMap {
  return { weights: axes, intercepts: variances.map((_, j) => -dot(centre, axes.subarray(j * centre.length))) };
}

export function project(components: Components, matrix: Matrix, prefix: string, parallel: Parallel): Features {
  const { variances, narrow } = components;
  const length = matrix.rows.length * variances.length;
  const cells = narrow ? shared(Float32Array, length) : shared(Float64Array, length);
  applyLinearInto(cells, matrix, projectionOf(components), parallel);
  return {
    matrix: denseMatrix(cells, matrix.rows.length, variances.length),
    names: Array.from(variances, (_, j) => `${prefix}${j + 1}`),
    levels: {},
  };
}

export function termsOfInputs({ axes, centre, means, variances }: Components, terms: LinearTerms): LinearTerms {
  const cols = centre.length;
  const weights = new Float64Array(terms.intercepts.length * cols);
  const intercepts = terms.intercepts.map((intercept, k) => {
    const own = weights.subarray(k * cols, (k + 1) * cols);
    for (let j = 0; j < variances.length; j++)
      addScaled(own, terms.weights[k * variances.length + j], axes.subarray(j * cols));
    return intercept - dot(own, centre);
  });
  return { weights, intercepts, means };
}

function projecting(type: string, prefix: string): Applier<Components> {
  return {
    type,
    apply: (components, { matrix }, parallel) => project(components, matrix, prefix, parallel),
    termsOfInputs,
  };
}

export const pcaApplier = projecting("pca", "pc");
export const svdApplier = projecting("svd", "sv");
