/** The kinds of cell, and the types that a column can have. */

import { date } from "./date.ts";
import { duration } from "./duration.ts";
import type { CellKind, MeasureType } from "./kind.ts";
import { number } from "./number.ts";
import { quantity } from "./quantity.ts";
import { timeOfDay } from "./time-of-day.ts";

/** Of two that account for as many cells, the earlier wins: 17:30 is a time of day, and 90 min a quantity. */
export const KINDS: Record<MeasureType, CellKind> = { number, date, "time-of-day": timeOfDay, quantity, duration };

/** The values of `dataset.types`. Text is categories. */
export const COLUMN_KINDS = ["number", "text", "date", "free-text", "quantity", "duration", "time-of-day"] as const;
export type ColumnKind = (typeof COLUMN_KINDS)[number];

export function kindOf(type: ColumnKind | undefined): CellKind | undefined {
  return type === undefined || type === "text" || type === "free-text" ? undefined : KINDS[type];
}
