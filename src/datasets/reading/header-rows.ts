/** Finds the rows that name the columns over again: a second header, or the header of a file that was appended. */

import { indices } from "../../support/collections.ts";
import { looksNumeric } from "../cells/cell-text.ts";
import { headerSigns, measuringColumns, ROWS_COMPARED, rowOf } from "./row-shape.ts";
import type { ChunkCells } from "./words.ts";

/** A byte-order mark may stand before the first name, so rows are looked for by the last. */
export function repeatedHeaders(cells: ChunkCells, rowCount: number, header: string[]): number[] {
  const { at, words, step } = cells;
  const probe = header.findLastIndex((name) => name !== "" && !looksNumeric(name));
  if (!at || probe < 0 || header.length < 2 || !words.some(({ text }) => text === header[probe])) return [];
  const repeats = (row: number): boolean =>
    header.every((name, c) => {
      const [place, value] = [at[row * step + c], cells.values[row * step + c]];
      return name === "" || (place ? words[place].text === name : value === Number(name));
    });
  return indices(rowCount).filter((row) => words[at[row * step + probe]].text === header[probe] && repeats(row));
}

/** Units and subheadings take a row or two. */
const MOST_EXTRA_HEADERS = 2;
const FEWEST_COMPARED = 3;
/** A word in one column alone is more likely a stray cell. */
const FEWEST_SIGNS = 2;

/** Of a file's first chunk. */
export function secondHeaders(cells: ChunkCells, rowCount: number): number[] {
  if (!cells.at || rowCount <= FEWEST_COMPARED) return [];
  const first = rowOf(cells, 0);
  if (!first.some((cell) => typeof cell === "string")) return [];
  const rows = indices(Math.min(rowCount, ROWS_COMPARED)).map((row) => rowOf(cells, row));
  const measuring = measuringColumns(rows.slice(1));
  const found: number[] = [];
  for (let row = 0; row < MOST_EXTRA_HEADERS && rows.length - row > FEWEST_COMPARED; row++) {
    if (headerSigns(rows[row], measuring, rows.slice(row + 1)) < FEWEST_SIGNS) break;
    found.push(row);
  }
  return found;
}
