/** From what a caller gives to a valid spec. */

import { IN_MEMORY } from "../../datasets/catalogue/locate.ts";
import { memoryTable } from "../../datasets/formats/memory.ts";
import { Draft } from "../../spec/draft.ts";
import { applyOverride, flagValue, flagValues } from "../../spec/overrides.ts";
import { type CheckedSpec, checkSpec } from "../../spec/validate.ts";
import { readSpec } from "../../spec/yaml.ts";
import { asList, isRecord } from "../../support/collections.ts";
import { InputError } from "../../support/errors.ts";
import type { CoreOptions, ExperimentOptions } from "./options.ts";
import type { Session } from "./session.ts";
import type { SpecSource } from "./spec-source.ts";

export async function draftOf(source: SpecSource | Draft): Promise<Draft> {
  if (source instanceof Draft) return source;
  if (typeof source === "string") return readSpec(source);
  const given: unknown = source;
  if (!isRecord(given))
    throw new InputError("A spec must be an object with at least dataset and model, or the path of a YAML file.");
  const home = { folder: ".", name: "experiment" };
  if (!isRecord(given.dataset)) return new Draft({ ...given }, home);
  const { data, ...dataset } = given.dataset;
  return new Draft(
    { ...given, dataset },
    { ...home, rows: data === undefined ? undefined : memoryTable(data, IN_MEMORY) },
  );
}

function applyCores(draft: Draft, options: CoreOptions): void {
  const { cores, numExecutors, executorCores, partition, oversubscribe } = options;
  // These replace the spec's cores, whichever way either gives them.
  const replaced = cores ? ["numExecutors", "executorCores"] : numExecutors || executorCores ? ["cores"] : [];
  for (const key of replaced) draft.set(["parallelism", key], undefined, "--cores");
  const lists = [
    ["cores", "--cores", cores],
    ["numExecutors", "--num-executors", numExecutors],
    ["executorCores", "--executor-cores", executorCores],
    ["partitions", "--partition", partition],
  ] as const;
  for (const [key, flag, counts] of lists)
    if (counts !== undefined)
      draft.set(["parallelism", key], typeof counts === "string" ? flagValues(counts) : counts, flag);
  if (oversubscribe) draft.set(["parallelism", "oversubscribe"], true, "--oversubscribe");
}

/** Applies the options that stand for keys of the spec, and checks the result. A `session` learns how to give advice. */
export function specWith(draft: Draft, options: ExperimentOptions, session?: Session): CheckedSpec {
  if (session) session.advisesFlags = draft.isOfFlags;
  const { scores, saveModel, final, expname, seed } = options;
  applyCores(draft, options);
  if (scores) draft.set(["output", "scores"], true, "--scores");
  if (saveModel) draft.set(["output", "saveModel"], true, "--save-model");
  if (options.explain) draft.set(["output", "explain"], true, "--explain");
  if (final) draft.set(["output", "finalModel"], true, "--final");
  if (expname !== undefined) draft.set(["name"], expname, "--expname");
  if (seed !== undefined) draft.set(["seed"], typeof seed === "string" ? flagValue(seed) : seed, "--seed");
  for (const assignment of asList(options.set)) applyOverride(draft, assignment);
  return checkSpec(draft);
}
