/** The `columns` parameter of the cleaning steps. */

import type * as z from "zod";
import { type ColumnType, findColumn, noSuchColumn, sortedValues } from "../../../datasets/table.ts";
import { asList, indices, quantile, rangeOf, sum, unique } from "../../../support/collections.ts";
import { InputError, type Problem } from "../../../support/errors.ts";
import { columnRef, oneOrMany } from "../../../support/schema.ts";
import { quote } from "../../../support/words.ts";
import { faultIf } from "../../checks.ts";
import type { Shape } from "../../contract.ts";

export const columnList = oneOrMany(columnRef);

export type ColumnList = z.output<typeof columnList> | undefined;

export function columnProblems({ columns }: { columns?: ColumnList }, { names }: Shape): Problem[] {
  return asList(columns).flatMap((ref) =>
    names ? faultIf(findColumn(names, ref) < 0, "columns", noSuchColumn(names, ref)) : [],
  );
}

/** The positions, ascending, of the named columns; or if none are named, of those that pass `usual`. */
export function chosenColumns(
  columns: ColumnList,
  names: string[],
  usual: (column: number) => boolean = () => true,
): number[] {
  if (columns === undefined) return indices(names.length).filter(usual);
  return unique(
    asList(columns).map((ref) => {
      const position = findColumn(names, ref);
      if (position < 0) throw new InputError(`a step's columns ${noSuchColumn(names, ref)}`);
      return position;
    }),
  ).sort((a, b) => a - b);
}

/** Those of `names` that a step leaves alone. */
export function untouched(columns: ColumnList, names: string[]): string[] {
  return columns === undefined
    ? []
    : names.filter((name) => !asList(columns).some((ref) => typeof ref === "string" && findColumn([name], ref) === 0));
}

/** For a step that takes only some types of column. Named columns must be of those. */
export function wrongTypes(columns: ColumnList, shape: Shape, allowed: ColumnType[]): Problem[] {
  const known = { text: shape.text, date: shape.dates, "free-text": shape.freeText };
  return asList(columns).flatMap((ref) => {
    if (typeof ref !== "string" || (shape.names && findColumn(shape.names, ref) < 0)) return [];
    const type =
      (["text", "date", "free-text"] as const).find(
        (each) => untouched(ref, known[each]).length < known[each].length,
      ) ?? "number";
    return faultIf(
      !allowed.includes(type),
      "columns",
      `names ${quote(ref)}, whose type is ${type}, but this step takes ${allowed.join(" or ")}. Set dataset.types, or name another column.`,
    );
  });
}

export const TYPICAL = ["mean", "median", "mode"] as const;

/** The mean, which rounding must not carry past the values: a constant column would then no longer be one. */
function meanWithin(values: Float64Array): number {
  const mean = sum(values) / values.length;
  const [least, greatest] = rangeOf(values);
  if (mean > greatest) return greatest;
  if (mean < least) return least;
  return mean;
}

/** Of equally common values, the mode is the least. NaN if there are no values. */
export function typicalValue(values: Float64Array, kind: (typeof TYPICAL)[number]): number {
  if (kind === "mean" || values.length === 0) return meanWithin(values);
  const sorted = sortedValues(values);
  if (kind === "median") return quantile(sorted, 0.5);
  let [mode, most] = [0, 0];
  for (let from = 0, to = 0; from < sorted.length; from = to) {
    while (sorted[to] === sorted[from]) to++;
    if (to - from > most) [mode, most] = [sorted[from], to - from];
  }
  return mode;
}
