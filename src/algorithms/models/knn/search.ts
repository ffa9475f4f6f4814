/** Exact nearest neighbours. tree.kernel.ts and search.kernel.ts describe the method. */
import { Heap, roundUp, type SharedHeap } from "../../../compute/heap.ts";
import {
  CELL_ARRAYS,
  type Cells,
  type CellType,
  type Matrix,
  sliceRows,
  unscaled,
  widerType,
} from "../../../compute/matrix.ts";
import { type Blocks, blockRange, blocksOf, defineLoop, type Parallel } from "../../../compute/parallel.ts";
import { copyStoredRows, readRows } from "../../../compute/rows.ts";
import { shared } from "../../../compute/shared.ts";
import { type Codebook, designCodebook, encoder, METRICS, type Metric } from "./codebook.ts";

/** For each query, `k` rows and their distances, nearest first; of equally near rows, the earlier comes first. */
export interface Neighbours {
  k: number;
  rows: Int32Array;
  distances: Float64Array;
}

/** One side of the search, inside the shared heap. */
interface Side {
  matrix: Matrix;
  codes: Int16Array;
  /** The rows, `stride` cells apart, for exact distances. */
  exact: Cells;
  stride: number;
  order: Int32Array;
  keys: number;
}

interface Index {
  heap: SharedHeap;
  book: Codebook;
  boxDims: number;
  train: Side;
  queries: Side;
  leaves: number;
  /** Pointers to the boxes of each level. */
  levels: Uint32Array;
  found: Neighbours;
}

/** Rows of a subtree that one thread orders and packs. A power of 16, so that it is a whole node. */
const SUBTREE = 4096;
const MAX_BOX_DIMS = 24;
/** The most memory that each side may take in one heap. Larger tables are searched piece by piece. */
const SIDE_BYTES = 2 ** 30;

const encodeLoop = defineLoop(
  "neighbour-encode",
  ({ side, book, blocks }: { side: Side; book: Codebook; blocks: Blocks }) => {
    const encode = encoder(side.matrix, book, side.codes);
    return (block) => {
      const [from, to] = blockRange(blocks, block);
      encode(from, to);
      const exact = side.exact.subarray(from * side.stride);
      if (exact instanceof Float64Array) readRows(side.matrix, from, to, exact, side.stride);
      else copyStoredRows(side.matrix, from, to, exact, side.stride);
      for (let r = from; r < to; r++) side.order[r] = r;
    };
  },
);

function orderRows(heap: Heap, index: Index, side: Side, range: [from: number, to: number], group: number): void {
  const [codes, order] = [side.codes.byteOffset, side.order.byteOffset];
  heap.kernels.orderSpatially(codes, index.book.dims, index.boxDims, order, side.keys, ...range, group);
}

const packLoop = defineLoop("neighbour-pack", (index: Index) => {
  const heap = Heap.attach(index.heap);
  const { train, book, boxDims, leaves, levels } = index;
  return (block) => {
    const range = blockRange(blocksOf(train.order.length, SUBTREE), block);
    orderRows(heap, index, train, range, 16);
    const [codes, order] = [train.codes.byteOffset, train.order.byteOffset];
    heap.kernels.packLeaves(codes, book.dims, boxDims, order, ...range, leaves, levels[0]);
  };
});

const searchLoop = defineLoop("neighbour-search", ({ index, blocks }: { index: Index; blocks: Blocks }) => {
  const heap = Heap.attach(index.heap);
  const { book, train, queries, levels, found } = index;
  const { kernels } = heap;
  const cellBytes = train.exact.BYTES_PER_ELEMENT;
  const work = heap.take(Uint8Array, workBytes(book)).byteOffset;
  const [metric, rows] = [METRICS.indexOf(book.metric), train.order.length];
  kernels.useCodes(metric, rows, book.dims, index.boxDims, book.scale, index.leaves, levels.byteOffset);
  kernels.useRows(train.order.byteOffset, train.exact.byteOffset, train.stride * cellBytes, cellBytes, found.k, work);
  return (block) => {
    const [from, to] = blockRange(blocks, block);
    for (const q of queries.order.subarray(from, to)) {
      kernels.searchNeighbours(
        queries.codes.byteOffset + 2 * q * book.dims,
        queries.exact.byteOffset + q * queries.stride * cellBytes,
        levels.length - 1,
        found.rows.byteOffset + 4 * q * found.k,
        found.distances.byteOffset + 8 * q * found.k,
      );
    }
  };
});

function workBytes({ dims }: Codebook): number {
  return 1024 + 8 * dims;
}

function placeSide(heap: Heap, matrix: Matrix, book: Codebook, type: CellType, parallel: Parallel): Side {
  const rows = matrix.rows.length;
  const stride = roundUp(matrix.cols, 16 / CELL_ARRAYS[type].BYTES_PER_ELEMENT);
  const side: Side = {
    matrix,
    stride,
    codes: heap.take(Int16Array, rows * book.dims),
    exact: heap.take(CELL_ARRAYS[type], rows * stride), // A new heap is all zeros, so the padding is too.
    order: heap.take(Int32Array, rows),
    keys: heap.take(Float64Array, rows).byteOffset,
  };
  const blocks = blocksOf(rows, 1024);
  parallel.map(encodeLoop, { side, book, blocks }, blocks.count);
  return side;
}

function searchPiece(
  trainRows: Matrix,
  queryRows: Matrix,
  k: number,
  book: Codebook,
  type: CellType,
  parallel: Parallel,
): Neighbours {
  const heap = Heap.create();
  const rowCount = trainRows.rows.length;
  const queryCount = queryRows.rows.length;
  const boxDims = Math.min(book.dims, MAX_BOX_DIMS);
  const nodeCounts = [Math.ceil(rowCount / 16)];
  while (nodeCounts[nodeCounts.length - 1] > 16) nodeCounts.push(Math.ceil(nodeCounts[nodeCounts.length - 1] / 16));
  const boxes = nodeCounts.map((nodes) => heap.take(Int16Array, roundUp(nodes, 16) * 2 * boxDims).byteOffset);
  const index: Index = {
    book,
    boxDims,
    train: placeSide(heap, trainRows, book, type, parallel),
    queries: placeSide(heap, queryRows, book, type, parallel),
    leaves: heap.take(Int16Array, roundUp(rowCount, 16) * book.dims).byteOffset,
    levels: heap.copy(Uint32Array, boxes),
    found: { k, rows: heap.take(Int32Array, queryCount * k), distances: heap.take(Float64Array, queryCount * k) },
    heap: heap.share(parallel.threads, workBytes(book)),
  };
  orderRows(heap, index, index.train, [0, rowCount], SUBTREE);
  parallel.map(packLoop, index, Math.ceil(rowCount / SUBTREE));
  for (let level = 1; level < boxes.length; level++)
    heap.kernels.packParents(boxes[level - 1], boxDims, nodeCounts[level - 1], boxes[level]);
  // Queries that follow each other then visit the same leaves, while those are still in the cache.
  orderRows(heap, index, index.queries, [0, queryCount], 8);
  const blocks = blocksOf(queryCount, 64);
  parallel.map(searchLoop, { index, blocks }, blocks.count);
  return index.found;
}

/** Merges the neighbours found among a later piece of the training rows into those found so far. */
function mergePiece(all: Neighbours, piece: Neighbours, firstQuery: number, firstRow: number): void {
  const { k, rows, distances } = all;
  for (let q = 0; q < piece.rows.length / piece.k; q++) {
    const start = (firstQuery + q) * k;
    for (let i = q * piece.k; i < (q + 1) * piece.k; i++) {
      let place = firstRow === 0 ? start + i - q * piece.k : start + k - 1;
      if (firstRow > 0 && piece.distances[i] >= distances[place]) break;
      for (; place > start && distances[place - 1] > piece.distances[i]; place--) {
        distances[place] = distances[place - 1];
        rows[place] = rows[place - 1];
      }
      distances[place] = piece.distances[i];
      rows[place] = firstRow + piece.rows[i];
    }
  }
}

/** The factor by which rescaling changes all distances, if there is one. Stored cells can then be compared as they are. */
function uniformScale({ affine }: Matrix, metric: Metric): number | undefined {
  if (!affine) return 1;
  const [first] = affine.scale;
  if (first === 0 || affine.scale.some((scale) => scale !== first)) return undefined;
  if (metric !== "cosine") return Math.abs(first);
  return affine.shift.every((shift) => shift === 0) ? 1 : undefined;
}

/** Both matrices must be rescaled alike, and `k` may not exceed the training rows. */
export function nearestNeighbours(
  trainRows: Matrix,
  queryRows: Matrix,
  k: number,
  metric: Metric,
  parallel: Parallel,
  sideBytes = SIDE_BYTES,
): Neighbours {
  const factor = uniformScale(trainRows, metric);
  const [train, queries] = factor ? [unscaled(trainRows), unscaled(queryRows)] : [trainRows, queryRows];
  const type = factor ? widerType(train.type, queries.type) : "f64";
  const [rowCount, queryCount] = [train.rows.length, queries.rows.length];
  const book = designCodebook(train, queryCount, metric, parallel);
  const all: Neighbours = {
    k,
    rows: shared(Int32Array, queryCount * k),
    distances: shared(Float64Array, queryCount * k).fill(Number.POSITIVE_INFINITY),
  };
  const rowBytes = train.cols * CELL_ARRAYS[type].BYTES_PER_ELEMENT + 4 * book.dims + 40;
  const [rowStep, queryStep] = [rowBytes, rowBytes + 12 * k].map((bytes) => Math.ceil(sideBytes / bytes));
  for (let firstQuery = 0; firstQuery < queryCount; firstQuery += queryStep) {
    const someQueries = sliceRows(queries, firstQuery, firstQuery + queryStep);
    for (let firstRow = 0; firstRow < rowCount; firstRow += rowStep) {
      const someRows = sliceRows(train, firstRow, firstRow + rowStep);
      const piece = searchPiece(someRows, someQueries, Math.min(k, someRows.rows.length), book, type, parallel);
      mergePiece(all, piece, firstQuery, firstRow);
    }
  }
  const { distances } = all;
  for (let i = 0; i < distances.length; i++) {
    distances[i] = (metric === "euclidean" ? Math.sqrt(distances[i]) : distances[i]) * (factor ?? 1);
  }
  return all;
}
