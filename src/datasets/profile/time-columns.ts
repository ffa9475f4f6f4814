/** Tells the columns that say when a row was recorded. */

import { readColumn } from "../../compute/rows.ts";
import { indices, rangeOf } from "../../support/collections.ts";
import { columnType, type Features, measureOf } from "../table.ts";
import { areYears, wordsOfName } from "./row-ids.ts";

const TIME_WORDS = new Set("year yr season quarter month week day date time timestamp timestep period t".split(" "));
/** These may stand beside a time word, as in "fiscal year", and leave it the time of the row. In "year built" it is not. */
const PLAIN_WORDS = new Set("fiscal calendar of no nr num number index id sold sale purchase order report".split(" "));
/** A date of birth tells an age. */
const OF_BIRTH = /birth|born|^dob$|^bday$/;
/** A number above this is no day of a year, nor any other place in a cycle. */
const LONGEST_CYCLE = 366;

/** Rising or falling. */
export function isSorted(cells: Float64Array): boolean {
  return [1, -1].some((way) => cells.every((cell, row) => row === 0 || way * (cell - cells[row - 1]) >= 0));
}

/** Dates, and numbers that are named as times and either order the file or lie beyond any cycle. */
export function timeColumns(features: Features): number[] {
  const { names, matrix } = features;
  return indices(names.length).filter((c) => {
    const type = columnType(features, c);
    const words = wordsOfName(names[c]).filter((word) => word !== "");
    if (measureOf(features, c)?.companionOf !== undefined || words.some((word) => OF_BIRTH.test(word))) return false;
    if (type !== "number") return type === "date";
    if (!words.some((word) => TIME_WORDS.has(word))) return false;
    const cells = readColumn(matrix, c);
    const [least, most] = rangeOf(cells);
    const isPlain = words.every((word) => TIME_WORDS.has(word) || PLAIN_WORDS.has(word));
    return least < most && (isSorted(cells) || (isPlain && (areYears(least, most) || least > LONGEST_CYCLE)));
  });
}
