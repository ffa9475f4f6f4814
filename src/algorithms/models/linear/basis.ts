/**
 * Finds which standardized columns are independent, and the best fit on those. Rank is judged after standardizing, so a
 * column is never lost for being small.
 */

import { cholesky, solveFactored } from "../../../compute/cholesky.ts";
import { Heap } from "../../../compute/heap.ts";
import { dot } from "../../../compute/math.ts";
import { randomStream } from "../../../compute/random.ts";
import { readRows } from "../../../compute/rows.ts";
import { indices } from "../../../support/collections.ts";
import { requireMemory } from "../../../support/limits.ts";
import { count } from "../../../support/words.ts";
import type { DesignSize, LeastSquares, NormalEquations } from "./design.ts";
import { foldingHeight, Householder } from "./householder.ts";
import type { Scaling } from "./objective.ts";

export interface Basis {
  independent: number[];
  /** Each other column, with its make-up in terms of the independent ones. */
  dependent: { column: number; parts: Float64Array }[];
  /** The least-squares weights of the independent columns alone. */
  weights: Float64Array;
}

/** The normal equations are trusted to give weights that are off by no more than this share. */
const TRUSTED_ERROR = 1e-6;

/** The rounding error that a cell of a standardized column may carry, from its own size and from sums over the table. */
function noiseOf({ rows, cols }: DesignSize, offset: number): number {
  return Number.EPSILON * (64 + Math.max(rows, cols) + 4 * offset);
}

/** How much solving can magnify an error, for the Gram matrix scaled to a unit diagonal: by inverse iteration. */
function magnification(lower: Float64Array, gram: Float64Array, cols: number): number {
  const lengths = new Float64Array(cols).map((_, c) => Math.sqrt(gram[c * cols + c]));
  const random = randomStream(0, "conditioning");
  let vector = lengths.map(() => random.uniform() - 0.5);
  let growth = 1;
  for (let round = 0; round < 4 && growth > 0; round++) {
    const length = Math.sqrt(dot(vector, vector));
    vector = solveFactored(
      lower,
      vector.map((value, c) => (value * lengths[c]) / length),
    ).map((value, c) => value * lengths[c]);
    growth = Math.sqrt(dot(vector, vector));
  }
  return growth;
}

/**
 * From the normal equations, which square the columns' condition. Undefined if that costs too many digits, or if a
 * column that they take for dependent turns out, on the rows, to be only nearly so.
 */
export function basisOfGram(
  { gram, slopes }: NormalEquations,
  problem: LeastSquares,
  live: number[],
  { offsets }: Scaling,
): Basis | undefined {
  const { rows, cols, sparse } = problem;
  const lower = cholesky(gram, cols);
  const offset = live.reduce((most, c) => Math.max(most, offsets[c]), 0);
  // Sparse rows are centred only after they are multiplied.
  const error = Number.EPSILON * (sparse ? 1 + offset * offset : 1);
  if (!(error * magnification(lower, gram, cols) <= TRUSTED_ERROR)) return undefined;
  const independent = live.filter((c) => lower[c * cols + c] !== 0);
  const dependent: Basis["dependent"] = [];
  for (const column of live.filter((c) => lower[c * cols + c] === 0)) {
    const parts = solveFactored(lower, gram.subarray(column * cols, (column + 1) * cols));
    const noise = noiseOf(problem, offsets[column] + dot(parts.map(Math.abs), offsets));
    if (!(Math.sqrt(problem.squaresAlong(parts.with(column, -1)) / rows) <= noise)) return undefined;
    dependent.push({ column, parts: Float64Array.from(independent, (c) => parts[c]) });
  }
  const weights = solveFactored(lower, slopes);
  return { independent, dependent, weights: Float64Array.from(independent, (c) => weights[c]) };
}

/** From the rows, by QR with column pivoting. An L2 penalty is a further row for each column. */
export function basisOfRows(problem: LeastSquares, live: number[], { offsets }: Scaling, l2: Float64Array): Basis {
  const { rows } = problem;
  const { matrix, labels } = problem.equivalent();
  const penalized = indices(live.length).filter((i) => l2[live[i]] > 0);
  const width = live.length + 1;
  // In units of its own noise, so that one threshold serves every column.
  const noises = live.map((c) => noiseOf(problem, offsets[c]));
  const height = Math.min(labels.length + penalized.length, foldingHeight(width));
  requireMemory(8 * height * width, `Least squares on ${count(live.length, "column")}`, "Set a regParam above 0.");
  return Heap.lend((heap) => {
    const qr = new Householder(heap, height, width);
    const cells = new Float64Array(matrix.cols);
    for (let r = 0; r < labels.length; r++) {
      const at = qr.nextRow();
      readRows(matrix, r, r + 1, cells);
      for (let i = 0; i < live.length; i++) qr.cells[i * height + at] = cells[live[i]] / noises[i];
      qr.cells[live.length * height + at] = labels[r];
    }
    for (const i of penalized) qr.cells[i * height + qr.nextRow()] = Math.sqrt(rows * l2[live[i]]) / noises[i];
    const rank = qr.factorize(live.length, Math.sqrt(rows));
    const solveFor = (place: number, unit: number): Float64Array =>
      qr.solve(qr.column(place)).map((value, i) => (value * unit) / noises[qr.order[i]]);
    return {
      independent: qr.order.slice(0, rank).map((i) => live[i]),
      dependent: qr.order
        .slice(rank, live.length)
        .map((i, j) => ({ column: live[i], parts: solveFor(rank + j, noises[i]) })),
      weights: solveFor(live.length, 1),
    };
  });
}
