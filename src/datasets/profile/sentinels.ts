/** Finds a number such as -200 or 9999 that stands for "missing": one that is frequent, and far from all the others. */

import { storedCell } from "../../compute/rows.ts";
import { groupBy, indices, rangeOf, unique } from "../../support/collections.ts";
import { significant } from "../../support/numbers.ts";
import { count, listSome, quote } from "../../support/words.ts";
import { columnType, type Table, type Target } from "../table.ts";
import type { ColumnCells } from "./row-ids.ts";
import type { Ranges } from "./scan.ts";

interface Sentinel {
  column: string;
  value: number;
  cells: number;
  others: [least: number, greatest: number];
}

const MOST_WARNINGS = 5;
const FEWEST_CELLS = 3;
/** Beside fewer different values than this, a far one is a grade or a class. */
const FEWEST_OTHERS = 5;
/** A value that a sample of so many rows lacks is too rare to matter, and most columns are cleared by it. */
const ROWS_TRIED = 2000;

function isAllNines(value: number): boolean {
  return /^(-9|-?99+)(\.9+)?$/.test(String(value));
}

/** How far from the others a value must be, as a share of their range. People choose nines, or a negative among positives. */
function leastGap(value: number, farEnd: number): number {
  return isAllNines(value) || (value <= -9 && farEnd > 0) ? 0.25 : 1;
}

/** `value` is one end of the column's range, and `farEnd` the other. */
function sentinelAt(
  value: number,
  farEnd: number,
  cellAt: ColumnCells,
  rows: number,
): Omit<Sentinel, "column"> | undefined {
  // Zero is a value, however far it lies.
  if (value === 0 || value === farEnd || !(Number.isInteger(value) || isAllNines(value))) return undefined;
  const share = leastGap(value, farEnd);
  const isNear = (cell: number): boolean => cell !== value && Math.abs(cell - value) < share * Math.abs(farEnd - cell);
  const tried = Math.min(rows, ROWS_TRIED);
  const seen = new Set<number>();
  for (let i = 0; i < tried; i++) {
    const cell = cellAt(Math.floor((i * rows) / tried));
    if (isNear(cell)) return undefined;
    if (cell === value || seen.size <= FEWEST_OTHERS) seen.add(cell);
  }
  if (!seen.has(value) || seen.size <= FEWEST_OTHERS) return undefined;
  const all = Float64Array.from(indices(rows), cellAt);
  const others = all.filter((cell) => cell !== value && !Number.isNaN(cell));
  const cells = all.filter((cell) => cell === value).length;
  const [least, greatest] = rangeOf(others);
  const isFar = share === 1 || isAllNines(value) || least >= 0 || Math.abs(least - value) >= greatest - least;
  if (cells < FEWEST_CELLS || !isFar || others.some(isNear) || new Set(others).size < FEWEST_OTHERS) return undefined;
  return { value, cells, others: [least, greatest] };
}

function sentinelsOf(
  column: string,
  [least, greatest]: [number, number],
  cellAt: ColumnCells,
  rows: number,
): Sentinel[] {
  const found = [sentinelAt(least, greatest, cellAt, rows), sentinelAt(greatest, least, cellAt, rows)];
  return found.flatMap((sentinel) => (sentinel ? [{ ...sentinel, column }] : []));
}

function sentinelsInLabel({ name, values, classes }: Target): Sentinel[] {
  if (classes.length === 0) return sentinelsOf(name, rangeOf(values), (row) => values[row], values.length);
  const numbers = Float64Array.from(classes, Number);
  return sentinelsOf(name, rangeOf(numbers), (row) => numbers[values[row]], values.length);
}

/** `adviceFor` gives the setting that takes some values as missing. */
export function sentinelWarnings(
  { features, target }: Pick<Table, "features" | "target">,
  ranges: Ranges | undefined,
  adviceFor: (values: number[]) => string,
): string[] {
  const { matrix, names, about } = features;
  const rows = matrix.rows.length;
  // A value that was converted is not the one in the file, which is what dataset.missing would have to list.
  const isPlain = (c: number): boolean =>
    columnType(features, c) === "number" && !about?.measures?.some(({ name }) => name === names[c]);
  const inFeatures =
    ranges && !matrix.sparse
      ? indices(names.length).flatMap((c) =>
          isPlain(c)
            ? sentinelsOf(names[c], [ranges.min[c], ranges.max[c]], (row) => storedCell(matrix, row, c), rows)
            : [],
        )
      : [];
  const inLabel = target?.numeric ? sentinelsInLabel(target) : [];
  const found = [...inLabel, ...inFeatures];
  const advice = adviceFor(unique(found.map(({ value }) => value)));
  return [...groupBy(found, ({ value }) => value)].slice(0, MOST_WARNINGS).map(([value, [first, ...more]]) => {
    const range = first.others.map((end) => significant(end, 4)).join(" to ");
    const also = more.length > 0 ? ` The same holds for ${listSome(more.map(({ column }) => quote(column)))}.` : "";
    return `Column ${quote(first.column)} has ${value} in ${count(first.cells, "row")}, far from its other values, ${range}.${also} If it stands for a missing cell, set ${advice}.`;
  });
}
