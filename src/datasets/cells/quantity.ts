/** Numbers with a unit or a scale: 88.8 bhp, 6'3", $56.7M, 10,000+. A column is read in the unit that most of its cells have. */

import { groupBy, sum } from "../../support/collections.ts";
import { AMOUNT, amountOf, type DecimalMark, decimalClues, decimalOf, tidied } from "./amounts.ts";
import { cluesUnder, defineKind, type Evidence, timesOf } from "./kind.ts";
import { plainUnit, scaleNamed, unitNamed } from "./units.ts";
import { type FilledCell, textOf } from "./word.ts";

interface QuantityStyle {
  /** Empty if the numbers only have scales. */
  unit: string;
  decimal: DecimalMark;
  /** Whether some cells are converted, so that the unit of a bare number is a guess. */
  converts: boolean;
}

/** A cell in its parts. `unit` is a currency, or what follows the amount and its scale. */
interface Written {
  negative: boolean;
  amount: string;
  scale: number;
  unit: string;
  /** The second half of 6'3" or 7 lb 4 oz. */
  rest?: { amount: string; unit: string };
  /** Whether it is digits and then letters, as a code such as 93B is. */
  likeCode: boolean;
}

const CURRENCY = String.raw`[A-Z]{0,2}\p{Sc}|(?:USD|EUR|GBP|INR|JPY|CNY|CAD|AUD|CHF|Rs)\.?`;
const UNIT = String.raw`/ ?\d+|[\p{L}\p{Sc}°%'"′″’”/](?:[\p{L}\p{Sc}°'/.²³]|/100 ?km|[23]$| (?=\p{L}))*`;
const SINGLE = new RegExp(String.raw`^([-−+])?(?:(${CURRENCY}) ?)?(-)?(${AMOUNT})(\+)?( ?)(${UNIT})?(\+)?$`, "u");
const PAIR = new RegExp(String.raw`^(\d+) ?(['′’]|\p{L}+\.?)[ ,-]*(${AMOUNT}) ?(''|["″”]|\p{L}+\.?)?$`, "u");
/** "miles per hour" is a unit; anything longer is a sentence. */
const MOST_UNIT_WORDS = 3;
const ORDINAL = /^(st|nd|rd|th|[ap]\.?m\.?)$/i;

function pairIn(text: string): Written | undefined {
  const [, amount, first, more, written] = PAIR.exec(text) ?? [];
  if (amount === undefined) return undefined;
  const [large, small] = [unitNamed(first), unitNamed(written ?? (/['′’]/.test(first) ? "in" : ""))];
  if (!large || !small || large.dimension !== small.dimension || large.size <= small.size) return undefined;
  if (large.dimension === "time") return undefined;
  return { negative: false, amount, scale: 1, unit: first, rest: { amount: more, unit: small.name }, likeCode: false };
}

/** Some letters are a unit, unless the cell is money or has another unit: m is a metre, and L a litre. */
function scaleAndUnit(suffix: string, currency = ""): Pick<Written, "scale" | "unit"> | undefined {
  const [first, ...others] = suffix.split(" ");
  const isMoney = currency !== "" || /^\p{Sc}$/u.test(others.join(""));
  const [, glued = first, sign] = /^(\p{L}+)(\p{Sc})$/u.exec(first) ?? [];
  const scale = isMoney || sign || !unitNamed(first) ? scaleNamed(glued) : undefined;
  const after = scale === undefined ? suffix : (sign ?? others.join(" "));
  if (others.length >= MOST_UNIT_WORDS || ORDINAL.test(after)) return undefined;
  return { scale: scale ?? 1, unit: `${currency.replace(".", "")} ${after}`.trim() };
}

function parse(text: string): Written | undefined {
  const [, sign, currency, minus, amount, plus, space, suffix = "", lastPlus] = SINGLE.exec(text) ?? [];
  if (amount === undefined) return pairIn(text);
  const parts = scaleAndUnit(suffix, currency);
  if (!parts || /^0\d+$/.test(amount)) return undefined;
  const glued = !currency && !space && !plus && !lastPlus && /^\d+$/.test(amount);
  const usual = /^[KMkmgslhx°%'"′″]/.test(suffix[0] ?? "") && suffix.length === 1;
  const known = usual || (suffix.length > 1 && (unitNamed(suffix) || parts.scale > 1 || !/^\p{Lu}+$/u.test(suffix)));
  return { negative: /[-−]/.test(`${sign}${minus}`), amount, ...parts, likeCode: glued && suffix !== "" && !known };
}

/** Units of one dimension can be converted. */
function dimensionOf(unit: string): string {
  return unitNamed(unit)?.dimension ?? plainUnit(unit).toLowerCase();
}

/** A metre or a minute, unless it stands among scales such as k and Bn. */
const MAY_BE_MILLION = /^(m|mn|Mn|MN)$/;

function unitsIn(evidence: Evidence): [string, number][] {
  const units = cluesUnder(evidence, "unit ");
  const isMillion = (unit: string): boolean =>
    MAY_BE_MILLION.test(unit) &&
    timesOf(evidence, "scale") > 0 &&
    units.every(([other]) => dimensionOf(other) !== dimensionOf(unit) || MAY_BE_MILLION.test(other));
  return units.map(([unit, times]) => [isMillion(unit) ? "" : unit, times]);
}

/** A unit that fewer cells have than this is a mistake among bare scales, and not the unit of them all. */
const LEAST_UNIT_SHARE = 0.2;

/** The units of the commonest dimension, the commonest first; and how many cells have those, or a scale alone. */
function leadingUnits(evidence: Evidence): { units: string[]; cells: number } {
  const all = unitsIn(evidence);
  const cellsOf = (units: [string, number][]): number => sum(units.map(([, times]) => times));
  const named = all.filter(([unit]) => unit !== "");
  const [leading = []] = [...groupBy(named, ([unit]) => dimensionOf(unit)).values()].sort(
    (a, b) => cellsOf(b) - cellsOf(a),
  );
  const kept = cellsOf(leading) >= LEAST_UNIT_SHARE * cellsOf(all) ? leading : [];
  return { units: kept.map(([unit]) => unit), cells: cellsOf(kept) + cellsOf(all) - cellsOf(named) };
}

/** Quantities must outnumber the cells like codes by this much: among 12A, 7C and 93B, 12K is a code too. */
const LEAD_OVER_CODES = 4;
/** A unit that fewer of a column's cells have than this is a stray among numbers. A scale counts however rare it is. */
const LEAST_DRESSED_SHARE = 0.05;
/** A capitalised word that is no known unit may be a town after a postcode, and /80 half a blood pressure, unless nearly every cell has it. */
const SHARE_FOR_NAMES = 0.95;

function inUnit(amount: number | undefined, from: string, to: string): number | undefined {
  if (amount === undefined || from === "" || from === to) return amount;
  if (to === "") return MAY_BE_MILLION.test(from) ? amount * 1e6 : undefined;
  if (dimensionOf(from) !== dimensionOf(to)) return undefined;
  return (amount * (unitNamed(from)?.size ?? 1)) / (unitNamed(to)?.size ?? 1);
}

function valueIn(cell: FilledCell, { unit, decimal, converts }: QuantityStyle): number | undefined {
  const written = typeof cell === "number" ? undefined : parse(cell.key);
  const bare =
    typeof cell === "number"
      ? cell
      : !written || (written.unit === "" && written.scale === 1)
        ? cell.number
        : undefined;
  if (bare !== undefined) return converts && bare !== 0 ? undefined : bare;
  if (!written) return undefined;
  const { negative, amount, scale, rest } = written;
  const main = inUnit(amountOf(amount, decimal), written.unit, unit);
  const more = rest ? inUnit(amountOf(rest.amount, decimal), rest.unit, unit) : 0;
  return main === undefined || more === undefined ? undefined : tidied((negative ? -1 : 1) * (main * scale + more));
}

export const quantity = defineKind<QuantityStyle>({
  type: "quantity",
  plural: "quantities",
  cluesOf({ key }) {
    const written = parse(key);
    const decimal = written && decimalClues(written.amount);
    if (!written || !decimal) return undefined;
    const { unit, scale, rest, likeCode } = written;
    if (likeCode) return [scale > 1 ? "scale or code" : "code"];
    const isDressed = unit !== "" || scale > 1 || key.endsWith("+");
    if (!isDressed) return undefined;
    return [`unit ${rest?.unit ?? unit}`, ...(scale > 1 ? ["scale"] : []), ...decimal];
  },
  accountsFor(evidence, numbers) {
    const { units, cells } = leadingUnits(evidence);
    const [codes, maybeScales] = [timesOf(evidence, "code"), timesOf(evidence, "scale or code")];
    const isName =
      units.length > 0 && !unitNamed(units[0]) && /^(\p{Lu}\p{Ll}|\/)/u.test(units[0]) && units[0] !== "Rs";
    const isRare = cells < LEAST_DRESSED_SHARE * numbers.count && timesOf(evidence, "scale") === 0;
    if (cells === 0 || cells < Math.max(LEAD_OVER_CODES * codes, maybeScales) || isRare) return 0;
    return isName && cells < SHARE_FOR_NAMES * evidence.cells ? 0 : cells + maybeScales + numbers.count;
  },
  styleOf(evidence, { numberFormat }) {
    const { units } = leadingUnits(evidence);
    const sizes = new Set(units.map((unit) => unitNamed(unit)?.size));
    return { unit: units[0] ?? "", decimal: decimalOf(evidence, numberFormat), converts: sizes.size > 1 };
  },
  read: valueIn,
  salvage(cell, style) {
    const unbounded = textOf(cell).replace(/^([<>]=?|[≤≥~≈]|ca?\.|about|approx\.?|over|under|up to) ?/i, "");
    const bare = typeof cell === "number" ? cell : amountOf(unbounded, style.decimal);
    return valueIn({ text: unbounded, key: unbounded, number: bare, literal: false }, { ...style, converts: false });
  },
  strayGroup({ key }, style) {
    const unit = parse(key)?.unit;
    return unit && dimensionOf(unit) !== dimensionOf(style.unit) ? `… ${unit}` : undefined;
  },
  unitOf: ({ unit }) => unit || undefined,
  show: String,
});
