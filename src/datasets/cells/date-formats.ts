/** What `dataset.dateFormat` can say: the order of a date's numbers, or what a plain number counts. */

import { remembered } from "../../support/collections.ts";
import { DAY, type DateOrder, instantOf } from "../../support/dates.ts";

export interface FormatMeaning {
  order?: DateOrder;
  /** The date that a plain number stands for. */
  ofNumber?(number: number): number | undefined;
}

/** Excel counts from 1900, which it takes for a leap year. */
function ofSerial(days: number): number {
  return Math.round(DAY * (days - (days < 60 ? 25_568 : 25_569)));
}

function ofEpoch(perMillisecond: number): FormatMeaning {
  return {
    ofNumber: (number) =>
      Math.abs(number / perMillisecond) < 8e15 ? Math.round(number / perMillisecond) / 1000 : undefined,
  };
}

const COUNTS: Record<string, FormatMeaning> = {
  excel: { ofNumber: (days) => (Math.abs(days) < 3e6 ? ofSerial(days) : undefined) },
  "epoch-days": ofEpoch(1 / (1000 * DAY)),
  "epoch-s": ofEpoch(1e-3),
  "epoch-ms": ofEpoch(1),
  "epoch-us": ofEpoch(1e3),
  "epoch-ns": ofEpoch(1e6),
};

/** For a format with no separators, such as DDMMYYYY. */
function ofDigits(letters: string): FormatMeaning["ofNumber"] {
  return (number) => {
    const digits = String(number).padStart(letters.length, "0");
    if (digits.length !== letters.length || /\D/.test(digits)) return undefined;
    const [year, month, day] = [..."YMD"].map((letter) =>
      letters.includes(letter) ? Number(digits.slice(letters.indexOf(letter), letters.lastIndexOf(letter) + 1)) : 1,
    );
    return instantOf({ fields: [year, month, day], seconds: 0 }, "YMD");
  };
}

/** Separators and a time of day are of no account. strftime's %d/%m/%Y is understood too. */
function parseFormat(format: string): FormatMeaning | undefined {
  if (Object.hasOwn(COUNTS, format)) return COUNTS[format];
  const date = format
    .replace(/[ T]+%?[HhI].*/, "")
    .replaceAll("%Y", "YYYY")
    .replace(/%[bB]/, "MMM")
    .replace(/%([dmy])/g, "$1$1")
    .toUpperCase();
  if (/^YYYY(MM)?$|^(YYYY|YY)MMDD$|^(DDMM|MMDD)(YYYY|YY)$/.test(date)) return { ofNumber: ofDigits(date) };
  const order = date.replace(/[^A-Z]/g, "").replace(/(.)\1+/g, "$1");
  return order === "DMY" || order === "MDY" || order === "YMD" ? { order } : undefined;
}

export const meaningOfFormat = remembered(parseFormat);

/** The format under which numbers of this size are dates of recent centuries. */
export function formatOfNumbers(least: number, greatest: number): string {
  if (least >= 1500 && greatest <= 2200) return "YYYY";
  if (least >= 180_001 && greatest <= 220_012) return "YYYYMM";
  if (least >= 18_000_101 && greatest <= 22_001_231) return "YYYYMMDD";
  const size = Math.max(-least, greatest);
  if (size < 1e5) return "excel";
  if (size < 1e11) return "epoch-s";
  if (size < 1e14) return "epoch-ms";
  return size < 1e17 ? "epoch-us" : "epoch-ns";
}
