/** Notes, while a file is read, the rows that may not be data. The surveys of two pieces of a file can be added up. */

import { indices } from "../../support/collections.ts";
import type { RawBatch } from "./raw-batch.ts";
import {
  headerSigns,
  isLoneText,
  measuringColumns,
  namesTotal,
  ROWS_COMPARED,
  type RowCell,
  rowOf,
  wordsIn,
} from "./row-shape.ts";
import { numericMarksOf } from "./words.ts";

export interface NotedRow {
  /** Its number in the dataset. */
  ordinal: number;
  line?: number;
  cells: RowCell[];
  /** Whether a blank line or an empty row stands before it. */
  afterGap: boolean;
  /** Whether it has more or fewer cells than the table has columns. */
  ragged: boolean;
  above: Sums;
}

/** By column, of the numbers in some rows: their sum, the sum of their sizes, and how many there are and are not 0. */
export type Sums = Record<"sum" | "size" | "count" | "nonzero", number[]>;

/** The end of a stretch of data: its last rows, and the lone texts that follow. */
export interface Ending {
  last: NotedRow[];
  texts: NotedRow[];
}

/** A row after which another table may start. `signs` counts the columns that it seems to name. */
export interface Break extends Ending {
  row: NotedRow;
  signs: number;
}

export interface RowSurvey extends Ending {
  file: string;
  /** The number in the dataset after its last row's. */
  end: number;
  gaps: number;
  sums: Sums;
  measuring: number[];
  first?: NotedRow;
  namedTotals: NotedRow[];
  breaks: Break[];
  /** Lone texts that stand above a repeated header. */
  titles: NotedRow[];
  /** The start of the ragged rows with which it ends, if they come after a gap. */
  raggedEnd?: Break;
  hasFullRow: boolean;
}

/** These bound the memory that a file full of odd rows takes. */
const MOST_NOTED = 10_000;
const MOST_TEXTS = 200;
/** A total may be followed by a mean and the like. */
const LAST_ROWS = 4;

function noSums(columns: number): Sums {
  const zeros = (): number[] => Array(columns).fill(0);
  return { sum: zeros(), size: zeros(), count: zeros(), nonzero: zeros() };
}

export function addedSums(a: Sums, b: Sums, sign = 1): Sums {
  const added = (key: keyof Sums): number[] => a[key].map((value, c) => value + sign * (b[key][c] ?? 0));
  return { sum: added("sum"), size: added("size"), count: added("count"), nonzero: added("nonzero") };
}

function addRow({ sum, size, count, nonzero }: Sums, cells: RowCell[], sign = 1): void {
  for (let c = 0; c < cells.length; c++) {
    const cell = cells[c];
    if (typeof cell !== "number") continue;
    sum[c] += sign * cell;
    size[c] += sign * Math.abs(cell);
    count[c] += sign;
    if (cell !== 0) nonzero[c] += sign;
  }
}

export function withRow(sums: Sums, cells: RowCell[], sign = 1): Sums {
  const copy = addedSums(sums, sums, 0);
  addRow(copy, cells, sign);
  return copy;
}

type Passing = Omit<NotedRow, "above">;

export class RowSurveyor {
  private readonly survey: RowSurvey;
  private readonly usual: RowCell[][];
  private last: Passing[] = [];
  private afterGap = false;
  private lastLine?: number;

  /** The file's first rows show what its data looks like. */
  constructor({ cells, chunk, typing, leftOut, ordinalOf, place }: RawBatch) {
    const rows = indices(Math.min(chunk.rowCount, ROWS_COMPARED)).filter((row) => !leftOut.has(row));
    const all = rows.map((row) => rowOf(cells, row));
    // A short table may have another below it among these rows.
    const hasNumber = all.map((row) => row.some((cell) => typeof cell === "number"));
    const below = hasNumber.findIndex((has, i) => i > 1 && !has && hasNumber[i - 1]);
    this.usual = below < 0 ? all : all.slice(0, below);
    this.survey = {
      file: typing.file,
      end: ordinalOf(place.borrowed),
      gaps: 0,
      sums: noSums(cells.step),
      measuring: measuringColumns(this.usual),
      namedTotals: [],
      breaks: [],
      titles: [],
      last: [],
      texts: [],
      hasFullRow: false,
    };
  }

  add({ cells, chunk, typing, leftOut, ordinalOf, place }: RawBatch): void {
    const { survey } = this;
    const marks = numericMarksOf(typing);
    const totalWords = new Set(cells.words.map(({ key }) => key).filter(namesTotal));
    for (let row = place.borrowed; row < chunk.rowCount; row++) {
      const own = rowOf(cells, row, marks);
      const line = chunk.lineOf?.(row);
      if (line !== undefined && line - (this.lastLine ?? line) > 1 && !wordsIn(own).some((word) => word.includes("\n")))
        this.afterGap = true;
      this.lastLine = line;
      survey.end = ordinalOf(row) + 1;
      if (leftOut.has(row)) {
        if (leftOut.get(row) === "header" && survey.titles.length < MOST_NOTED)
          survey.titles.push(...survey.texts.splice(0));
        this.afterGap = false;
      } else if (own.every((cell) => cell === null)) this.afterGap = true;
      else {
        const passing = {
          ordinal: ordinalOf(row),
          line: place.lineOf?.(row),
          cells: own,
          afterGap: this.afterGap,
          ragged: chunk.ragged?.has(row) === true,
        };
        survey.gaps += Number(this.afterGap);
        this.afterGap = false;
        this.addRow(passing, totalWords.size > 0 && wordsIn(own).some((word) => totalWords.has(word)));
      }
    }
  }

  private noted(row: Passing): NotedRow {
    return { ...row, above: addedSums(this.survey.sums, this.survey.sums, 0) };
  }

  /** The sums above the last rows are worked out backwards, which spares a copy of them for every row. */
  private ending(): Ending {
    let above = this.survey.sums;
    const backwards = this.last.toReversed().map((row) => {
      above = withRow(above, row.cells, -1);
      return { ...row, above };
    });
    return { last: backwards.reverse(), texts: [...this.survey.texts] };
  }

  private addRow(row: Passing, isNamedTotal: boolean): void {
    const { survey } = this;
    const hasNumber = row.cells.some((cell) => typeof cell === "number");
    if (!row.ragged) [survey.raggedEnd, survey.hasFullRow] = [undefined, true];
    else if (row.afterGap && !hasNumber) survey.raggedEnd ??= { ...this.ending(), row: this.noted(row), signs: 0 };
    if (!hasNumber && isLoneText(row.cells)) {
      if (survey.texts.push(this.noted(row)) > MOST_TEXTS) survey.texts.shift();
      return;
    }
    const signs =
      hasNumber || survey.breaks.length === MOST_NOTED ? 0 : headerSigns(row.cells, survey.measuring, this.usual);
    if (signs > 0) survey.breaks.push({ ...this.ending(), row: this.noted(row), signs });
    if (isNamedTotal && survey.namedTotals.length < MOST_NOTED) survey.namedTotals.push(this.noted(row));
    survey.first ??= this.noted(row);
    if (survey.texts.length > 0) survey.texts = [];
    if (this.last.push(row) > LAST_ROWS) this.last.shift();
    addRow(survey.sums, row.cells);
  }

  finish(): RowSurvey {
    return { ...this.survey, ...this.ending() };
  }
}

/** The survey of a piece and the one that follows it. */
export function addedRowSurveys(earlier: RowSurvey, later: RowSurvey): RowSurvey {
  const moved = (row: NotedRow): NotedRow => ({ ...row, above: addedSums(earlier.sums, row.above) });
  const ending = ({ last, texts }: Ending): Ending => ({
    last: [...earlier.last, ...last.map(moved)].slice(-LAST_ROWS),
    texts: [...(last.length > 0 ? [] : earlier.texts), ...texts],
  });
  const movedBreak = (each: Break): Break => ({ ...each, ...ending(each), row: moved(each.row) });
  const ownRaggedEnd = later.raggedEnd && movedBreak(later.raggedEnd);
  return {
    ...earlier,
    ...ending(later),
    end: later.end,
    gaps: earlier.gaps + later.gaps,
    sums: addedSums(earlier.sums, later.sums),
    first: earlier.first ?? later.first,
    namedTotals: [...earlier.namedTotals, ...later.namedTotals.map(moved)],
    breaks: [...earlier.breaks, ...later.breaks.map(movedBreak)],
    titles: [...earlier.titles, ...later.titles],
    raggedEnd: later.hasFullRow ? ownRaggedEnd : (earlier.raggedEnd ?? ownRaggedEnd),
    hasFullRow: earlier.hasFullRow || later.hasFullRow,
  };
}
