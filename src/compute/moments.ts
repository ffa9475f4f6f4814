import { indices, joined, sum } from "../support/collections.ts";
import { scratch } from "./heap.ts";
import { differByRounding } from "./math.ts";
import { type Affine, affineOf, isBytes, type Matrix, rowBlocks, unscaled } from "./matrix.ts";
import { type Blocks, blockRange, defineLoop, eachTile, type Parallel } from "./parallel.ts";
import { eachStoredCell } from "./rows.ts";
import { ByteTile } from "./tiles/byte-tile.ts";
import { FloatTile } from "./tiles/float-tile.ts";
import { SparseTile } from "./tiles/sparse-tile.ts";

/** Per-column statistics over the cells that are not missing. */
export interface Moments {
  count: Float64Array;
  mean: Float64Array;
  /** The sum of squared deviations from the mean. It is exactly 0 for a column that is constant but for rounding. */
  squares: Float64Array;
  min: Float64Array;
  max: Float64Array;
}

/** The kernels write a run of `stride` numbers for each field of `Moments`. The counts come first. */
const [MEAN, SQUARES, MIN, MAX] = [1, 2, 3, 4];
const RUNS = 5;
/** What `sparseMoments` keeps for a column. The gaps and their squares are from its first cell. */
enum SPARSE {
  stored = 0,
  present = 1,
  gaps = 2,
  squares = 3,
  min = 4,
  negatedMax = 5,
  size = 6,
}

function emptyRuns(stride: number): Float64Array {
  return new Float64Array(RUNS * stride)
    .fill(Number.POSITIVE_INFINITY, MIN * stride)
    .fill(Number.NEGATIVE_INFINITY, MAX * stride);
}

/** Chan's update for pooling two sets of moments. */
function merge(total: Float64Array, cols: number, part: Float64Array, stride: number): void {
  for (let c = 0; c < cols; c++) {
    const added = part[c];
    if (added === 0) continue;
    const share = added / (total[c] + added);
    const gap = part[MEAN * stride + c] - total[MEAN * cols + c];
    total[SQUARES * cols + c] += part[SQUARES * stride + c] + gap * gap * total[c] * share;
    total[MEAN * cols + c] += gap * share;
    total[c] += added;
    if (part[MIN * stride + c] < total[MIN * cols + c]) total[MIN * cols + c] = part[MIN * stride + c];
    if (part[MAX * stride + c] > total[MAX * cols + c]) total[MAX * cols + c] = part[MAX * stride + c];
  }
}

interface Args {
  matrix: Matrix;
  blocks: Blocks;
}

const denseLoop = defineLoop("dense-moments", ({ matrix, blocks }: Args) => {
  const { kernels } = scratch();
  const tile = isBytes(matrix) ? new ByteTile(matrix, 256) : new FloatTile(matrix);
  const kernel = isBytes(matrix) ? kernels.byteMoments : kernels.floatMoments;
  const part = scratch().take(Float64Array, RUNS * tile.stride);
  return (block) => {
    const total = emptyRuns(matrix.cols);
    eachTile(blocks, block, tile.capacity, (from, to) => {
      tile.load(from, to);
      kernel(tile.start, tile.stride, to - from, part.byteOffset);
      merge(total, matrix.cols, part, tile.stride);
    });
    return total;
  };
});

const sparseLoop = defineLoop("sparse-moments", ({ matrix, blocks }: Args) => {
  const { cols } = matrix;
  const tile = new SparseTile(matrix);
  const [sums, pivots] = [SPARSE.size, 1].map((each) => scratch().take(Float64Array, each * cols));
  return (block) => {
    sums.fill(0);
    pivots.fill(Number.NaN);
    eachTile(blocks, block, tile.capacity, (from, to) => {
      tile.load(from, to);
      scratch().kernels.sparseMoments(
        tile.columns.byteOffset,
        tile.values.byteOffset,
        tile.starts[to - from],
        sums.byteOffset,
        pivots.byteOffset,
      );
    });
    const [first, end] = blockRange(blocks, block);
    const [total, zeros] = [emptyRuns(cols), new Float64Array(RUNS * cols)];
    for (let c = 0; c < cols; c++) {
      zeros[c] = end - first - sums[SPARSE.size * c + SPARSE.stored];
      const present = sums[SPARSE.size * c + SPARSE.present];
      if (present === 0) continue;
      const gap = sums[SPARSE.size * c + SPARSE.gaps] / present;
      total[c] = present;
      total[MEAN * cols + c] = pivots[c] + gap;
      total[SQUARES * cols + c] = Math.max(0, sums[SPARSE.size * c + SPARSE.squares] - present * gap * gap);
      total[MIN * cols + c] = sums[SPARSE.size * c + SPARSE.min];
      total[MAX * cols + c] = -sums[SPARSE.size * c + SPARSE.negatedMax];
    }
    merge(total, cols, zeros, cols);
    return total;
  };
});

function settleConstants({ count, mean, squares, min, max }: Moments): void {
  for (let c = 0; c < count.length; c++) {
    if (min[c] === max[c]) {
      mean[c] = min[c];
      squares[c] = 0;
    } else if (count[c] > 0 && differByRounding(min[c], max[c])) {
      min[c] = max[c] = mean[c];
      squares[c] = 0;
    }
  }
}

function rescale({ count, mean, squares, min, max }: Moments, { scale, shift }: Affine): void {
  for (let c = 0; c < count.length; c++) {
    if (count[c] === 0) continue;
    const fromMin = min[c] * scale[c] + shift[c];
    const fromMax = max[c] * scale[c] + shift[c];
    mean[c] = mean[c] * scale[c] + shift[c];
    squares[c] *= scale[c] * scale[c];
    min[c] = Math.min(fromMin, fromMax);
    max[c] = Math.max(fromMin, fromMax);
  }
}

function momentsOfRuns(runs: Float64Array, cols: number): Moments {
  const [count, mean, squares, min, max] = indices(RUNS).map((run) => runs.slice(run * cols, (run + 1) * cols));
  const moments = { count, mean, squares, min, max };
  settleConstants(moments);
  return moments;
}

export function columnMoments(matrix: Matrix, parallel: Parallel): Moments {
  const { cols, affine } = matrix;
  const blocks = rowBlocks(matrix, cols > 2 ** 16 ? 2 : cols > 1024 ? 8 : 32);
  const total = emptyRuns(cols);
  const loop = matrix.sparse ? sparseLoop : denseLoop;
  const parts = parallel.map(loop, { matrix: unscaled(matrix), blocks }, blocks.count);
  for (const part of parts) merge(total, cols, part, cols);
  const moments = momentsOfRuns(total, cols);
  if (affine) rescale(moments, affine);
  return moments;
}

/** The moments of two sets of rows together. Either may be empty. */
export function pooledMoments(a: Moments, b: Moments): Moments {
  const cols = a.count.length;
  const total = emptyRuns(cols);
  for (const { count, mean, squares, min, max } of [a, b])
    merge(total, cols, joined([count, mean, squares, min, max]), cols);
  return momentsOfRuns(total, cols);
}

/** Sample standard deviations (divisor n − 1), as MLlib and pandas compute them. */
export function deviations({ count, squares }: Moments): Float64Array {
  return squares.map((value, c) => (count[c] > 1 ? Math.sqrt(value / (count[c] - 1)) : 0));
}

/** The same with each row weighted, for a matrix with no missing cells. `count` is then the sum of the weights. */
export function weightedMoments(matrix: Matrix, weights: Float64Array | undefined, parallel: Parallel): Moments {
  const plain = columnMoments(matrix, parallel);
  if (!weights) return plain;
  const total = sum(weights);
  const { scale, shift } = affineOf(matrix);
  // Sums go round the plain means, which lie close enough to the weighted ones to keep the digits.
  const [stored, gaps, squares] = [0, 1, 2].map(() => new Float64Array(matrix.cols));
  for (let row = 0; row < weights.length; row++)
    eachStoredCell(matrix, row, (c, cell) => {
      const gap = cell * scale[c] + shift[c] - plain.mean[c];
      stored[c] += weights[row];
      gaps[c] += weights[row] * gap;
      squares[c] += weights[row] * gap * gap;
    });
  const mean = plain.mean.map((centre, c) => {
    const [zeros, gap] = [matrix.sparse ? Math.max(0, total - stored[c]) : 0, shift[c] - centre];
    const move = (gaps[c] + zeros * gap) / total;
    const constant = plain.squares[c] === 0;
    squares[c] = constant ? 0 : Math.max(0, squares[c] + zeros * gap * gap - total * move * move);
    return constant ? centre : centre + move;
  });
  return { ...plain, count: plain.count.fill(total), mean, squares };
}
