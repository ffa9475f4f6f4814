/**
 * Holds a blend's members near the labels that they were trained on. A linear model carries one mistyped cell into its
 * prediction without limit. It is also all that can follow a trend, so the range widens as a row lies beyond the training times.
 */

import { expm1, log1p } from "../../compute/math.ts";
import { readColumn } from "../../compute/rows.ts";
import type { Features } from "../../datasets/table.ts";
import type { Outputs } from "./outputs.ts";

export interface LabelRange {
  /** In the label's own unit. */
  least: number;
  most: number;
  /** Whether the members predict log(1 + y). */
  logged?: boolean;
  times: { column: number; first: number; last: number }[];
}

/** New labels do pass the old ones a little, so this share of their span is allowed at each end. */
const MARGIN = 0.25;
/** A steady trend moves the label by at most its span in the span of the times. One that gathers pace gets twice that. */
export const TREND_SPANS = 2;
/** A time that is further off than so many of their spans is itself a slip, as a year of 2204 is. */
export const FARTHEST_TIME = 10;
/** For each row, by how many spans of the training times it lies beyond them. */
function timesBeyond({ times }: LabelRange, { matrix }: Features): Float64Array {
  const beyond = new Float64Array(matrix.rows.length);
  for (const { column, first, last } of times)
    for (const [row, time] of readColumn(matrix, column).entries()) {
      const spans = Math.max(first - time, time - last) / (last - first);
      if (spans > beyond[row] && spans <= FARTHEST_TIME) beyond[row] = spans;
    }
  return beyond;
}

/** For a row within the training times. */
export function boundsOfRange({ least, most }: LabelRange): { floor: number; ceiling: number; span: number } {
  const span = most - least;
  const floor = least >= 0 ? Math.max(0, least - MARGIN * span) : least - MARGIN * span;
  return { floor, ceiling: most + MARGIN * span, span };
}

/** Gives a function that holds any member's outputs for these rows. */
export function holderFor(range: LabelRange | undefined, features: Features): (outputs: Outputs) => Outputs {
  if (!range) return (outputs) => outputs;
  const { logged } = range;
  const { floor, ceiling, span } = boundsOfRange(range);
  const trends = timesBeyond(range, features).map((spans) => TREND_SPANS * spans * span);
  return (outputs) =>
    outputs.map((output, row) => {
      const value = logged ? expm1(output) : output;
      const held = Math.min(ceiling + trends[row], Math.max(floor - trends[row], value));
      if (held === value) return output;
      return logged ? log1p(held) : held;
    });
}
