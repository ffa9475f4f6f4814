/** The log of a class's density is a sum over the features, so each one's Shapley value is its term less that term's mean. */

import { type DiagonalGaussians, diagonalLogDensities, logTwoPi } from "../../../compute/gaussians.ts";
import { log } from "../../../compute/math.ts";
import { readRow } from "../../../compute/rows.ts";
import { sum } from "../../../support/collections.ts";
import type { ExactFit } from "../../contributions.ts";
import { softmaxLink } from "../../links.ts";

/** `spreads` are the variances of the features over all the training rows. */
export function exactGaussians(gaussians: DiagonalGaussians, spreads: Float64Array): ExactFit {
  const { centre, means, variances, weights } = gaussians;
  const cols = centre.length;
  const meanSquares = means.map((mean, i) => spreads[i % cols] + mean * mean);
  const meanTerms = variances.map((variance, i) => -(logTwoPi() + log(variance) + meanSquares[i] / variance) / 2);
  return {
    link: softmaxLink,
    size: means.length,
    margins: ({ matrix }, parallel) => diagonalLogDensities(gaussians, matrix, parallel),
    splitter: ({ ofFeature, count }) => ({
      base: weights.map((weight, k) => log(weight) + sum(meanTerms.subarray(k * cols, (k + 1) * cols))),
      split({ matrix }, mix) {
        const parts = new Float64Array(matrix.rows.length * count);
        for (let r = 0; r < matrix.rows.length; r++) {
          const row = readRow(matrix, r);
          for (let k = 0, i = 0; k < weights.length; k++)
            for (let c = 0; c < cols; c++, i++) {
              const gap = row[c] - centre[c] - means[i];
              const term = (meanSquares[i] - gap * gap) / variances[i] / 2;
              parts[r * count + ofFeature[c]] += mix[r * weights.length + k] * term;
            }
        }
        return parts;
      },
    }),
  };
}
