/** What the strategies that keep groups whole share. */

import { readColumn } from "../../compute/rows.ts";
import { sharedCopy } from "../../compute/shared.ts";
import {
  type ColumnRef,
  cellFor,
  type Features,
  findColumn,
  noSuchColumn,
  type Series,
  valueText,
} from "../../datasets/table.ts";
import { product, sum, unique } from "../../support/collections.ts";
import { specError } from "../../support/errors.ts";
import { LIMITS } from "../../support/limits.ts";
import { columnRef, oneOrMany, type Scalar, scalar } from "../../support/schema.ts";
import { count, grouped, listSome, quote, suggest } from "../../support/words.ts";
import { type Population, type Trial, trialOf } from "./trial.ts";

export const groupColumn = columnRef.describe(
  "The column whose values are kept whole on one side. It is not used as a feature",
);

export function groupsOf({ group }: Population, key = "group"): { group: Series; sizes: Map<number, number> } {
  if (!group) throw new Error("the group column was not loaded");
  const sizes = new Map<number, number>();
  for (const value of group.values) sizes.set(value, (sizes.get(value) ?? 0) + 1);
  return { group, sizes: inOrderAndComplete(group, sizes, key) };
}

/** `sizes` are the rows of each of the group's values. */
export function inOrderAndComplete(group: Series, sizes: Map<number, number>, key: string): Map<number, number> {
  const missing = sizes.get(Number.NaN);
  if (missing)
    throw specError(
      ["split", key],
      `is missing in ${count(missing, "row")}. Drop them with filters: [{ column: ${JSON.stringify(group.name)}, notMissing: true }].`,
    );
  return new Map([...sizes].sort(([a], [b]) => a - b));
}

export const holdOut = oneOrMany(scalar)
  .optional()
  .describe("Run only the trials that hold out nothing but these groups");

function onlyWanted(choices: number[][], group: Series, wanted: Scalar[]): number[][] {
  if (wanted.length === 0) return choices;
  const names = (values: number[]): string[] => values.map((value) => valueText(group, value));
  const cells = wanted.map((name) => cellFor(group, name));
  const unknown = wanted.find((_, i) => !choices.flat().some((value) => value === cells[i]));
  if (unknown !== undefined)
    throw specError(
      ["split", "holdOut"],
      `names ${quote(unknown)}, which is not a group. ${suggest(String(unknown), names(choices.flat()))}`,
    );
  return choices.map((values) => {
    if (!values.some((value) => cells.includes(value)))
      throw specError(["split", "holdOut"], `needs a group from each class. Add one of ${listSome(names(values))}.`);
    return values.filter((value) => cells.includes(value));
  });
}

/** A trial for each way to hold out one group from every list that `listsOf` makes of the groups. */
export function heldOutTrials(
  population: Population,
  wanted: Scalar[],
  listsOf: (group: Series, values: number[]) => number[][],
): Trial[] {
  const { group, sizes } = groupsOf(population);
  if (sizes.size < 2)
    throw specError(["split", "group"], "has a single group, so holding it out would leave nothing to train on.");
  const choices = onlyWanted(listsOf(group, [...sizes.keys()]), group, wanted);
  const total = choices.reduce((combinations, { length }) => combinations * length, 1);
  if (total > LIMITS.runs)
    throw specError(
      ["split"],
      `makes ${total > 1e15 ? total.toExponential(1) : grouped(total)} trials; the limit is ${grouped(LIMITS.runs)}. Keep fewer classes with a filter, or use k-fold with a group.`,
    );
  return product(choices).map((values) => {
    const heldOut = values.map((value) => valueText(group, value));
    const testCount = sum(unique(values).map((value) => sizes.get(value) ?? 0));
    const trial = trialOf(
      heldOut.join("+"),
      population.rows,
      testCount,
      () => (row) => values.includes(group.values[row]),
    );
    return { ...trial, heldOut };
  });
}

/** Numbers the rows by their cells in some columns, as they are met. A missing cell is a value like any other. */
export function numberedTogether(columns: ArrayLike<number>[]): Float64Array {
  return columns
    .map(numberedValues)
    .reduce((numbers, own) => numberedValues(numbers.map((number, row) => number * own.length + own[row])));
}

function numberedValues(cells: ArrayLike<number>): Float64Array {
  const places = new Map<number, number>();
  return Float64Array.from(cells, (cell) => places.get(cell) ?? places.set(cell, places.size).size - 1);
}

/** The groups that several features make together. */
export function groupOfColumns({ matrix, names }: Features, refs: ColumnRef[], allNames: string[]): Series {
  const columns = refs.map((ref, i) => {
    const name = allNames[findColumn(allNames, ref)];
    if (name === undefined) throw specError(["split", "group", i], noSuchColumn(allNames, ref));
    if (!names.includes(name))
      throw specError(
        ["split", "group", i],
        `names ${quote(name)}, which is not a feature. Name others, or do not ignore it.`,
      );
    return names.indexOf(name);
  });
  const cells = columns.map((c) => readColumn(matrix, c));
  const isUnknown = (row: number): boolean => cells.every((own) => Number.isNaN(own[row]));
  const values = sharedCopy(
    Float64Array,
    numberedTogether(cells).map((group, row) => (isUnknown(row) ? -1 - row : group)),
  );
  return { name: columns.map((c) => names[c]).join(", "), values };
}
