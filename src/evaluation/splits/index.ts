/** Ways of dividing a table's rows into training and test sides. */

import * as z from "zod";
import type { Table } from "../../datasets/table.ts";
import { specError } from "../../support/errors.ts";
import { givenSplit, givenTrials } from "./given.ts";
import { foldTrials, kFoldSplit } from "./k-fold.ts";
import { groupOutTrials, leaveOneGroupOutSplit } from "./leave-one-group-out.ts";
import { leaveOnePairOutSplit, pairOutTrials } from "./leave-one-pair-out.ts";
import { noSplit, wholeTrial } from "./none.ts";
import { predefinedSplit, predefinedTrial } from "./predefined.ts";
import { randomSplit, randomTrials } from "./random.ts";
import { streamedSplit, streamedTrial } from "./streamed.ts";
import { timeSplit, timeTrials } from "./time.ts";
import type { Population, Trial } from "./trial.ts";

export const splitSchema = z.discriminatedUnion("strategy", [
  predefinedSplit,
  randomSplit,
  kFoldSplit,
  leaveOneGroupOutSplit,
  leaveOnePairOutSplit,
  timeSplit,
  givenSplit,
  streamedSplit,
  noSplit,
]);

export type SplitSpec = z.output<typeof splitSchema>;

export function defaultSplit({ task, trainRows }: Table): SplitSpec {
  return splitSchema.parse({
    strategy: trainRows !== undefined ? "predefined" : task === "clustering" ? "none" : "random",
  });
}

export function requireStrata(split: SplitSpec, classes: string[]): void {
  if ("stratify" in split && split.stratify && classes.length === 0)
    throw specError(["split", "stratify"], "needs a label with classes. Remove it.");
}

export function planTrials(population: Population, split: SplitSpec, seed: number): Trial[] {
  requireStrata(split, population.classes);
  switch (split.strategy) {
    case "predefined":
      return [predefinedTrial(population)];
    case "random":
      return randomTrials(population, split, seed);
    case "k-fold":
      return foldTrials(population, split, seed);
    case "leave-one-group-out":
      return groupOutTrials(population, split);
    case "leave-one-pair-out":
      return pairOutTrials(population, split);
    case "time":
      return timeTrials(population, split);
    case "given":
      return givenTrials(population, split);
    case "streamed":
      return [streamedTrial(population, split.sample)];
    case "none":
      return [wholeTrial(population)];
  }
}
