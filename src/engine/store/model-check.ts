/**
 * Checks a model whose checksum holds. That shows only that the file is as it was written, and another program may have
 * written it. Fields that are not named here pass, since a later release may add some.
 */

import * as z from "zod";
import type { Blend } from "../../algorithms/ensembles/members.ts";
import { AUTO } from "../../algorithms/ensembles/members.ts";
import type { Decider } from "../../algorithms/models/decider.ts";
import type { FittedStep } from "../../algorithms/predictor.ts";
import { findPredictor } from "../../algorithms/predictors.ts";
import { CELL_ARRAYS } from "../../compute/matrix.ts";
import type { KINDS } from "../../datasets/cells/kinds.ts";
import { datasetSchema, labelRule } from "../../datasets/reading/options.ts";
import { once } from "../../support/collections.ts";
import { DATE_ORDERS } from "../../support/dates.ts";
import { formatPath } from "../../support/errors.ts";

export interface Steps {
  steps: FittedStep[];
  model: FittedStep;
}

/** The pipelines of which a model is made, if it is. */
export function membersOf({ type, fitted }: FittedStep): Steps[] | undefined {
  if (type === AUTO) return (fitted as Decider<Blend>).inner.members;
  return findPredictor(type)?.parts?.(fitted);
}

/** Every step of a pipeline, with those of its members. */
export function storedSteps({ steps, model }: Steps): FittedStep[] {
  return [...steps, model, ...(membersOf(model) ?? []).flatMap(storedSteps)];
}

function planSchema(): z.ZodType {
  const common = { name: z.string(), marks: z.array(z.string()).optional() };
  const decimal = z.enum([".", ","]);
  const styles: Record<keyof typeof KINDS, z.ZodRawShape> = {
    number: { decimal },
    quantity: { unit: z.string(), decimal },
    duration: { unit: z.string() },
    "time-of-day": {},
    date: {
      order: z.enum(DATE_ORDERS).optional(),
      numbers: z.string().optional(),
      firstYear: z.int().optional(),
      offsets: z.array(z.number()).optional(),
    },
  };
  return z.union(
    Object.entries(styles).map(([type, style]) =>
      z.object({ ...common, type: z.literal(type), style: z.object(style).optional() }),
    ),
  );
}

const modelSchema = once(() => {
  const [names, doubles] = [z.array(z.string()), z.instanceof(Float64Array)];
  const step = z.object({ type: z.string() });
  const bound = z.union([z.number(), z.literal([Number.NEGATIVE_INFINITY, Number.POSITIVE_INFINITY])]);
  const schema = z
    .object({
      names,
      levels: z.record(z.string(), names),
      raw: z
        .record(z.string(), z.object({ type: z.enum(["date", "free-text"]), format: z.string().optional() }))
        .optional(),
      plans: z.array(planSchema()).optional(),
      ids: names.optional(),
      weight: z.string().optional(),
      type: z.enum(Object.keys(CELL_ARRAYS)),
      sparse: z.boolean(),
      columnNames: names,
      label: z.string().optional(),
      labelRule: z.object(labelRule.shape),
      missing: datasetSchema.shape.missing,
      classes: names,
      cellRules: z.object({}),
    })
    .refine(({ names: { length }, levels, raw }) =>
      Object.keys({ ...levels, ...raw }).every((c) => Number(c) < length),
    );
  const model = z.object({
    name: z.string(),
    task: z.enum(["classification", "regression", "clustering"]),
    schema,
    labelling: z.object({ classes: names }),
    pipeline: z.object({ steps: z.array(step), model: step, classPlaces: z.array(z.int()) }),
    inputs: z.object({ min: doubles, max: doubles, fills: doubles, gaps: doubles }).optional(),
    trainingRows: z.object({ count: z.int(), least: doubles }).optional(),
    background: z.union([z.instanceof(Uint8Array), z.instanceof(Float32Array), doubles]).optional(),
    labelBounds: z.tuple([bound, bound]).optional(),
    calibration: z
      .object({
        misfits: doubles,
        spread: z.object({ columns: z.array(z.int().min(0)), model: step, least: z.number().gt(0) }).optional(),
      })
      .optional(),
    plugins: z.record(z.string(), z.object({ name: z.string(), hash: z.string() })).optional(),
  });
  return model
    .refine(
      ({ background, schema }) =>
        !background || (background.length > 0 && background.length % schema.names.length === 0),
      { path: ["background"] },
    )
    .refine(({ calibration, schema }) => calibration?.spread?.columns.every((c) => c < schema.names.length) ?? true, {
      path: ["calibration"],
    });
});

/** The first field of a model that is not as the format has it. What its steps have fitted is for those to judge. */
export function faultyField(model: unknown): string | undefined {
  const [issue] = modelSchema().safeParse(model).error?.issues ?? [];
  return issue && formatPath(issue.path.map((part) => (typeof part === "number" ? part : String(part))));
}
