/** Least squares with no further pass over the rows for each step: exactly, or with an L1 penalty by coordinate descent. */

import { addScaled } from "../../../compute/math.ts";
import { indices } from "../../../support/collections.ts";
import { requireMemory } from "../../../support/limits.ts";
import { count } from "../../../support/words.ts";
import { basisOfGram, basisOfRows } from "./basis.ts";
import type { LeastSquares, NormalEquations } from "./design.ts";
import { leastNorm } from "./least-norm.ts";
import { type Penalty, type Scaling, type Solution, shrink } from "./objective.ts";

type Solved = Solution & { name: string; rank?: number };

/** XᵀX / rows, with the L2 penalty on its diagonal, and Xᵀy / rows. The labels must be centred if there is an intercept. */
function normalEquations(problem: LeastSquares, l2: Float64Array): NormalEquations {
  const { rows, cols } = problem;
  requireMemory(40 * cols * cols, `The normal equations of ${count(cols, "column")}`, "Use solver: l-bfgs.");
  const products = problem.products();
  const [gram, slopes] = [products.gram, products.slopes].map((sums) => sums.map((value) => value / rows));
  for (let c = 0; c < cols; c++) gram[c * cols + c] += l2[c];
  return { gram, slopes };
}

/** By Cholesky's method where the normal equations can be trusted, and else from the rows themselves. */
export function solveExactly(problem: LeastSquares, scaling: Scaling, l2: Float64Array, fitIntercept: boolean): Solved {
  const { scale } = scaling;
  const live = indices(scale.length).filter((c) => scale[c] !== 0);
  const penalized = l2.some((penalty) => penalty > 0);
  const wide = !penalized && problem.rows - Number(fitIntercept) < live.length;
  const quick = wide ? undefined : basisOfGram(normalEquations(problem, l2), problem, live, scaling);
  const basis = quick && !(penalized && quick.dependent.length > 0) ? quick : basisOfRows(problem, live, scaling, l2);
  const point = new Float64Array(scale.length + 1);
  point.set(leastNorm(basis, scale));
  return {
    name: basis === quick ? "Cholesky" : "QR",
    point,
    iterations: 1,
    converged: true,
    rank: basis.dependent.length > 0 ? basis.independent.length : undefined,
  };
}

/** A sweep costs nothing beside the pass over the rows, so it gets 100 × `maxIter`. */
export function descendCoordinates(problem: LeastSquares, { l1, l2 }: Penalty, maxIter: number, tol: number): Solution {
  const { cols } = problem;
  const { gram, slopes } = normalEquations(problem, l2);
  const point = new Float64Array(cols + 1);
  for (let iterations = 1; ; iterations++) {
    let moved = 0;
    for (let c = 0; c < cols; c++) {
      const curvature = gram[c * cols + c];
      const change = curvature > 0 ? shrink(slopes[c] + curvature * point[c], l1[c]) / curvature - point[c] : 0;
      if (change === 0) continue;
      point[c] += change;
      addScaled(slopes, -change, gram.subarray(c * cols));
      moved = Math.max(moved, Math.abs(change));
    }
    if (moved <= tol || iterations >= 100 * maxIter) return { point, iterations, converged: moved <= tol };
  }
}
