/** Tells a header of years, wavelengths or other numbers from a first row of data. */

import { indices, rangeOf } from "../../support/collections.ts";
import { COMMA_FORMAT, POINT_FORMAT, parseNumber } from "../cells/cell-text.ts";
import type { SampleRow } from "../formats/source.ts";

type Row = (number | undefined)[];

const FEWEST_COMPARED = 5;

const numberIn = (cell = ""): number | undefined => parseNumber(cell, POINT_FORMAT) ?? parseNumber(cell, COMMA_FORMAT);
const stepsOf = (row: Row): number[] => row.slice(1).map((value, i) => (value ?? Number.NaN) - (row[i] ?? Number.NaN));

function isOrdered(row: Row): boolean {
  const steps = stepsOf(row);
  return steps.every((step) => step > 0) || steps.every((step) => step < 0);
}

function isEven(row: Row): boolean {
  const steps = stepsOf(row);
  return isOrdered(row) && steps.every((step) => Math.abs(step - steps[0]) <= 1e-6 * Math.abs(step));
}

function areYears(row: Row): boolean {
  return row.every((value = 0) => Number.isInteger(value) && value >= 1800 && value <= 2100);
}

/** How a column's first cell stands out: far from the others, or whole where they have fractions. */
function oddities(first: number, below: number[]): { far: boolean; whole: boolean } {
  const [least, greatest] = rangeOf(Float64Array.from(below));
  const span = greatest - least;
  return {
    far: first < least - span / 2 || first > greatest + span / 2,
    whole: Number.isInteger(first) && below.filter(Number.isInteger).length < below.length / 4,
  };
}

/** As in "state,2022": one year, above what is nothing like it, beside names that no row repeats. */
function isYearHeading(cells: string[], column: number, body: SampleRow[]): boolean {
  const year = numberIn(cells[column]) ?? 0;
  const below = body.flatMap((row) => numberIn(row.cells[column]) ?? []);
  const areNames = cells.every((cell, c) => cell !== "" && !body.some((row) => row.cells[c] === cell));
  if (!areYears([year]) || !areNames || body.length < FEWEST_COMPARED) return false;
  return below.length === 0 || (oddities(year, below).far && !below.some((value) => areYears([Math.round(value)])));
}

/** "either" if the first row is unlike the others, but not in a way that only a header would be. */
export function judgeNumbers(cells: string[], body: SampleRow[]): "header" | "row" | "either" {
  const places = indices(cells.length).filter((c) => numberIn(cells[c]) !== undefined);
  const first = places.map((c) => numberIn(cells[c]) ?? 0);
  if (first.length === 1 && cells.length > 1) return isYearHeading(cells, places[0], body) ? "header" : "row";
  if (first.length < 2 || new Set(first).size < first.length) return "row";
  const rows = body.map((row) => places.map((c) => numberIn(row.cells[c])));
  const rare = (test: (row: Row) => boolean): boolean => rows.filter(test).length <= rows.length / 10;
  const repeated = cells.some(
    (cell, c) => cell !== "" && !places.includes(c) && body.some((row) => row.cells[c] === cell),
  );
  if (rows.length === 0 || repeated) return "row";
  const ordered = isOrdered(first);
  if (ordered && areYears(first) && rare(areYears)) return "header";
  if (rows.length < FEWEST_COMPARED) return "row";
  const odd = first.map((value, i) =>
    oddities(
      value,
      rows.flatMap((row) => row[i] ?? []),
    ),
  );
  const most = (test: (oddity: { far: boolean; whole: boolean }) => boolean): boolean =>
    odd.filter(test).length >= Math.max(2, 0.75 * odd.length);
  const unlike = most(({ far, whole }) => far || whole);
  const even = first.length >= 3 && isEven(first) && rare(isEven);
  const series = ordered && first.length >= 8 && rare(isOrdered);
  if (series || (even && unlike) || (first.length >= 3 && most(({ far, whole }) => far && whole))) return "header";
  const patterned = (even && first.length >= 4) || (ordered && areYears(first) && isEven(first) && rare(isEven));
  return patterned || unlike ? "either" : "row";
}
