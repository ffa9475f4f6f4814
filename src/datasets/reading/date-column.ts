/** Reads one column's dates. Whether the day or the month comes first is settled by all of them. */

import { DATE_ORDERS, type DateOrder, instantOf, type WrittenDate } from "../../support/dates.ts";
import { FileError } from "../../support/errors.ts";
import { quote } from "../../support/words.ts";
import { type FormatMeaning, formatOfNumbers, meaningOfFormat } from "../cells/date-formats.ts";
import type { FileContext } from "../files/text.ts";
import { type ColumnCells, dateOf, type Word } from "./words.ts";

const FORMATS: Record<DateOrder, string> = { MDY: "M/D/YYYY", DMY: "D/M/YYYY", YMD: "YY-MM-DD" };

/** A date which shows that earlier ones were read in the wrong order. */
export class DateOrderError extends FileError {
  column = "";
  format = "";
}

interface Sighting {
  text: string;
  file: string;
  line?: number;
}

export class DateReader {
  /** The orders that fit every date so far. Dates are read by the first. */
  private orders: DateOrder[];
  private readonly given: FormatMeaning;
  private counted?: { format: string } & FormatMeaning;
  private sawOrder = false;
  /** For two orders, as "MDY DMY": a date that they read differently. */
  private readonly doubts = new Map<string, Sighting>();

  /** In a column that was only `guessed` to hold dates, a plain number is not one. */
  constructor(
    private readonly name: string,
    private readonly givenFormat: string | undefined,
    private readonly guessed: boolean,
  ) {
    this.given = (givenFormat && meaningOfFormat(givenFormat)) || {};
    this.orders = this.given.order ? [this.given.order] : DATE_ORDERS;
  }

  /** How the dates turned out to be written, unless that needs no saying. */
  get format(): string | undefined {
    return this.counted?.format ?? (this.sawOrder ? FORMATS[this.orders[0]] : this.givenFormat);
  }

  private get fix(): string {
    return `dataset.dateFormat: { ${quote(this.name)}: ${FORMATS[this.orders[0]]} }`;
  }

  /** Learns what it can from a chunk, before any of its cells is read. */
  survey({ values, at, words, first, step }: ColumnCells, file: string, lineOf?: (row: number) => number): void {
    const [before] = this.orders;
    const earlier = new Map(this.doubts);
    let [least, greatest] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
    for (let i = first, row = 0; i < values.length; i += step, row++) {
      const word = at?.[i] ? words[at[i]] : undefined;
      const number = word ? (word.gap ? undefined : word.number) : values[i];
      if (number !== undefined && number < least) least = number;
      if (number !== undefined && number > greatest) greatest = number;
      const date = word && dateOf(word);
      if (!word || !date || date.order) continue;
      const sighting = { text: word.text, file, line: lineOf?.(row) };
      this.narrow(date, sighting);
      if (!earlier.has(`${before} ${this.orders[0]}`)) continue;
      const fault = `column ${quote(this.name)} has ${quote(word.text)}, so its earlier dates were read in the wrong order. Set ${this.fix}.`;
      throw Object.assign(new DateOrderError(file, fault, sighting.line), {
        column: this.name,
        format: FORMATS[this.orders[0]],
      });
    }
    if (least > greatest || this.guessed || this.given.ofNumber || this.counted) return;
    const format = formatOfNumbers(least, greatest);
    this.counted = { format, ...meaningOfFormat(format) };
  }

  private narrow(date: WrittenDate, sighting: Sighting): void {
    const fitting = this.orders.filter(
      (order) => (order !== "YMD" || date.yearMayLead || this.given.order) && instantOf(date, order) !== undefined,
    );
    if (fitting.length === 0)
      throw new FileError(
        sighting.file,
        `column ${quote(this.name)} has dates written as ${FORMATS[this.orders[0]]}, but here it has ${quote(sighting.text)}. Correct the cell, or set dataset.dateFormat.`,
        sighting.line,
      );
    this.orders = fitting;
    this.sawOrder = true;
    for (const [i, one] of fitting.entries())
      for (const other of fitting.slice(i + 1))
        if (instantOf(date, one) !== instantOf(date, other) && !this.doubts.has(`${one} ${other}`))
          this.doubts.set(`${one} ${other}`, sighting);
  }

  /** Undefined if the cell is no date. */
  read(cell: Word | number): number | undefined {
    const date = typeof cell === "number" ? undefined : dateOf(cell);
    if (date) return instantOf(date, this.orders[0]);
    const number = typeof cell === "number" ? cell : cell.number;
    return number === undefined ? undefined : (this.counted ?? this.given).ofNumber?.(number);
  }

  /** Once all the rows are read. */
  finish(context: FileContext): void {
    const [one, ...others] = this.orders;
    for (const other of others) {
      const doubt = this.doubts.get(`${one} ${other}`);
      if (doubt)
        throw new FileError(
          doubt.file,
          `column ${quote(this.name)} has ${quote(doubt.text)}, and none of its dates tells ${FORMATS[one]} from ${FORMATS[other]}. Set dataset.dateFormat to one of them.`,
          doubt.line,
        );
    }
    if (this.counted || (this.sawOrder && !this.given.order)) context.guess(`dateFormat.${this.name}`, this.format);
  }
}
