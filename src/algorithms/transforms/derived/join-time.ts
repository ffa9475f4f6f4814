/** Puts together a time that a table spreads over several columns. */

import * as z from "zod";
import { byColumn, type Features, findColumn, noSuchColumn } from "../../../datasets/table.ts";
import { monthOf, withoutAccents } from "../../../support/dates.ts";
import type { Problem } from "../../../support/errors.ts";
import { listed, listSome, quote } from "../../../support/words.ts";
import { faultIf } from "../../checks.ts";
import { defineTransform, type Shape } from "../../contract.ts";
import { chosenColumns, wrongTypes } from "../cleaning/columns.ts";
import type { JoinedTime, TimePart } from "./apply-join-time.ts";
import { givesDate, joinTimeApplier, secondsOf, TIME_PARTS } from "./apply-join-time.ts";
import { joinTimeInOnnx } from "./onnx-times.ts";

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

/** From 1, for a month's name, its abbreviation or its digits; else NaN. */
export function monthNumber(text: string): number {
  const word = withoutAccents(text.trim().toLowerCase()).replace(/\.$/, "");
  return monthOf(word) ?? (/^\d\d?$/.test(word) ? Number(word) : Number.NaN);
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

function fit(features: Features, given: Settings): JoinedTime {
  const named = TIME_PARTS.filter((part) => given[part] !== undefined);
  const columns: JoinedTime["columns"] = Object.fromEntries(
    named.map((part) => [part, chosenColumns(given[part], features.names)[0]]),
  );
  return {
    name: given.name,
    columns,
    months: columns.month === undefined ? undefined : features.levels[columns.month]?.map(monthNumber),
  };
}

/** Whether some row has all its parts, and yet they make no time. A word that is no month has its own warning. */
function hasImpossibleDay(fitted: JoinedTime, features: Features): boolean {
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

function warningsOf(fitted: JoinedTime, features: Features): string[] {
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
  ...joinTimeApplier,
  onnx: joinTimeInOnnx,
  description: "Adds one column for a time that is spread over several, such as a date and an hour",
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
});
