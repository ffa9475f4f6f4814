/** Steps that turn categories into numbers. */

import * as z from "zod";
import { buildMatrix, mapCells } from "../../../compute/rewrite.ts";
import { readRows } from "../../../compute/rows.ts";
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

const common = {
  columns: columnList.optional().describe("By default all text columns; a numeric one is encoded by its values"),
  maxCategories: z.int().min(2).default(100).describe("Past this many, the rarest categories are pooled as one"),
  handleInvalid: z
    .enum(["keep", "error"])
    .default("keep")
    .describe("A category that training never saw: all zeros in one-hot, the next number in ordinal; or an error"),
};

type Encoding = z.output<z.ZodObject<typeof common>>;

/** One column's categories: the cells that get a place each, and those that share the next. NaN may be among them. */
interface Coding {
  column: number;
  own: Float64Array;
  pooled: Float64Array;
}
interface Fitted {
  codings: Coding[];
  strict: boolean;
}

function fitCodings(shards: Shards, { columns, maxCategories, handleInvalid }: Encoding, withMissing: boolean): Fitted {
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

function categoryName({ levels }: Features, column: number, cell: number): string {
  return Number.isNaN(cell) ? "(missing)" : column in levels ? (levels[column][cell] ?? "(unknown)") : String(cell);
}

/** For each column that is encoded: the place of a cell, or undefined for an unseen one. */
function placers(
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

function widthOf({ own, pooled }: Coding): number {
  return own.length + Number(pooled.length > 0);
}

function findings({ codings }: Fitted, { features: { names } }: Examples): Findings {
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

export const oneHot = defineTransform({
  type: "one-hot",
  description: "Makes a column of 0 and 1 for each category; a missing cell is one too",
  accepts: acceptsAll,
  reads: "text",
  params: z.strictObject({
    ...common,
    dropLast: z.boolean().default(false).describe("Leave out each column's last category"),
  }),
  check: (params, shape) => [
    ...columnProblems(params, shape),
    ...wrongTypes(params.columns, shape, ["text", "number"]),
  ],
  reshape({ columns }, shape) {
    const text = untouched(columns, shape.text);
    return columns === undefined && shape.text.length === 0
      ? {}
      : {
          text,
          cols: undefined,
          names: undefined,
          missing: shape.missing.filter((name) => text.includes(name) || !shape.text.includes(name)),
        };
  },
  ...overShards({
    fit: (shards, params: Encoding & { dropLast: boolean }) => ({
      ...fitCodings(shards, params, true),
      dropLast: params.dropLast,
    }),
  }),
  rewritesRows: true,
  apply(fitted, features) {
    if (fitted.codings.length === 0) return features;
    const { matrix } = features;
    const placeOf = placers(fitted, features);
    const names: string[] = [];
    const starts = features.names.map((name, c) => {
      const start = names.length;
      const coding = fitted.codings.find(({ column }) => column === c);
      const categories =
        coding &&
        [...Array.from(coding.own, (cell) => categoryName(features, c, cell)), "(other)"].slice(
          0,
          Math.max(1, widthOf(coding) - Number(fitted.dropLast)),
        );
      for (const each of categories?.map((category) => `${name}=${category}`) ?? [name]) names.push(each);
      return start;
    });
    starts.push(names.length);
    const cells = new Float64Array(matrix.cols);
    const encoded = buildMatrix(
      matrix.rows.length,
      names.length,
      matrix.sparse || names.length > 3 * matrix.cols,
      "f32",
      (row, put) => {
        readRows(matrix, row, row + 1, cells);
        for (let c = 0; c < cells.length; c++) {
          const placer = placeOf[c];
          const column = starts[c] + (placer ? (placer(cells[c]) ?? names.length) : 0);
          if (column < starts[c + 1]) put(column, placer ? 1 : cells[c]);
        }
      },
    );
    return { matrix: encoded, names, ...movedTypes(features, (c) => (placeOf[c] ? undefined : starts[c])) };
  },
  findings: (fitted, examples) => findings(fitted, examples),
});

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
      ...movedTypes(features, (c) => (unseen.has(c) ? undefined : c)),
      matrix: mapCells(features.matrix, (cell, c) =>
        Number.isNaN(cell) ? cell : (placeOf[c]?.(cell) ?? unseen.get(c) ?? cell),
      ),
    };
  },
  findings,
});
