/** Dates, with or without a time and a zone. They are read as seconds since 1970 in UTC. */

import { columnSetting } from "../../support/advice.ts";
import { sum, unique } from "../../support/collections.ts";
import {
  DATE_ORDERS,
  type DateOrder,
  dateText,
  instantOf,
  offsetText,
  POSIX_FIRST_YEAR,
  parseDate,
  type WrittenDate,
} from "../../support/dates.ts";
import { quote } from "../../support/words.ts";
import { formatOfNumbers, meaningOfFormat } from "./date-formats.ts";
import { likeliestOrders } from "./date-order.ts";
import { cluesUnder, defineKind, type Evidence, type Numbers, type Setting, timesOf } from "./kind.ts";
import { type FilledCell, numberIn, textOf, type Word } from "./word.ts";

export interface DateStyle {
  /** For dates whose text leaves it open. */
  order?: DateOrder;
  /** What plain numbers count, as `dataset.dateFormat` would say it. Without it they are no dates. */
  numbers?: string;
  /** Whether any plain numbers are dates, as they are where the type is declared. Their size then says what they count. */
  takesNumbers?: boolean;
  /** A year of two digits is one of the hundred from this one on. */
  firstYear?: number;
  /** The different offsets from UTC that its times have, in seconds, the commonest first. */
  offsets?: number[];
  /** Whether every date had an offset, so that one without gets the commonest. */
  zoned?: boolean;
}

const FORMATS: Record<DateOrder, string> = { MDY: "M/D/YYYY", DMY: "D/M/YYYY", YMD: "YY-MM-DD" };
/** No more dates than this may be strays among numbers. */
const FEW_DATES = 12;
/** Years that are further apart than this may well be of two centuries. */
const NEIGHBOURING_YEARS = 10;
const [EARLIEST_YEAR, LATEST_YEAR] = [1500, 2200];

function dateOf(word: Word): WrittenDate | undefined {
  if (word.date === undefined) word.date = parseDate(word.key) ?? null;
  return word.date ?? undefined;
}

function formatOf({ order, numbers }: DateStyle): string | undefined {
  return numbers ?? (order && FORMATS[order]);
}

export function styleOfFormat(format: string | undefined): DateStyle {
  const { order, ofNumber } = (format && meaningOfFormat(format)) || {};
  return { order, numbers: ofNumber && format };
}

/** The offset from UTC, in seconds, that a cell has or is given. */
function offsetOf(cell: FilledCell, { zoned, offsets = [] }: DateStyle): number {
  const date = typeof cell === "number" ? undefined : dateOf(cell);
  return date?.offset ?? (date && zoned ? offsets[0] : 0);
}

function areYears({ count, least, greatest, fractions }: Numbers): boolean {
  return count > 0 && !fractions && least >= EARLIEST_YEAR && greatest <= LATEST_YEAR;
}

/** Years of two digits start after the longest stretch that has none of them, if POSIX's rule would part neighbours. */
function firstYearOf(evidence: Evidence): number {
  const years = cluesUnder(evidence, "year ")
    .map(([year]) => Number(year))
    .sort((a, b) => a - b);
  const gaps = years.map((year, i) => (year - (years.at(i - 1) ?? year) + 100) % 100 || 100);
  const widest = Math.max(...gaps);
  const atPosixEdge =
    gaps[
      Math.max(
        0,
        years.findIndex((year) => year >= POSIX_FIRST_YEAR % 100),
      )
    ];
  const first = 1900 + years[gaps.indexOf(widest)];
  return widest > 2 * atPosixEdge && atPosixEdge <= NEIGHBOURING_YEARS && first < POSIX_FIRST_YEAR
    ? first
    : POSIX_FIRST_YEAR;
}

function openDates({ samples }: Evidence): WrittenDate[] {
  return [...samples].flatMap((text) => parseDate(text) ?? []).filter(({ order }) => !order);
}

/** The orders that fit the most dates. */
function fittingOrders(evidence: Evidence): DateOrder[] {
  const votes = DATE_ORDERS.map((order) => timesOf(evidence, `fits ${order}`));
  return DATE_ORDERS.filter((_, i) => votes[i] > 0 && votes[i] === Math.max(...votes));
}

/** The best order, and any others that are as likely and would give other dates. */
function ordersOf(evidence: Evidence, others: DateStyle[] = []): DateOrder[] {
  const fitting = fittingOrders(evidence);
  const differs = (order: DateOrder, i: number): boolean =>
    i === 0 || timesOf(evidence, `differ ${fitting[0]} ${order}`) > 0;
  const tied = fitting.filter(differs);
  if (tied.length < 2) return tied;
  const dates = openDates(evidence).filter((date) => tied.every((order) => instantOf(date, order) !== undefined));
  const likeliest = likeliestOrders(dates, tied, firstYearOf(evidence));
  const elsewhere = unique(others.flatMap(({ order }) => order ?? []));
  return elsewhere.length === 1 && likeliest.includes(elsewhere[0]) ? elsewhere : likeliest;
}

function givenStyle({ dateFormat, trained }: Setting<DateStyle>): DateStyle {
  return dateFormat === undefined ? (trained ?? {}) : styleOfFormat(dateFormat);
}

function orderClues(date: WrittenDate): string[] {
  const instants = DATE_ORDERS.map((order) => instantOf(date, order));
  const fits = DATE_ORDERS.filter((order, i) => instants[i] !== undefined && (order !== "YMD" || date.yearMayLead));
  const differences = DATE_ORDERS.flatMap((one, i) =>
    DATE_ORDERS.filter((_, j) => j > i && instants[i] !== instants[j]).map((other) => `differ ${one} ${other}`),
  );
  return [...fits.map((order) => `fits ${order}`), ...differences];
}

export const date = defineKind<DateStyle>({
  type: "date",
  plural: "dates",
  cluesOf(word) {
    const written = dateOf(word);
    if (!written) return undefined;
    const clues = written.order ? [] : orderClues(written);
    const year = written.fields[written.order ? 0 : 2];
    if (written.evident) clues.push("evident");
    if (written.offset !== undefined) clues.push(`offset ${written.offset}`);
    if (year < 100 && !written.yearMayLead) clues.push(`year ${year}`);
    return clues;
  },
  accountsFor(evidence, numbers) {
    const evident = timesOf(evidence, "evident");
    // One number over and over, such as 0, fills the rows that have no date.
    const isFiller = numbers.least === numbers.greatest && evidence.samples.size > FEW_DATES;
    return evident + (isFiller || (areYears(numbers) && evident >= numbers.count / 10) ? numbers.count : 0);
  },
  styleOf(evidence, setting) {
    const { numbers, declared, trained, before, others } = setting;
    const given = givenStyle(setting);
    const offsets = cluesUnder(evidence, "offset ");
    const own = trained ?? {
      takesNumbers: declared,
      firstYear: firstYearOf(evidence),
      offsets: offsets.map(([offset]) => Number(offset)),
      zoned: offsets.length > 0 && sum(offsets.map(([, times]) => times)) === evidence.cells,
    };
    // New rows may give a model's dates as numbers, but zeros only fill the rows that have none, as they did in training.
    const areDatesAsNumbers =
      trained !== undefined && numbers.count > evidence.cells && (numbers.least !== 0 || numbers.greatest !== 0);
    const counts = numbers.count > 0 && (own.takesNumbers || areDatesAsNumbers);
    return {
      ...own,
      order: given.order ?? ordersOf(evidence, others)[0],
      numbers:
        given.numbers ?? before?.numbers ?? (counts ? formatOfNumbers(numbers.least, numbers.greatest) : undefined),
    };
  },
  doubtOf(evidence, setting) {
    const { name, others } = setting;
    const fix = (order: DateOrder): string => columnSetting("dateFormat", name, FORMATS[order]);
    const { order: given } = givenStyle(setting);
    const [best, rival] = given ? fittingOrders(evidence) : ordersOf(evidence, others);
    if (given && best && timesOf(evidence, `fits ${given}`) < timesOf(evidence, `fits ${best}`) && given !== "YMD") {
      const { file } = evidence.clues.get(`fits ${best}`) ?? { file: "" };
      const misfit = [...evidence.samples].find(
        (text) => instantOf(parseDate(text) as WrittenDate, given) === undefined,
      );
      const example = misfit === undefined ? "others" : quote(misfit);
      return {
        file,
        fault: `column ${quote(name)} should have dates written as ${FORMATS[given]}, but it has ${example}. Set ${fix(best)}.`,
      };
    }
    const sighting = given ? undefined : evidence.clues.get(`differ ${best} ${rival}`);
    if (!sighting) return undefined;
    const { file, line, text } = sighting;
    const fault = `column ${quote(name)} has ${quote(text)}, and nothing tells ${FORMATS[best]} from ${FORMATS[rival]}. Set ${fix(best)}, or ${fix(rival)}.`;
    return { file, line, fault, harmless: evidence.samples.size === 1 && !setting.trained };
  },
  read(cell, style) {
    const written = typeof cell === "number" ? undefined : dateOf(cell);
    if (!written) {
      const number = numberIn(cell);
      return number === undefined || !style.numbers ? undefined : meaningOfFormat(style.numbers)?.ofNumber?.(number);
    }
    const instant = instantOf(written, style.order ?? DATE_ORDERS[0], style.firstYear);
    return instant === undefined || written.offset !== undefined ? instant : instant - offsetOf(cell, style);
  },
  salvage(cell, { firstYear }) {
    const written = typeof cell === "number" ? undefined : dateOf(cell);
    if (written)
      return DATE_ORDERS.map((order) => instantOf(written, order, firstYear)).find((instant) => instant !== undefined);
    // A year, alone or with words such as "circa", or with zeros for what is not known.
    const [, year, month] = /^[^\d-]*(\d{4})(?:-(\d\d)-00|\D*)$/.exec(textOf(cell)) ?? [];
    if (!(Number(year) >= EARLIEST_YEAR && Number(year) <= LATEST_YEAR)) return undefined;
    return instantOf({ fields: [Number(year), Number(month) || 1, 1], seconds: 0 }, "YMD");
  },
  assumedFor(word, { zoned, offsets = [] }) {
    const written = zoned ? dateOf(word) : undefined;
    return written && written.offset === undefined ? offsetText(offsets[0]) : undefined;
  },
  local: {
    shiftOf: offsetOf,
    // One offset only shifts every hour alike, so an edition may go without.
    matters: ({ offsets = [] }, forOne) => offsets.length > 1 || (forOne && offsets.some((offset) => offset !== 0)),
  },
  formatOf: (style, given) => (formatOf(style) === formatOf(styleOfFormat(given)) ? undefined : formatOf(style)),
  show: dateText,
});
