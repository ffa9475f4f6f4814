/**
 * Runs many pipelines on one trial's rows, computing what they share once. The pipelines form a tree, which is walked
 * depth first; a result lives only while something below it is still to run.
 */

import { existsSync } from "node:fs";
import type { Step } from "../../algorithms/contract.ts";
import type { Members } from "../../algorithms/ensembles/ensemble.ts";
import { stepOfType, transformOfType } from "../../algorithms/registry.ts";
import { storedBytes } from "../../compute/matrix.ts";
import { streamKey } from "../../compute/random.ts";
import type { Examples } from "../../datasets/table.ts";
import type { Trial } from "../../evaluation/splits/trial.ts";
import { bare, type Config, type PlacedStep } from "../../spec/grid.ts";
import { asList, canonical, groupBy, once, sum, unique } from "../../support/collections.ts";
import type { Params } from "../../support/schema.ts";
import { measure, type Work } from "../pool/meter.ts";
import type { Pool } from "../pool/pool.ts";
import { type ModelResult, modelJob, type Purpose } from "../stages/fit.ts";
import { splitJob } from "../stages/split.ts";
import { applyJob, fitTransformJob, type Prepared, recallJob, rememberJob } from "../stages/transform.ts";
import { cacheFile } from "../store/cache.ts";
import type { Labelling, RunDetails } from "../store/results.ts";
import type { Outcome } from "./outcome.ts";

export interface Setting {
  pool: Pool;
  seed: number;
  /** Names the trial in the keys of random streams. */
  trial: string;
  labelling: Labelling;
  /** What decides the trial's rows, if its transforms may be cached. */
  cacheKey?: unknown;
  /** How many of an ensemble's inner fits may be under way at once; by default one. */
  lanes?: number;
}

export type Lazy<T> = () => Promise<T>;

/** A pipeline that someone wants run. */
export interface Request {
  config: Config;
  purpose: Purpose;
  /** For an ensemble: its fitted members, and the work that went into them. */
  given?: { members: Members; works: Work[]; warnings: string[] };
  deliver(outcome: Outcome): void | Promise<void>;
}

/** Work that can run beside other such work. It reports failures through `deliver`. */
export type Unit = () => Promise<void>;

export function splitOf(pool: Pool, all: Examples, trial: Trial): Lazy<Prepared> {
  return once(async () => {
    const works: Work[] = [];
    const split = await pool.run(splitJob, { all, ...measure("split", works, trial.rows) });
    return { sides: split.value, steps: [], fitted: [], works: [...works, ...split.works] };
  });
}

/** Steps with the same key are all variants of one fit. */
export function familyKey({ type, params }: Step): string {
  const { largest = [], free = [] } = stepOfType(type).nesting ?? {};
  const nested = (name: string): boolean =>
    free.includes(name) || (largest.includes(name) && typeof params[name] === "number");
  return canonical([type, Object.fromEntries(Object.entries(params).filter(([name]) => !nested(name)))]);
}

function largestOf(family: Step[]): Step {
  const [{ type, params }] = family;
  const largest: Params = { ...params };
  for (const name of stepOfType(type).nesting?.largest ?? []) {
    for (const step of family) if (Number(step.params[name]) > Number(largest[name])) largest[name] = step.params[name];
  }
  return { type, params: largest };
}

function reported(
  { type, params, automatic }: PlacedStep,
  findings: ModelResult["findings"],
): RunDetails["steps"][number] {
  return { type, params, automatic, findings };
}

async function runFamily(
  { pool, seed, trial, labelling }: Setting,
  input: Lazy<Prepared>,
  family: Request[],
): Promise<Outcome[]> {
  const { sides, steps, fitted, works } = await input();
  const largest = largestOf(family.map(({ config }) => config.model));
  const members = family.map(({ config, purpose }) => ({
    params: config.model.params,
    purpose,
    scoresTraining: [...config.transforms, config.model].some(({ type }) => stepOfType(type).scoresTraining),
  }));
  const [{ given }] = family;
  const done = await pool.run(modelJob, {
    given: given?.members,
    sides,
    labelling,
    largest,
    members,
    key: streamKey(seed, trial, largest.type),
  });
  return done.members.map(({ kept, ...member }, i) => ({
    ...member,
    pipeline: kept && { ...kept, steps: fitted },
    trainRows: sides.train.labels.length,
    steps: [...steps, reported(family[i].config.model, member.findings)],
    works: unique([...works, ...(given?.works ?? []), ...done.works, ...member.works]),
    warnings: given?.warnings,
  }));
}

function modelUnit(setting: Setting, input: Lazy<Prepared>, family: Request[]): Unit {
  return async () => {
    const outcomes = await runFamily(setting, input, family).catch((error: Error) => ({ error }));
    // The largest member may have failed for its size alone, so the others get a fit of their own.
    if ("error" in outcomes && family.length > 1)
      for (const request of family) await modelUnit(setting, input, [request])();
    else
      for (const [i, request] of family.entries()) await request.deliver("error" in outcomes ? outcomes : outcomes[i]);
  };
}

/** A result is cached if it took this long, and longer than it would take to write and read at the given speed. */
const WORTH_CACHING_MS = 200;
const BYTES_PER_MS = 150_000;

async function throughCache(
  { pool, cacheKey, trial }: Setting,
  steps: PlacedStep[],
  compute: Lazy<Prepared>,
): Promise<Prepared> {
  if (cacheKey === undefined) return compute();
  const file = cacheFile([
    cacheKey,
    trial,
    steps.map(({ type, params, automatic }) => [type, params, automatic, ...asList(stepOfType(type).plugin?.hash)]),
  ]);
  const known = existsSync(file) ? await pool.run(recallJob, file) : undefined;
  if (known) return known;
  const prepared = await compute();
  const cost = sum(prepared.works.slice(-2).map(({ wallMs }) => wallMs));
  const bytes = (): number =>
    storedBytes(prepared.sides.train.features.matrix) + storedBytes(prepared.sides.test.matrix);
  if (cost >= WORTH_CACHING_MS && cost * BYTES_PER_MS >= bytes())
    prepared.works.push(await pool.run(rememberJob, { file, prepared, bytes: bytes() }));
  return prepared;
}

/** The units that serve the requests, whose first `depth` transforms have made `input`. */
export function* unitsOf(setting: Setting, input: Lazy<Prepared>, requests: Request[], depth = 0): Generator<Unit> {
  const { pool, seed, trial } = setting;
  const stepOf = ({ config }: Request): PlacedStep => config.transforms[depth];
  const ready = requests.filter((request) => !stepOf(request));
  for (const family of groupBy(ready, ({ config }) => familyKey(config.model)).values())
    yield modelUnit(setting, input, family);

  for (const family of groupBy(requests.filter(stepOf), (request) => familyKey(stepOf(request))).values()) {
    const largest = largestOf(family.map(stepOf));
    const fit = once(async () =>
      pool.run(fitTransformJob, {
        train: (await input()).sides.train,
        step: largest,
        key: streamKey(seed, trial, largest.type),
      }),
    );
    for (const alike of groupBy(family, (request) => canonical(bare(stepOf(request)))).values()) {
      const step = stepOf(alike[0]);
      const compute = async (): Promise<Prepared> => {
        const [before, whole] = [await input(), await fit()];
        const {
          value: { sides, fitted, findings },
          works,
        } = await pool.run(applyJob, { sides: before.sides, step: bare(step), largest: whole.value });
        return {
          sides,
          steps: [...before.steps, reported(step, findings)],
          fitted: transformOfType(step.type).trainingRows
            ? before.fitted
            : [...before.fitted, { ...bare(step), fitted }],
          works: [...before.works, ...whole.works, ...works],
        };
      };
      const next = once(() => throughCache(setting, alike[0].config.transforms.slice(0, depth + 1), compute));
      yield* unitsOf(setting, next, alike, depth + 1);
    }
  }
}

/** Runs units in order, up to `lanes` at a time. */
export async function runUnits(units: Iterator<Unit>, lanes: number, stopped = (): boolean => false): Promise<void> {
  const lane = async (): Promise<void> => {
    for (let next = units.next(); !next.done && !stopped(); next = units.next()) await next.value();
  };
  await Promise.all(Array.from({ length: lanes }, lane));
}
