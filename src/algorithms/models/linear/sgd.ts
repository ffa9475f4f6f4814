/** Mini-batch gradient descent, with steps of stepSize / √t as in MLlib, and the penalties applied as proximal steps. */

import { dot } from "../../../compute/math.ts";
import { progressOf } from "../../../compute/progress.ts";
import type { StreamKey } from "../../../compute/random.ts";
import { InputError } from "../../../support/errors.ts";
import { count } from "../../../support/words.ts";
import type { Design } from "./design.ts";
import { type Penalty, type Solution, shrink } from "./objective.ts";

export interface Descent {
  maxIter: number;
  tol: number;
  stepSize: number;
  miniBatchFraction: number;
}

export function descend(
  design: Design,
  start: Float64Array,
  { l1, l2 }: Penalty,
  { maxIter, tol, stepSize, miniBatchFraction }: Descent,
  key: StreamKey,
): Solution {
  const takesAll = Math.ceil(miniBatchFraction * design.rows) === design.rows;
  const objectiveAt = takesAll ? () => design.evaluate : design.batches(miniBatchFraction, key);
  const first = design.evaluate(start).value;
  const requireBelow = (limit: number, value: number, iteration: number): void => {
    if (!(value <= limit + 1e-9))
      throw new InputError(
        `SGD diverged: after ${count(iteration, "iteration")} its loss is far above where it began. Lower stepSize from ${stepSize}, say to ${Number((stepSize / 10).toPrecision(3))}.`,
      );
  };
  const point = start.slice();
  let [iterations, converged] = [0, false];
  const tell = progressOf("iteration", maxIter);
  while (iterations < maxIter && !converged) {
    tell(iterations);
    const { value, gradient } = objectiveAt(iterations)(point);
    requireBelow(1e100 * first, value, iterations);
    const step = stepSize / Math.sqrt(++iterations);
    let moved = 0;
    for (let i = 0; i < point.length; i++) {
      const next = shrink(point[i] - step * gradient[i], step * l1[i]) / (1 + step * l2[i]);
      moved += (next - point[i]) * (next - point[i]);
      point[i] = next;
    }
    // A mini-batch may have no gradient by chance.
    converged = takesAll && Math.sqrt(moved) < tol * Math.max(1, Math.sqrt(dot(point, point)));
  }
  requireBelow(3 * first, design.evaluate(point).value, iterations);
  return { point, iterations, converged };
}
