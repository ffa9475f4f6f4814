/** Dates as people write them, and as seconds since 1970. Nothing here asks the machine for its zone or its language. */

export const DAY = 86_400;

/** The order of day, month and year in a date of three numbers. */
export type DateOrder = "DMY" | "MDY" | "YMD";

/** A date whose numbers may still be read in more than one order. */
export interface WrittenDate {
  fields: [number, number, number];
  /** Given if the text itself settles it. */
  order?: DateOrder;
  /** Whether, like 21-03-04, it may as well start with its year. */
  yearMayLead: boolean;
  /** Whether it could hardly be anything else, such as a version or a score. */
  evident: boolean;
  /** From midnight, in UTC. */
  seconds: number;
  /** The seconds by which its zone is ahead of UTC, if it names one. */
  offset?: number;
}

/** In English, German, French, Spanish, Italian, Portuguese and Dutch, without accents. Three or more first letters will do. */
const MONTHS = [
  "january januar janvier enero gennaio janeiro januari",
  "february februar fevrier febrero febbraio fevereiro februari",
  "march marz maerz mars marzo marco maart mrz mrt",
  "april avril abril aprile",
  "may mai mayo maggio maio mei",
  "june juni juin junio giugno junho",
  "july juli juillet julio luglio julho",
  "august aout agosto augustus",
  "september septembre septiembre settembre setembro",
  "october oktober octobre octubre ottobre outubro",
  "november novembre noviembre novembro",
  "december dezember decembre diciembre dicembre dezembro",
].map((names) => names.split(" "));

const FILLER = /^(st|nd|rd|th|er|of|de|del|at|(mon|tue|tues|wed|thu|thur|thurs|fri|sat|sun)(day)?|wednesday|saturday)$/;
const ZONE_HOURS: Record<string, number> = {
  z: 0,
  utc: 0,
  gmt: 0,
  cet: 1,
  cest: 2,
  est: -5,
  edt: -4,
  cst: -6,
  cdt: -5,
  mst: -7,
  mdt: -6,
  pst: -8,
  pdt: -7,
};
const TIME = new RegExp(
  String.raw`(?:^|[\st,_])(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?\s*(${Object.keys(ZONE_HOURS).join("|")})?\s*(?:([+-])(\d\d?)(?::?(\d\d))?)?(?=\s|$)`,
);

export function withoutAccents(text: string): string {
  return text.normalize("NFD").replace(/[\u0300-\u036f]/g, "");
}

/** From 1, for a word in small letters and without accents. */
export function monthOf(word: string): number | undefined {
  const found = MONTHS.flatMap((names, month) => (names.some((name) => name.startsWith(word)) ? [month + 1] : []));
  return word.length >= 3 && found.length === 1 ? found[0] : undefined;
}

function clockOf(match: string[]): Pick<WrittenDate, "seconds" | "offset"> | undefined {
  const [, hours, minutes, seconds = "0", half, zone, sign, zoneHours = "0", zoneMinutes = "0"] = match;
  const [hour, minute, second] = [hours, minutes, seconds.replace(",", ".")].map(Number);
  if (hour > (half ? 12 : 24) || minute > 59 || second >= 61) return undefined;
  const offset = (sign === "-" ? -1 : 1) * (Number(zoneHours) + Number(zoneMinutes) / 60) + (ZONE_HOURS[zone] ?? 0);
  const whole = half ? (hour % 12) + (half === "p" ? 12 : 0) : hour;
  // To the millisecond, which is all that some formats keep.
  const inUtc = Math.round(3600 * (whole - offset)) + 60 * minute + Math.floor(1000 * second + 1e-6) / 1000;
  return { seconds: inUtc, offset: zone || sign ? Math.round(3600 * offset) + 0 : undefined };
}

type Calendar = Omit<WrittenDate, "seconds">;

function settled(year: string, month: number, day: string, evident = true): Calendar {
  return { fields: [Number(year), month, Number(day)], order: "YMD", yearMayLead: false, evident };
}

function withMonthName(month: number, [first, second]: string[]): Calendar | undefined {
  if (second === undefined) return first.length === 4 ? settled(first, month, "1") : undefined;
  if (first.length === 4) return settled(first, month, second);
  return second.length === 4 || second.length === 2 ? settled(second, month, first) : undefined;
}

function ofNumbers(text: string, [first, second, third]: string[], timed: boolean): Calendar | undefined {
  if (third === undefined) {
    if (/^\d{4}[-/年]\d\d?月?$/.test(text))
      return settled(first, Number(second), "1", second.length === 2 || text.includes("年"));
    return /^\d\d?\/\d{4}$/.test(text) ? settled(second, Number(first), "1", first.length === 2) : undefined;
  }
  if (second.length > 2) return undefined;
  if (first.length === 4) return third.length <= 2 ? settled(first, Number(second), third) : undefined;
  if (first.length > 2 || (third.length !== 2 && third.length !== 4)) return undefined;
  const padded = first.length === 2 && second.length === 2;
  return {
    fields: [Number(first), Number(second), Number(third)],
    yearMayLead: padded && third.length === 2 && text.includes("-"),
    evident: third.length === 4 || timed || padded || text.includes("/"),
  };
}

/** Undefined unless the text is a date in some order. */
export function parseDate(written: string): WrittenDate | undefined {
  if (written.length < 6 || written.length > 48) return undefined;
  const lower = written.toLowerCase();
  const time = lower.includes(":") ? TIME.exec(lower) : null;
  const clock = time ? clockOf(time) : { seconds: 0, offset: undefined };
  const text = (time ? lower.replace(time[0], " ") : lower).trim();
  const numbers = text.match(/\d+/g);
  if (!clock || !numbers || numbers.length > 3) return undefined;
  let calendar: Calendar | undefined;
  if (/^\d[\d\s,./_年月日년월일-]+$/.test(text))
    calendar = numbers.length > 1 ? ofNumbers(text, numbers, time !== null) : undefined;
  else {
    const words = (withoutAccents(text).match(/[^\d\s,./_-]+/g) ?? []).filter((word) => !FILLER.test(word));
    const month = words.length === 1 && numbers.length < 3 ? monthOf(words[0]) : undefined;
    calendar = month === undefined ? undefined : withMonthName(month, numbers);
  }
  if (!calendar) return undefined;
  // Spelt out, since every cell of a column of dates comes here, and spreading would take most of the time.
  const { fields, order: own, yearMayLead, evident } = calendar;
  const date: WrittenDate = { fields, order: own, yearMayLead, evident, seconds: clock.seconds, offset: clock.offset };
  const year = date.fields[date.order ? 0 : 2];
  const readable = DATE_ORDERS.some((order) => instantOf(date, order) !== undefined);
  if (year >= 100 && (year < 1500 || (year > 2500 && year < 9999))) date.evident = false;
  return readable ? date : undefined;
}

export const DATE_ORDERS: DateOrder[] = ["MDY", "DMY", "YMD"];

export const POSIX_FIRST_YEAR = 1969;

/** Undefined if there is no such day. A year of two digits is one of the hundred from `firstYear` on. */
export function instantOf(
  { fields, order: own, seconds }: Pick<WrittenDate, "fields" | "order" | "seconds">,
  given: DateOrder,
  firstYear = POSIX_FIRST_YEAR,
): number | undefined {
  const order = own ?? given;
  const [written, month, day] = [fields[order.indexOf("Y")], fields[order.indexOf("M")], fields[order.indexOf("D")]];
  const year = written >= 100 ? written : written + (written < firstYear - 1900 ? 2000 : 1900);
  const midnight = Date.UTC(year, month - 1, day);
  const exists = month >= 1 && month <= 12 && day >= 1 && (day <= 28 || midnight < Date.UTC(year, month, 1));
  return exists ? midnight / 1000 + seconds : undefined;
}

/** A date that can be read in only one way, as a spec must write it. */
export function plainDate(text: string): number | undefined {
  const date = parseDate(text);
  if (!date) return undefined;
  const orders = DATE_ORDERS.filter((order) => order !== "YMD" || date.yearMayLead);
  const readings = new Set(orders.flatMap((order) => instantOf(date, order) ?? []));
  return readings.size === 1 ? [...readings][0] : undefined;
}

/** ISO 8601, with a time only if it is not midnight. */
export function dateText(seconds: number): string {
  return new Date(Math.round(1000 * seconds)).toISOString().replace(/T00:00:00.000Z$|(?<=T.*)\.000(?=Z)/, "");
}

/** As in UTC+09:00. */
export function offsetText(offset: number): string {
  return offset === 0
    ? "UTC"
    : `UTC${offset < 0 ? "-" : "+"}${new Date(1000 * Math.abs(offset)).toISOString().slice(11, 16)}`;
}
