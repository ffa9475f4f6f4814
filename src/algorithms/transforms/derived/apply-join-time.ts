/** Applies `join-time`. */

import type { WrittenDate } from "../../../support/dates.ts";
import { DAY, instantOf } from "../../../support/dates.ts";
import type { Applier } from "../../predictor.ts";
import { acceptsAll } from "../../predictor.ts";
import { withNewColumns } from "./replace.ts";

export const TIME_PARTS = ["date", "year", "month", "day", "hour", "minute"] as const;
export type TimePart = (typeof TIME_PARTS)[number];

export interface JoinedTime {
  name: string;
  columns: Partial<Record<TimePart, number>>;
  /** For months that are text: the number of each category, or NaN. */
  months?: number[];
}

export const HOUR = 3600;
export const MINUTE = 60;
/** Without a year, days are counted in a leap year, which has them all. */
export const LEAP_YEAR = 2000;

export function givesDate({ date, year }: { date?: unknown; year?: unknown }): boolean {
  return date !== undefined || year !== undefined;
}

/** Seconds since 1970; NaN if a part is missing, or the calendar has no such day. */
export function secondsOf({ columns, months }: JoinedTime, cells: Float64Array): number {
  const partOr = (part: TimePart, usual: number): number =>
    columns[part] === undefined ? usual : cells[columns[part]];
  const month = months ? (months[partOr("month", 0)] ?? Number.NaN) : partOr("month", 1);
  const fields: WrittenDate["fields"] = [partOr("year", LEAP_YEAR), month, partOr("day", 1)];
  const ofFields = fields.every(Number.isInteger) ? instantOf({ fields, seconds: 0 }, "YMD") : undefined;
  const midnight = partOr("date", ofFields ?? Number.NaN);
  return midnight + HOUR * partOr("hour", 0) + MINUTE * partOr("minute", 0);
}

export const joinTimeApplier: Applier<JoinedTime> = {
  type: "join-time",
  accepts: acceptsAll,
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
};
