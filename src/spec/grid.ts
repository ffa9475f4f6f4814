/** Expands a spec's models and grids into configurations. */

import type * as z from "zod";
import { ENSEMBLE } from "../algorithms/ensembles/members.ts";
import type { Step } from "../algorithms/predictor.ts";
import { allModels } from "../algorithms/registry.ts";
import type { StepSpec } from "../algorithms/step-schema.ts";
import { asList, canonical, namesOf, product, sum } from "../support/collections.ts";
import { type SpecPath, specError } from "../support/errors.ts";
import { LIMITS } from "../support/limits.ts";
import type { Params } from "../support/schema.ts";
import { grouped, suggest } from "../support/words.ts";
import { type Axis, type AxisValue, axesOf, holderOf, isFor, isRange, OFF, paramSchemas } from "./axes.ts";
import type { Spec } from "./schema.ts";
import { randomPoints } from "./search.ts";

/** A step with the places in the spec that it and its parameters came from. */
export interface PlacedStep extends Step {
  id?: string;
  path: SpecPath;
  origins: Record<string, SpecPath>;
  /** Set on a step that was added by default. */
  automatic?: boolean;
}

/** One pipeline with every parameter fixed. */
export interface Config {
  /** The model's id, or else its type. */
  name: string;
  /** The grid point. */
  point: Params;
  transforms: PlacedStep[];
  model: PlacedStep;
  /** The pipelines that an ensemble is made of. */
  members?: Config[];
  /** The points of `tune.grid` to choose from; their `point` holds the tuned keys alone. */
  candidates?: Config[];
}

function placed({ type, id, ...params }: StepSpec, path: SpecPath): PlacedStep {
  return { type, id, params, path, origins: {} };
}

/** A step's type and parameters alone. */
export function bare({ type, params }: Step): Step {
  return { type, params };
}

/** All the steps of a pipeline, those of an ensemble's members too. */
export function stepsOf({ transforms, model, members = [] }: Config): PlacedStep[] {
  return [...transforms, model, ...members.flatMap(stepsOf)];
}

function relevant(axes: Axis[], config: Config): Axis[] {
  return axes.filter((axis) => stepsOf(config).some((step) => isFor(axis, step)));
}

function pointCount(axes: Axis[]): number {
  return axes.reduce((points, { values }) => points * values.length, 1);
}

function withPicks(base: Config, picks: AxisValue[]): Config {
  const isOff = (step: PlacedStep): boolean => picks.some(({ axis, value }) => value === OFF && isFor(axis, step));
  const assign = (step: PlacedStep): PlacedStep => {
    const own = picks.filter(({ axis }) => isFor(axis, step));
    const params = { ...step.params };
    for (const { axis, value } of own) {
      const holder = holderOf(step.type, axis.param);
      if (holder) params[holder] = { ...(params[holder] as Params), [axis.param]: value };
      else params[axis.param] = paramSchemas(step.type)?.[axis.param].parse(value);
    }
    return {
      ...step,
      params,
      origins: { ...step.origins, ...Object.fromEntries(own.map(({ axis, path }) => [axis.param, path])) },
    };
  };

  const config = {
    ...base,
    transforms: base.transforms.filter((step) => !isOff(step)).map(assign),
    model: assign(base.model),
    members: base.members?.map((member) => withPicks(member, picks)),
  };
  const live = picks.filter(({ axis, value }) => value === OFF || stepsOf(config).some((step) => isFor(axis, step)));
  return { ...config, point: Object.fromEntries(live.map(({ axis, value }) => [axis.key, value])) };
}

/** The first `most` distinct configurations that some points make of one. */
function distinctConfigs(base: Config, points: Iterable<AxisValue[]>, most = Number.POSITIVE_INFINITY): Config[] {
  const configs = new Map<string, Config>();
  for (const picks of points) {
    const config = withPicks(base, picks);
    const identity = canonical(stepsOf(config).map(bare));
    if (!configs.has(identity)) configs.set(identity, config);
    if (configs.size === most) break;
  }
  return [...configs.values()];
}

/** A key multiplies only the configurations that contain its step. */
function expand(base: Config, axes: Axis[]): Config[] {
  return distinctConfigs(
    base,
    product(relevant(axes, base).map((axis) => axis.values.map((pick) => ({ ...pick, axis })))),
  );
}

/** A search with room for every point of its lists takes them all. */
function candidatesOf(config: Config, tuned: Axis[], seed: number, most?: number): Config[] {
  const axes = relevant(tuned, config);
  const listed = axes.every(({ values }) => !values.some(({ value }) => isRange(value)));
  if (most === undefined || (listed && pointCount(axes) <= most)) return expand(config, axes);
  const schemaOf = (axis: Axis): z.ZodType | undefined =>
    paramSchemas(stepsOf(config).find((step) => isFor(axis, step))?.type)?.[axis.param];
  return distinctConfigs(config, randomPoints(axes, schemaOf, seed, 50 * most), most);
}

/** An ensemble has no steps of its own: each member has the spec's. */
function withMembers(base: Config, listed: Config[]): Config {
  const { model, transforms } = base;
  if (model.type !== ENSEMBLE) return base;
  const members = (model.params.of as (string | StepSpec)[]).map((member, i): Config => {
    const path = [...model.path, "of", i];
    if (typeof member !== "string")
      return { name: member.id ?? member.type, point: {}, transforms, model: placed(member, path) };
    const others = listed.filter((other) => other.model.type !== ENSEMBLE);
    const named = others.filter(({ name }) => name === member);
    const matches = named.length > 0 ? named : others.filter((other) => other.model.type === member);
    if (matches.length === 1) return matches[0];
    const names = namesOf(others);
    if (matches.length > 1) throw specError(path, `is the type of ${matches.length} models. Name one by its id.`);
    if (listed.some(({ name }) => name === member))
      throw specError(path, "is an ensemble, which cannot be a member. List its members here.");
    throw specError(
      path,
      `is not a model of this spec. ${allModels().some(({ type }) => type === member) ? `Write it as { type: ${member} }.` : suggest(member, names)}`,
    );
  });
  return { ...base, transforms: [], members };
}

const USUAL_CANDIDATES = 60;

export function expandConfigs(spec: Spec): Config[] {
  const transforms = spec.transforms.map((step, i) => placed(step, ["transforms", i]));
  const models = asList(spec.model).map((step, i) =>
    placed(step, Array.isArray(spec.model) ? ["model", i] : ["model"]),
  );
  const listed = models.map((model, i): Config => {
    const earlier = models.slice(0, i).filter(({ type, id }) => type === model.type && id === undefined).length;
    return {
      name: model.id ?? (earlier > 0 ? `${model.type}#${earlier + 1}` : model.type),
      point: {},
      transforms,
      model,
    };
  });
  const bases = listed.map((base) => withMembers(base, listed));
  const { search = "grid", candidates = USUAL_CANDIDATES } = spec.tune ?? {};
  const drawn = search === "grid" ? undefined : candidates;
  const [main, tuned] = [axesOf(spec.grid, ["grid"]), axesOf(spec.tune?.grid, ["tune", "grid"])];
  const candidateCount = (base: Config): number =>
    relevant(tuned, base).length > 0 ? (drawn ?? pointCount(relevant(tuned, base))) : 1;
  const total = sum(bases.map((base) => pointCount(relevant(main, base)) * candidateCount(base)));
  if (total > LIMITS.runs)
    throw specError(
      [main.length > 0 ? "grid" : "tune"],
      `has ${total > 1e15 ? total.toExponential(1) : grouped(total)} points; the limit is ${grouped(LIMITS.runs)}. Try fewer values.`,
    );
  return bases
    .flatMap((base) => expand(base, main))
    .map((config) =>
      relevant(tuned, config).length > 0
        ? { ...config, candidates: candidatesOf(config, tuned, spec.seed, drawn) }
        : config,
    );
}
