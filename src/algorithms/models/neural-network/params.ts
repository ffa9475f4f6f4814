import * as z from "zod";
import { oneOrMany } from "../../../support/schema.ts";
import { classWeights } from "../classifier.ts";
import { MOST_LAYERS, MOST_UNITS } from "./layers.ts";

export const networkParams = z.strictObject({
  layers: z
    .array(z.int().min(1).max(MOST_UNITS))
    .min(1)
    .max(MOST_LAYERS)
    .default([128, 128, 128])
    .describe("The units of each hidden layer; as a flag, 64x32"),
  maxIter: z
    .int()
    .min(1)
    .max(100_000)
    .optional()
    .describe("Epochs, or passes over the rows; by default from 100 on a small table down to 10 on a large one"),
  batchSize: z
    .int()
    .min(1)
    .max(4096)
    .optional()
    .describe("Rows in a step; by default from 32 on a small table up to 128 on a large one"),
  stepSize: z
    .number()
    .gt(0)
    .max(1)
    .default(0.1)
    .describe("The step at the top of the cycle; a layer's is this over the root of its number of inputs"),
  regParam: z
    .number()
    .min(0)
    .max(10)
    .default(0.2)
    .describe("Weight decay: over an epoch at the top of the cycle, weights shrink by e to this power"),
  dropout: z
    .number()
    .min(0)
    .max(0.9)
    .default(0.05)
    .describe("The share of the units that each row leaves out in training"),
  maxKnots: z
    .int()
    .min(0)
    .max(65_536)
    .default(2048)
    .describe(
      "A numeric column of up to this many values also gets weights for each, if the label jumps about between them",
    ),
  knotted: oneOrMany(z.string())
    .optional()
    .describe("Columns that get them without that test, such as a day that many rows share"),
  classWeights,
  validationFraction: z
    .number()
    .min(0)
    .lt(1)
    .default(0.1)
    .describe("The share of the training rows held out to choose the best epoch; 0 keeps the last"),
  validationFolds: z
    .int()
    .min(0)
    .max(20)
    .optional()
    .describe(
      "In place of validationFraction: train a net for each of this many folds, and average them; 0 or 1 does not",
    ),
});

export type NetworkParams = z.output<typeof networkParams>;

/** With those that go by the table filled in. */
export type Settings = NetworkParams & Record<"maxIter" | "batchSize", number>;

const EPOCHS = { least: 10, most: 100 };
/** Between those bounds, training visits about this many rows. */
const ROWS_VISITED = 400_000;
const BATCH = { least: 32, most: 128 };
/** Between those bounds, an epoch has at least this many steps. */
const STEPS_AN_EPOCH = 64;

export function settingsFor(given: NetworkParams, rows: number): Settings {
  let batchSize = BATCH.least;
  while (batchSize < BATCH.most && 2 * batchSize * STEPS_AN_EPOCH <= rows) batchSize *= 2;
  return {
    ...given,
    maxIter: given.maxIter ?? Math.max(EPOCHS.least, Math.min(EPOCHS.most, Math.ceil(ROWS_VISITED / rows))),
    batchSize: given.batchSize ?? batchSize,
  };
}
