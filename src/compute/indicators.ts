/** One-hot columns that are not stored: a segment keeps the category's code, and its readers spread that out. */

/** How a segment's stored columns become those of its matrix. */
export interface Indicators {
  /** For each stored column, the first column that it becomes; and after those, where the last one's end. */
  starts: Int32Array;
  /** Where each stored column's table starts among the `places`. A column whose table is empty stays as it is. */
  tables: Int32Array;
  /** A table has the column that is 1 for each code, then for any larger code, then for a missing cell; or -1 for none. */
  places: Int32Array;
}

export function storedWidth({ starts }: Indicators): number {
  return starts.length - 1;
}

/** The column that a cell of a stored column sets to 1, or -1. */
function placeOf({ tables, places }: Indicators, stored: number, cell: number): number {
  const end = tables[stored + 1];
  return places[Number.isNaN(cell) ? end - 1 : Math.min(tables[stored] + cell, end - 2)];
}

/** Writes all the columns of one of a segment's rows. indicators.kernel.ts does the same for a tile. */
export function spreadRow(
  indicators: Indicators,
  cells: ArrayLike<number>,
  row: number,
  out: { [column: number]: number },
  at: number,
): void {
  const { starts, tables } = indicators;
  const width = storedWidth(indicators);
  for (let stored = 0; stored < width; stored++) {
    const cell = cells[row * width + stored];
    if (tables[stored] === tables[stored + 1]) out[at + starts[stored]] = cell;
    else {
      const place = placeOf(indicators, stored, cell);
      for (let c = starts[stored]; c < starts[stored + 1]; c++) out[at + c] = Number(c === place);
    }
  }
}

export function spreadCell(indicators: Indicators, cells: ArrayLike<number>, row: number, column: number): number {
  const { starts, tables } = indicators;
  let stored = Math.min(column, storedWidth(indicators) - 1);
  while (starts[stored] > column) stored--;
  const cell = cells[row * storedWidth(indicators) + stored];
  return tables[stored] === tables[stored + 1] ? cell : Number(placeOf(indicators, stored, cell) === column);
}
