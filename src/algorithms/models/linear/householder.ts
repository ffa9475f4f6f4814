import type { Heap } from "../../../compute/heap.ts";
import { addScaled, dot } from "../../../compute/math.ts";
import { argMax, indices } from "../../../support/collections.ts";

/** Householder's QR factorization, in place, of a matrix that is stored column by column. */
export class Householder {
  readonly cells: Float64Array;
  /** R's diagonal. Its other cells stay in `cells`, above the reflections. */
  readonly diagonal: number[] = [];
  /** Which of the given columns stands at each place. */
  readonly order: number[];
  private filled = 0;

  constructor(
    private readonly heap: Heap,
    readonly height: number,
    private readonly width: number,
  ) {
    this.cells = heap.zeros(Float64Array, height * width);
    this.order = indices(width);
  }

  column(c: number): Float64Array {
    return this.cells.subarray(c * this.height, (c + 1) * this.height);
  }

  /** The place for one more row. When all are taken, the rows so far are compressed. */
  nextRow(): number {
    if (this.filled === this.height) {
      this.compress();
      this.filled = this.width;
    }
    return this.filled++;
  }

  /** Leaves R alone in the cells, with zeros below it, so that further rows can be put there. */
  compress(): void {
    for (let c = 0; c < this.width; c++) this.eliminate(c);
    for (const [c, value] of this.diagonal.splice(0).entries()) this.column(c).fill(0, c)[c] = value;
  }

  /**
   * Takes the longest of the first `candidates` columns next, until what is left of it is no longer than `negligible`.
   * The columns after those are carried along. Returns the rank.
   */
  factorize(candidates: number, negligible: number): number {
    for (let step = 0; step < Math.min(candidates, this.height); step++) {
      const lengths = indices(candidates - step).map((i) => this.lengthFrom(step, step + i));
      const longest = argMax(lengths);
      if (lengths[longest] <= negligible) break;
      this.swap(step, step + longest);
      this.eliminate(step);
    }
    return this.diagonal.length;
  }

  /** Solves R x = b, by the independent columns. */
  solve(b: Float64Array): Float64Array {
    const x = b.slice(0, this.diagonal.length);
    for (let c = x.length - 1; c >= 0; c--) {
      x[c] /= this.diagonal[c];
      addScaled(x.subarray(0, c), -x[c], this.column(c));
    }
    return x;
  }

  /** The shortest x whose product with each column is that column's entry of `b`. */
  shortestSolution(b: Float64Array): Float64Array {
    const x = this.heap.zeros(Float64Array, this.height);
    for (const [c, pivot] of this.diagonal.entries())
      x[c] = (b[this.order[c]] - dot(this.column(c).subarray(0, c), x)) / pivot;
    for (let c = this.diagonal.length - 1; c >= 0; c--)
      this.heap.kernels.reflectVectors(this.pointer(c, c), this.height - c, x.byteOffset + 8 * c, 0, 1);
    return x;
  }

  private pointer(row: number, c: number): number {
    return this.cells.byteOffset + 8 * (c * this.height + row);
  }

  private lengthFrom(row: number, c: number): number {
    return Math.sqrt(this.heap.kernels.dotVectors(this.pointer(row, c), this.pointer(row, c), this.height - row));
  }

  private swap(a: number, b: number): void {
    const held = this.column(a).slice();
    this.column(a).set(this.column(b));
    this.column(b).set(held);
    [this.order[a], this.order[b]] = [this.order[b], this.order[a]];
  }

  /** Reflects column `c` onto its diagonal, and the later ones with it. The column then holds v, for I − v vᵀ. */
  private eliminate(c: number): void {
    const v = this.column(c).subarray(c);
    const length = this.lengthFrom(c, c);
    const pivot = v[0] > 0 ? -length : length;
    this.diagonal.push(pivot);
    if (length === 0) return;
    v[0] -= pivot;
    const norm = Math.sqrt(length) * Math.sqrt(Math.abs(v[0]));
    for (let i = 0; i < v.length; i++) v[i] /= norm;
    this.heap.kernels.reflectVectors(
      this.pointer(c, c),
      v.length,
      this.pointer(c, c + 1),
      this.height,
      this.width - c - 1,
    );
  }
}

/** A height at which compressing the rows now and then costs little more than factorizing them all at once. */
export function foldingHeight(width: number): number {
  return 4 * width + 256;
}
