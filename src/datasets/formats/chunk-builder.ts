import { cellOf } from "./records.ts";
import { type Cell, type Chunk, cellText } from "./source.ts";

/** Columns are written across so few rows at a time that those stay in the processor's cache. */
const ROWS_IN_CACHE = 256;

/** Collects rows of numbers and text into a chunk, for loaders whose library hands over one row at a time. */
export class ChunkBuilder {
  readonly capacity: number;
  private cells: Float64Array;
  private at: Int32Array;
  private words!: Map<string, number>;
  private literalWords!: Map<string, number>;
  private list!: string[];
  private literal!: boolean[];
  private lines!: number[];

  /** In a `typed` format, a string is text whatever it spells. `rows` spares a few rows the room for many. */
  constructor(
    private readonly cols: number,
    private readonly typed: boolean,
    rows = Number.POSITIVE_INFINITY,
  ) {
    this.capacity = Math.min(rows, Math.ceil(2 ** 19 / Math.max(1, cols)));
    this.cells = new Float64Array(this.capacity * cols);
    this.at = new Int32Array(this.capacity * cols);
    this.reset();
  }

  private reset(): void {
    this.words = new Map();
    this.literalWords = new Map();
    this.list = [];
    this.literal = [];
    this.lines = [];
  }

  /** Adds a row, and returns a chunk if that fills one. */
  add(row: readonly Cell[], line: number): Chunk[] {
    const start = this.lines.length * this.cols;
    for (let c = 0; c < this.cols; c++) this.put(start + c, row[c]);
    return this.lines.push(line) === this.capacity ? this.finish() : [];
  }

  get rowsHeld(): number {
    return this.lines.length;
  }

  /** From now on the chunk's cells are these, which must hold its rows so far. */
  moveTo(cells: Float64Array): void {
    this.cells = cells;
  }

  /**
   * Adds the rows `start` to `end` of some columns, and yields the chunks that they fill. Each overwrites the last. A hole is a
   * column whose cells are in place already. `firstLine` is that of the columns' first row.
   */
  *addColumns(
    columns: (ArrayLike<unknown> | undefined)[],
    start: number,
    end: number,
    firstLine: number,
  ): Generator<Chunk> {
    for (let from = start; from < end; ) {
      const to = Math.min(end, from + this.capacity - this.lines.length, from + ROWS_IN_CACHE);
      this.putRows(columns, from, to, firstLine);
      from = to;
      if (this.lines.length === this.capacity) yield this.takeChunk();
    }
  }

  private putRows(columns: (ArrayLike<unknown> | undefined)[], from: number, to: number, firstLine: number): void {
    for (let c = 0; c < columns.length; c++) {
      const values = columns[c];
      if (values) this.putValues(c, values, from, to);
    }
    for (let row = from; row < to; row++) this.lines.push(firstLine + row);
  }

  private putValues(column: number, values: ArrayLike<unknown>, from: number, to: number): void {
    const { cells, cols } = this;
    for (let row = from, at = this.lines.length * cols + column; row < to; row++, at += cols) {
      const value = values[row];
      if (typeof value === "number" && Number.isFinite(value)) cells[at] = value + 0;
      else this.put(at, typeof value === "string" ? value : cellOf(value));
    }
  }

  private put(at: number, cell: Cell): void {
    const finite = typeof cell === "number" && Number.isFinite(cell);
    this.cells[at] = finite ? cell + 0 : Number.NaN;
    if (finite || cell === null || cell === undefined || cell === "" || Number.isNaN(cell)) return;
    const word = cellText(cell);
    const literal = this.typed && typeof cell === "string";
    const known = literal ? this.literalWords : this.words;
    let place = known.get(word);
    if (place === undefined) {
      place = this.list.push(word);
      known.set(word, place);
      this.literal.push(literal);
    }
    this.at[at] = place;
  }

  /** Returns the rows still held, if there are any. */
  finish(): Chunk[] {
    if (this.lines.length === 0) return [];
    const chunk = this.takeChunk();
    this.cells = new Float64Array(this.cells.length);
    return [chunk];
  }

  /** The chunk's cells are the builder's own. */
  private takeChunk(): Chunk {
    const { lines, cols } = this;
    const chunk: Chunk = {
      rowCount: lines.length,
      blocks: [{ cols, cells: this.cells.subarray(0, lines.length * cols) }],
      words: this.list.length > 0 ? { list: this.list, at: this.at, literal: this.literal } : undefined,
      lineOf: (row) => lines[row],
    };
    if (chunk.words) this.at = new Int32Array(this.at.length);
    this.reset();
    return chunk;
  }
}

/** Collects rows that list only their stored cells. */
export class SparseChunkBuilder {
  private starts = [0];
  private columns: number[] = [];
  private cells: number[] = [];

  constructor(private readonly cols: number) {}

  add(row: Map<number, number>): Chunk[] {
    for (const [column, value] of [...row].sort(([a], [b]) => a - b)) {
      this.columns.push(column);
      this.cells.push(value);
    }
    return this.starts.push(this.cells.length) + this.cells.length > 2 ** 19 ? this.finish() : [];
  }

  finish(): Chunk[] {
    const { starts, columns, cells, cols } = this;
    [this.starts, this.columns, this.cells] = [[0], [], []];
    if (starts.length === 1) return [];
    const sparse = { starts: Int32Array.from(starts), columns: Int32Array.from(columns) };
    return [{ rowCount: starts.length - 1, blocks: [{ cols, cells: Float64Array.from(cells), sparse }] }];
  }
}
