/** What makes a run the same run. */

import { createHash } from "node:crypto";
import type { Trial } from "../../evaluation/splits/trial.ts";
import { bare, type Config, stepsOf } from "../../spec/grid.ts";
import { canonical } from "../../support/collections.ts";
import { VERSION } from "../../support/package.ts";
import { slug } from "../../support/words.ts";
import type { RunIdentity } from "../store/results.ts";
import { outsideCode } from "./outside-code.ts";
import type { Pass } from "./passes.ts";
import type { Plan } from "./plan.ts";

/** A run's id holds a hash of everything that decides its files, so equal ids mean that results can be kept. */
export function identify(
  { spec, loaded: { fingerprint, table }, python }: Pick<Plan, "spec" | "loaded" | "python">,
  positive: number,
  config: Config,
): (trial: Trial, pass: Pass) => RunIdentity {
  const pipelines = (config.candidates ?? [config]).map((each) => stepsOf(each).map(bare));
  const tuning = config.candidates && [
    spec.tune?.folds,
    spec.tune?.metric ?? spec.metric,
    spec.tune?.groups,
    ...(spec.tune?.search === "halving" ? ["halving"] : []),
  ];
  // More repeats only add trials.
  const split = { ...spec.split, repeats: undefined };
  const settings = canonical([
    VERSION,
    fingerprint,
    positive,
    spec.task,
    spec.seed,
    split,
    config.name,
    pipelines,
    tuning,
    table.target?.logged,
    ...(spec.output.quoteRows === false ? ["unquoted"] : []),
    ...(table.features.about?.ids ? [table.features.about.ids] : []),
    ...outsideCode(spec, config, python),
  ]);
  return (trial, { cores, threads, partitions }) => {
    const hash = createHash("sha256")
      .update(settings)
      .update(canonical([trial.name, cores, partitions, threads]))
      .digest("hex");
    const id = [slug(config.name, 30), trial.name && slug(trial.name, 30), `c${cores}`, hash.slice(0, 12)]
      .filter(Boolean)
      .join("-");
    return {
      id,
      dir: `runs/${id}`,
      model: config.model.type,
      name: config.name,
      params: config.point,
      trial: trial.name,
      heldOut: trial.heldOut,
      cores,
      threads,
      partitions,
    };
  };
}
