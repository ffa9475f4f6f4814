/** Exact nearest neighbours. search.kernel.ts describes the method. */
import { Heap, type SharedHeap } from "../../../compute/heap.ts";
import { type CellType, type Matrix, sliceRows, unscaled, widerType } from "../../../compute/matrix.ts";
import { type Blocks, blockRange, blocksOf, defineLoop, type Parallel } from "../../../compute/parallel.ts";
import { shared } from "../../../compute/shared.ts";
import { type Codebook, METRICS, type Metric } from "./codebook.ts";
import { indexFor, type Layout, orderRows, type Piece, placeSide, type Side } from "./spatial-index.ts";

/** For each query, `k` rows and their distances, nearest first; of equally near rows, the earlier comes first. */
export interface Neighbours {
  k: number;
  rows: Int32Array;
  distances: Float64Array;
}

interface Search {
  memory: SharedHeap;
  layout: Layout;
  queries: Side;
  found: Neighbours;
  blocks: Blocks;
}

/** The most memory that each side may take in one heap. Larger tables are searched piece by piece. */
const SIDE_BYTES = 2 ** 30;

const searchLoop = defineLoop("neighbour-search", ({ memory, layout, queries, found, blocks }: Search) => {
  const heap = Heap.attach(memory);
  const { book, train, levels } = layout;
  const { kernels } = heap;
  const cellBytes = train.exact.BYTES_PER_ELEMENT;
  const work = heap.take(Uint8Array, workBytes(book)).byteOffset;
  const [metric, rows] = [METRICS.indexOf(book.metric), train.order.length];
  kernels.useCodes(metric, rows, book.dims, layout.boxDims, book.scale, layout.leaves, levels.byteOffset);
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

/** What it finds is in the piece's heap, and holds until that is next used. */
function searchPiece(
  { heap, layout }: Piece,
  queryRows: Matrix,
  most: number,
  type: CellType,
  parallel: Parallel,
): Neighbours {
  const queryCount = queryRows.rows.length;
  const k = Math.min(most, layout.train.order.length);
  return heap.scope(() => {
    const queries = placeSide(heap, queryRows, layout.book, type, parallel);
    const found = {
      k,
      rows: heap.take(Int32Array, queryCount * k),
      distances: heap.take(Float64Array, queryCount * k),
    };
    const memory = heap.share(parallel.threads, workBytes(layout.book));
    // Queries that follow each other then visit the same leaves, while those are still in the cache.
    orderRows(heap, layout, queries, [0, queryCount], 8);
    const blocks = blocksOf(queryCount, 64);
    parallel.map(searchLoop, { memory, layout, queries, found, blocks }, blocks.count);
    return found;
  });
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
export function uniformScale({ affine }: Matrix, metric: Metric): number | undefined {
  if (!affine) return 1;
  const [first] = affine.scale;
  if (first === 0 || affine.scale.some((scale) => scale !== first)) return undefined;
  if (metric !== "cosine") return Math.abs(first);
  return affine.shift.every((shift) => shift === 0) ? 1 : undefined;
}

/** Both matrices must be rescaled alike, and `k` may not exceed the training rows. Their index is kept with them. */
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
  const queryCount = queries.rows.length;
  const type = factor ? widerType(train.type, queries.type) : "f64";
  const index = indexFor(trainRows, { train, metric, type, queryCount, pieceBytes: sideBytes }, parallel);
  const all: Neighbours = {
    k,
    rows: shared(Int32Array, queryCount * k),
    distances: shared(Float64Array, queryCount * k).fill(Number.POSITIVE_INFINITY),
  };
  const queryStep = Math.ceil(sideBytes / (index.rowBytes + 12 * k));
  for (const { firstRow, open } of index.pieces) {
    const piece = open();
    for (let firstQuery = 0; firstQuery < queryCount; firstQuery += queryStep) {
      const someQueries = sliceRows(queries, firstQuery, firstQuery + queryStep);
      mergePiece(all, searchPiece(piece, someQueries, k, index.type, parallel), firstQuery, firstRow);
    }
  }
  const { distances } = all;
  for (let i = 0; i < distances.length; i++) {
    distances[i] = (metric === "euclidean" ? Math.sqrt(distances[i]) : distances[i]) * (factor ?? 1);
  }
  return all;
}
