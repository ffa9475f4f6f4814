/** Puts together a time that a table spreads over several columns. */

import * as z from "zod";
import { byColumn, type Features, findColumn, noSuchColumn } from "../../../datasets/table.ts";
import { DAY, instantOf, monthOf, type WrittenDate, withoutAccents } from "../../../support/dates.ts";
import type { Problem } from "../../../support/errors.ts";
import { listed, listSome, quote } from "../../../support/words.ts";
import { faultIf } from "../../checks.ts";
import { acceptsAll, defineTransform, type Shape } from "../../contract.ts";
import { chosenColumns, wrongTypes } from "../cleaning/columns.ts";
import { withNewColumns } from "./replace.ts";

export const TIME_PARTS = ["date", "year", "month", "day", "hour", "minute"] as const;
export type TimePart = (typeof TIME_PARTS)[number];

const column = (description: string) => z.string().optional().describe(description);

const params = z.strictObject({
  name: z
    .string()
    .min(1)
    .default("time")
    .describe("The new column: a date, or with neither date nor year, a count of days"),
  date: column("A column of dates, in place of year, month and day"),
  year: column("A column of years"),
  month: column("A column of months: 1 to 12, or their names"),
  day: column("A column of days of the month"),
  hour: column("A column of hours, or of times of day"),
  minute: column("A column of minutes"),
});

type Settings = z.output<typeof params>;

interface Fitted {
  name: string;
  columns: Partial<Record<TimePart, number>>;
  /** For months that are text: the number of each category, or NaN. */
  months?: number[];
}

const HOUR = 3600;
const MINUTE = 60;
/** Without a year, days are counted in a leap year, which has them all. */
const LEAP_YEAR = 2000;

/** From 1, for a month's name, its abbreviation or its digits; else NaN. */
export function monthNumber(text: string): number {
  const word = withoutAccents(text.trim().toLowerCase()).replace(/\.$/, "");
  return monthOf(word) ?? (/^\d\d?$/.test(word) ? Number(word) : Number.NaN);
}

function givesDate({ date, year }: { date?: unknown; year?: unknown }): boolean {
  return date !== undefined || year !== undefined;
}

function partProblems(part: TimePart, name: string, shape: Shape): Problem[] {
  if (shape.names && findColumn(shape.names, name) < 0) return faultIf(true, part, noSuchColumn(shape.names, name));
  const wrong = wrongTypes(
    name,
    shape,
    part === "date" ? ["date"] : part === "month" ? ["number", "text"] : ["number"],
  );
  return wrong.map(({ message }) => ({ path: [part], message }));
}

function check(given: Settings, shape: Shape): Problem[] {
  const named = TIME_PARTS.filter((part) => given[part] !== undefined);
  return [
    ...named.flatMap((part) => partProblems(part, String(given[part]), shape)),
    ...faultIf(named.length < 2, undefined, `needs at least two of ${TIME_PARTS.join(", ")}. Name their columns.`),
    ...faultIf(
      named.includes("date") && named.some((part) => ["year", "month", "day"].includes(part)),
      "date",
      "already has a year, a month and a day. Remove it, or those.",
    ),
    ...faultIf(
      shape.names?.includes(given.name) === true,
      "name",
      `is ${quote(given.name)}, which is already a column. Choose another.`,
    ),
  ];
}

function fit(features: Features, given: Settings): Fitted {
  const named = TIME_PARTS.filter((part) => given[part] !== undefined);
  const columns: Fitted["columns"] = Object.fromEntries(
    named.map((part) => [part, chosenColumns(given[part], features.names)[0]]),
  );
  return {
    name: given.name,
    columns,
    months: columns.month === undefined ? undefined : features.levels[columns.month]?.map(monthNumber),
  };
}

/** Seconds since 1970; NaN if a part is missing, or the calendar has no such day. */
function secondsOf({ columns, months }: Fitted, cells: Float64Array): number {
  const partOr = (part: TimePart, usual: number): number =>
    columns[part] === undefined ? usual : cells[columns[part]];
  const month = months ? (months[partOr("month", 0)] ?? Number.NaN) : partOr("month", 1);
  const fields: WrittenDate["fields"] = [partOr("year", LEAP_YEAR), month, partOr("day", 1)];
  const ofFields = fields.every(Number.isInteger) ? instantOf({ fields, seconds: 0 }, "YMD") : undefined;
  const midnight = partOr("date", ofFields ?? Number.NaN);
  return midnight + HOUR * partOr("hour", 0) + MINUTE * partOr("minute", 0);
}

/** Whether some row has all its parts, and yet they make no time. A word that is no month has its own warning. */
function hasImpossibleDay(fitted: Fitted, features: Features): boolean {
  const { columns, months } = fitted;
  const parts = byColumn(features, Object.values(columns), (cells, place) => ({ cells, place }));
  const row = new Float64Array(features.names.length);
  return features.matrix.rows.some((_, r) => {
    for (const { cells, place } of parts) row[place] = cells[r];
    if (parts.some(({ place }) => Number.isNaN(row[place]))) return false;
    if (months && columns.month !== undefined && Number.isNaN(months[row[columns.month]])) return false;
    return Number.isNaN(secondsOf(fitted, row));
  });
}

function warningsOf(fitted: Fitted, features: Features): string[] {
  const { name, columns, months } = fitted;
  const outcome = `Such a row gets no ${quote(name)}. Correct the cells`;
  const warnings: string[] = [];
  if (months && columns.month !== undefined) {
    const words = features.levels[columns.month].filter((_, level) => Number.isNaN(months[level]));
    if (words.length > 0)
      warnings.push(
        `Column ${quote(features.names[columns.month])} has words that name no month: ${listSome(words)}. ${outcome}, or list the words in dataset.missing.`,
      );
  }
  const calendarParts = [columns.year, columns.month, columns.day].filter((place) => place !== undefined);
  if (calendarParts.length > 0 && hasImpossibleDay(fitted, features)) {
    const names = listed(calendarParts.map((place) => quote(features.names[place])));
    warnings.push(
      `In some rows, the calendar lacks the day that is given by ${names}. ${outcome}, or check which column holds which part.`,
    );
  }
  return warnings;
}

export const joinTime = defineTransform({
  type: "join-time",
  description: "Adds one column for a time that is spread over several, such as a date and an hour",
  accepts: acceptsAll,
  params,
  check,
  reshape: (given, { names, cols, dates, missing }) => ({
    names: names && [...names, given.name],
    cols: cols && cols + 1,
    dates: givesDate(given) ? [...dates, given.name] : dates,
    missing: [...missing, given.name],
  }),
  fit: ({ features }, given) => fit(features, given),
  findings: (fitted, { features }) => ({ warnings: warningsOf(fitted, features) }),
  rewritesRows: true,
  apply(fitted, features) {
    const isDate = givesDate(fitted.columns);
    const fill = (cells: Float64Array, out: Float64Array): void => {
      const seconds = secondsOf(fitted, cells);
      // A time beyond the calendar becomes a missing cell.
      out[0] = isDate ? new Date(1000 * seconds).getTime() / 1000 : (seconds - Date.UTC(LEAP_YEAR) / 1000) / DAY;
    };
    const place = features.names.length;
    const added = { names: [fitted.name], sources: [Object.values(fitted.columns)], isCredited: true, fill };
    const joined = withNewColumns(features, new Map([[place, added]]));
    return isDate ? { ...joined, raw: { ...joined.raw, [place]: { type: "date" } } } : joined;
  },
});
