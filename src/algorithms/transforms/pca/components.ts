import { symmetricEigen } from "../../../compute/eigen.ts";
import { dot, ROUNDING } from "../../../compute/math.ts";
import { centredAt, type Matrix } from "../../../compute/matrix.ts";
import { columnMoments, type Moments } from "../../../compute/moments.ts";
import type { Parallel } from "../../../compute/parallel.ts";
import type { LinearMap } from "../../../compute/products.ts";
import { applyLinear, gramMatrix, scatterMatrix } from "../../../compute/products.ts";
import { rangeOf, sum } from "../../../support/collections.ts";
import type { Components } from "./apply.ts";
import { EXACT_TOL, leadingEigen } from "./lanczos.ts";

/** How many axes to keep: a number, or as many as explain a share of the variance. */
export interface Wanted {
  k?: number;
  variance?: number;
  tol?: number;
}

/** The number of leading eigenvalues that are wanted; more than there are if their share is not yet enough. */
export function countWanted({ k, variance = 1 }: Wanted, values: Float64Array, total: number): number {
  if (k !== undefined) return k;
  let explained = 0;
  for (let i = 0; i < values.length; i++) {
    explained += values[i];
    if (explained >= variance * total * (1 - 1e-12)) return i + 1;
  }
  return values.length + 1;
}

/** What the axes are found from. The rows themselves may be in memory or in shards. */
export interface Cloud {
  rows: number;
  moments: Moments;
  isBytes: boolean;
  /** The leading eigenvalues and vectors of the sums of products. `enough` says how many, given the values so far. */
  eigen(enough: (found: Float64Array) => number): { values: Float64Array; vectors: Float64Array };
  /** The least and the greatest value of a map with one output. */
  rangeAlong(map: LinearMap): number[];
}

/** Above this width the leading axes are found by iteration, at a cost that follows their number. */
export const MAX_DECOMPOSED = 1536;

/** An eigenvalue this far below the first is not accurate enough to tell whether the rows vary along its axis. */
const DOUBTFUL_SHARE = 1e-12;

/**
 * Turns to zero the axes along which the rows differ by rounding alone, as when there are more axes than independent
 * columns. A later step would blow that noise up to a feature, and new rows with it.
 */
function dropRoundingAxes(axes: Float64Array, values: Float64Array, cloud: Cloud, centred: boolean): void {
  const {
    rows,
    moments: { mean, squares },
  } = cloud;
  const cols = mean.length;
  for (let j = 1; j < axes.length / cols; j++) {
    if (values[j] > DOUBTFUL_SHARE * values[0]) continue;
    const axis = axes.subarray(j * cols, (j + 1) * cols);
    const intercepts = Float64Array.of(centred ? -dot(mean, axis) : 0);
    const [least, greatest] = cloud.rangeAlong({ weights: axis, intercepts });
    // What is left of terms that cancel, of their offsets, and of the first axis, is noise.
    const sizes = axis.map(Math.abs);
    const spreads = squares.map((value) => Math.sqrt(value / rows));
    const noise =
      1e-8 * dot(sizes, spreads) + ROUNDING * (dot(sizes, mean.map(Math.abs)) + 16 * Math.sqrt(values[0] / rows));
    if (least === greatest || Math.max(-least, greatest) > noise) continue;
    axis.fill(0);
  }
}

/** The principal axes; or without `centred`, the right singular vectors. */
export function principalComponents(matrix: Matrix, wanted: Wanted, centred: boolean, parallel: Parallel): Components {
  const { cols } = matrix;
  const moments = columnMoments(matrix, parallel);
  const { mean } = moments;
  const eigen: Cloud["eigen"] = (enough) =>
    cols > MAX_DECOMPOSED
      ? leadingEigen(centred ? centredAt(matrix, mean) : matrix, enough, wanted.tol ?? EXACT_TOL, parallel)
      : symmetricEigen(
          centred ? scatterMatrix(matrix, parallel, mean).scatter : gramMatrix(matrix, parallel),
          cols,
          enough,
        );
  const rangeAlong = (map: LinearMap): number[] => rangeOf(applyLinear(matrix, map, parallel));
  return componentsOf(
    { rows: matrix.rows.length, moments, isBytes: matrix.type === "u8", eigen, rangeAlong },
    wanted,
    centred,
  );
}

export function componentsOf(cloud: Cloud, wanted: Wanted, centred: boolean): Components {
  const {
    rows,
    moments: { mean, squares },
  } = cloud;
  const cols = mean.length;
  const total = sum(squares) + (centred ? 0 : rows * dot(mean, mean));
  const { values, vectors } = cloud.eigen((found) => Math.min(cols, countWanted(wanted, found, total)));
  dropRoundingAxes(vectors, values, cloud, centred);
  const divisor = Math.max(1, rows - 1);
  const variances = values.slice(0, vectors.length / cols).map((value) => Math.max(0, value) / divisor);
  return {
    axes: vectors,
    centre: centred ? mean : new Float64Array(cols),
    means: mean,
    variances,
    totalVariance: total / divisor,
    narrow: cloud.isBytes,
  };
}

export function leading(components: Components, k = components.variances.length): Components {
  return {
    ...components,
    axes: components.axes.slice(0, k * components.centre.length),
    variances: components.variances.slice(0, k),
  };
}
