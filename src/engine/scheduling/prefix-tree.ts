/**
 * Transforms one trial's rows for many pipelines, computing what they share once. The pipelines form a tree, which is
 * walked depth first; a result lives only while something below it is still to run.
 */

import { existsSync } from "node:fs";
import type { Step } from "../../algorithms/predictor.ts";
import { stepOfType, transformOfType } from "../../algorithms/registry.ts";
import { storedBytes } from "../../compute/matrix.ts";
import { type StreamKey, streamKey } from "../../compute/random.ts";
import type { Examples } from "../../datasets/table.ts";
import type { Trial } from "../../evaluation/splits/trial.ts";
import { bare, type Config, type PlacedStep } from "../../spec/grid.ts";
import { asList, canonical, groupBy, once, sum } from "../../support/collections.ts";
import type { Params } from "../../support/schema.ts";
import { measure, type Work } from "../pool/meter.ts";
import type { Pool } from "../pool/pool.ts";
import type { ModelResult } from "../stages/fit.ts";
import { splitJob } from "../stages/split.ts";
import { applyJob, fitTransformJob, type Prepared, recallJob, rememberJob } from "../stages/transform.ts";
import { cacheFile } from "../store/cache.ts";
import type { Labelling, RunDetails } from "../store/results.ts";

export interface Setting {
  pool: Pool;
  seed: number;
  /** Names the trial in the keys of random streams. */
  trial: string;
  labelling: Labelling;
  /** What decides the trial's rows, if its transforms may be cached. */
  cacheKey?: unknown;
  /** The random stream of every step, in place of one for each type. */
  stepKey?: StreamKey;
  /** How many fits to have under way at once, if they are done on a cluster. */
  lanes?: number;
}

export type Lazy<T> = () => Promise<T>;

/** Work that can run beside other such work. */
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

export function largestOf(family: Step[]): Step {
  const [{ type, params }] = family;
  const largest: Params = { ...params };
  for (const name of stepOfType(type).nesting?.largest ?? []) {
    for (const step of family) if (Number(step.params[name]) > Number(largest[name])) largest[name] = step.params[name];
  }
  return { type, params: largest };
}

export function reported(
  { type, params, automatic }: PlacedStep,
  findings: ModelResult["findings"],
): RunDetails["steps"][number] {
  return { type, params, automatic, findings };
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

/** Some pipelines that have the same transforms, and the rows as those leave them. */
export interface Leaf<Pipeline> {
  pipelines: Pipeline[];
  input: Lazy<Prepared>;
}

/** The leaves below a node, which the pipelines' first `depth` transforms lead to. Nothing is computed until it is asked for. */
export function* leavesOf<Pipeline extends { config: Pick<Config, "transforms"> }>(
  setting: Setting,
  input: Lazy<Prepared>,
  pipelines: Pipeline[],
  depth = 0,
): Generator<Leaf<Pipeline>> {
  const { pool, seed, trial, stepKey } = setting;
  const stepOf = ({ config }: Pipeline): PlacedStep => config.transforms[depth];
  const ended = pipelines.filter((pipeline) => !stepOf(pipeline));
  if (ended.length > 0) yield { pipelines: ended, input };

  for (const family of groupBy(pipelines.filter(stepOf), (pipeline) => familyKey(stepOf(pipeline))).values()) {
    const largest = largestOf(family.map(stepOf));
    const fit = once(async () =>
      pool.run(fitTransformJob, {
        train: (await input()).sides.train,
        step: largest,
        key: stepKey ?? streamKey(seed, trial, largest.type),
      }),
    );
    for (const alike of groupBy(family, (pipeline) => canonical(bare(stepOf(pipeline)))).values()) {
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
      yield* leavesOf(setting, next, alike, depth + 1);
    }
  }
}

/** Runs units in order, up to `lanes` at a time. If one throws, no more are started. */
export async function runUnits(units: Iterator<Unit>, lanes: number, stopped = (): boolean => false): Promise<void> {
  let failed = false;
  const lane = async (): Promise<void> => {
    for (let next = units.next(); !next.done && !failed && !stopped(); next = units.next()) await next.value();
  };
  await Promise.all(Array.from({ length: lanes }, lane)).catch((error: unknown) => {
    failed = true;
    throw error;
  });
}
