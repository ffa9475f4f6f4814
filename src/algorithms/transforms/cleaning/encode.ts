/** Gives each category a number, which `ordinal` writes and one-hot.ts makes a column of. */

import * as z from "zod";
import type { Shards } from "../../../datasets/shards/passes.ts";
import { valueCountsOf, withoutMissing } from "../../../datasets/shards/value-counts.ts";
import { cellFor, type Examples, type Features, findColumn } from "../../../datasets/table.ts";
import { indices } from "../../../support/collections.ts";
import { InputError } from "../../../support/errors.ts";
import { type Scalar, scalar } from "../../../support/schema.ts";
import { grouped, listSome, quote } from "../../../support/words.ts";
import { defineTransform, overShards } from "../../contract.ts";
import type { Findings } from "../../findings.ts";
import type { Coding, Codings } from "./apply-codings.ts";
import { categoryName, ordinalApplier, widthOf } from "./apply-codings.ts";
import { chosenColumns, columnList, columnProblems, untouched, wrongTypes } from "./columns.ts";
import { ordinalInOnnx } from "./onnx.ts";

export const common = {
  columns: columnList.optional().describe("By default all text columns; a numeric one is encoded by its values"),
  maxCategories: z.int().min(2).default(100).describe("Past this many, the rarest categories are pooled as one"),
  handleInvalid: z
    .enum(["keep", "error"])
    .default("keep")
    .describe("A category that training never saw: all zeros in one-hot, the next number in ordinal; or an error"),
};

export type Encoding = z.output<z.ZodObject<typeof common>>;

export function fitCodings(
  shards: Shards,
  { columns, maxCategories, handleInvalid }: Encoding,
  withMissing: boolean,
): Codings {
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

export function findings({ codings }: Codings, { features: { names } }: Examples): Findings {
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

function fitOrdinal(shards: Shards, params: Encoding & { order?: Record<string, Scalar[]> }): Codings {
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
  ...ordinalApplier,
  onnx: ordinalInOnnx,
  description: "Numbers each column's categories from 0",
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
  findings,
});
