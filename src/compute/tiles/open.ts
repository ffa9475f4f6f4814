import { addColumnSums, dot } from "../math.ts";
import { type Affine, affineOf, isBytes, type Matrix } from "../matrix.ts";
import { ByteTile } from "./byte-tile.ts";
import { FloatTile } from "./float-tile.ts";
import { SparseTile } from "./sparse-tile.ts";
import { SquaredFloatTile, SquaredSparseTile } from "./squares.ts";
import type { Tile } from "./tile.ts";

/** Narrower byte rows would leave most of a panel empty. */
const MIN_BYTE_COLUMNS = 16;

export function suitsByteTile(matrix: Matrix): boolean {
  return isBytes(matrix) && matrix.cols >= MIN_BYTE_COLUMNS;
}

/** A factor of a product: a matrix, or the squares of its values. */
export type Operand = Matrix & { squared?: boolean };

export function squaresOf(matrix: Matrix): Operand {
  return { ...matrix, squared: true };
}

function openSquares(matrix: Matrix): Omit<Tile, "gram"> {
  if (!matrix.sparse) return new SquaredFloatTile(matrix);
  const affine = affineOf(matrix);
  return foldAffine(new SquaredSparseTile(matrix, affine), {
    scale: affine.scale.map(() => 1),
    shift: affine.shift.map((zero) => zero * zero),
  });
}

/** The fastest tile for a matrix. Its products are of the rescaled values. */
export function openTile(matrix: Operand): Omit<Tile, "gram"> {
  if (matrix.squared) return openSquares(matrix);
  if (!matrix.sparse && !suitsByteTile(matrix)) return new FloatTile(matrix);
  const tile = matrix.sparse ? new SparseTile(matrix) : new ByteTile(matrix);
  return matrix.affine ? foldAffine(tile, matrix.affine) : tile;
}

/** Moves rescaling onto the other factor of each product, so that bytes stay bytes and zeros stay zeros. */
function foldAffine(tile: Tile, { scale, shift }: Affine): Omit<Tile, "gram"> {
  const cols = scale.length;
  let rows = 0;
  return {
    capacity: tile.capacity,
    load(from, to) {
      rows = to - from;
      tile.load(from, to);
    },
    multiplier(weights, outputs, coarse) {
      const scaled = new Float64Array(outputs * cols);
      const offsets = new Float64Array(outputs);
      for (let j = 0; j < outputs; j++) {
        offsets[j] = dot(shift, weights.subarray(j * cols));
        for (let c = 0; c < cols; c++) scaled[j * cols + c] = weights[j * cols + c] * scale[c];
      }
      const multiply = tile.multiplier(scaled, outputs, coarse);
      return () => {
        const out = multiply();
        for (let r = 0; r < rows; r++) for (let j = 0; j < outputs; j++) out[r * outputs + j] += offsets[j];
        return out;
      };
    },
    accumulator(outputs) {
      const inner = tile.accumulator(outputs);
      const factorSums = new Float64Array(outputs);
      return {
        add(factors) {
          inner.add(factors);
          addColumnSums(factorSums, 0, factors, rows, outputs);
        },
        drain() {
          const totals = inner.drain();
          for (let j = 0; j < outputs; j++) {
            for (let c = 0; c < cols; c++)
              totals[j * cols + c] = totals[j * cols + c] * scale[c] + factorSums[j] * shift[c];
          }
          factorSums.fill(0);
          return totals;
        },
      };
    },
  };
}
