/** What the text of a cell means: a number, a missing value or a word. */

export interface NumberFormat {
  decimal: "." | ",";
  /** Empty for none. Spaces and apostrophes between groups of three digits are always understood. */
  thousands: string;
}

export const PLAIN_NUMBERS: NumberFormat = { decimal: ".", thousands: "" };

/** In lower case. */
export const MISSING_MARKS = new Set(["", "?", "na", "n/a", "nan", "null", "#n/a", "<na>", "\\n"]);

/** The usual spellings of those, for advice that must list them. */
export const USUAL_MARKS = ["?", "NA", "N/A", "NaN", "NULL", "#N/A"];

export function isMissingMark(text: string): boolean {
  return text.length < 5 && MISSING_MARKS.has(text.toLowerCase());
}

/** Among words these may be names, as Na is sodium's. Only among numbers do they mark a gap. */
export function isDoubtfulMark(text: string): boolean {
  return /^(Na|na|nA|Nan|NAN|Null)$/.test(text);
}

/** Those that have a name. LibreOffice numbers its others, as in Err:502. */
export const SPREADSHEET_ERRORS = new Set([
  "#DIV/0!",
  "#NAME?",
  "#NULL!",
  "#NUM!",
  "#REF!",
  "#VALUE!",
  "#SPILL!",
  "#CALC!",
  "#FIELD!",
  "#BLOCKED!",
  "#ERROR!",
  "#GETTING_DATA",
]);

export function isSpreadsheetError(text: string): boolean {
  return text[0] === "#" ? SPREADSHEET_ERRORS.has(text) : /^Err:5\d\d$/.test(text);
}

/** Stands for a workbook's formula that has never been calculated. */
export const UNSAVED_FORMULA = "#NO-VALUE!";

export function booleanOf(text: string): boolean | undefined {
  return text.length <= 5 && /^(true|false)$/i.test(text) ? text.length === 4 : undefined;
}

/** Makes no-break and wide spaces plain ones, and full-width letters, digits and signs narrow. */
export function narrowed(text: string): string {
  if (!/[\u00a0\u2007\u202f\u3000\uff01-\uff5e]/.test(text)) return text;
  return text
    .replace(/[\u00a0\u2007\u202f\u3000]/g, " ")
    .replace(/[\uff01-\uff5e]/g, (wide) => String.fromCharCode(wide.charCodeAt(0) - 0xfee0));
}

/** Trims a cell, and takes off the single quotes that Weka and SQL put round one. */
export function unwrapped(text: string): string {
  const trimmed = text.trim();
  return trimmed.length > 1 && trimmed[0] === "'" && trimmed.endsWith("'") ? trimmed.slice(1, -1).trim() : trimmed;
}

export function cleanCell(text: string): string {
  return unwrapped(text).normalize();
}

const PLAIN = { ".": /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i, ",": /^[+-]?(\d+(,\d*)?|,\d+)(e[+-]?\d+)?$/i };
const GROUPED = /^([+-]?[1-9]\d{0,2}([,. '’\u00a0\u202f])(?:\d{2,3}\2)*\d{3})([.,]\d*)?$/;

/** A number as a spreadsheet may dress it: with a currency sign, a per cent sign, a true minus or brackets. */
function undress(text: string): string {
  return text
    .replace(/^\((.+)\)$/, "-$1")
    .replace("−", "-")
    .replace(/^([+-]?)\p{Sc}\s?/u, "$1")
    .replace(/\s?[\p{Sc}%]$/u, "");
}

/** The finite number that a cell spells, or undefined. "12%" is 12. */
export function parseNumber(text: string, { decimal, thousands }: NumberFormat): number | undefined {
  if (text.length > 400) return undefined;
  let plain = text;
  if (!PLAIN[decimal].test(plain)) {
    if (!/\d/.test(text)) return undefined;
    plain = undress(text);
    const groups = GROUPED.exec(plain);
    if (groups && (groups[2] === thousands || !",.".includes(groups[2])))
      plain = groups[1].replaceAll(groups[2], "") + (groups[3] ?? "");
    if (!PLAIN[decimal].test(plain)) return undefined;
  }
  const value = Number(decimal === "," ? plain.replace(",", ".") : plain);
  // Adding 0 turns -0 into 0, so that both spellings give the same table.
  return Number.isFinite(value) ? value + 0 : undefined;
}

export const POINT_FORMAT: NumberFormat = { decimal: ".", thousands: "," };
export const COMMA_FORMAT: NumberFormat = { decimal: ",", thousands: "." };

export function looksNumeric(text: string): boolean {
  return (parseNumber(text, POINT_FORMAT) ?? parseNumber(text, COMMA_FORMAT)) !== undefined;
}

/** For formats whose numbers are seldom text, so that there is nothing to guess from. */
export function numberFormatOf({ decimal = ".", thousands = "" }: Partial<NumberFormat>): NumberFormat {
  return { decimal, thousands };
}
