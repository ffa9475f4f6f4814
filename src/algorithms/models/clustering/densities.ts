/** The densities of Gaussians with full covariances. Rows are centred. */

import type { Matrix } from "../../../compute/matrix.ts";
import { rowBlocks } from "../../../compute/matrix.ts";
import type { Blocks, Parallel } from "../../../compute/parallel.ts";
import { defineLoop, eachTile } from "../../../compute/parallel.ts";
import type { LinearMap } from "../../../compute/products.ts";
import { shared } from "../../../compute/shared.ts";
import { FloatTile } from "../../../compute/tiles/float-tile.ts";

/** For each component, the map that whitens a row, and the log of its weight and normalizing constant. */
export interface FullGaussians {
  whiteners: LinearMap[];
  constants: Float64Array;
}

interface DensityWork {
  gaussians: FullGaussians;
  matrix: Matrix;
  blocks: Blocks;
  out: Float64Array;
}

const densityLoop = defineLoop("full-densities", ({ gaussians, matrix, blocks, out }: DensityWork) => {
  const { whiteners, constants } = gaussians;
  const { cols } = matrix;
  const tile = new FloatTile(matrix);
  const multipliers = whiteners.map(({ weights }) => tile.multiplier(weights, cols));
  return (block) =>
    eachTile(blocks, block, tile.capacity, (from, to) => {
      tile.load(from, to);
      for (const [j, { intercepts }] of whiteners.entries()) {
        const products = multipliers[j]();
        for (let r = 0; r < to - from; r++) {
          let squares = 0;
          for (let c = 0; c < cols; c++) {
            const gap = products[r * cols + c] + intercepts[c];
            squares += gap * gap;
          }
          out[(from + r) * constants.length + j] = constants[j] - squares / 2;
        }
      }
    });
});

export function fullLogDensities(gaussians: FullGaussians, matrix: Matrix, parallel: Parallel): Float64Array {
  const out = shared(Float64Array, matrix.rows.length * gaussians.constants.length);
  const blocks = rowBlocks(matrix);
  parallel.map(densityLoop, { gaussians, matrix, blocks, out }, blocks.count);
  return out;
}
