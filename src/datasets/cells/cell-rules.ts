/** The rules by which cells get their meaning. A saved model carries those that it was trained under. */
export interface CellRules {
  /** Whether a mark such as NA is a value in a column of text that is known to hold it. If not, it is always missing. */
  marksMayBeValues: boolean;
  /** Whether a spreadsheet's error, such as #DIV/0!, is a missing cell. */
  errorsAreMissing: boolean;
  /** Whether wide and narrow letters, and all spellings of a boolean or a whole number, are one value. */
  mergesSpellings: boolean;
  /** Whether text that looks like a number stays as it is written, so that 01 is not 1. */
  keepsNumberText: boolean;
  /** Whether a workbook's percentages, errors and merged cells are read as the sheet shows them. */
  sheetsAsShown: boolean;
  /** Whether a Spark vector in a JSON file is a column for each item. */
  spreadsJsonVectors: boolean;
}

export const CELL_RULES: CellRules = {
  marksMayBeValues: true,
  errorsAreMissing: true,
  mergesSpellings: true,
  keepsNumberText: true,
  sheetsAsShown: true,
  spreadsJsonVectors: true,
};
