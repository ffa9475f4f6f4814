import type { Spec } from "../../spec/schema.ts";
import { affordableThreads } from "../../support/address-space.ts";
import { asList, product } from "../../support/collections.ts";
import { machineCores } from "../../support/cores.ts";
import { specError } from "../../support/errors.ts";
import { LIMITS } from "../../support/limits.ts";

/** One timed pass over all runs. */
export interface Pass {
  /** As asked for. */
  cores: number;
  /** As started. */
  threads: number;
  partitions: number;
  /** If the cores were given as executors. */
  executorCores?: number;
}

/** Under `master`, Spark starts the threads, and the machine's own cores set no limit. */
export function planPasses(
  { cores, numExecutors, executorCores, partitions, oversubscribe }: Spec["parallelism"],
  master?: string,
): Pass[] {
  const machine = machineCores();
  const usual = Number(/^local\[(\d+)/.exec(master ?? "")?.[1] ?? (master === "local" ? 1 : machine));
  const sizes: Pick<Pass, "cores" | "executorCores">[] =
    (numExecutors ?? executorCores) !== undefined
      ? product([asList(numExecutors ?? 1), asList(executorCores ?? 1)]).map(([executors, each]) => ({
          cores: executors * each,
          executorCores: each,
        }))
      : (cores === undefined || cores === "auto" ? [usual] : asList(cores)).map((each) => ({ cores: each }));
  const limit = oversubscribe ? LIMITS.threads : LIMITS.cores;
  const excess = sizes.find((size) => size.cores > limit);
  if (excess)
    throw specError(
      ["parallelism"],
      `asks for ${excess.cores} ${oversubscribe ? "threads" : "cores"}; the limit is ${limit}.`,
    );
  const passes = sizes.flatMap((size) =>
    asList(partitions ?? size.cores).map((parts) => ({
      ...size,
      threads: master ? size.cores : Math.min(size.cores, oversubscribe ? size.cores : machine, affordableThreads()),
      partitions: parts,
    })),
  );
  return [...new Map(passes.map((pass) => [`${pass.cores} ${pass.partitions}`, pass])).values()];
}
