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
import { type Parallel, serial } from "../../compute/parallel.ts";
import type { ArrayType } from "../../compute/shared.ts";
import { bufferType, noteAllocation, shared, sharedCopy } from "../../compute/shared.ts";
import { InputError } from "../../support/errors.ts";
import { requireMemory } from "../../support/limits.ts";
import { type Batch, locateColumn } from "./batches.ts";
import { type Copy, gather, gatherLoop, type Stretch } from "./gather.ts";

type Part = Omit<Segment, "first">;

/** Segments are allocated at this size. Pages that are never filled cost nothing. */
const SEGMENT_BYTES = 2 ** 25;

export const MIXED_FORMS = "Some of the dataset's files are sparse and some dense. Save them all in one form.";
const TOO_LARGE_ADVICE =
  "Keep fewer rows with a filter, or fewer columns with dataset.ignore. To train on them all from disk, set dataset.sharded: true.";

function bytesOf(type: CellType, cells: number): number {
  return cells * CELL_ARRAYS[type].BYTES_PER_ELEMENT;
}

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

/** A batch's kept rows, until they have their cells. */
interface Waiting extends Omit<Copy, "out"> {
  part: Part;
  cols: number;
  /** The type that they are first tried in. */
  type: CellType;
}

/** Joins the dense parts that follow each other in memory. */
function joinedParts(parts: Part[]): Part[] {
  const whole: Part[] = [];
  for (const part of parts) {
    const { cells, rowCount } = part;
    const last = whole.at(-1);
    if (
      last &&
      !part.sparse &&
      last.cells.buffer === cells.buffer &&
      last.cells.constructor === cells.constructor &&
      last.cells.byteOffset + last.cells.byteLength === cells.byteOffset
    ) {
      const Type = CELL_ARRAYS[cellTypeOf(cells)];
      last.cells = new Type(cells.buffer, last.cells.byteOffset, last.cells.length + cells.length);
      last.rowCount += rowCount;
    } else whole.push({ ...part });
  }
  return whole;
}

export class StoreBuilder {
  private readonly parts: Part[] = [];
  /** What is left of the cells that were last allocated. */
  private room?: Cells;
  /** Copies that are put off, so that they can share the threads. */
  private waiting: Waiting[] = [];
  /** What the last batch turned out to need. */
  private lastType: CellType = "u8";
  private allocated = 0;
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
    if (batch.blocks[0].sparse) this.count(this.addSparse(batch, rows, columns, atLeast));
    else this.addDense(batch, rows, columns, atLeast);
  }

  private count(bytes: number): void {
    this.bytes += bytes;
    requireMemory(this.bytes, "This dataset", TOO_LARGE_ADVICE);
  }

  private addDense(batch: Batch, rows: Int32Array, columns: number[], atLeast: CellType): void {
    const stretches = stretchesOf(batch, columns);
    const cols = columns.length;
    const { cells } = stretches[0].block;
    const areShared = stretches.every(({ block }) => !(block.cells.buffer instanceof ArrayBuffer));
    const isWhole = stretches.length === 1 && cells.length === rows.length * cols;
    const part: Part = { rowCount: rows.length, cells };
    this.parts.push(part);
    if (isWhole && areShared && cells instanceof Uint8Array && atLeast === "u8") {
      this.count(cells.length);
      return;
    }
    // The first row, or the batch before, usually shows the type of all.
    const probe = new Float64Array(cols);
    gather({ stretches, rows: rows.subarray(0, 1), out: probe });
    const type = [atLeast, narrowestType(probe), this.lastType].reduce(widerType);
    this.count(bytesOf(type, rows.length * cols));
    this.waiting.push({ stretches, rows, part, cols, type });
    if (batch.beforeReuse && areShared) batch.beforeReuse(() => this.copyWaiting(this.parallel));
    else this.copyWaiting(serial);
  }

  /** A batch that proves too wide for its room is copied again. */
  private copyWaiting(parallel: Parallel): void {
    while (this.waiting.length > 0) {
      const tried = this.waiting;
      const copies = tried.map(({ stretches, rows, cols, type }) => ({
        stretches,
        rows,
        out: this.extend(type, rows.length * cols),
      }));
      const needed = parallel.map(gatherLoop, copies, copies.length);
      this.waiting = tried.flatMap((each, i) => {
        each.part.cells = copies[i].out;
        this.lastType = needed[i];
        if (widerType(each.type, needed[i]) === each.type) return [];
        this.count(bytesOf(needed[i], copies[i].out.length) - copies[i].out.byteLength);
        return [{ ...each, type: needed[i] }];
      });
    }
  }

  private extend(type: CellType, length: number): Cells {
    const fits = this.room && cellTypeOf(this.room) === type && this.room.length >= length;
    const room = fits && this.room ? this.room : this.newRoom(CELL_ARRAYS[type], length);
    this.room = room.subarray(length);
    return room.subarray(0, length);
  }

  private newRoom(Type: ArrayType<Cells>, length: number): Cells {
    const { spare } = this;
    const spareCells = Math.floor((spare?.byteLength ?? 0) / Type.BYTES_PER_ELEMENT);
    this.spare = undefined;
    if (spare && spareCells >= length) return new Type(spare, 0, spareCells);
    const cells = Math.max(length, (this.room ? this.segmentBytes : 0) / Type.BYTES_PER_ELEMENT);
    this.allocated += cells * Type.BYTES_PER_ELEMENT;
    return new Type(new (bufferType())(cells * Type.BYTES_PER_ELEMENT), 0, cells);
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
    this.copyWaiting(this.parallel);
    // None of these cells could be freed before now, so counting them sooner would only set off collections.
    noteAllocation(this.allocated);
    return matrixOf(cols, joinedParts(this.parts));
  }
}
