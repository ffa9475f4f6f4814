/** Walks each pipeline with what is known of the data, to find its faults before anything runs. */

import type { Shape, Transform } from "../../algorithms/contract.ts";
import { AUTO } from "../../algorithms/ensembles/members.ts";
import { baseline } from "../../algorithms/models/baseline/index.ts";
import { modelOfType, stepOfType, transformOfType } from "../../algorithms/registry.ts";
import { type Strong, strongFor } from "../../algorithms/strong.ts";
import { impute } from "../../algorithms/transforms/cleaning/impute.ts";
import { oneHot } from "../../algorithms/transforms/cleaning/one-hot.ts";
import { dropIds } from "../../algorithms/transforms/cleaning/select.ts";
import { dateParts } from "../../algorithms/transforms/derived/date-parts.ts";
import { standardize } from "../../algorithms/transforms/scaling/index.ts";
import { tfIdf } from "../../algorithms/transforms/text/index.ts";
import type { Loaded } from "../../datasets/load.ts";
import { columnsOfType, findNamedColumn, type Measure } from "../../datasets/table.ts";
import type { Config, PlacedStep } from "../../spec/grid.ts";
import { asList, namesOf, unique } from "../../support/collections.ts";
import type { Choices } from "../../support/editions.ts";
import type { Problem } from "../../support/errors.ts";
import type { Params } from "../../support/schema.ts";
import { quote } from "../../support/words.ts";

export function shapeOf({ table, sharded, withMissing, withNegative }: Loaded, rows: number): Shape {
  const { matrix, names } = table.features;
  const [text, dates, freeText] = (["text", "date", "free-text"] as const).map((type) =>
    columnsOfType(table.features, type).map((c) => names[c]),
  );
  return {
    task: table.task,
    rows,
    sharded: sharded !== undefined,
    cols: matrix.cols,
    names,
    classes: table.target?.classes ?? [],
    missing: withMissing.map((c) => names[c]).filter((name) => !freeText.includes(name)),
    text,
    dates,
    freeText,
    negative: withNegative.length > 0 ? `column ${quote(names[withNegative[0]])}` : undefined,
  };
}

function problemsOf(step: PlacedStep, shape: Shape): Problem[] {
  return (stepOfType(step.type).check?.(step.params, shape) ?? []).map(({ path, message }) => ({
    path: step.origins[path[0]] ?? [...step.path, ...path],
    message,
  }));
}

function automaticStep(step: Transform, { path }: PlacedStep, params: Params = {}): PlacedStep {
  return { type: step.type, params: step.params.parse(params), path, origins: {}, automatic: true };
}

/** The steps that must come before one that cannot take some kind of cell. The wide, sparse words come last. */
function defaultSteps(before: PlacedStep, shape: Shape, strong: Strong["steps"], scale: boolean): PlacedStep[] {
  const { missing, text, raw } = stepOfType(before.type).accepts ?? {};
  return [
    !raw && shape.dates.length > 0 && dateParts,
    scale && standardize,
    !missing && shape.missing.length > 0 && impute,
    !text && shape.text.length > 0 && oneHot,
    !raw && shape.freeText.length > 0 && tfIdf,
  ].flatMap((step) => (step ? [automaticStep(step, before, strong?.[step.type])] : []));
}

/** After one of these, the columns have the scale that the spec wants. */
const RESCALING = ["scale", "standardize", "min-max", "pca", "svd"];

/** Columns that a step names are not IDs to the user. */
function dropIdsStep({ transforms, model }: Config, columnNames: string[]): PlacedStep {
  const named = transforms.flatMap(({ params }) => asList(params.columns));
  const keep = unique(named.map((ref) => String(typeof ref === "number" ? columnNames.at(ref) : ref)));
  return automaticStep(dropIds, model, { keep });
}

/** A position in a spec counts all the file's columns, the label too, so it is turned into a name while those last. */
function withNamedColumns(step: PlacedStep, { names }: Shape, columnNames: string[]): PlacedStep {
  if (step.params.columns === undefined || !names) return step;
  const columns = asList(step.params.columns).map((ref) =>
    typeof ref === "number" ? (columnNames.at(ref) ?? ref) : ref,
  );
  return { ...step, params: { ...step.params, columns } };
}

/** A column that a step drops must not live on in its companions. */
function withCompanions(step: PlacedStep, { names, dates }: Shape, measures: Measure[]): PlacedStep {
  if (step.params.columns === undefined || !transformOfType(step.type).takesCompanions) return step;
  const named = asList(step.params.columns);
  const isNamed = (name: string): boolean =>
    named.some((ref) => typeof ref === "string" && findNamedColumn([name], ref) === 0);
  const companions = measures.filter(
    ({ name, type, companionOf }) =>
      companionOf !== undefined &&
      isNamed(companionOf) &&
      (type === "date" ? dates.includes(name) : step.type !== dateParts.type && (names?.includes(name) ?? true)),
  );
  return companions.length > 0
    ? { ...step, params: { ...step.params, columns: [...named, ...namesOf(companions)] } }
    : step;
}

function marginProblems({ model, members = [] }: Config): Problem[] {
  return members
    .filter((member) => model.params.method !== "vote" && modelOfType(member.model.type).margins)
    .map(({ name }) => ({
      path: [...model.path, "of"],
      message: `has ${name}, which gives no probabilities to average. Use method: vote, or another member.`,
    }));
}

export interface Surroundings {
  /** All the file's columns, the label too. */
  columnNames: string[];
  /** Whether the spec has strong defaults. */
  strongly: boolean;
  /** The columns that those would leave out as IDs. */
  ids: string[];
  /** The columns of many rare categories. */
  thin: string[];
  measures: Measure[];
  metric: string;
  /** What the spec's edition chooses for each type of model. */
  chosen: Choices["params"];
}

/** Adds the pipeline's faults to `problems`, and returns it with any default steps that it needs. */
export function preflight(config: Config, start: Shape, surroundings: Surroundings, problems: Problem[]): Config {
  const { columnNames, strongly, ids, thin, measures, metric, chosen } = surroundings;
  const { optimizesMetric } = modelOfType(config.model.type);
  const open: Params = { ...(optimizesMetric && { metric }), ...chosen[config.model.type] };
  const model = { ...config.model, params: { ...open, ...config.model.params } };
  if (config.members) {
    const { method, folds } = model.params;
    const shape = method === "select" ? { ...start, rows: start.rows - Math.ceil(start.rows / Number(folds)) } : start;
    problems.push(...problemsOf(model, start), ...marginProblems(config));
    return {
      ...config,
      model,
      members: config.members.map((member) => preflight(member, shape, surroundings, problems)),
    };
  }
  let shape = start;
  const transforms: PlacedStep[] = [];
  const { prefers } = modelOfType(config.model.type);
  const { steps, scaled = false, encodesThinColumns = false } = strongly ? strongFor(config.model.type) : {};
  const has = (types: string[]): boolean => config.transforms.some(({ type }) => types.includes(type));
  const pass = (given: PlacedStep): void => {
    const step = { ...given, params: { ...prefers?.[given.type], ...given.params } };
    problems.push(...problemsOf(step, shape));
    shape = { ...shape, ...transformOfType(step.type).reshape?.(step.params, shape) };
    transforms.push(step);
  };
  if (strongly && ![AUTO, baseline.type].includes(model.type) && ids.length > 0 && !has([dropIds.type]))
    pass(dropIdsStep(config, columnNames));
  for (const step of config.transforms) {
    defaultSteps(step, shape, steps, false).forEach(pass);
    pass(withCompanions(withNamedColumns(step, shape, columnNames), shape, measures));
  }
  const columns = encodesThinColumns
    ? thin.filter((name) => shape.text.includes(name) && shape.names?.includes(name) && !ids.includes(name))
    : [];
  if (columns.length > 0) pass(automaticStep(oneHot, config.model, { columns }));
  defaultSteps(config.model, shape, steps, scaled && !has([...RESCALING, tfIdf.type])).forEach(pass);
  problems.push(...problemsOf(config.model, shape));
  return { ...config, transforms, model };
}
