/** Lengths of time: 11h 15m, 2 years 3 months, 1:02:33, PT1H30M. A column is read in the smallest unit that it has. */

import { sum } from "../../support/collections.ts";
import { tidied } from "./amounts.ts";
import { cluesUnder, defineKind, timesOf } from "./kind.ts";
import { type Unit, unitNamed } from "./units.ts";
import { numberIn } from "./word.ts";

interface DurationStyle {
  unit: string;
  /** Whether a plain number counts that unit, as it does if the spec declares the type. */
  takesNumbers: boolean;
}

type Part = [amount: number, unit: Unit];

/** With days before it, as pandas writes them. Of two numbers, the first counts minutes. */
const CLOCK = /^(?:(\d+) days?,? \+?)?(?:(\d+):(?=\d\d:))?(\d+):([0-5]\d(?:[.,]\d+)?)$/;
const ISO = /^P(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?)?$/;
const WORDS = /^(?:\d+(?:[.,]\d{1,2}|\.\d+)? ?[a-z]+\.?(?:,? (?:and )?|(?=\d)|$))+$/i;
const FIELDS = ["d", "h", "min", "s"];

function timeUnit(written: string): Unit | undefined {
  const lower = written.toLowerCase();
  const unit = unitNamed(lower === "m" ? "min" : lower);
  return unit?.dimension === "time" ? unit : undefined;
}

function writtenParts(text: string): [string | undefined, string][] {
  const fields = CLOCK.exec(text) ?? ISO.exec(text);
  if (fields) return FIELDS.map((unit, i) => [fields[i + 1], unit]);
  const named = text.replace(/^(\d+ ?h ?[0-5]\d)$/, "$1min");
  if (!WORDS.test(named)) return [];
  return Array.from(named.matchAll(/(\d[\d.,]*) ?([a-z]+)/gi), ([, amount, unit]) => [amount, unit]);
}

/** The largest first. */
function partsOf(text: string): Part[] | undefined {
  const parts: Part[] = [];
  for (const [amount, written] of text.length < 48 ? writtenParts(text.replace(/^-/, "")) : []) {
    if (amount === undefined) continue;
    const unit = timeUnit(written);
    if (!unit || unit.size >= (parts.at(-1)?.[1].size ?? Number.POSITIVE_INFINITY)) return undefined;
    parts.push([Number(amount.replace(",", ".")), unit]);
  }
  return parts.length > 0 ? parts : undefined;
}

export const duration = defineKind<DurationStyle>({
  type: "duration",
  plural: "durations",
  cluesOf({ key }) {
    const parts = partsOf(key);
    if (!parts) return undefined;
    // Alone, these are as likely a code, a metre or a million.
    const evident = !/^(\d+ ?[A-Zm]|P\d+D|(\d+[A-Z]){2})$/.test(key);
    return [`unit ${parts[parts.length - 1][1].name}`, ...(evident ? ["evident"] : [])];
  },
  accountsFor(evidence, numbers) {
    const zeros = numbers.least === 0 && numbers.greatest === 0 ? numbers.count : 0;
    return timesOf(evidence, "evident") >= evidence.cells / 10 && evidence.cells > 0 ? evidence.cells + zeros : 0;
  },
  styleOf(evidence, { declared }) {
    const units = cluesUnder(evidence, "unit ").flatMap(([name]) => timeUnit(name) ?? []);
    return { unit: units.sort((a, b) => a.size - b.size)[0]?.name ?? "s", takesNumbers: declared };
  },
  read(cell, { unit, takesNumbers }) {
    const bare = numberIn(cell);
    if (bare !== undefined || typeof cell === "number") return takesNumbers || bare === 0 ? bare : undefined;
    const parts = partsOf(cell.key);
    const seconds = parts && sum(parts.map(([amount, { size }]) => amount * size));
    const sign = cell.key.startsWith("-") ? -1 : 1;
    return seconds === undefined ? undefined : tidied((sign * seconds) / (timeUnit(unit)?.size ?? 1));
  },
  unitOf: ({ unit }) => unit,
  show: String,
});
