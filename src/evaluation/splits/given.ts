import * as z from "zod";
import type { Series } from "../../datasets/table.ts";
import { cellFor, valueText } from "../../datasets/table.ts";
import { asList } from "../../support/collections.ts";
import { specError } from "../../support/errors.ts";
import { columnRef, oneOrMany, scalar } from "../../support/schema.ts";
import { quote, suggest } from "../../support/words.ts";
import { groupsOf } from "./groups.ts";
import { type Population, type Trial, trialOf } from "./trial.ts";

export const givenSplit = z
  .strictObject({
    strategy: z.literal("given"),
    column: columnRef.describe("The column that names each row's fold. It is not used as a feature"),
    test: oneOrMany(scalar).optional().describe("The values to test on; by default each in turn"),
  })
  .describe("Takes the folds from a column. Splits inside the training rows may mix them");

export function givenTrials(population: Population, split: z.output<typeof givenSplit>): Trial[] {
  const { group, sizes } = groupsOf(population, "column");
  return testedFolds(group, sizes, split).map(([value, size]) =>
    trialOf(valueText(group, value), population.rows, size, () => (row) => group.values[row] === value),
  );
}

/** Those entries of `sizes` that the split tests on. */
export function testedFolds(
  group: Series,
  sizes: Map<number, number>,
  split: z.output<typeof givenSplit>,
): [number, number][] {
  if (sizes.size < 2)
    throw specError(["split", "column"], "has a single value, so testing on it would leave nothing to train on.");
  const names = [...sizes.keys()].map((value) => valueText(group, value));
  const wanted = asList(split.test).map((name) => {
    const cell = cellFor(group, name);
    if (cell === undefined || !sizes.has(cell))
      throw specError(
        ["split", "test"],
        `names ${quote(name)}, which column ${quote(group.name)} never holds. ${suggest(String(name), names)}`,
      );
    return cell;
  });
  return [...sizes].filter(([value]) => wanted.length === 0 || wanted.includes(value));
}
