/** The training rows, coded and ordered for the search. tree.kernel.ts describes the layout. */

import { Heap, heapGeneration, roundUp, type SharedHeap } from "../../../compute/heap.ts";
import { CELL_ARRAYS, type Cells, type CellType, type Matrix, sliceRows, widerType } from "../../../compute/matrix.ts";
import { type Blocks, blockRange, blocksOf, defineLoop, type Parallel } from "../../../compute/parallel.ts";
import { copyStoredRows, readRows } from "../../../compute/rows.ts";
import { indices, once } from "../../../support/collections.ts";
import { host } from "../../../support/host.ts";
import { memoryLimit } from "../../../support/limits.ts";
import { type Codebook, designCodebook, encoder, type Metric, repaysAxes } from "./codebook.ts";

/** One side of the search, inside the shared heap. */
export interface Side {
  matrix: Matrix;
  codes: Int16Array;
  /** The rows, `stride` cells apart, for exact distances. */
  exact: Cells;
  stride: number;
  order: Int32Array;
  keys: number;
}

/** The index of some training rows, as every thread can read it. */
export interface Layout {
  book: Codebook;
  boxDims: number;
  train: Side;
  leaves: number;
  /** Pointers to the boxes of each level. */
  levels: Uint32Array;
}

/** A piece of the training rows has a heap to itself, in which a search also places its queries. */
export interface Piece {
  heap: Heap;
  layout: Layout;
}

export interface Index {
  /** Of the cells between which exact distances are taken. Any type that holds them gives the same distances. */
  type: CellType;
  /** What a row takes in a heap. */
  rowBytes: number;
  pieces: { firstRow: number; open(): Piece }[];
}

/** Rows of a subtree that one thread orders and packs. A power of 16, so that it is a whole node. */
const SUBTREE = 4096;
const MAX_BOX_DIMS = 24;
/** An index is kept for the next search if it takes no more than this share of the memory. */
const KEPT_SHARE = 1 / 4;

const encodeLoop = defineLoop(
  "neighbour-encode",
  ({ side, book, blocks }: { side: Side; book: Codebook; blocks: Blocks }) => {
    const encode = encoder(side.matrix, book, side.codes);
    return (block) => {
      const [from, to] = blockRange(blocks, block);
      encode(from, to);
      const exact = side.exact.subarray(from * side.stride);
      // The padding must be zeros, and earlier queries may have been here.
      if (side.stride > side.matrix.cols) exact.fill(0, 0, (to - from) * side.stride);
      if (exact instanceof Float64Array) readRows(side.matrix, from, to, exact, side.stride);
      else copyStoredRows(side.matrix, from, to, exact, side.stride);
      for (let r = from; r < to; r++) side.order[r] = r;
    };
  },
);

export function orderRows(
  heap: Heap,
  layout: Layout,
  side: Side,
  range: [from: number, to: number],
  group: number,
): void {
  const [codes, order] = [side.codes.byteOffset, side.order.byteOffset];
  heap.kernels.orderSpatially(codes, layout.book.dims, layout.boxDims, order, side.keys, ...range, group);
}

const packLoop = defineLoop("neighbour-pack", ({ memory, layout }: { memory: SharedHeap; layout: Layout }) => {
  const heap = Heap.attach(memory);
  const { train, book, boxDims, leaves, levels } = layout;
  return (block) => {
    const range = blockRange(blocksOf(train.order.length, SUBTREE), block);
    orderRows(heap, layout, train, range, 16);
    const [codes, order] = [train.codes.byteOffset, train.order.byteOffset];
    heap.kernels.packLeaves(codes, book.dims, boxDims, order, ...range, leaves, levels[0]);
  };
});

export function placeSide(heap: Heap, matrix: Matrix, book: Codebook, type: CellType, parallel: Parallel): Side {
  const rows = matrix.rows.length;
  const stride = roundUp(matrix.cols, 16 / CELL_ARRAYS[type].BYTES_PER_ELEMENT);
  const side: Side = {
    matrix,
    stride,
    codes: heap.take(Int16Array, rows * book.dims),
    exact: heap.take(CELL_ARRAYS[type], rows * stride),
    order: heap.take(Int32Array, rows),
    keys: heap.take(Float64Array, rows).byteOffset,
  };
  const blocks = blocksOf(rows, 1024);
  parallel.map(encodeLoop, { side, book, blocks }, blocks.count);
  return side;
}

function buildPiece(rows: Matrix, book: Codebook, type: CellType, parallel: Parallel): Piece {
  const heap = Heap.create();
  const rowCount = rows.rows.length;
  const boxDims = Math.min(book.dims, MAX_BOX_DIMS);
  const nodeCounts = [Math.ceil(rowCount / 16)];
  while (nodeCounts[nodeCounts.length - 1] > 16) nodeCounts.push(Math.ceil(nodeCounts[nodeCounts.length - 1] / 16));
  const boxes = nodeCounts.map((nodes) => heap.take(Int16Array, roundUp(nodes, 16) * 2 * boxDims).byteOffset);
  const layout: Layout = {
    book,
    boxDims,
    train: placeSide(heap, rows, book, type, parallel),
    leaves: heap.take(Int16Array, roundUp(rowCount, 16) * book.dims).byteOffset,
    levels: heap.copy(Uint32Array, boxes),
  };
  orderRows(heap, layout, layout.train, [0, rowCount], SUBTREE);
  heap.scope(() =>
    parallel.map(packLoop, { memory: heap.share(parallel.threads, 0), layout }, Math.ceil(rowCount / SUBTREE)),
  );
  for (let level = 1; level < boxes.length; level++)
    heap.kernels.packParents(boxes[level - 1], boxDims, nodeCounts[level - 1], boxes[level]);
  return { heap, layout };
}

export interface IndexRequest {
  train: Matrix;
  metric: Metric;
  type: CellType;
  queryCount: number;
  /** The most memory that a piece may take. */
  pieceBytes: number;
}

function buildIndex({ train, metric, type, queryCount, pieceBytes }: IndexRequest, parallel: Parallel): Index {
  const book = designCodebook(train, queryCount, metric, parallel);
  const rowCount = train.rows.length;
  const rowBytes = train.cols * CELL_ARRAYS[type].BYTES_PER_ELEMENT + 4 * book.dims + 40;
  const step = Math.ceil(pieceBytes / rowBytes);
  const pieces = indices(Math.ceil(rowCount / step)).map((i) => {
    const build = (): Piece => buildPiece(sliceRows(train, i * step, (i + 1) * step), book, type, parallel);
    return { firstRow: i * step, open: canKeep(rowCount * rowBytes) ? once(build) : build };
  });
  return { type, rowBytes, pieces };
}

/** Under a limit on address space, a thread can have only a few heaps at once. */
function canKeep(bytes: number): boolean {
  return host.addressLimit() === undefined && bytes <= KEPT_SHARE * memoryLimit();
}

const kept = new WeakMap<object, { request: IndexRequest; index: Index; queriesSoFar: number; generation: number }>();

/**
 * The index is built once, and lives as long as `owner`. It is built again only for queries of a wider type, and when
 * they have become so many that principal axes repay their cost.
 */
export function indexFor(owner: object, request: IndexRequest, parallel: Parallel): Index {
  const { train, metric, pieceBytes } = request;
  let known = kept.get(owner);
  const queryCount = request.queryCount + (known?.queriesSoFar ?? 0);
  const type = widerType(request.type, known?.index.type ?? request.type);
  if (
    known?.index.type !== type ||
    known.generation !== heapGeneration() ||
    known.request.metric !== metric ||
    known.request.pieceBytes !== pieceBytes ||
    repaysAxes(train, known.request.queryCount, metric) !== repaysAxes(train, queryCount, metric)
  ) {
    const grown = { ...request, type, queryCount };
    known = { request: grown, index: buildIndex(grown, parallel), queriesSoFar: 0, generation: heapGeneration() };
    kept.set(owner, known);
  }
  known.queriesSoFar = queryCount;
  return known.index;
}
