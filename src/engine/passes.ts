import { availableParallelism } from "node:os";
import type { Spec } from "../spec/schema.ts";
import { asList, canonical, product } from "../support/collections.ts";
import { specError } from "../support/errors.ts";
import { LIMITS } from "../support/limits.ts";

/** One timed pass over all runs. */
export interface Pass {
  /** As asked for. */
  cores: number;
  /** As started. */
  threads: number;
  partitions: number;
}

export function planPasses({
  cores,
  numExecutors,
  executorCores,
  partitions,
  oversubscribe,
}: Spec["parallelism"]): Pass[] {
  const machine = availableParallelism();
  const byExecutors = product([asList(numExecutors ?? 1), asList(executorCores ?? 1)]).map(
    ([executors, each]) => executors * each,
  );
  const counts =
    (numExecutors ?? executorCores) !== undefined
      ? byExecutors
      : cores === undefined || cores === "auto"
        ? [machine]
        : asList(cores);
  const limit = oversubscribe ? LIMITS.threads : LIMITS.cores;
  const excess = counts.find((count) => count > limit);
  if (excess)
    throw specError(
      ["parallelism"],
      `asks for ${excess} ${oversubscribe ? "threads" : "cores"}; the limit is ${limit}.`,
    );
  const passes = counts.flatMap((count) =>
    asList(partitions ?? count).map((parts) => ({
      cores: count,
      threads: oversubscribe ? count : Math.min(count, machine),
      partitions: parts,
    })),
  );
  return [...new Map(passes.map((pass) => [canonical(pass), pass])).values()];
}
