/** The values that a label cannot pass. Its least and greatest so far are no such thing, since new rows do pass those. */

import type { Shards } from "../../../datasets/shards/passes.ts";
import { type LabelEnd, labelEndsOf } from "../../../datasets/shards/summaries.ts";
import { rangeOf } from "../../../support/collections.ts";
import type { LabelBounds } from "../../store/model.ts";

/** Labels pile up on an end, as ratings and capped amounts do, if so many of the rows lie on it. */
const PILE = { rows: 5, share: 0.01 };
/** Shares and percentages. */
const WHOLES = [1, 100];
/** Labels that come so near to one of those, and never pass it, are taken for such. */
const NEAR_WHOLE = 0.9;

export function labelBoundsOf(train: Shards): LabelBounds {
  const [least, greatest] = labelEndsOf(train);
  const isPile = ({ rows }: LabelEnd): boolean => rows >= Math.max(PILE.rows, PILE.share * train.rows);
  const isNear = (whole: number): boolean => greatest.value <= whole && greatest.value >= NEAR_WHOLE * whole;
  // A series that grows may only be passing by.
  const whole = least.value >= 0 && !train.outline.time ? WHOLES.find(isNear) : undefined;
  const floor = least.value >= 0 ? 0 : Number.NEGATIVE_INFINITY;
  const ceiling = whole ?? (greatest.value <= 0 ? 0 : Number.POSITIVE_INFINITY);
  return [isPile(least) ? least.value : floor, isPile(greatest) ? greatest.value : ceiling];
}

/** Without a bound that some other labels pass. */
export function confirmedBy(labels: Float64Array, [floor, ceiling]: LabelBounds): LabelBounds {
  const [least, greatest] = rangeOf(labels);
  const lowerFloor = least >= 0 && floor >= 0 ? 0 : Number.NEGATIVE_INFINITY;
  return [least < floor ? lowerFloor : floor, greatest > ceiling ? Number.POSITIVE_INFINITY : ceiling];
}
