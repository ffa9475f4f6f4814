/** Turns a plug-in's definitions into steps and metrics like mlrun's own. A plug-in gets only copies, and all it returns is checked. */

import * as z from "zod";
import {
  defineModel,
  defineTransform,
  type FitContext,
  type Model,
  type Transform,
} from "../../algorithms/contract.ts";
import { defineClassifier } from "../../algorithms/models/classifier.ts";
import { fromScores } from "../../algorithms/models/scores.ts";
import type { Prediction } from "../../algorithms/predictor.ts";
import { denseMatrix } from "../../compute/matrix.ts";
import { Random } from "../../compute/random.ts";
import { readRow } from "../../compute/rows.ts";
import { sharedCopy } from "../../compute/shared.ts";
import { type Examples, type Features, type Task, takeFeatures } from "../../datasets/table.ts";
import type { Metric, Scored } from "../../evaluation/metrics/metric.ts";
import { parseWith } from "../../spec/problems.ts";
import { indices, sum } from "../../support/collections.ts";
import type { Problem } from "../../support/errors.ts";
import type { Params } from "../../support/schema.ts";
import { count, listSome, quote } from "../../support/words.ts";
import type { PluginMetric, PluginModel, PluginTransform, Rows } from "./contract.ts";
import { type Guard, unsavablePart } from "./guard.ts";

interface Fitted {
  state: unknown;
  params: Params;
  task: Task;
  classCount: number;
  /** For a transform. */
  names?: string[];
}

function rowsOf({ matrix, names }: Features): Rows {
  const rows = matrix.rows.length;
  return {
    rows,
    columns: matrix.cols,
    names: [...names],
    row(index) {
      if (!(Number.isInteger(index) && index >= 0 && index < rows))
        throw new RangeError(`there is no row ${index} among ${rows}`);
      return readRow(matrix, index);
    },
  };
}

function fitGuarded(
  guard: Guard,
  step: PluginModel | PluginTransform,
  examples: Examples,
  params: Params,
  { key }: FitContext,
): Fitted {
  const { features, labels, weights, task } = examples;
  const classes = task === "classification" ? [...examples.classes] : [];
  const random = new Random(key);
  const y = task === "clustering" ? new Float64Array(labels.length) : Float64Array.from(labels);
  const training = {
    x: rowsOf(features),
    y,
    classes,
    weights: weights && Float64Array.from(weights),
    random: () => random.uniform(),
  };
  const classCount = classes.length;
  const state = guard.call("fit", step.fit, training, structuredClone(params));
  const part = unsavablePart(state);
  if (part)
    throw guard.fault(
      `'s fit returned something that cannot be saved: ${part}. Use numbers, text, lists, plain objects and Float64Arrays.`,
      step.fit,
    );
  return { state, params, task, classCount };
}

function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value);
}

/** What a step made of some rows, flat. Without a `width`, any is right that all rows share. */
function numbersFrom(
  guard: Guard,
  role: string,
  code: PluginModel["predict"],
  fitted: Fitted,
  features: Features,
  width?: number,
  gaps = false,
): Float64Array {
  const rows = features.matrix.rows.length;
  const made: unknown = guard.call(role, code, fitted.state, rowsOf(features), structuredClone(fitted.params));
  const fault = (what: string): Error => guard.fault(`'s ${role} returned ${what}.`, code);
  if (!isList(made)) throw fault(`${quote(made)}, and must return a list of numbers`);
  const lists = isList(made[0]) ? Array.from(made) : [made];
  const length = isList(lists[0]) ? lists[0].length : 0;
  const total = lists.length * length;
  if (lists.some((list) => !isList(list) || list.length !== length)) throw fault("rows of different lengths");
  if (
    (lists[0] !== made && lists.length !== rows) ||
    (width === undefined ? total === 0 || total % rows !== 0 : total !== rows * width)
  )
    throw fault(
      `${count(total, "number")} for ${count(rows, "row")}, and must return ${width ?? "equally many"} for each`,
    );
  const numbers = new Float64Array(total);
  for (let i = 0; i < total; i++) {
    const value = (lists[Math.floor(i / length)] as ArrayLike<unknown>)[i % length];
    if (typeof value !== "number" || !(Number.isFinite(value) || (gaps && Number.isNaN(value))))
      throw fault(
        `${typeof value === "string" ? quote(value) : String(value)} for row ${Math.floor((i * rows) / total)}, and must return finite numbers`,
      );
    numbers[i] = value;
  }
  return numbers;
}

function predictGuarded(guard: Guard, { predict }: PluginModel, fitted: Fitted, features: Features): Prediction {
  const { task, classCount } = fitted;
  const numbers = numbersFrom(guard, "predict", predict, fitted, features, Math.max(1, classCount));
  if (
    task === "clustering" &&
    !numbers.every((cluster) => Number.isInteger(cluster) && cluster >= 0 && cluster < 2 ** 16)
  )
    throw guard.fault("'s predict must number the clusters from 0.", predict);
  if (task !== "classification") return { values: numbers };
  for (let at = 0; at < numbers.length; at += classCount) {
    const own = numbers.subarray(at, at + classCount);
    if (own.some((probability) => probability < 0) || Math.abs(sum(own) - 1) > 1e-3)
      throw guard.fault(
        `'s predict returned ${listSome(Array.from(own, String))} for row ${at / classCount}, and must return probabilities that add up to 1.`,
        predict,
      );
  }
  return fromScores(numbers, classCount);
}

function commonParts(guard: Guard, step: PluginModel | PluginTransform) {
  const { name, hash } = guard.plugin;
  const { type, params = z.strictObject({}), description = `From the plug-in ${name}` } = step;
  const own = (given: Params): Params =>
    Object.fromEntries(Object.entries(given).filter(([key]) => key in params.shape));
  return {
    type,
    description,
    plugin: { name, hash },
    params: z.strictObject(params.shape),
    accepts: { missing: step.accepts?.missing === true },
    // Rules across parameters are not part of the shape.
    check: (given: Params): Problem[] => parseWith(params, own(given)).problems,
    fit: (examples: Examples, given: Params, context: FitContext) =>
      fitGuarded(guard, step, examples, own(given), context),
  };
}

export function modelFrom(guard: Guard, step: PluginModel): Model {
  const common = commonParts(guard, step);
  const define =
    step.tasks.includes("classification") && !("threshold" in common.params.shape) ? defineClassifier : defineModel;
  return define<Params, Fitted>({
    ...common,
    tasks: [...step.tasks],
    weighs: true,
    predict: (fitted, features) => predictGuarded(guard, step, fitted, features),
  });
}

export function transformFrom(guard: Guard, step: PluginTransform): Transform {
  const common = commonParts(guard, step);
  const applied = (fitted: Fitted, features: Features, width?: number): Float64Array =>
    numbersFrom(guard, "apply", step.apply, fitted, features, width, common.accepts.missing);
  return defineTransform<Params, Fitted>({
    ...common,
    reshape: () => ({ cols: undefined, names: undefined, negative: undefined }),
    fit(examples, params, context) {
      const fitted = common.fit(examples, params, context);
      const { names: old } = examples.features;
      const { length } = applied(fitted, takeFeatures(examples.features, [0]));
      const numbered = length === old.length ? old : indices(length).map((c) => `${step.type}${c + 1}`);
      const names: unknown = step.names ? guard.call("names", step.names, fitted.state, [...old]) : numbered;
      if (!Array.isArray(names) || names.length !== length)
        throw guard.fault(`'s names must return a name for each of its ${count(length, "column")}.`, step.names);
      return { ...fitted, names: names.map(String) };
    },
    apply(fitted, features) {
      const { names = [] } = fitted;
      const cells = sharedCopy(Float64Array, applied(fitted, features, names.length));
      return { matrix: denseMatrix(cells, features.matrix.rows.length, names.length), names, levels: {} };
    },
  });
}

export function metricFrom(guard: Guard, { tasks, better, score, description }: PluginMetric): Metric {
  const scoreOf = (scored: Scored): number | undefined => {
    const { gold, values, scores, probabilities, weights, classCount, positive } = scored;
    const copy = (numbers?: Float64Array): Float64Array | undefined => numbers && Float64Array.from(numbers);
    const test = {
      gold: Float64Array.from(gold ?? []),
      predicted: Float64Array.from(values),
      probabilities: probabilities ? copy(scores) : undefined,
      weights: copy(weights),
      classCount,
      positive,
    };
    const value: unknown = guard.call("score", score, test);
    if (value === undefined || (typeof value === "number" && Number.isFinite(value))) return value;
    throw guard.fault(
      `'s score returned ${String(value)}, and must return a finite number, or undefined if there is none.`,
      score,
    );
  };
  return {
    task: tasks[0],
    tasks: [...tasks],
    better,
    description: description ?? `From the plug-in ${guard.plugin.name}`,
    unit: "number",
    custom: true,
    optionalInBaselines: true,
    // It may; if it does not, tuning leaves the threshold where it is.
    favoursRareClasses: true,
    compute(scored) {
      // With totals, the rows are only a sample.
      if (scored.totals) return undefined;
      try {
        return scoreOf(scored);
      } catch (error) {
        // The baseline's constant answers, or pooled rows with no scores, may well be more than it was written for.
        if (scored.strict) throw error;
        return undefined;
      }
    },
  };
}
