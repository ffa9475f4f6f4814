/** How a metric's name and values are shown. */

import { percent } from "../../support/numbers.ts";
import { grouped } from "../../support/words.ts";
import { allMetrics } from "./registry.ts";

export function metricText(name: string, value: number | undefined): string {
  if (value === undefined || !Number.isFinite(value)) return "-";
  const { unit, zeroBelow = 0, better, bounds } = allMetrics()[name] ?? {};
  if (unit === "share") return percent(value);
  if (unit === "count") return Number.isInteger(value) ? grouped(value) : value.toFixed(1);
  const size = Math.abs(value);
  if (size < zeroBelow) return "0.0000";
  // An error may be in a tiny unit. A score such as R² is of a fixed scale, on which a tiny value is just about 0.
  const isTiny = size < 1e-3 && size > 0 && !(better === "higher" && bounds);
  return size >= 1e12 || isTiny ? value.toExponential(3) : value.toFixed(size >= 1000 ? 1 : 4);
}

export function metricTitle(name: string): string {
  return allMetrics()[name]?.unit === "share" ? `${name} %` : name;
}

/** A metric's value in running text, such as "97.46%". */
export function metricValue(name: string, value: number | undefined): string {
  return `${metricText(name, value)}${allMetrics()[name]?.unit === "share" ? "%" : ""}`;
}

/** A metric in the unit of its title. */
export function plotted(name: string, value: number): number {
  return allMetrics()[name].unit === "share" ? 100 * value : value;
}
