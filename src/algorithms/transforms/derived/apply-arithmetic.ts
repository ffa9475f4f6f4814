/** Applies `log` and `combine`. */

import { log1p } from "../../../compute/math.ts";
import { mapCells } from "../../../compute/rewrite.ts";
import type { Applier } from "../../predictor.ts";
import { acceptsAll } from "../../predictor.ts";
import { withNewColumns } from "./replace.ts";

export const OPERATIONS = {
  add: (a: number, b: number) => a + b,
  subtract: (a: number, b: number) => a - b,
  multiply: (a: number, b: number) => a * b,
  divide: (a: number, b: number) => a / b,
};

export interface Combination {
  name: string;
  op: keyof typeof OPERATIONS;
  places: number[];
  /** What the result is divided by: a day, for a difference of dates. */
  unit: number;
}

export const logApplier: Applier<number[]> = {
  type: "log",
  accepts: acceptsAll,
  apply(columns, features) {
    const chosen = new Set(columns);
    return {
      ...features,
      matrix: mapCells(features.matrix, (cell, c) => (chosen.has(c) ? Math.sign(cell) * log1p(Math.abs(cell)) : cell)),
    };
  },
};

export const combineApplier: Applier<Combination> = {
  type: "combine",
  accepts: acceptsAll,
  apply({ name, op, places, unit }, features) {
    const operation = OPERATIONS[op];
    const fill = (cells: Float64Array, out: Float64Array): void => {
      let value = cells[places[0]];
      for (let i = 1; i < places.length; i++) value = operation(value, cells[places[i]]);
      out[0] = Number.isFinite(value) ? value / unit : Number.NaN;
    };
    return withNewColumns(features, new Map([[features.names.length, { names: [name], sources: [places], fill }]]));
  },
};
