/** Applies `date-parts`. */

import { sin } from "../../../compute/math.ts";
import { indices } from "../../../support/collections.ts";
import { DAY } from "../../../support/dates.ts";
import type { Applier } from "../../predictor.ts";
import { acceptsAll } from "../../predictor.ts";
import type { NewColumns } from "./replace.ts";
import { withNewColumns } from "./replace.ts";

const YEAR = 365.2425 * DAY;

export interface Part {
  of(date: Date): number;
  /** For a part that comes round: its length in seconds, the share of it that has passed, and the waves that draw it. */
  cycle?: { period: number; phase(date: Date): number; waves: number };
}

/** The share that has passed of the stretch of `months` that starts with the month `first` of the date's year. */
function phaseIn(date: Date, first: number, months: number): number {
  const start = Date.UTC(date.getUTCFullYear(), first);
  return (date.getTime() - start) / (Date.UTC(date.getUTCFullYear(), first + months) - start);
}

/** Monday is 0. */
function weekday(date: Date): number {
  return (date.getUTCDay() + 6) % 7;
}

function hour(date: Date): number {
  return date.getUTCHours() + date.getUTCMinutes() / 60;
}

export const PARTS: Record<string, Part> = {
  year: { of: (date) => date.getUTCFullYear() },
  month: {
    of: (date) => date.getUTCMonth() + 1,
    cycle: { period: YEAR, waves: 2, phase: (date) => phaseIn(date, 0, 12) },
  },
  day: {
    of: (date) => date.getUTCDate(),
    cycle: { period: YEAR / 12, waves: 1, phase: (date) => phaseIn(date, date.getUTCMonth(), 1) },
  },
  // Three waves can give each of seven days a value of its own.
  weekday: { of: weekday, cycle: { period: 7 * DAY, waves: 3, phase: (date) => weekday(date) / 7 } },
  hour: { of: hour, cycle: { period: DAY, waves: 3, phase: (date) => hour(date) / 24 } },
};

export interface DateParts {
  cyclic: boolean;
  /** Elapsed time counts from `origin`, in `unit` seconds. */
  columns: { column: number; parts: string[]; origin: number; unit: number }[];
}

/** A wave is rounded to so many steps, which a float32 holds exactly. */
export const WAVE_STEPS = 2 ** 20;

/** A column's parts, each with a name and its value for a date. */
function partsOf(
  { parts, origin, unit }: DateParts["columns"][number],
  cyclic: boolean,
): [string, (date: Date) => number][] {
  return parts.flatMap((name): ReturnType<typeof partsOf> => {
    if (name === "elapsed") return [[name, (date) => (date.getTime() / 1000 - origin) / unit]];
    const { of, cycle } = PARTS[name];
    if (!cyclic || !cycle) return [[name, of]];
    // Shorter waves are lower, so that distances between dates go mostly by the first.
    return indices(cycle.waves).flatMap((i) =>
      ["sin", "cos"].map((wave, quarter): [string, (date: Date) => number] => [
        `${name} ${wave}${i > 0 ? i + 1 : ""}`,
        (date) =>
          Math.round((WAVE_STEPS * sin(2 * Math.PI * ((i + 1) * cycle.phase(date) + quarter / 4))) / (i + 1)) /
          (2 * WAVE_STEPS),
      ]),
    );
  });
}

export const datePartsApplier: Applier<DateParts> = {
  type: "date-parts",
  accepts: acceptsAll,
  apply: ({ columns, cyclic }, features) =>
    withNewColumns(
      features,
      new Map(
        columns.map((own): [number, NewColumns] => {
          const parts = partsOf(own, cyclic);
          const fill = (cells: Float64Array, out: Float64Array): void => {
            const date = new Date(Math.round(1000 * cells[own.column]));
            for (let i = 0; i < parts.length; i++) out[i] = parts[i][1](date);
          };
          return [own.column, { names: parts.map(([name]) => `${features.names[own.column]}: ${name}`), fill }];
        }),
      ),
    ),
};
