/** Gives each category a number, which `ordinal` writes and one-hot.ts makes a column of. */

import * as z from "zod";
import { mapCells } from "../../../compute/rewrite.ts";
import type { Shards } from "../../../datasets/shards/passes.ts";
import { valueCountsOf, withoutMissing } from "../../../datasets/shards/value-counts.ts";
import { cellFor, type Examples, type Features, findColumn, movedTypes } from "../../../datasets/table.ts";
import { indices } from "../../../support/collections.ts";
import { InputError } from "../../../support/errors.ts";
import { type Scalar, scalar } from "../../../support/schema.ts";
import { grouped, listSome, quote } from "../../../support/words.ts";
import { acceptsAll, defineTransform, overShards } from "../../contract.ts";
import type { Findings } from "../../findings.ts";
import { chosenColumns, columnList, columnProblems, untouched, wrongTypes } from "./columns.ts";

export const common = {
  columns: columnList.optional().describe("By default all text columns; a numeric one is encoded by its values"),
  maxCategories: z.int().min(2).default(100).describe("Past this many, the rarest categories are pooled as one"),
  handleInvalid: z
    .enum(["keep", "error"])
    .default("keep")
    .describe("A category that training never saw: all zeros in one-hot, the next number in ordinal; or an error"),
};

export type Encoding = z.output<z.ZodObject<typeof common>>;

/** One column's categories: the cells that get a place each, and those that share the next. NaN may be among them. */
interface Coding {
  column: number;
  own: Float64Array;
  pooled: Float64Array;
}
export interface Fitted {
  codings: Coding[];
  strict: boolean;
}

export function fitCodings(
  shards: Shards,
  { columns, maxCategories, handleInvalid }: Encoding,
  withMissing: boolean,
): Fitted {
  const { features } = shards.outline;
  const chosen = chosenColumns(columns, features.names, (c) => c in features.levels);
  const codings = valueCountsOf(shards, chosen, "Leave it out of the step's columns.").map((all, i) => {
    const column = chosen[i];
    const { values, counts } = withMissing ? all : withoutMissing(all);
    const ranked = indices(values.length)
      .sort((a, b) => counts[b] - counts[a])
      .map((place) => values[place]);
    const kept = ranked.length > maxCategories ? maxCategories - 1 : ranked.length;
    return {
      column,
      own: Float64Array.from(ranked.slice(0, kept)).sort(),
      pooled: Float64Array.from(ranked.slice(kept)).sort(),
    };
  });
  return { codings, strict: handleInvalid === "error" };
}

export function categoryName({ levels }: Features, column: number, cell: number): string {
  return Number.isNaN(cell) ? "(missing)" : column in levels ? (levels[column][cell] ?? "(unknown)") : String(cell);
}

/** For each column that is encoded: the place of a cell, or undefined for an unseen one. */
export function placers(
  { codings, strict }: Fitted,
  features: Features,
): (((cell: number) => number | undefined) | undefined)[] {
  const all: ReturnType<typeof placers> = features.names.map(() => undefined);
  for (const { column, own, pooled } of codings) {
    const places = new Map([...own, ...pooled].map((cell, i) => [cell, Math.min(i, own.length)]));
    all[column] = (cell) => {
      const place = places.get(cell);
      if (place === undefined && strict)
        throw new InputError(
          `column ${quote(features.names[column])} has the category ${quote(categoryName(features, column, cell))}, which training never saw. Use handleInvalid: keep to allow it.`,
        );
      return place;
    };
  }
  return all;
}

export function widthOf({ own, pooled }: Coding): number {
  return own.length + Number(pooled.length > 0);
}

export function findings({ codings }: Fitted, { features: { names } }: Examples): Findings {
  const pooled = codings
    .filter((coding) => coding.pooled.length > 0)
    .map(({ column, pooled: { length } }) => `Pooled the ${grouped(length)} rarest categories of ${names[column]}.`);
  const widths = codings.map((coding) => `${widthOf(coding)} in ${names[coding.column]}`);
  return {
    notes: [
      codings.length > 0 ? `Categories: ${listSome(widths, 12)}.` : "There were no text columns.",
      ...pooled.slice(0, 8),
    ],
  };
}

function inOrder(coding: Coding, features: Features, order: Scalar[]): Coding {
  const { column } = coding;
  const listed = order.map((category, i) => cellFor({ levels: features.levels[column] }, category) ?? -1 - i);
  const left = [...coding.own, ...coding.pooled].filter((cell) => !listed.includes(cell));
  if (left.length > 0)
    throw new InputError(
      `ordinal.order for ${quote(features.names[column])} leaves out ${listSome(left.map((cell) => categoryName(features, column, cell)))}. Add them.`,
    );
  return { column, own: Float64Array.from(listed), pooled: new Float64Array(0) };
}

function fitOrdinal(shards: Shards, params: Encoding & { order?: Record<string, Scalar[]> }): Fitted {
  const { features } = shards.outline;
  const { codings, strict } = fitCodings(shards, params, false);
  const orders = new Map(
    Object.entries(params.order ?? {}).map(([name, order]) => [findColumn(features.names, name), order]),
  );
  return {
    strict,
    codings: codings.map((coding) => {
      const order = orders.get(coding.column);
      return order ? inOrder(coding, features, order) : coding;
    }),
  };
}

export const ordinal = defineTransform({
  type: "ordinal",
  description: "Numbers each column's categories from 0",
  accepts: acceptsAll,
  reads: "text",
  params: z.strictObject({
    ...common,
    order: z
      .record(z.string(), z.array(scalar))
      .optional()
      .describe("As column: [lowest, …, highest]; by default sort order"),
  }),
  check: (params, shape) => [
    ...columnProblems(params, shape),
    ...wrongTypes(params.columns, shape, ["text", "number"]),
    ...columnProblems({ columns: Object.keys(params.order ?? {}) }, shape).map(({ message }) => ({
      path: ["order"],
      message,
    })),
  ],
  reshape: ({ columns }, { text }) => ({ text: untouched(columns, text) }),
  ...overShards({ fit: fitOrdinal }),
  rewritesRows: true,
  apply(fitted, features) {
    const placeOf = placers(fitted, features);
    const unseen = new Map(fitted.codings.map((coding) => [coding.column, widthOf(coding)]));
    return {
      names: features.names,
      lineage: features.lineage,
      ...movedTypes(features, (c) => (unseen.has(c) ? undefined : c)),
      matrix: mapCells(features.matrix, (cell, c) =>
        Number.isNaN(cell) ? cell : (placeOf[c]?.(cell) ?? unseen.get(c) ?? cell),
      ),
    };
  },
  findings,
});
