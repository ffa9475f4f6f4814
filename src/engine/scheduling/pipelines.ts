/** Runs pipelines on one trial's rows. Those whose models are variants of one fit share it. */

import { AUTO } from "../../algorithms/ensembles/members.ts";
import { stepOfType } from "../../algorithms/registry.ts";
import { streamKey } from "../../compute/random.ts";
import type { Config } from "../../spec/grid.ts";
import { groupBy, unique } from "../../support/collections.ts";
import { modelJob, type Purpose } from "../stages/fit.ts";
import type { Prepared } from "../stages/transform.ts";
import { blendAuto } from "./auto.ts";
import type { Blended, Outcome } from "./outcome.ts";
import { familyKey, type Lazy, largestOf, leavesOf, reported, type Setting, type Unit } from "./prefix-tree.ts";

/** A pipeline that someone wants run. */
export interface Request {
  config: Config;
  purpose: Purpose;
  /** For an ensemble, once its members are fitted. */
  blended?: Blended;
  deliver(outcome: Outcome): void | Promise<void>;
}

async function runFamily(setting: Setting, input: Lazy<Prepared>, family: Request[]): Promise<Outcome[]> {
  const { pool, seed, trial, labelling } = setting;
  const { sides, steps, fitted, works } = await input();
  const largest = largestOf(family.map(({ config }) => config.model));
  const key = streamKey(seed, trial, largest.type);
  const variants = family.map(({ config, purpose }) => ({
    params: config.model.params,
    purpose,
    scoresTraining: [...config.transforms, config.model].some(({ type }) => stepOfType(type).scoresTraining),
  }));
  const blended = largest.type === AUTO ? await blendAuto(setting, sides, largest.params, key) : family[0].blended;
  const done = await pool.run(modelJob, { blend: blended?.blend, sides, labelling, largest, variants, key });
  return done.variants.map(({ kept, ...result }, i) => ({
    ...result,
    pipeline: kept && { ...kept, steps: fitted },
    trainRows: sides.train.labels.length,
    steps: [...steps, reported(family[i].config.model, result.findings)],
    works: unique([...works, ...(blended?.works ?? []), ...done.works, ...result.works]),
    warnings: blended?.warnings,
    outOfFold: "later" in family[i].purpose ? blended?.outOfFold : undefined,
  }));
}

function modelUnit(setting: Setting, input: Lazy<Prepared>, family: Request[]): Unit {
  return async () => {
    const outcomes = await runFamily(setting, input, family).catch((error: Error) => ({ error }));
    // The largest variant may have failed for its size alone, so the others get a fit of their own.
    if ("error" in outcomes && family.length > 1)
      for (const request of family) await modelUnit(setting, input, [request])();
    else
      for (const [i, request] of family.entries()) await request.deliver("error" in outcomes ? outcomes : outcomes[i]);
  };
}

/** The units that serve the requests. An ensemble among them must have its members fitted already. */
export function* pipelineUnits(setting: Setting, input: Lazy<Prepared>, requests: Request[]): Generator<Unit> {
  for (const leaf of leavesOf(setting, input, requests))
    for (const family of groupBy(leaf.pipelines, ({ config }) => familyKey(config.model)).values())
      yield modelUnit(setting, leaf.input, family);
}
