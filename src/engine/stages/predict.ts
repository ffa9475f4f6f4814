/** Applies fitted pipelines to new rows. */

import type { Prediction, Predictor, Step } from "../../algorithms/predictor.ts";
import { applierOf, predictorOf, takesMissing } from "../../algorithms/predictors.ts";
import { expm1 } from "../../compute/math.ts";
import { columnMoments } from "../../compute/moments.ts";
import type { Parallel } from "../../compute/parallel.ts";
import type { Features, Task } from "../../datasets/table.ts";
import { widenScores } from "../../evaluation/metrics/metric.ts";
import { groupBy, sum } from "../../support/collections.ts";
import { InputError, type PackedError, packError, unpackError } from "../../support/errors.ts";
import { quote } from "../../support/words.ts";
import type { Pipeline } from "../store/model.ts";
import type { Labelling } from "../store/results.ts";

/** A predictor for variants of one fit. Given that fit, it does their common work once. `logged` says that it was fitted on log(1 + y). */
export function variantPredictor(
  model: Predictor,
  largest: unknown,
  features: Features,
  parallel: Parallel,
  logged?: boolean,
): (variant: unknown) => Prediction {
  const predict =
    largest !== undefined && model.predictVariants
      ? model.predictVariants(largest, features, parallel)
      : (variant: unknown) => model.predict(variant, features, parallel);
  return (variant) => inLabelUnit(predict(variant), logged);
}

export function inLabelUnit(prediction: Prediction, logged?: boolean): Prediction {
  return logged ? { values: prediction.values.map(expm1) } : prediction;
}

function requireComplete({ type }: Step, { matrix, names, raw }: Features, parallel: Parallel): void {
  if (takesMissing(type) || matrix.type === "u8") return;
  const column = columnMoments(matrix, parallel).count.findIndex(
    (present, c) => present < matrix.rows.length && raw?.[c]?.type !== "free-text",
  );
  if (column >= 0)
    throw new InputError(
      `column ${quote(names[column])} has missing cells, which ${type} cannot take, and its training data had none. Fill them, or train with an impute step.`,
    );
}

/** What is predicted, and how the dataset numbers its classes. */
export interface Labelled {
  task: Task;
  labelling: Labelling;
}

/** Each pipeline's prediction, or why there is none. What they share is computed once. */
export function predictAll(
  pipelines: Pipeline[],
  input: Features,
  { task, labelling }: Labelled,
  parallel: Parallel,
): (Prediction | { error: PackedError })[] {
  const results = new Map<Pipeline, Prediction | { error: PackedError }>();
  const attempt = (some: Pipeline[], action: () => void): void => {
    try {
      action();
    } catch (error) {
      for (const pipeline of some) results.set(pipeline, { error: packError(error) });
    }
  };
  const visit = (some: Pipeline[], features: Features, depth: number, checked: boolean): void => {
    for (const [step, alike] of groupBy(some, ({ steps }) => steps.at(depth))) {
      if (step)
        attempt(alike, () => {
          if (!checked) requireComplete(step, features, parallel);
          const applied = applierOf(step.type).apply(step.fitted, features, parallel);
          visit(alike, applied, depth + 1, checked || !takesMissing(step.type));
        });
      else
        for (const family of groupBy(alike, (pipeline) => pipeline.largest ?? pipeline).values())
          attempt(family, () => {
            const [{ model, largest, logged }] = family;
            if (!checked) requireComplete(model, features, parallel);
            const sharedFit = family.length > 1 ? largest : undefined;
            const predict = variantPredictor(predictorOf(model.type), sharedFit, features, parallel, logged);
            for (const each of family)
              results.set(
                each,
                inDatasetClasses(predict(each.model.fitted), task, each.classPlaces, labelling.classes.length),
              );
          });
    }
  };
  visit(pipelines, input, 0, false);
  return pipelines.flatMap((pipeline) => results.get(pipeline) ?? []);
}

/** The same for one pipeline, whose fault is thrown. */
export function predictOne(
  pipeline: Pipeline,
  input: Features,
  { task, labelling }: Labelled,
  parallel: Parallel,
): Prediction {
  const [prediction] = predictAll([pipeline], input, { task, labelling }, parallel);
  if ("error" in prediction) throw unpackError(prediction.error);
  return prediction;
}

/** A model knows only the classes of its training rows. This numbers its prediction as the dataset does. */
export function inDatasetClasses(
  prediction: Prediction,
  task: Task,
  classPlaces: number[],
  classCount: number,
): Prediction {
  const { values, scores, probabilities } = prediction;
  if (!Number.isFinite(sum(values)) || Number.isNaN(sum(scores ?? [])))
    throw new InputError(
      "some predictions are not numbers; the features may hold huge values. Add a standardize step.",
    );
  if (task !== "classification" || classPlaces.length === classCount) return prediction;
  return {
    ...prediction,
    values: values.map((place) => classPlaces[place]),
    scores: scores && widenScores(scores, classPlaces, classCount, probabilities),
  };
}
