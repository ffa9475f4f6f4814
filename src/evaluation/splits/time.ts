import * as z from "zod";
import { type Examples, type Series, timeNear, valueText } from "../../datasets/table.ts";
import { columnSetting } from "../../support/advice.ts";
import { countBelow, indices, unique } from "../../support/collections.ts";
import { DAY, plainDate } from "../../support/dates.ts";
import { specError } from "../../support/errors.ts";
import { LIMITS } from "../../support/limits.ts";
import { columnRef } from "../../support/schema.ts";
import { quote } from "../../support/words.ts";
import { groupsOf } from "./groups.ts";
import { type Population, rowsWhere, type Trial, type TrialRows } from "./trial.ts";

const SECONDS: Record<string, number> = { s: 1, min: 60, h: 3600, d: DAY, w: 7 * DAY };
const DURATION = /^(\d+(?:\.\d+)?) ?(s|min|h|d|w)$/;

export const timeSplit = z
  .strictObject({
    strategy: z.literal("time"),
    column: columnRef.describe("The dates or numbers that order the rows. It stays a feature unless it is ignored"),
    test: z
      .union([
        z.number().gt(0).lt(1),
        z.string().refine((text) => plainDate(text) !== undefined, "must be a share, or a date such as 2024-01-31"),
      ])
      .optional()
      .describe(
        "The latest share of the rows to test on, or the date from which to; by default 0.2, or with folds all but the first stretch",
      ),
    folds: z
      .int()
      .min(1)
      .max(LIMITS.runs)
      .default(1)
      .describe("Test stretches of equal size, each with all earlier rows to train on"),
    gap: z
      .union([
        z.number().min(0),
        z.string().regex(DURATION, "must be a number, or a time in s, min, h, d or w, such as 7d"),
      ])
      .default(0)
      .describe(
        "The time left out before each test stretch, such as 7d or 12h. A number is in days, or in a numeric column's own unit",
      ),
  })
  .describe("Trains on the past and tests on what follows. Rows of equal time stay together");

type TimeSplit = z.output<typeof timeSplit>;

/** In the unit of the column's cells. */
export function gapOf({ gap }: TimeSplit, { type, name }: Series): number {
  if (typeof gap === "number") return type === "date" ? gap * DAY : gap;
  if (type !== "date")
    throw specError(
      ["split", "gap"],
      `is a time, but ${quote(name)} holds plain numbers. Give a number in their unit, or set ${columnSetting("types", name, "date")}.`,
    );
  const [, amount, unit] = DURATION.exec(gap) ?? [];
  return Number(amount) * SECONDS[unit];
}

/** The rows' times, in memory or in shards. */
export interface Timeline {
  rows: number;
  /** The earliest and the latest. */
  range(): number[];
  /** For each place among the sorted rows, what `timeNear` gives. */
  near(places: number[]): number[];
  /** For each time, how many rows are earlier. */
  below(times: number[]): number[];
}

function timelineOf(times: Float64Array): Timeline {
  const sorted = times.slice().sort();
  return {
    rows: sorted.length,
    range: () => [sorted[0], sorted[sorted.length - 1]],
    near: (places) => places.map((place) => timeNear(sorted, place)),
    below: (limits) => limits.map((limit) => countBelow(sorted, limit)),
  };
}

/** Rows from the time `from` up to `to` are tested, and those earlier than `before` are trained on. */
export interface TimeStretch {
  before: number;
  from: number;
  to: number;
}

export type CountedStretch = Omit<Trial, "rows"> & { stretch: TimeStretch };

/** The first time of each test stretch, from about the row `first` on. There may be fewer than `folds`. */
function stretchStarts(timeline: Timeline, first: number, folds: number): number[] {
  const size = (timeline.rows - first) / folds;
  const [earliest] = timeline.range();
  return unique(timeline.near(indices(folds).map((fold) => first + fold * size))).filter((start) => start > earliest);
}

/** One that the gap leaves no training rows is left out. */
function rollingStretches(timeline: Timeline, starts: number[], gap: number): CountedStretch[] {
  const stretches = starts.map((from, fold) => ({
    before: from - gap,
    from,
    to: starts[fold + 1] ?? Number.POSITIVE_INFINITY,
  }));
  const counts = timeline.below(stretches.flatMap(({ before, from, to }) => [before, from, to]));
  return stretches.flatMap((stretch, fold) => {
    const [trainCount, untested, upToEnd] = counts.slice(3 * fold);
    const name = starts.length > 1 ? `fold-${fold + 1}` : "";
    return trainCount > 0 ? [{ name, trainCount, testCount: upToEnd - untested, stretch }] : [];
  });
}

export function rowsOfStretch(times: Float64Array, { before, from, to }: TimeStretch): TrialRows {
  return {
    train: rowsWhere(times.length, (row) => times[row] < before),
    test: rowsWhere(times.length, (row) => times[row] >= from && times[row] < to),
  };
}

function trialsOfStretches(times: Float64Array, stretches: CountedStretch[]): Trial[] {
  return stretches.map(({ stretch, ...counts }) => ({ ...counts, rows: () => rowsOfStretch(times, stretch) }));
}

/** As scikit-learn's TimeSeriesSplit has it, the first stretch takes the rows that are left over. */
function firstTested(rows: number, folds: number): number {
  return rows - folds * Math.max(1, Math.floor(rows / (folds + 1)));
}

/** Up to `folds` trials inside a training side. */
export function innerTimeTrials({ values, gap }: NonNullable<Examples["time"]>, folds: number): Trial[] {
  return trialsOfStretches(values, innerStretches(timelineOf(values), gap, folds));
}

export function innerStretches(timeline: Timeline, gap: number, folds: number): CountedStretch[] {
  const starts = stretchStarts(timeline, Math.max(1, firstTested(timeline.rows, folds)), folds);
  return rollingStretches(timeline, starts, gap);
}

/** Past the first few rows, a stretch holds this share of them all. More stretches would cost more passes over the rows. */
const LONGEST_STRETCH = 1 / 20;

/**
 * Stretches that test every row once, each after the rows before it. They start short, so that few rows have little past.
 * Those that have none at all get the rows of the earliest time.
 */
export function pastOfEachRow({ values, gap }: NonNullable<Examples["time"]>): (TrialRows & { hasPast: boolean })[] {
  const sorted = values.slice().sort();
  const longest = Math.ceil(LONGEST_STRETCH * sorted.length);
  const firstWithPast = sorted.findIndex((time) => time - gap > sorted[0]);
  const starts: number[] = [];
  for (let row = firstWithPast; row >= 0 && row < sorted.length; row += Math.min(longest, row - firstWithPast + 1))
    starts.push(sorted[row]);
  const later = rollingStretches(timelineOf(values), unique(starts), gap).map(({ stretch }) => ({
    ...rowsOfStretch(values, stretch),
    hasPast: true,
  }));
  const earliest = {
    train: rowsWhere(values.length, (row) => values[row] === sorted[0]),
    test: rowsWhere(values.length, (row) => starts.length === 0 || values[row] < starts[0]),
    hasPast: false,
  };
  return [earliest, ...later];
}

export function timeTrials(population: Population, split: TimeSplit): Trial[] {
  const { group } = groupsOf(population, "column");
  return trialsOfStretches(group.values, timeStretches(timelineOf(group.values), group, split));
}

export function timeStretches(timeline: Timeline, group: Series, split: TimeSplit): CountedStretch[] {
  const { rows } = timeline;
  const { test, folds } = split;
  const name = quote(group.name);
  if (group.levels)
    throw specError(
      ["split", "column"],
      `is ${name}, which holds text, and not dates or numbers. If they are dates, set ${columnSetting("types", group.name, "date")}.`,
    );
  if (typeof test === "string" && group.type !== "date")
    throw specError(
      ["split", "test"],
      `is a date, but ${name} holds plain numbers. Give a share, or set ${columnSetting("types", group.name, "date")}.`,
    );
  const [earliest, latest] = timeline.range();
  const span = `${name} runs from ${valueText(group, earliest)} to ${valueText(group, latest)}`;
  let first = firstTested(rows, folds);
  if (typeof test === "string") [first] = timeline.below([plainDate(test) ?? 0]);
  else if (test !== undefined || folds === 1) first = Math.max(1, rows - Math.max(1, Math.round(rows * (test ?? 0.2))));
  if (typeof test === "string" && (first === 0 || first === rows))
    throw specError(["split", "test"], `leaves no rows to ${first === 0 ? "train" : "test"} on: ${span}.`);
  const starts = first > 0 ? stretchStarts(timeline, first, folds) : [];
  if (starts.length < folds)
    throw specError(
      ["split", folds > 1 ? "folds" : "column"],
      `needs more different times than there are: ${span}. Use fewer folds, or a finer column.`,
    );
  const trials = rollingStretches(timeline, starts, gapOf(split, group));
  if (trials.length < folds) throw specError(["split", "gap"], `leaves no rows to train on: ${span}. Shorten it.`);
  return trials;
}
