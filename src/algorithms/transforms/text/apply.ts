/** Applies `tf-idf`. */

import { isCount } from "../../../support/numbers.ts";
import type { Applier } from "../../predictor.ts";
import { acceptsAll } from "../../predictor.ts";
import { isSoundTable } from "./term-table.ts";
import type { Vectorizing } from "./vectorize.ts";
import { vectorize } from "./vectorize.ts";

/** The most words or characters in a term. */
export const LONGEST_TERM = 10;

export const tfIdfApplier: Applier<Vectorizing> = {
  type: "tf-idf",
  accepts: acceptsAll,
  isSound: ({ tokenization: { shortest, longest }, columns }) =>
    [shortest, longest].every((units) => units > 0 && isCount(units, LONGEST_TERM)) &&
    columns.every(({ table }) => !table || isSoundTable(table)),
  apply: (fitted, features, parallel) => (fitted.columns.length > 0 ? vectorize(fitted, features, parallel) : features),
};
