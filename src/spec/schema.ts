/** The spec's schema. It also feeds `mlrun schema`, `mlrun list` and the reference page. */

import * as z from "zod";
import { allModels, allTransforms, callSteps, type Steps } from "../algorithms/registry.ts";
import { stepSchema } from "../algorithms/step-schema.ts";
import { filterSchema } from "../datasets/reading/filters.ts";
import { datasetSchema } from "../datasets/reading/options.ts";
import { TASKS } from "../datasets/table.ts";
import { metricNames } from "../evaluation/metrics/registry.ts";
import { splitSchema } from "../evaluation/splits/index.ts";
import { LIMITS } from "../support/limits.ts";
import { oneOrMany } from "../support/schema.ts";

const grid = z.record(z.string(), z.unknown());
const cores = z.int().min(1).max(LIMITS.cores);

export const amountSchema = z.union([
  z.number().min(0),
  z.string().regex(/^(\d+\.?\d*|\.\d+)%$/, 'must be a number, or a percentage of the baseline such as "0.5%"'),
]);

function perMetric<T extends z.ZodType>(value: T): z.ZodObject<Record<string, z.ZodOptional<T>>, z.core.$strict> {
  return z.strictObject(Object.fromEntries(metricNames().map((name) => [name, value.optional()])));
}

function buildSchema() {
  const metric = z.enum(metricNames());
  return z.strictObject({
    edition: z
      .literal([1, 2])
      .optional()
      .describe("Which generation of mlrun's own choices to use: the task, row IDs and defaults. Without it, 1"),
    name: z.string().min(1).max(200).optional().describe("Names the results folder; by default the spec's file name"),
    description: z.string().optional().describe("Shown in reports"),
    seed: z.int().default(1).describe("The root of all randomness"),
    task: z.enum(TASKS).optional().describe("By default it follows from the models and the label"),
    defaults: z
      .enum(["mllib", "strong"])
      .optional()
      .describe(
        "What is left open follows MLlib, as in edition 1, or gets what a practitioner would set, as in edition 2",
      ),
    dataset: datasetSchema.describe("Where the rows come from"),
    filters: z.array(filterSchema).default([]).describe("Which rows to keep, applied in order while loading"),
    split: splitSchema.optional().describe("By default the data's own split, or else 80/20 at random"),
    transforms: z
      .array(stepSchema(allTransforms()))
      .default([])
      .describe("Steps fitted on the training rows, in order"),
    model: oneOrMany(stepSchema(allModels())).describe("One model, or a list to compare"),
    grid: grid
      .default({})
      .describe("Values to try, as <step type or id>.<parameter>: [values]; off leaves a transform out"),
    tune: z
      .strictObject({
        grid: grid.describe(
          "The points to choose from, written like the main grid; a search also takes ranges, as { from, to, log }",
        ),
        search: z
          .enum(["grid", "random", "halving"])
          .optional()
          .describe("Try every point, as by default; or some at random; or those, dropping the worse ones early"),
        candidates: z
          .int()
          .min(1)
          .max(LIMITS.runs)
          .optional()
          .describe("How many points random and halving draw; by default 60"),
        folds: z.int().min(2).max(1000).default(3).describe("Folds of cross-validation inside the training rows"),
        groups: z
          .enum(["whole", "mixed"])
          .optional()
          .describe("Whether the folds keep the split's groups whole, as they do by default, or mix their rows"),
        metric: metric.optional().describe("What to optimize; by default the spec's metric"),
      })
      .optional()
      .describe("Picks a grid point by cross-validation, then refits"),
    metric: metric.optional().describe("What reports rank by; by default accuracy, rmse or silhouette"),
    parallelism: z
      .strictObject({
        cores: z
          .union([cores, z.literal("auto"), z.array(cores).min(1)])
          .optional()
          .describe("Core counts, each a timed pass; by default all that the machine has"),
        numExecutors: oneOrMany(cores).optional().describe("With executorCores, another way to give the cores"),
        executorCores: oneOrMany(cores).optional().describe("Cores of each executor"),
        partitions: oneOrMany(z.int().min(1).max(LIMITS.partitions))
          .optional()
          .describe("Parts of the predictions; by default one a core"),
        oversubscribe: z
          .boolean()
          .optional()
          .describe("Start a thread for each core asked for, even past the machine's"),
      })
      .default({})
      .describe("How many cores to use. It never changes a result"),
    output: z
      .strictObject({
        scores: z.boolean().optional().describe("Also write scores.csv: row, gold, prediction and class probabilities"),
        saveModel: z.boolean().optional().describe("Also write model.mlrun, for `mlrun predict`"),
        explain: z
          .boolean()
          .optional()
          .describe("Also work out permutation importance, dependence curves and contributions, on the test rows"),
        quoteRows: z.boolean().optional().describe("With false, reports show no single row's values, and no images"),
        finalModel: z
          .boolean()
          .optional()
          .describe("Refit the best configuration on all rows, as model.mlrun in the results folder"),
      })
      .default({})
      .describe("What else to write"),
    expect: perMetric(
      z.strictObject({
        min: z.number().optional().describe("The lowest value that passes"),
        max: z.number().optional().describe("The highest value that passes"),
        over: z
          .enum(["runs", "mean"])
          .default("runs")
          .describe("Whether it binds every run, or each configuration's mean over trials"),
        model: z.string().optional().describe("Binds only the model of this type or id"),
      }),
    )
      .optional()
      .describe("Bounds that `mlrun check` enforces, by metric"),
    compare: z
      .enum(["runs", "mean"])
      .optional()
      .describe(
        "Whether `mlrun check` compares every run with its baseline, as by default, or each configuration's summary over its trials",
      ),
    tolerance: z
      .union([amountSchema, perMetric(amountSchema)])
      .optional()
      .describe("How much worse than the baseline `mlrun check` allows, for all metrics or by metric"),
  });
}

const schemas = new WeakMap<Steps, ReturnType<typeof buildSchema>>();

/** With the steps and metrics of the present call's plug-ins. */
export function specSchema(): ReturnType<typeof buildSchema> {
  const schema = schemas.get(callSteps.value) ?? buildSchema();
  schemas.set(callSteps.value, schema);
  return schema;
}

export type Spec = Omit<z.output<ReturnType<typeof buildSchema>>, "name"> & { name: string };
