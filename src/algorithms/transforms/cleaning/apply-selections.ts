/** Applies the steps that keep some columns. What they fit is the list of those. */

import { selectColumns } from "../../../compute/rewrite.ts";
import type { Features } from "../../../datasets/table.ts";
import { lineageAfter, movedTypes } from "../../../datasets/table.ts";
import type { Applier } from "../../predictor.ts";
import { acceptsAll } from "../../predictor.ts";

function keep(kept: number[], features: Features): Features {
  const placeOf = (c: number): number | undefined => (kept.includes(c) ? kept.indexOf(c) : undefined);
  return {
    matrix: selectColumns(features.matrix, kept),
    names: kept.map((c) => features.names[c]),
    ...movedTypes(features, placeOf),
    lineage: lineageAfter(features, () => kept.map((c) => [c])),
  };
}

function keeping(type: string, accepts: Applier["accepts"] = acceptsAll): Applier<number[]> {
  return { type, accepts, apply: keep, keptColumns: (kept) => kept };
}

export const selectApplier = keeping("select");
export const dropApplier = keeping("drop");
export const dropConstantApplier = keeping("drop-constant");
export const dropCorrelatedApplier = keeping("drop-correlated", { text: true, raw: true });

export const dropIdsApplier: Applier<number[]> = {
  type: "drop-ids",
  accepts: acceptsAll,
  apply: (kept, features) => (kept.length === features.names.length ? features : keep(kept, features)),
  keptColumns: (kept) => kept,
};
