/** The Shapley values of a linear model: each coefficient, times how far its feature lies from its mean. */

import { dot } from "../../../compute/math.ts";
import { affineOf, type Matrix } from "../../../compute/matrix.ts";
import { applyLinear } from "../../../compute/products.ts";
import { eachStoredCell } from "../../../compute/rows.ts";
import type { ExactFit, LinearTerms, Players } from "../../contributions.ts";
import type { Link } from "../../links.ts";

/** A row is a row of zeros and then its stored cells, so a sparse one costs no more than it holds. */
function splitTerms(
  { weights, means }: LinearTerms,
  players: Players,
  matrix: Matrix,
  mix: Float64Array,
): Float64Array {
  const { cols } = matrix;
  const { ofFeature, count } = players;
  const outputs = weights.length / cols;
  const { scale, shift } = affineOf(matrix);
  const ofZeros = new Float64Array(outputs * count);
  for (let k = 0; k < outputs; k++)
    for (let c = 0; c < cols; c++) ofZeros[k * count + ofFeature[c]] += weights[k * cols + c] * (shift[c] - means[c]);
  const parts = new Float64Array(matrix.rows.length * count);
  for (let r = 0; r < matrix.rows.length; r++)
    for (let k = 0; k < outputs; k++) {
      const weight = mix[r * outputs + k];
      for (let player = 0; player < count; player++) parts[r * count + player] += weight * ofZeros[k * count + player];
      eachStoredCell(matrix, r, (c, cell) => {
        parts[r * count + ofFeature[c]] += weight * (weights[k * cols + c] * (scale[c] * cell));
      });
    }
  return parts;
}

export function exactLinear(terms: LinearTerms, link: Link): ExactFit {
  const { weights, intercepts, means } = terms;
  return {
    link,
    size: weights.length,
    margins: ({ matrix }, parallel) => applyLinear(matrix, terms, parallel),
    splitter: (players) => ({
      base: intercepts.map((intercept, k) => intercept + dot(means, weights.subarray(k * means.length))),
      split: ({ matrix }, mix) => splitTerms(terms, players, matrix, mix),
    }),
    absorbing: (step) => exactLinear(step(terms), link),
  };
}
