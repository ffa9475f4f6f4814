/** Copies the kept rows and columns of batches into the segments of a matrix, in the narrowest exact type. */

import {
  CELL_ARRAYS,
  type Cells,
  type CellType,
  cellTypeOf,
  type Matrix,
  matrixOf,
  narrowestType,
  type Segment,
  widerType,
} from "../../compute/matrix.ts";
import type { Parallel } from "../../compute/parallel.ts";
import type { ArrayType } from "../../compute/shared.ts";
import { shared, sharedCopy } from "../../compute/shared.ts";
import { InputError } from "../../support/errors.ts";
import { requireMemory } from "../../support/limits.ts";
import { type Batch, locateColumn } from "./batches.ts";
import { type Copy, gather, gatherLoop, gatherNarrowest, type Stretch } from "./gather.ts";

type Part = Omit<Segment, "first">;

/** Segments are allocated at this size. Pages that are never filled cost nothing. */
const SEGMENT_BYTES = 2 ** 25;

export const MIXED_FORMS = "Some of the dataset's files are sparse and some dense. Save them all in one form.";
const TOO_LARGE_ADVICE =
  "Keep fewer rows with a filter, or fewer columns with dataset.ignore. To train on them all from disk, set dataset.sharded: true.";

function stretchesOf(batch: Batch, columns: number[]): Stretch[] {
  const stretches: Stretch[] = [];
  for (const column of columns) {
    const [block, from] = locateColumn(batch, column);
    const last = stretches.at(-1);
    if (block < 0)
      stretches.push({ block: { cols: 1, cells: new Float32Array(batch.rowCount).fill(Number.NaN) }, from, length: 1 });
    else if (last?.block === batch.blocks[block] && last.from + last.length === from) last.length++;
    else stretches.push({ block: batch.blocks[block], from, length: 1 });
  }
  return stretches;
}

export class StoreBuilder {
  private readonly parts: Part[] = [];
  /** The last part, and all the cells that were allocated for it. */
  private open?: { part: Part; room: Cells };
  /** Copies that are put off, so that they can share the threads. */
  private readonly waiting: Copy[] = [];
  bytes = 0;

  /** `spare` is memory for the first segment, which an earlier store no longer needs. */
  constructor(
    private readonly parallel: Parallel,
    private readonly segmentBytes = SEGMENT_BYTES,
    private spare?: ArrayBufferLike,
  ) {}

  /** `atLeast` keeps room for category codes, which are renumbered in place once all are known. */
  add(batch: Batch, rows: Int32Array, columns: number[], atLeast: CellType): void {
    if (rows.length === 0) return;
    if (this.parts.length > 0 && !this.parts[0].sparse !== !batch.blocks[0].sparse) throw new InputError(MIXED_FORMS);
    const added = batch.blocks[0].sparse
      ? this.addSparse(batch, rows, columns, atLeast)
      : this.addDense(batch, rows, columns, atLeast);
    this.bytes += added;
    requireMemory(this.bytes, "This dataset", TOO_LARGE_ADVICE);
  }

  private addDense(batch: Batch, rows: Int32Array, columns: number[], atLeast: CellType): number {
    const stretches = stretchesOf(batch, columns);
    const cols = columns.length;
    const length = rows.length * cols;
    const whole =
      stretches.length === 1 && stretches[0].block.cells.length === length ? stretches[0].block.cells : undefined;
    const given = stretches.map(({ block }) => cellTypeOf(block.cells)).reduce(widerType, "u8");
    if (whole && given === "u8" && atLeast === "u8" && whole.buffer instanceof SharedArrayBuffer) {
      this.open = undefined;
      this.parts.push({ rowCount: rows.length, cells: whole });
      return length;
    }
    // The type of the first row is usually that of all, and then the cells can go straight to their place.
    const probe = new Float64Array(cols);
    gather({ stretches, rows: rows.subarray(0, 1), out: probe });
    if (narrowestType(probe) !== given)
      return gatherNarrowest(stretches, rows, (type) => this.extend(widerType(atLeast, type), rows.length, cols))
        .byteLength;
    const copy = { stretches, rows, out: this.extend(widerType(atLeast, given), rows.length, cols) };
    if (batch.beforeReuse && stretches.every(({ block }) => block.cells.buffer instanceof SharedArrayBuffer)) {
      this.waiting.push(copy);
      batch.beforeReuse(() => this.copyWaiting());
    } else gather(copy);
    return copy.out.byteLength;
  }

  private copyWaiting(): void {
    const copies = this.waiting.splice(0);
    if (copies.length > 0) this.parallel.map(gatherLoop, copies, copies.length);
  }

  private extend(type: CellType, rowCount: number, cols: number): Cells {
    const length = rowCount * cols;
    if (
      !this.open ||
      cellTypeOf(this.open.room) !== type ||
      this.open.part.cells.length + length > this.open.room.length
    ) {
      const room = this.newRoom(CELL_ARRAYS[type], length);
      this.open = { room, part: { rowCount: 0, cells: room.subarray(0, 0) } };
      this.parts.push(this.open.part);
    }
    const { part, room } = this.open;
    const start = part.cells.length;
    part.rowCount += rowCount;
    part.cells = room.subarray(0, start + length);
    return room.subarray(start, start + length);
  }

  private newRoom(Type: ArrayType<Cells>, length: number): Cells {
    const { spare } = this;
    const spareCells = Math.floor((spare?.byteLength ?? 0) / Type.BYTES_PER_ELEMENT);
    this.spare = undefined;
    if (spare && spareCells >= length) return new Type(spare, 0, spareCells);
    return shared(Type, Math.max(length, (this.parts.length === 0 ? 0 : this.segmentBytes) / Type.BYTES_PER_ELEMENT));
  }

  /** Makes room for a column that has turned up before all the others. */
  shiftColumns(): void {
    for (const { sparse } of this.parts) for (let i = 0; sparse && i < sparse.columns.length; i++) sparse.columns[i]++;
  }

  private addSparse(batch: Batch, rows: Int32Array, columns: number[], atLeast: CellType): number {
    const [{ cols, cells, sparse }] = batch.blocks;
    if (!sparse) return 0;
    const renumbered = new Int32Array(cols).fill(-1);
    for (const [c, column] of columns.entries())
      if (batch.places[column] >= 0 && batch.places[column] < cols) renumbered[batch.places[column]] = c;
    const starts = shared(Int32Array, rows.length + 1);
    const kept = { columns: new Int32Array(cells.length), cells: new Float64Array(cells.length) };
    let length = 0;
    for (let r = 0; r < rows.length; r++) {
      for (let i = sparse.starts[rows[r]]; i < sparse.starts[rows[r] + 1]; i++) {
        const column = renumbered[sparse.columns[i]];
        if (column < 0 || cells[i] === 0) continue;
        kept.columns[length] = column;
        kept.cells[length++] = cells[i];
      }
      starts[r + 1] = length;
    }
    const values = kept.cells.subarray(0, length);
    const stored = sharedCopy(CELL_ARRAYS[widerType(atLeast, narrowestType(values))], values);
    this.parts.push({
      rowCount: rows.length,
      cells: stored,
      sparse: { starts, columns: sharedCopy(Int32Array, kept.columns.subarray(0, length)) },
    });
    return stored.byteLength + 4 * length;
  }

  finish(cols: number): Matrix {
    this.copyWaiting();
    return matrixOf(cols, this.parts);
  }
}
