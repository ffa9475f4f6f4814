/** Collects rows that may have more or fewer cells than the table has columns. */

import { FileError } from "../../../support/errors.ts";
import { count } from "../../../support/words.ts";
import { ChunkBuilder } from "../chunk-builder.ts";
import { isNoteOpening, isSentence } from "../notes.ts";
import type { Chunk } from "../source.ts";
import type { CsvShape } from "./fast.ts";

/** Where this share of the rows are short, the file's writer leaves out empty cells, and a short last row is no surprise. */
const USUALLY_SHORT = 0.05;
const ROWS_TRIED = 200;

export class RaggedRows {
  private readonly builder: ChunkBuilder;
  private ragged = new Map<number, number>();
  private held = 0;
  private rows = 0;
  private shortRows = 0;
  /** Whether a blank line or a note has come since the last full row. */
  private pastTable = false;
  /** Whether full rows start with a sentence too, so that one is no sign of a note. */
  private sentencesLead = false;
  /** The last row, if it is short and could be the start of a full one. */
  private unfinished?: { cells: number; line: number };

  constructor(private readonly shape: CsvShape) {
    this.builder = new ChunkBuilder(shape.cols, false);
  }

  add(cells: string[], line: number): Chunk[] {
    const { cols, keepsEmptyRows } = this.shape;
    const used = cells.findLastIndex((cell) => cell.trim() !== "") + 1;
    this.unfinished = undefined;
    if (used === 0 && !(keepsEmptyRows && (cells.length > 1 || cols === 1))) {
      this.pastTable = true;
      return [];
    }
    const isShort = cells.length < cols && used > 0;
    if (isShort || used > cols) this.ragged.set(this.held, cells.length);
    const isNote = isShort && (isNoteOpening(cells[0]) || (isSentence(cells[0]) && !this.sentencesLead));
    this.pastTable = isShort && (this.pastTable || isNote);
    const isUsual = this.shortRows > 1 && this.shortRows >= USUALLY_SHORT * this.rows;
    if (isShort && !this.pastTable && !isUsual) this.unfinished = { cells: cells.length, line };
    if (!isShort) this.sentencesLead ||= this.rows < ROWS_TRIED && isSentence(cells[0] ?? "");
    this.shortRows += Number(isShort);
    this.rows++;
    this.held++;
    return this.marked(this.builder.add(cells, line));
  }

  finish(endsOpenly: boolean): Chunk[] {
    const { unfinished, shape } = this;
    if (endsOpenly && unfinished) {
      const fault = `the file ends in the middle of this row, which has ${count(unfinished.cells, "cell")}, but the table has ${count(shape.cols, "column")}. It may be truncated: copy it again, or finish the row.`;
      throw new FileError(shape.file, fault, unfinished.line);
    }
    return this.marked(this.builder.finish());
  }

  private marked(chunks: Chunk[]): Chunk[] {
    if (chunks.length === 0) return chunks;
    const { ragged } = this;
    [this.ragged, this.held] = [new Map(), 0];
    return chunks.map((chunk) => (ragged.size > 0 ? { ...chunk, ragged } : chunk));
  }
}
