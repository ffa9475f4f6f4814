/** How well ranges hold on rows whose labels are known. */

import { sum } from "../../../support/collections.ts";
import type { RangeCheck } from "../../store/results.ts";
import type { Ranges } from "./ranges.ts";

/** Sums over some rows. */
export interface Coverage {
  rows: number;
  held: number;
  width: number;
}

/** For classes, how many each row has. */
export function widthsOf(ranges: Ranges): Float64Array {
  if ("possible" in ranges) return Float64Array.from(ranges.possible, ({ length }) => length);
  return ranges.upper.map((upper, r) => upper - ranges.lower[r]);
}

/** Rows whose label is missing are left out. */
export function coverageOf(ranges: Ranges, gold: Float64Array): Coverage {
  const holds = (label: number, r: number): boolean =>
    "possible" in ranges ? ranges.possible[r].includes(label) : label >= ranges.lower[r] && label <= ranges.upper[r];
  const widths = widthsOf(ranges).filter((_, r) => !Number.isNaN(gold[r]));
  return { rows: widths.length, held: gold.filter(holds).length, width: sum(widths) };
}

/** The last digits of a sum would tell how the rows were cut into parts. */
const WIDTH_DIGITS = 8;

/** Undefined if there are no rows. */
export function checkOf(parts: Coverage[], level: number): RangeCheck | undefined {
  const [rows, held, width] = (["rows", "held", "width"] as const).map((key) => sum(parts.map((part) => part[key])));
  if (rows === 0) return undefined;
  return { level, rows, coverage: held / rows, meanWidth: Number((width / rows).toPrecision(WIDTH_DIGITS)) };
}
