/** Applies `impute` and `outliers`, which put another value in the place of a cell. */

import { mapCells } from "../../../compute/rewrite.ts";
import type { Features } from "../../../datasets/table.ts";
import { mapValues } from "../../../support/collections.ts";
import type { Applier } from "../../predictor.ts";
import { acceptsAll } from "../../predictor.ts";
import { withNewColumns } from "../derived/replace.ts";

export interface Fills {
  /** NaN for a column that is left alone. */
  fills: Float64Array;
  /** How many training cells of each column were filled. Predicting does not need it, and older models lack it. */
  gaps: Float64Array;
  /** The category that is added to text columns, if one is. */
  category?: string;
  /** The columns that get another, of 1 where they were missing. */
  marked?: number[];
}

export function markName(name: string): string {
  return `${name} (missing)`;
}

function withMarks(features: Features, marked: number[] = []): Features {
  if (marked.length === 0) return features;
  const fill = (cells: Float64Array, out: Float64Array): void => {
    for (let i = 0; i < marked.length; i++) out[i] = Number(Number.isNaN(cells[marked[i]]));
  };
  const names = marked.map((c) => markName(features.names[c]));
  const sources = marked.map((c) => [c]);
  return withNewColumns(features, new Map([[features.names.length, { names, sources, fill }]]));
}

function filledIn({ fills, category }: Fills, { matrix, levels, ...rest }: Features): Features {
  return {
    ...rest,
    matrix: mapCells(matrix, (cell, c) => (Number.isNaN(cell) ? fills[c] : cell)),
    levels: mapValues(levels, (own, c) =>
      category !== undefined && fills[Number(c)] === own.length ? [...own, category] : own,
    ),
  };
}

export const imputeApplier: Applier<Fills> = {
  type: "impute",
  accepts: acceptsAll,
  apply: (fitted, features) => filledIn(fitted, withMarks(features, fitted.marked)),
};

export interface Fence {
  low: number;
  high: number;
  fill?: number;
  outside: number;
}

export const outliersApplier: Applier<Record<number, Fence>> = {
  type: "outliers",
  accepts: acceptsAll,
  apply: (fences, features) => ({
    ...features,
    matrix: mapCells(features.matrix, (cell, c) => {
      const fence = fences[c];
      return fence && (cell < fence.low || cell > fence.high)
        ? (fence.fill ?? Math.max(fence.low, Math.min(fence.high, cell)))
        : cell;
    }),
  }),
};
