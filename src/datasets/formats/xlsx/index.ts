/** Excel workbooks, through read-excel-file. A sheet is then laid out like a CSV file. */

import { argMax } from "../../../support/collections.ts";
import { causeOf, FileError, shownPath, specError } from "../../../support/errors.ts";
import { quote, suggest } from "../../../support/words.ts";
import { numberFormatOf, UNSAVED_FORMULA } from "../../cells/cell-text.ts";
import { openBytes, readAll } from "../../files/bytes.ts";
import { isZip } from "../../files/zip.ts";
import { findColumn } from "../../table.ts";
import { ChunkBuilder } from "../chunk-builder.ts";
import { cellOf } from "../records.ts";
import type { Cell, Chunk, Grid, Layout, ReadContext, ReadOptions, Source } from "../source.ts";
import { cellText } from "../source.ts";
import { type Region, type SheetNotes, type SheetPart, worksheetParts } from "./parts.ts";

type Sheet = SheetPart & { sheet: string; data: unknown[][] };

async function readSheets(file: string, context: ReadContext): Promise<Sheet[]> {
  const bytes = await readAll(file, openBytes(file, context.io));
  if (!isZip(bytes))
    throw new FileError(
      file,
      `${bytes.length === 0 ? "is empty" : "is not an .xlsx workbook; it may be an older .xls, or have a password"}. Save it as .xlsx or CSV.`,
    );
  const parts = await worksheetParts(bytes, file);
  const { default: readWorkbook } = await import("read-excel-file/node");
  try {
    // The library takes this option in all its calls, but declares it for none.
    const sheets = await readWorkbook(bytes, { sheets: parts.map(({ position }) => position + 1) } as object);
    return sheets.map((sheet, i) => ({ ...sheet, ...parts[i] }));
  } catch (error) {
    if (parts.some(({ notes }) => notes().unsaved.length > 0))
      throw new FileError(
        file,
        "has formulas with no stored value. Open it in a spreadsheet program and save it, which calculates them.",
      );
    throw new FileError(file, `cannot be read as a workbook (${causeOf(error)}). Save it again as .xlsx, or as CSV.`);
  }
}

function chooseSheet(sheets: Sheet[], { sheet: wanted }: ReadOptions, context: ReadContext): Sheet {
  const names = sheets.map(({ sheet }) => sheet);
  if (wanted === undefined) {
    const visible = sheets.filter(({ hidden, data }) => !hidden && data.length > 0);
    const choices = visible.length > 0 ? visible : sheets;
    const largest = choices[argMax(choices.map(({ data }) => data.length))];
    if (sheets.length > 1) context.guess("sheet", largest.sheet);
    return largest;
  }
  const chosen = sheets[findColumn(names, wanted)];
  if (!chosen)
    throw specError(
      ["dataset", "sheet"],
      `is ${quote(wanted)}, which the workbook does not have. ${suggest(String(wanted), names)}`,
    );
  return chosen;
}

/** Makes each cell what a CSV file of the sheet would show. */
function applyNotes(rows: Cell[][], { percents, errors, unsaved }: SheetNotes): void {
  for (const { row, column } of percents) {
    const cell = rows[row]?.[column];
    if (typeof cell !== "number") continue;
    // Moving the decimal point is exact, where 0.07 * 100 is not 7.
    const [digits, power] = cell.toExponential(14).split("e");
    rows[row][column] = Number(`${digits}e${Number(power) + 2}`);
  }
  for (const { row, column, value } of [...errors, ...unsaved.map((place) => ({ ...place, value: UNSAVED_FORMULA }))]) {
    while (rows.length <= row) rows.push([]);
    rows[row][column] = { error: value };
  }
}

/** Gives every cell of a merged region its value. One across the whole table is a note or a heading, and is left. */
function fillRegion(rows: Cell[][], { top, bottom, left, right }: Region, width: number): void {
  const value = rows[top]?.[left];
  if (value === null || value === undefined || (left === 0 && right >= width - 1 && width > 1)) return;
  for (const row of rows.slice(top, bottom + 1))
    for (let c = left; c <= Math.min(right, width - 1); c++) row[c] = value;
}

export async function openXlsx(file: string, options: ReadOptions, context: ReadContext): Promise<Grid> {
  const sheets = await readSheets(file, context);
  if (sheets.length === 0) throw new FileError(file, "is empty: it has no worksheets.");
  const sheet = chooseSheet(sheets, options, context);
  const all = sheet.data.map((row) => row.map(cellOf));
  const notes = options.cellRules.sheetsAsShown ? sheet.notes() : undefined;
  if (notes) applyNotes(all, notes);
  const isFilled = (cell: Cell): boolean => cellText(cell).trim() !== "";
  const margin = all.reduce(
    (least, row) => (row.some(isFilled) ? Math.min(least, row.findIndex(isFilled)) : least),
    Number.POSITIVE_INFINITY,
  );
  const rows = all.map((row) => row.slice(margin));
  const firstRows = rows
    .slice(0, 500 + (options.skipRows ?? 0))
    .map((row, r) => ({ cells: Array.from(row, cellText), line: r + 1 }));
  function* chunks({ columns, dataStart }: Layout): Generator<Chunk> {
    const builder = new ChunkBuilder(columns.length, true);
    const hasCells = (row: Cell[]): boolean => row.slice(0, columns.length).some(isFilled);
    const last = rows.findLastIndex(hasCells);
    for (let r = dataStart; r <= last; r++)
      if (options.keepsEmptyRows || hasCells(rows[r])) yield* builder.add(rows[r], r + 1);
    yield* builder.finish();
  }
  const read = (layout: Layout): Source => {
    const { columns, named, dataStart } = layout;
    const width = rows.reduce(
      (widest, row, r) => (r < dataStart ? widest : Math.max(widest, row.findLastIndex(isFilled) + 1)),
      0,
    );
    if (named && width > columns.length)
      context.warn(
        `${shownPath(file)} has cells to the right of its last named column, which were left out. Give them a name in the header.`,
      );
    while (!named && columns.length < width) columns.push({ name: `c${columns.length}` });
    for (const region of notes?.merged ?? [])
      if (region.top >= dataStart)
        fillRegion(rows, { ...region, left: region.left - margin, right: region.right - margin }, columns.length);
    return { columns, named, looseText: true, numbers: numberFormatOf(options), chunks: chunks(layout) };
  };
  return { firstRows, read };
}
