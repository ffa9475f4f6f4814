import { indices } from "../support/collections.ts";
import { sin } from "./math.ts";

/** From the usual first guess, Newton's method has converged long before. */
const NEWTON_STEPS = 8;

function legendre(degree: number, x: number): { value: number; slope: number } {
  let [before, value] = [1, x];
  for (let n = 2; n <= degree; n++) [before, value] = [value, ((2 * n - 1) * x * value - (n - 1) * before) / n];
  return { value, slope: (degree * (x * value - before)) / (x * x - 1) };
}

/** The points and weights of Gauss's rule from 0 to 1. It is exact for a polynomial of a degree below twice their count. */
export function gaussRule(points: number): { at: number; weight: number }[] {
  return indices(points).map((i) => {
    let root = sin(Math.PI * (0.5 - (i + 0.75) / (points + 0.5)));
    for (let step = 0; step < NEWTON_STEPS; step++) {
      const { value, slope } = legendre(points, root);
      root -= value / slope;
    }
    const { slope } = legendre(points, root);
    return { at: (1 - root) / 2, weight: 1 / ((1 - root * root) * slope * slope) };
  });
}
