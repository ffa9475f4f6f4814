/** Chooses the columns to keep. */

import * as z from "zod";
import { columnMoments } from "../../../compute/moments.ts";
import type { Parallel } from "../../../compute/parallel.ts";
import { serial } from "../../../compute/parallel.ts";
import { correlationMatrix } from "../../../compute/products.ts";
import { idColumns } from "../../../datasets/profile/row-ids.ts";
import type { Examples } from "../../../datasets/table.ts";
import { columnType, type Features, findColumn } from "../../../datasets/table.ts";
import { indices } from "../../../support/collections.ts";
import { InputError } from "../../../support/errors.ts";
import { requireMemory } from "../../../support/limits.ts";
import type { Params } from "../../../support/schema.ts";
import { count, listSome } from "../../../support/words.ts";
import { byOutline, defineTransform, type Transform } from "../../contract.ts";
import type { Applier } from "../../predictor.ts";
import {
  dropApplier,
  dropConstantApplier,
  dropCorrelatedApplier,
  dropIdsApplier,
  selectApplier,
} from "./apply-selections.ts";
import { type ColumnList, chosenColumns, columnList, columnProblems } from "./columns.ts";

function selector<P extends Params>(
  step: Applier<number[]> &
    Pick<Transform<P, number[]>, "description" | "params" | "check" | "reshape" | "takesCompanions">,
  choose: (features: Features, params: P, parallel: Parallel) => number[],
  looksAtRows = true,
): Transform {
  const fit = ({ features }: Examples, params: P, parallel: Parallel): number[] => {
    const kept = choose(features, params, parallel);
    if (kept.length === 0) throw new InputError(`the ${step.type} step leaves no columns. Loosen or remove it.`);
    return kept;
  };
  return defineTransform<P, number[]>({
    ...step,
    fit: (examples, params, { parallel }) => fit(examples, params, parallel),
    sharded: looksAtRows ? undefined : { fit: ({ outline }, params) => fit(outline, params, serial) },
    rewritesRows: true,
    findings(kept, { features: { names } }) {
      const isKept = new Set(kept);
      const dropped = names.filter((_, c) => !isKept.has(c));
      const keptNames = kept.map((c) => names[c]);
      return {
        notes: [
          dropped.length === 0
            ? "Dropped nothing."
            : `Dropped ${listSome(dropped, 12)}. Kept ${listSome(keptNames, 12)}.`,
        ],
      };
    },
  });
}

function byName(applier: Applier<number[]>, description: string): Transform {
  const choose = (names: string[], columns: ColumnList): number[] => {
    const named = new Set(chosenColumns(columns, names));
    return indices(names.length).filter((c) => named.has(c) === (applier === selectApplier));
  };
  return selector(
    {
      ...applier,
      description,
      takesCompanions: true,
      params: z.strictObject({ columns: columnList.describe("By name, or by position in the file from 0") }),
      check: columnProblems,
      reshape(params, shape) {
        const { names: all } = shape;
        if (!all || columnProblems(params, shape).length > 0) return { negative: undefined };
        const names = choose(all, params.columns).map((c) => all[c]);
        return {
          names,
          cols: names.length,
          negative: undefined,
          missing: shape.missing.filter((name) => names.includes(name)),
          text: shape.text.filter((name) => names.includes(name)),
          dates: shape.dates.filter((name) => names.includes(name)),
          freeText: shape.freeText.filter((name) => names.includes(name)),
        };
      },
    },
    ({ names }, { columns }) => choose(names, columns),
    false,
  );
}

export const select = byName(selectApplier, "Keeps only the named columns");
export const drop = byName(dropApplier, "Drops the named columns");

export const dropConstant = selector(
  {
    ...dropConstantApplier,
    description: "Drops columns that have one value in all training rows",
    params: z.strictObject({}),
    reshape: () => ({ negative: undefined }),
  },
  ({ matrix }, _, parallel) => {
    const { min, max } = columnMoments(matrix, parallel);
    return indices(matrix.cols).filter((c) => min[c] < max[c]);
  },
);

export const dropCorrelated = selector(
  {
    ...dropCorrelatedApplier,
    description: "Drops each numeric column that is correlated with an earlier one",
    params: z.strictObject({
      threshold: z.number().gt(0).lt(1).default(0.95).describe("Drop above this absolute Pearson correlation"),
    }),
    reshape: () => ({ negative: undefined }),
  },
  (features, { threshold }, parallel) => {
    const { matrix } = features;
    const isNumber = (c: number): boolean => columnType(features, c) === "number";
    const { cols } = matrix;
    requireMemory(32 * cols * cols, `Correlating ${count(cols, "column")}`, "Select fewer columns first.");
    const correlations = correlationMatrix(matrix, parallel);
    return indices(cols).filter(
      (c) =>
        !isNumber(c) ||
        !correlations
          .subarray(c * cols, c * cols + c)
          .some((value, earlier) => Math.abs(value) > threshold && isNumber(earlier)),
    );
  },
);

export const dropIds = defineTransform({
  ...dropIdsApplier,
  description: "Drops row numbers, and codes that differ in nearly every row",
  params: z.strictObject({ keep: z.array(z.string()).default([]).describe("Columns to keep even so") }),
  // The IDs of a sharded table are settled as it is loaded.
  ...byOutline(({ features }, { keep: wanted }: { keep: string[] }) => {
    const spared = wanted.map((name) => findColumn(features.names, name));
    const ids = new Set(idColumns(features).filter((c) => !spared.includes(c)));
    return indices(features.names.length).filter((c) => !ids.has(c));
  }),
  rewritesRows: true,
  findings(kept, { features: { names } }) {
    const isKept = new Set(kept);
    const dropped = names.filter((_, c) => !isKept.has(c));
    return { notes: [dropped.length > 0 ? `Dropped ${listSome(dropped, 12)}.` : "Dropped nothing."] };
  },
});
