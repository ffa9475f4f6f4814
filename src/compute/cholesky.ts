import { scratch } from "./heap.ts";
import { addScaled, dot } from "./math.ts";

/**
 * The lower triangular L with L Lᵀ equal to a symmetric positive semi-definite matrix. A column that depends on the
 * earlier ones, to within `tolerance` of its diagonal, is left as zeros.
 */
export function cholesky(matrix: Float64Array, size: number, tolerance = 1e-11): Float64Array {
  const heap = scratch();
  return heap.scope(() => {
    const lower = heap.zeros(Float64Array, size * size);
    const row = (i: number): number => lower.byteOffset + 8 * i * size;
    for (let i = 0; i < size; i++)
      for (let j = 0; j <= i; j++) {
        const rest = matrix[i * size + j] - heap.kernels.dotVectors(row(i), row(j), j);
        if (j < i) lower[i * size + j] = lower[j * size + j] === 0 ? 0 : rest / lower[j * size + j];
        else if (rest > tolerance * matrix[i * size + i]) lower[i * size + i] = Math.sqrt(rest);
      }
    return lower.slice();
  });
}

/** Solves L x = b. Unknowns of dependent columns are 0. */
export function solveLower(lower: Float64Array, b: Float64Array): Float64Array {
  const { length } = b;
  const x = new Float64Array(length);
  for (let i = 0; i < length; i++)
    if (lower[i * length + i] !== 0)
      x[i] = (b[i] - dot(lower.subarray(i * length, i * length + i), x)) / lower[i * length + i];
  return x;
}

/** Solves L Lᵀ x = b. */
export function solveFactored(lower: Float64Array, b: Float64Array): Float64Array {
  const { length } = b;
  const x = solveLower(lower, b);
  for (let i = length - 1; i >= 0; i--) {
    x[i] = lower[i * length + i] === 0 ? 0 : x[i] / lower[i * length + i];
    addScaled(x.subarray(0, i), -x[i], lower.subarray(i * length));
  }
  return x;
}
