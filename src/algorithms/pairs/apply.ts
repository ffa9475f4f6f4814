/** Applies `pairs`. */

import type { Features } from "../../datasets/table.ts";
import { UNKNOWN_CATEGORY } from "../../datasets/table.ts";
import type { Applier } from "../predictor.ts";
import { acceptsAll } from "../predictor.ts";
import { OPERATIONS } from "../transforms/derived/apply-arithmetic.ts";
import type { TargetMeans } from "../transforms/derived/apply-target-means.ts";
import { targetEncodeApplier } from "../transforms/derived/apply-target-means.ts";
import { withNewColumns } from "../transforms/derived/replace.ts";

/** A cell of categories is below this, so two of them fit in one number. */
export const CODES = 2 * UNKNOWN_CATEGORY;
export const MISSING_CODE = UNKNOWN_CATEGORY + 1;

function codeOf(cell: number): number {
  return Number.isNaN(cell) ? MISSING_CODE : cell;
}

const JOINS = {
  "+": OPERATIONS.add,
  "-": OPERATIONS.subtract,
  "*": OPERATIONS.multiply,
  "/": OPERATIONS.divide,
  "&": (a: number, b: number) => CODES * codeOf(a) + codeOf(b),
};

/** `left join factor × right` */
export interface Pair {
  join: keyof typeof JOINS;
  left: number;
  right: number;
  factor: number;
}

export function nameOf({ join, left, right, factor }: Pair, names: string[]): string {
  return `${names[left]} ${join} ${factor === 1 ? "" : `${factor} * `}${names[right]}`;
}

export interface Pairs {
  pairs: Pair[];
  /** The fit of target-encode to the crosses, if there are any. */
  encoding?: TargetMeans;
}

/** The pairs come after the other columns. A cross is still a code. */
export function withPairs(pairs: Pair[], features: Features): Features {
  if (pairs.length === 0) return features;
  const names = pairs.map((pair) => nameOf(pair, features.names));
  const joins = pairs.map(({ join }) => JOINS[join]);
  const fill = (cells: Float64Array, out: Float64Array): void => {
    for (let i = 0; i < pairs.length; i++) {
      const value = joins[i](cells[pairs[i].left], pairs[i].factor * cells[pairs[i].right]);
      out[i] = Number.isFinite(value) ? value : Number.NaN;
    }
  };
  const sources = pairs.map(({ left, right }) => [left, right]);
  return withNewColumns(features, new Map([[features.names.length, { names, sources, isCredited: true, fill }]]));
}

export const pairsApplier: Applier<Pairs> = {
  type: "pairs",
  accepts: acceptsAll,
  apply({ pairs: chosen, encoding }, features, parallel) {
    const paired = withPairs(chosen, features);
    return encoding ? targetEncodeApplier.apply(encoding, paired, parallel) : paired;
  },
};
