/** Times with no date: 04:55, 17:30:10, 5pm. They are read as hours since midnight. */

import { defineKind, timesOf } from "./kind.ts";
import { numberIn } from "./word.ts";

interface TimeStyle {
  /** Whether a plain number is an hour, or 1730 a time, as they are if the spec declares the type. */
  takesNumbers: boolean;
}

const TIME = /^(\d\d?)(?:[:.]([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?)? ?(?:([ap])\.?m\.?|(z|utc|gmt|h|uhr))?$/i;

function hoursOf(text: string): number | undefined {
  const [, hours, minutes = "0", seconds = "0", half] = TIME.exec(text) ?? [];
  if (hours === undefined || (!half && !text.includes(":")) || Number(hours) > (half ? 12 : 24)) return undefined;
  const whole = half ? (Number(hours) % 12) + (half.toLowerCase() === "p" ? 12 : 0) : Number(hours);
  const value = whole + Number(minutes) / 60 + Number(seconds) / 3600;
  return value <= 24 ? value : undefined;
}

function hoursOfNumber(number: number): number | undefined {
  if (number >= 0 && number <= 24) return number;
  const [hours, minutes] = [Math.floor(number / 100), number % 100];
  return Number.isInteger(number) && hours >= 0 && hours < 24 && minutes < 60 ? hours + minutes / 60 : undefined;
}

/** A duration is seldom written with a leading zero, and a column of them seldom stops just short of 24. */
const LIKE_A_TIME = /^(0\d|1[3-9]|2[0-3]):|[a-z]/i;

export const timeOfDay = defineKind<TimeStyle>({
  type: "time-of-day",
  plural: "times of day",
  cluesOf({ key }) {
    if (hoursOf(key) === undefined) return undefined;
    return LIKE_A_TIME.test(key) ? ["evident"] : [];
  },
  accountsFor: (evidence) => (timesOf(evidence, "evident") > 0 ? evidence.cells : 0),
  styleOf: (_, { declared }) => ({ takesNumbers: declared }),
  read(cell, { takesNumbers }) {
    const bare = numberIn(cell);
    if (bare !== undefined) return takesNumbers ? hoursOfNumber(bare) : undefined;
    return typeof cell === "number" ? undefined : hoursOf(cell.key);
  },
  salvage: (cell) =>
    typeof cell === "number"
      ? undefined
      : { noon: 12, midnight: 0 }[/^(noon|midnight)$/i.exec(cell.key)?.[0].toLowerCase() ?? ""],
  unitOf: () => "hours since midnight",
  show(hours) {
    const minutes = Math.round(60 * hours);
    return [Math.floor(minutes / 60), minutes % 60].map((part) => String(part).padStart(2, "0")).join(":");
  },
});
