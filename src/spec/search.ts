/** Draws points at random from a grid's lists and ranges. */

import type * as z from "zod";
import { exp, log } from "../compute/math.ts";
import { randomStream } from "../compute/random.ts";
import { type Axis, type AxisValue, isRange, rangeSchema } from "./axes.ts";

function drawFromRange(range: unknown, schema: z.ZodType | undefined, chance: number): number {
  const { from, to, log: logged } = rangeSchema.parse(range);
  // Where no schema says, whole ends mean whole numbers, unless there would be only those two.
  const whole = schema
    ? !schema.safeParse(from + 0.5).success && Number.isInteger(from)
    : [from, to].every(Number.isInteger) && to - from > 1;
  // Whole numbers are rounded down, so the last needs as much room as the others.
  const end = whole ? to + 1 : to;
  const value = logged ? from * exp(chance * log(end / from)) : from + chance * (end - from);
  return Math.min(to, Math.max(from, whole ? Math.floor(value) : Number(value.toPrecision(4))));
}

/** Each key has a stream of its own, so that adding one leaves the draws of the others as they were. */
export function* randomPoints(
  axes: Axis[],
  schemaOf: (axis: Axis) => z.ZodType | undefined,
  seed: number,
  count: number,
): Generator<AxisValue[]> {
  const streams = axes.map(({ key }) => randomStream(seed, "search", key));
  for (let point = 0; point < count; point++)
    yield axes.map((axis, i) => {
      const { value, path } = axis.values[streams[i].below(axis.values.length)];
      return { axis, path, value: isRange(value) ? drawFromRange(value, schemaOf(axis), streams[i].uniform()) : value };
    });
}
