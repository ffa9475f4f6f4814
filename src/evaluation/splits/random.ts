import * as z from "zod";
import { streamKey } from "../../compute/random.ts";
import { indices } from "../../support/collections.ts";
import { specError } from "../../support/errors.ts";
import { LIMITS } from "../../support/limits.ts";
import { shuffledPlaces } from "./deal.ts";
import { type Population, stratify, type Trial, trialOf } from "./trial.ts";

export const randomSplit = z
  .strictObject({
    strategy: z.literal("random"),
    test: z.number().gt(0).lt(1).default(0.2).describe("The share of rows to test on"),
    stratify,
    repeats: z.int().min(1).max(LIMITS.runs).default(1).describe("Number of independent splits"),
  })
  .describe("Holds out rows at random");

export function randomTrials(population: Population, split: z.output<typeof randomSplit>, seed: number): Trial[] {
  const { rows } = population;
  if (rows < 2) throw specError(["split"], "needs at least 2 rows, and the data has 1.");
  const testCount = Math.min(rows - 1, Math.max(1, Math.round(rows * split.test)));
  return indices(split.repeats).map((repeat) =>
    trialOf(split.repeats > 1 ? `split-${repeat + 1}` : "", rows, testCount, () => {
      const places = shuffledPlaces(
        { rows, strata: split.stratify ? population.labels : undefined },
        streamKey(seed, "split", repeat),
      );
      return (row) => isTestPlace(places[row], testCount, rows);
    }),
  );
}

/** Evenly spaced places, so that every class's stretch of the order gives its share, to within one row. */
export function isTestPlace(place: number, testCount: number, rows: number): boolean {
  return Math.floor(((place + 1) * testCount) / rows + 0.5) > Math.floor((place * testCount) / rows + 0.5);
}
