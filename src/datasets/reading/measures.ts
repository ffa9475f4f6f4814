/** Turns the cells of a column that is not text into the numbers that they stand for, and counts those that do not fit. */

import { columnSetting } from "../../support/advice.ts";
import { remembered } from "../../support/collections.ts";
import { listSome, quote } from "../../support/words.ts";
import { booleanOf } from "../cells/cell-text.ts";
import type { CellKind } from "../cells/kind.ts";
import { type FilledCell, hasLeadingZero, isLongInteger, textOf, type Word } from "../cells/word.ts";
import type { Oddity } from "../formats/oddities.ts";
import { markOf } from "./column-plan.ts";
import { type ChunkPlace, CodeError, type TypedColumn, type Typing, UnsettledError } from "./typed-column.ts";
import type { ColumnCells } from "./words.ts";

const MAX_LONGS = 2 ** 20;

/** Whether reading a word as a number would lose what tells it from another. */
function losesIdentity(column: TypedColumn, word: Word, { values, first, step }: ColumnCells): boolean {
  const { key, number = 0 } = word;
  if (hasLeadingZero(word)) {
    for (let i = first; i < values.length; i += step) if (values[i] % 1) return false;
    return true;
  }
  if (!isLongInteger(word)) return false;
  column.longs ??= new Map();
  if (column.longs.size < MAX_LONGS && !column.longs.has(number)) column.longs.set(number, key);
  return (column.exact && String(number) !== key) || (column.longs.get(number) ?? key) !== key;
}

/** Reads one column of one chunk. */
export class MeasureReader {
  private readonly style: object;
  private readonly strays = new Map<FilledCell, { times: number; value?: number }>();
  private firstStrayRow?: number;

  constructor(
    private readonly column: TypedColumn,
    private readonly kind: CellKind,
    private readonly cells: ColumnCells,
    private readonly place: ChunkPlace,
    private readonly typing: Typing,
  ) {
    this.style = column.plan?.style ?? { decimal: typing.numbers.decimal };
  }

  /** Undefined if the cell does not fit. */
  read(cell: FilledCell, row: number): number | undefined {
    if (typeof cell === "number") return this.kind.read(cell, this.style);
    if (cell.gap) return Number.NaN;
    return this.kind.type === "number" ? this.numberOf(cell, row) : this.kind.read(cell, this.style);
  }

  private numberOf(word: Word, row: number): number | undefined {
    const { column, place } = this;
    const { text, key, number } = word;
    if (number === undefined) {
      const flag = column.guessed ? undefined : booleanOf(key);
      return flag === undefined ? undefined : Number(flag);
    }
    const sign = /[%\p{Sc}]/u.exec(key)?.[0];
    if (sign) column.signs = (column.signs ?? new Set()).add(sign);
    if (!column.guessed || column.measured || !losesIdentity(column, word, this.cells)) return number;
    const [asText, asNumber] = ["text", "number"].map((type) => columnSetting("types", column.name, type));
    const fault = `column ${quote(column.name)} starts with numbers, but here it has the code ${quote(text)}. Set ${asText}, or ${asNumber}.`;
    throw Object.assign(new CodeError(place.file, fault, place.lineOf?.(row)), { column: column.name });
  }

  /** What a cell that does not fit is taken for. */
  stray(cell: FilledCell, row: number): number {
    if (this.typing.options.provisional) throw new UnsettledError();
    const known = this.strays.get(cell) ?? { times: 0, value: this.kind.salvage?.(cell, this.style) };
    this.strays.set(cell, known);
    if (row >= this.place.borrowed) {
      known.times++;
      this.firstStrayRow ??= row;
    }
    return known.value ?? Number.NaN;
  }

  /** Once the chunk is read. */
  report(): void {
    this.reportAssumptions();
    const { column, kind, style, typing, firstStrayRow } = this;
    if (firstStrayRow === undefined) return;
    const byText = new Map<string, Oddity["values"][number]>();
    let count = 0;
    for (const [cell, { times, value }] of this.strays) {
      if (times === 0) continue;
      const group = typeof cell === "number" || value !== undefined ? undefined : kind.strayGroup?.(cell, style);
      const text = group ?? textOf(cell);
      const reading = value === undefined ? undefined : kind.show(value);
      byText.set(text, { text, reading, times: times + (byText.get(text)?.times ?? 0) });
      count += times;
    }
    const unit = kind.type === "quantity" ? kind.unitOf?.(style) : undefined;
    typing.context.oddities.add({
      ...this.oddityAt(firstStrayRow),
      fault: "stray",
      detail: unit ? `${kind.plural} in ${unit}` : kind.plural,
      strict: typing.options.strict ?? column.plan?.strict,
      count,
      values: [...byText.values()],
    });
  }

  private oddityAt(row: number): Pick<Oddity, "column" | "file" | "line"> {
    return { column: this.column.name, file: this.place.file, line: this.place.lineOf?.(row) };
  }

  private reportAssumptions(): void {
    const { kind, style, cells, place } = this;
    const { at, words, first, step, values } = cells;
    if (!kind.assumedFor || !at || !this.column.trained) return;
    for (let row = place.borrowed; row * step < values.length; row++) {
      const detail = kind.assumedFor(words[at[row * step + first]], style);
      if (detail)
        this.typing.context.oddities.add({ ...this.oddityAt(row), fault: "no zone", detail, count: 1, values: [] });
    }
  }
}

/** The cells of a companion column, once those of its own column are settled. */
export function companionCells(
  { plan }: TypedColumn,
  kind: CellKind,
  cells: ColumnCells,
  mark?: string,
): (row: number) => number {
  const { values, at, words, first, step } = cells;
  const style = plan?.style ?? {};
  const wordAt = (row: number): Word => words[at?.[row * step + first] ?? 0];
  if (mark === undefined) return (row) => values[row * step + first] + (kind.local?.shiftOf(wordAt(row), style) ?? 0);
  const isMarked = remembered((word: Word) => markOf(word, kind, style) === mark);
  return (row) => Number(isMarked(wordAt(row)));
}

/** A sign is only a number's dress, until a column has two. */
export function signWarning({ name, signs }: TypedColumn): string | undefined {
  if (!signs || signs.size < 2) return undefined;
  const fix = `To keep the commonest, and take the others as missing, set ${columnSetting("types", name, "quantity")}.`;
  return `Column ${quote(name)} mixes amounts in ${listSome([...signs].sort())}, which are read as if they were in one unit. ${fix}`;
}
