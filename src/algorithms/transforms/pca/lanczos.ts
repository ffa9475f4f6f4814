/**
 * The leading eigenvectors of Xᵀ X for a wide X, by block Lanczos with full reorthogonalization. The cols × cols matrix
 * is never formed. Each vector is fixed at the first check at which it has converged, so its bits do not depend on how
 * many are wanted.
 */

import { type Eigen, orient, symmetricEigen } from "../../../compute/eigen.ts";
import { Heap, roundUp } from "../../../compute/heap.ts";
import { dot } from "../../../compute/math.ts";
import { type Matrix, rowBlocks } from "../../../compute/matrix.ts";
import { type Blocks, defineLoop, eachTile, type Parallel } from "../../../compute/parallel.ts";
import { randomStream } from "../../../compute/random.ts";
import { sharedCopy } from "../../../compute/shared.ts";
import { openTile } from "../../../compute/tiles/open.ts";
import { joined } from "../../../support/collections.ts";

const BLOCK = 16;
/** A vector has converged when its residual is below a share of its eigenvalue, plus the noise of the products. */
export const EXACT_TOL = 1e-6;
const NOISE = 1e-9;
/** From this tolerance on, products are taken to 30 bits, which on bytes is twice as fast. */
const COARSE_TOL = 1e-3;

const gramTimesLoop = defineLoop(
  "gram-times",
  ({ matrix, blocks, vectors, coarse }: { matrix: Matrix; blocks: Blocks; vectors: Float64Array; coarse: boolean }) => {
    const outputs = vectors.length / matrix.cols;
    const tile = openTile(matrix);
    const multiply = tile.multiplier(vectors, outputs, coarse);
    const totals = tile.accumulator(outputs);
    return (block) => {
      eachTile(blocks, block, tile.capacity, (from, to) => {
        tile.load(from, to);
        totals.add(multiply());
      });
      return totals.drain();
    };
  },
);

/** Orthonormal vectors, in a heap of their own. */
class Basis {
  readonly vectors: Float64Array[] = [];
  private readonly heap = Heap.create();
  private readonly random = randomStream(0, "lanczos");

  constructor(private readonly size: number) {}

  /** Adds what is new in a vector, or if nothing is, a random direction. Returns the vector's coordinates. */
  add(given: ArrayLike<number>): Float64Array {
    const { vectors, size } = this;
    const { kernels } = this.heap;
    const vector = this.heap.copy(Float64Array, given);
    const at = vector.byteOffset;
    const before = Math.sqrt(kernels.dotVectors(at, at, size));
    const coordinates = new Float64Array(vectors.length + 1);
    for (let pass = 0; pass < 2; pass++)
      for (const [i, { byteOffset }] of vectors.entries()) {
        const share = kernels.dotVectors(byteOffset, at, size);
        kernels.addScaledVector(at, -share, byteOffset, size);
        coordinates[i] += share;
      }
    const length = Math.sqrt(kernels.dotVectors(at, at, size));
    if (vectors.length === size) return coordinates;
    if (length > 1e-12 * before) {
      coordinates[vectors.length] = length;
      for (let c = 0; c < size; c++) vector[c] /= length;
      vectors.push(vector);
    } else this.addRandom();
    return coordinates;
  }

  addRandom(): void {
    this.add(Float64Array.from({ length: this.size }, () => this.random.uniform() - 0.5));
  }

  combine(coordinates: Float64Array): Float64Array {
    const { heap, size } = this;
    return heap.scope(() => {
      const vector = heap.zeros(Float64Array, size);
      for (const [i, share] of coordinates.entries())
        heap.kernels.addScaledVector(vector.byteOffset, share, this.vectors[i].byteOffset, size);
      return vector.slice();
    });
  }
}

/** `wanted` gives the number of vectors that are needed, from the eigenvalues found so far; more than those, if they are too few. */
export function leadingEigen(
  matrix: Matrix,
  wanted: (values: Float64Array) => number,
  tol: number,
  parallel: Parallel,
): Eigen {
  const { cols } = matrix;
  const blocks = rowBlocks(matrix, 16);
  const basis = new Basis(cols);
  for (let i = 0; i < Math.min(cols, BLOCK); i++) basis.addRandom();
  /** The coordinates of Xᵀ X times each basis vector. */
  const images: Float64Array[] = [];
  const found: { value: number; vector: Float64Array }[] = [];
  const values = (): Float64Array => Float64Array.from(found, ({ value }) => value);
  for (let check = 4 * BLOCK; found.length < Math.min(cols, wanted(values())); check = roundUp(1.25 * check, BLOCK)) {
    while (images.length < Math.min(cols, check)) {
      const vectors = sharedCopy(Float64Array, joined(basis.vectors.slice(images.length)));
      const work = { matrix, blocks, vectors, coarse: tol >= COARSE_TOL };
      const products = parallel.sum(gramTimesLoop, work, blocks.count, vectors.length);
      for (let at = 0; at < products.length; at += cols) images.push(basis.add(products.subarray(at, at + cols)));
    }
    const size = images.length;
    const projected = new Float64Array(size * size);
    for (const [i, image] of images.entries()) projected.set(image.subarray(0, i + 1), i * size);
    const ritz = symmetricEigen(projected, size, () => size);
    for (let j = found.length; j < size; j++) {
      const coordinates = ritz.vectors.subarray(j * size, (j + 1) * size);
      const residual = new Float64Array(basis.vectors.length - size).map((_, e) =>
        dot(
          coordinates,
          images.map((image) => image[size + e] ?? 0),
        ),
      );
      if (Math.sqrt(dot(residual, residual)) > tol * Math.abs(ritz.values[j]) + NOISE * ritz.values[0]) break;
      const vector = basis.combine(coordinates);
      orient(vector);
      found.push({ value: ritz.values[j], vector });
    }
  }
  return { values: values(), vectors: joined(found.slice(0, wanted(values())).map(({ vector }) => vector)) };
}
