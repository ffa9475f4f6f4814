/** Turns the columns of row groups into chunks of rows. Threads write the numbers of several chunks side by side. */

import { scratch } from "../../../compute/heap.ts";
import { defineLoop, type Parallel } from "../../../compute/parallel.ts";
import { copyBytes, shared } from "../../../compute/shared.ts";
import { indices } from "../../../support/collections.ts";
import type { ChunkBuilder } from "../chunk-builder.ts";
import type { Chunk } from "../source.ts";

/** The rows `from` to `to` of a row group, and their place in the cells of a chunk. */
interface Piece {
  from: number;
  to: number;
  room: Float64Array;
  firstRow: number;
}

/** A hole is a column that is not of plain numbers. */
export type NumberColumns = (Float64Array | undefined)[];

const CACHE_LINE_DOUBLES = 8;
/** The rows that are written across at a time stay in the processor's cache. */
const TILE_CELLS = 2 ** 14;
const CHUNKS_A_THREAD = 4;
const MOST_CHUNKS = 32;

/** Each block says whether it met an infinite number. */
const interleaveLoop = defineLoop(
  "parquet-rows",
  ({ numbers, pieces }: { numbers: NumberColumns; pieces: Piece[] }) => {
    const heap = scratch();
    const cols = numbers.length;
    const longest = Math.max(...pieces.map(({ from, to }) => to - from));
    const columnRoom = longest + CACHE_LINE_DOUBLES;
    const staged = heap.take(Float64Array, cols * columnRoom);
    const step = Math.ceil(TILE_CELLS / cols);
    const tile = heap.take(Float64Array, step * cols);
    const places = indices(cols).filter((c) => numbers[c]);
    return (block) => {
      const { from, to, room, firstRow } = pieces[block];
      for (const [c, values] of numbers.entries())
        if (values) copyBytes(values, 8 * from, 8 * (to - from), staged, 8 * c * columnRoom);
      let anyInfinite = false;
      for (let row = 0; row < to - from; row += step) {
        const rows = Math.min(step, to - from - row);
        for (const c of places) {
          const values = staged.byteOffset + 8 * (c * columnRoom + row);
          if (heap.kernels.interleaveColumn(values, rows, tile.byteOffset + 8 * c, cols)) anyInfinite = true;
        }
        copyBytes(tile, 0, 8 * rows * cols, room, 8 * (firstRow + row) * cols);
      }
      return anyInfinite;
    };
  },
);

export class Interleaver {
  /** The cells of the chunks that are made together. The first may hold rows of an earlier row group. */
  private readonly rooms: Float64Array[] = [];
  private readonly waiting: (() => void)[] = [];

  constructor(
    private readonly builder: ChunkBuilder,
    private readonly parallel: Parallel,
  ) {}

  /** `columns` are all of a row group's, and `numbers` those of them that are plain. */
  *chunksOf(columns: ArrayLike<unknown>[], numbers: NumberColumns, rows: number, firstLine: number): Generator<Chunk> {
    const { builder, rooms } = this;
    const beforeReuse = (finish: () => void): void => void this.waiting.push(finish);
    for (let done = 0; done < rows; ) {
      const pieces = this.piecesFrom(done, rows, columns.length);
      const infinite = this.parallel.map(interleaveLoop, { numbers, pieces }, pieces.length);
      for (const [i, { from, to, room }] of pieces.entries()) {
        const unwritten = columns.map((values, c) => (numbers[c] && !infinite[i] ? undefined : values));
        builder.moveTo(room);
        for (const chunk of builder.addColumns(unwritten, from, to, firstLine)) yield { ...chunk, beforeReuse };
        done = to;
      }
      for (const finish of this.waiting.splice(0)) finish();
      rooms.unshift(...rooms.splice(pieces.length - 1, 1));
    }
  }

  private piecesFrom(start: number, rows: number, cols: number): Piece[] {
    const { capacity, rowsHeld } = this.builder;
    const most = Math.min(MOST_CHUNKS, CHUNKS_A_THREAD * this.parallel.threads);
    const pieces: Piece[] = [];
    for (let from = start, firstRow = rowsHeld; from < rows && pieces.length < most; firstRow = 0) {
      const to = Math.min(rows, from + capacity - firstRow);
      this.rooms[pieces.length] ??= shared(Float64Array, capacity * cols);
      pieces.push({ from, to, room: this.rooms[pieces.length], firstRow });
      from = to;
    }
    return pieces;
  }
}
