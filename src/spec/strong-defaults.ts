/** Writes the values of `defaults: strong` into a valid spec, wherever its draft left them open. */

import { ENSEMBLE } from "../algorithms/ensembles/members.ts";
import type { StepSpec } from "../algorithms/step-schema.ts";
import { MARKED, type Strong, strongFor } from "../algorithms/strong.ts";
import { asList, isRecord } from "../support/collections.ts";
import type { Draft } from "./draft.ts";
import type { Spec } from "./schema.ts";

function filledIn(step: StepSpec, written: unknown, { params = {}, unless = {} }: Strong, varied: string[]): StepSpec {
  const isSet = (name: string): boolean => isRecord(written) && written[name] !== undefined;
  const isVaried = (name: string): boolean => [step.type, step.id].some((by) => varied.includes(`${by}.${name}`));
  const open = Object.entries(params).filter(
    ([name]) => !isSet(name) && !(name in unless && (isSet(unless[name]) || isVaried(unless[name]))),
  );
  return { ...step, ...Object.fromEntries(open) };
}

function strongModel(step: StepSpec, written: unknown, varied: string[]): StepSpec {
  if (step.type !== ENSEMBLE) return filledIn(step, written, strongFor(step.type), varied);
  const members = isRecord(written) ? asList(written.of) : [];
  const of = (step.of as (string | StepSpec)[]).map((member, i) =>
    typeof member === "string" ? member : strongModel(member, members[i], varied),
  );
  return { ...step, of };
}

export function withStrongDefaults(spec: Spec, { value }: Draft): Spec {
  const varied = Object.keys({ ...spec.grid, ...spec.tune?.grid });
  const models = asList(spec.model).map((step, i) => strongModel(step, asList(value.model)[i], varied));
  return {
    ...spec,
    transforms: spec.transforms.map((step, i) =>
      step.type === "impute" ? filledIn(step, asList(value.transforms)[i], { params: MARKED }, varied) : step,
    ),
    model: Array.isArray(spec.model) ? models : models[0],
  };
}
