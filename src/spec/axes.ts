/** The keys of a grid, with the values that each takes. */

import * as z from "zod";
import { ENSEMBLE } from "../algorithms/ensembles/members.ts";
import { allSteps, allTransforms } from "../algorithms/registry.ts";
import { asList, isRecord } from "../support/collections.ts";
import type { Problem, SpecPath } from "../support/errors.ts";
import { suggest } from "../support/words.ts";
import type { Draft } from "./draft.ts";
import { parseWith, suggestKey } from "./problems.ts";

const MISPLACED_RANGE =
  "is a range, which only tune.grid takes, under tune.search: random or halving. Set that, or list the values.";

/** As the value of any of a transform's parameters in a grid, this leaves the transform out. */
export const OFF = "off";

export const rangeSchema = z.strictObject({ from: z.number(), to: z.number(), log: z.boolean().default(false) });

export interface Axis {
  key: string;
  step: string;
  param: string;
  values: { value: unknown; path: SpecPath }[];
}

export function axesOf(grid: unknown, root: SpecPath): Axis[] {
  return Object.entries(isRecord(grid) ? grid : {}).map(([key, values]) => ({
    key,
    step: key.slice(0, Math.max(0, key.lastIndexOf("."))),
    param: key.slice(key.lastIndexOf(".") + 1),
    values: asList(values).map((value, i) => ({
      value,
      path: Array.isArray(values) ? [...root, key, i] : [...root, key],
    })),
  }));
}

export function isFor(axis: Axis, step: { type?: unknown; id?: unknown }): boolean {
  return axis.step === step.id || axis.step === step.type;
}

export function paramSchemas(type: unknown): Record<string, z.ZodType> | undefined {
  return allSteps().find((step) => step.type === type)?.params.shape;
}

/** The parameter inside which a name belongs, if it is not one of the step's own and the step takes any. */
export function holderOf(type: unknown, name: string): string | undefined {
  const step = allSteps().find((each) => each.type === type);
  return step && !Object.hasOwn(step.params.shape, name) ? step.open : undefined;
}

/** No parameter is a mapping with these keys, short of class weights for classes so named. */
export function isRange(value: unknown): boolean {
  return isRecord(value) && "from" in value && "to" in value;
}

function rangeProblems(schema: z.ZodType, value: unknown, path: SpecPath, searching: boolean): Problem[] {
  if (!searching) return [{ path, message: MISPLACED_RANGE }];
  const { data, problems } = parseWith(rangeSchema, value, path);
  if (!data) return problems;
  if (data.from >= data.to)
    return [{ path: [...path, "to"], message: `is ${data.to}, but must be above from, ${data.from}.` }];
  if (data.log && data.from <= 0) return [{ path: [...path, "from"], message: "must be above 0 in a log range." }];
  return (["from", "to"] as const).flatMap((end) => parseWith(schema, data[end], [...path, end]).problems);
}

function axisProblems(axis: Axis, root: SpecPath, draft: Draft, searching = false): Problem[] {
  const path = [...root, axis.key];
  const steps = draft.steps().map(({ step }) => step);
  const own = steps.filter((step) => isFor(axis, step));
  if (own.length === 0) {
    const keys = steps.flatMap((step) =>
      Object.keys(paramSchemas(step.type) ?? {}).map((param) => `${step.id ?? step.type}.${param}`),
    );
    const sameParam = keys.filter((key) => key.endsWith(`.${axis.param}`));
    const hint = sameParam.length === 1 ? `Did you mean ${sameParam[0]}?` : suggest(axis.key, keys);
    return [{ path, message: `names no step of this spec; a key is <step type or id>.<parameter>. ${hint}` }];
  }
  if (axis.values.length === 0) return [{ path, message: "must not be empty." }];
  return own.flatMap(({ type }) => {
    const schemas = paramSchemas(type);
    if (!schemas) return [];
    if (holderOf(type, axis.param))
      return axis.values.flatMap(({ value, path: at }) =>
        isRange(value) ? rangeProblems(z.number(), value, at, searching) : [],
      );
    if (!Object.hasOwn(schemas, axis.param))
      return [{ path, message: `is not a parameter of ${type}. ${suggestKey(axis.param, Object.keys(schemas))}` }];
    if (type === ENSEMBLE && axis.param === "of")
      return [{ path, message: "cannot vary an ensemble's members. List one ensemble for each set of them." }];
    const optional = allTransforms().some((transform) => transform.type === type);
    return axis.values.flatMap(({ value, path: at }) =>
      isRange(value)
        ? rangeProblems(schemas[axis.param], value, at, searching)
        : optional && value === OFF
          ? []
          : parseWith(schemas[axis.param], value, at).problems,
    );
  });
}

/** Works on the unvalidated spec, so that these faults are reported together with the others. */
export function gridProblems(draft: Draft): Problem[] {
  const { grid, tune } = draft.value;
  const main = axesOf(grid, ["grid"]);
  const tuned = axesOf(isRecord(tune) ? tune.grid : undefined, ["tune", "grid"]);
  const searching = isRecord(tune) && (tune.search ?? "grid") !== "grid";
  const ids = draft.steps().filter(({ step }) => step.id !== undefined);
  return [
    ...main.flatMap((axis) => axisProblems(axis, ["grid"], draft)),
    ...tuned.flatMap((axis) => axisProblems(axis, ["tune", "grid"], draft, searching)),
    ...tuned
      .filter(({ key }) => main.some((axis) => axis.key === key))
      .map(({ key }) => ({ path: ["tune", "grid", key], message: "is also in grid. Keep it in one of them." })),
    ...ids
      .filter(({ step }, i) => ids.findIndex((other) => other.step.id === step.id) < i)
      .map(({ path }) => ({ path: [...path, "id"], message: "is already the id of another step." })),
  ];
}

/** One value of one key. */
export type AxisValue = Axis["values"][number] & { axis: Axis };
