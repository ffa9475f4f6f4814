import * as z from "zod";
import { streamKey } from "../../compute/random.ts";
import { specError } from "../../support/errors.ts";
import { LIMITS } from "../../support/limits.ts";
import { columnRef } from "../../support/schema.ts";
import { count, quote } from "../../support/words.ts";
import { dealRows, K_FOLD, trialsOfFolds } from "./deal.ts";
import { groupColumn, groupsOf } from "./groups.ts";
import { type Population, stratify, type Trial } from "./trial.ts";

export const kFoldSplit = z
  .strictObject({
    strategy: z.literal("k-fold"),
    folds: z.int().min(2).max(LIMITS.runs).default(5).describe("Number of folds"),
    stratify,
    group: z
      .union([groupColumn, z.array(columnRef).min(1)])
      .optional()
      .describe(
        "The column whose values are kept whole on one side; it is not used as a feature. Or a list of features that together tell the groups, where a row that lacks them all is a group of its own",
      ),
  })
  .describe("Tests on each of k random folds in turn");

function groupValues(population: Population, folds: number): Float64Array {
  const { group, sizes } = groupsOf(population);
  if (sizes.size < folds)
    throw specError(
      ["split", "folds"],
      `is ${folds}, but ${quote(group.name)} has only ${count(sizes.size, "group")}. Lower it.`,
    );
  return group.values;
}

export function requireRowsForFolds(rows: number, folds: number): void {
  if (folds > rows)
    throw specError(["split", "folds"], `is ${folds}, but there are only ${count(rows, "row")}. Lower it.`);
}

export function foldTrials(population: Population, split: z.output<typeof kFoldSplit>, seed: number): Trial[] {
  const { rows } = population;
  const { folds } = split;
  requireRowsForFolds(rows, folds);
  const dealt = {
    rows,
    strata: split.stratify ? population.labels : undefined,
    groups: split.group === undefined ? undefined : groupValues(population, folds),
  };
  return trialsOfFolds(dealRows(dealt, folds, streamKey(seed, "split", 0), K_FOLD), folds);
}
