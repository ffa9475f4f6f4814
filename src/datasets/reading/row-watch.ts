/** Spares a clean file the survey of its rows. */

import { indices } from "../../support/collections.ts";
import type { RawBatch } from "./raw-batch.ts";
import { isLoneText, isSummaryWord, namesTotal, ROWS_COMPARED, type RowCell, rowOf, wordsIn } from "./row-shape.ts";

/** A total of many rows is at least this share of their number times their usual size. */
const TOTAL_SHARE = 0.2;

/** Tells, at next to no cost, whether a file's rows are worth a survey. It looks at their words, and at the first and the last. */
export class RowWatch {
  private readonly first: RowCell[];
  /** By column, the mean size of the first rows' numbers. */
  private readonly sizes: number[];
  private last: RowCell[] = [];
  private rows = 0;

  constructor({ cells, chunk }: RawBatch) {
    const rows = indices(Math.min(chunk.rowCount, ROWS_COMPARED)).map((row) => rowOf(cells, row));
    [this.first] = rows;
    const inner = rows.slice(1, -1);
    this.sizes = this.first.map((_, c) => {
      let [size, count] = [0, 0];
      for (const { [c]: cell } of inner)
        if (typeof cell === "number") [size, count] = [size + Math.abs(cell), count + 1];
      return size / count;
    });
  }

  /** Whether the chunk has an odd row. */
  add({ cells, chunk, leftOut }: RawBatch): boolean {
    this.rows += chunk.rowCount;
    this.last = rowOf(cells, chunk.rowCount - 1);
    return chunk.ragged !== undefined || leftOut.size > 0 || cells.words.some(({ key }) => namesTotal(key));
  }

  /** Whether the file starts or ends with one. */
  finish(): boolean {
    const { first, last, sizes, rows } = this;
    const isHuge = (cell: RowCell, c: number): boolean =>
      typeof cell === "number" && sizes[c] > 0 && Math.abs(cell) > sizes[c] * Math.max(2, TOTAL_SHARE * rows);
    const isBare = last.every((cell) => cell === null) || isLoneText(last);
    return isBare || wordsIn(last).some(isSummaryWord) || last.some(isHuge) || first.some(isHuge);
  }
}
