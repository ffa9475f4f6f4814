import { indices } from "../support/collections.ts";
import { roundUp, scratch } from "./heap.ts";

export interface Eigen {
  /** All eigenvalues, largest first. */
  values: Float64Array;
  /** The leading unit eigenvectors, one a row. The largest entry of each is positive. */
  vectors: Float64Array;
}

/** A row's number, a cosine and a sine, as doubles. */
const ROTATION_BYTES = 24;
/** V8 changes to a kernel's optimized code only between calls. */
const ROTATIONS_A_CALL = 4096;

/**
 * Householder reduction of the matrix at `a` to tridiagonal form. Row i keeps its reflector, scaled so that the
 * reflection is I − v vᵀ.
 */
function tridiagonalize(
  a: Float64Array,
  size: number,
  stride: number,
  diagonal: Float64Array,
  off: Float64Array,
): void {
  const { kernels } = scratch();
  const w = scratch().zeros(Float64Array, stride).byteOffset;
  for (let i = size - 1; i >= 0; i--) {
    const row = a.subarray(i * stride, i * stride + i);
    const v = row.byteOffset;
    diagonal[i] = a[i * stride + i];
    if (i === 0) break;
    const squares = kernels.dotVectors(v, v, i);
    if (squares < 1e-200) {
      row.fill(0);
      continue;
    }
    off[i - 1] = row[i - 1] > 0 ? -Math.sqrt(squares) : Math.sqrt(squares);
    const factor = 1 / Math.sqrt(squares - row[i - 1] * off[i - 1]);
    row[i - 1] -= off[i - 1];
    for (let j = 0; j < i; j++) row[j] *= factor;
    kernels.symmetricTimes(a.byteOffset, stride, i, v, w);
    kernels.addScaledVector(w, -kernels.dotVectors(v, w, i) / 2, v, i);
    kernels.subtractRankTwo(a.byteOffset, stride, i, v, w);
  }
}

/** Makes the entry of largest size positive, which fixes the sign that an eigenvector is otherwise free to take. */
export function orient(vector: Float64Array): void {
  let largest = 0;
  for (const value of vector) if (Math.abs(value) > Math.abs(largest)) largest = value;
  if (largest < 0) for (let i = 0; i < vector.length; i++) vector[i] = -vector[i];
}

/**
 * Eigenvalues and leading eigenvectors of a symmetric matrix. The QL rotations are logged and replayed on the wanted
 * vectors alone, so the cost follows their number, and a vector's bits do not depend on how many were asked for.
 */
export function symmetricEigen(matrix: Float64Array, size: number, wanted: (values: Float64Array) => number): Eigen {
  const heap = scratch();
  const { kernels } = heap;
  return heap.scope(() => {
    // Scaled to entries of at most 1, so that no square overflows or underflows.
    let unit = 0;
    for (let i = 0; i < matrix.length; i++) unit = Math.max(unit, Math.abs(matrix[i]));
    unit ||= 1;
    const stride = roundUp(size, 4) + 4;
    const a = heap.zeros(Float64Array, size * stride);
    for (let i = 0; i < size; i++) for (let j = 0; j <= i; j++) a[i * stride + j] = matrix[i * size + j] / unit;
    const diagonal = heap.zeros(Float64Array, size);
    const off = heap.zeros(Float64Array, size);
    tridiagonalize(a, size, stride, diagonal, off);

    const capacity = 3 * size * size + 1000;
    const rotations = heap.take(Uint8Array, ROTATION_BYTES * capacity).byteOffset;
    const logged = kernels.diagonalize(diagonal.byteOffset, off.byteOffset, size, rotations, capacity);
    if (logged < 0) throw new Error("the eigenvalue iteration did not converge; the features may hold huge values");
    const ranking = indices(size).sort((i, j) => diagonal[j] - diagonal[i] || i - j);
    const values = Float64Array.from(ranking, (i) => diagonal[i] * unit);

    const count = wanted(values);
    const lanes = roundUp(count, 2);
    const basis = heap.zeros(Float64Array, size * lanes);
    for (let j = 0; j < count; j++) basis[ranking[j] * lanes + j] = 1;
    for (let end = logged; end > 0; end -= ROTATIONS_A_CALL) {
      const first = Math.max(0, end - ROTATIONS_A_CALL);
      kernels.undoRotations(rotations + ROTATION_BYTES * first, end - first, basis.byteOffset, lanes);
    }
    const vectors = heap.take(Float64Array, count * size);
    for (let j = 0; j < count; j++) for (let i = 0; i < size; i++) vectors[j * size + i] = basis[i * lanes + j];
    for (let i = 1; i < size; i++) {
      const v = a.byteOffset + 8 * i * stride;
      for (let j = 0; j < count; j++) {
        const x = vectors.byteOffset + 8 * j * size;
        kernels.addScaledVector(x, -kernels.dotVectors(v, x, i), v, i);
      }
    }
    for (let j = 0; j < count; j++) orient(vectors.subarray(j * size, (j + 1) * size));
    return { values, vectors: vectors.slice() };
  });
}
