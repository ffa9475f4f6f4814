/** Spark's executors, as a place to which the pool can hand fits and shares of fits. */

import { rmSync, statSync } from "node:fs";
import { modelOfType } from "../../../algorithms/registry.ts";
import { releaseDeadBuffers } from "../../../compute/garbage.ts";
import { noteAllocation } from "../../../compute/shared.ts";
import { indices } from "../../../support/collections.ts";
import { readContainer } from "../../../support/container.ts";
import { InputError, packError } from "../../../support/errors.ts";
import type { Work } from "../../pool/meter.ts";
import type { RemoteWorkers } from "../../pool/protocol.ts";
import { type ModelRequest, type ModelResult, modelJob } from "../../stages/fit.ts";
import { memberJob } from "../../stages/members.ts";
import { TaskFailure } from "./application.ts";
import type { Cluster } from "./cluster.ts";
import { type TaskResult, taskWork, withoutFaults } from "./task-results.ts";
import type { SparkTask, TaskSummary } from "./tasks.ts";

/** A run's own fit stays here, with the files that it writes. So does one that will hand out shares of itself. */
function goesWhole({ largest, variants, blend }: ModelRequest): boolean {
  const inner = variants.every(({ purpose }) => "metric" in purpose || "outputs" in purpose);
  const member =
    variants.every(({ purpose }) => "later" in purpose) && !modelOfType(largest.type).spreads?.(largest.params);
  return !blend && (inner || member);
}

/** Each task's summary is added to `spent`. */
export function remoteWorkersOf(cluster: Cluster, cores: number, spent: TaskSummary[]): RemoteWorkers {
  const run = async (tasks: SparkTask[]): Promise<{ results: TaskResult[]; values: unknown[] }> => {
    const results = await cluster.run(tasks).catch((error: unknown) => {
      throw error instanceof TaskFailure ? new InputError(`Spark gave up on it: ${error.message}`) : error;
    });
    for (const result of results) spent.push(result);
    const values = withoutFaults(results).flatMap(({ output }) => readContainer(output));
    for (const { output } of results) {
      noteAllocation(statSync(output).size);
      rmSync(output);
    }
    releaseDeadBuffers();
    return { results, values };
  };
  return {
    cores,
    job(name, args) {
      if (name !== memberJob.name && !(name === modelJob.name && goesWhole(args as ModelRequest))) return undefined;
      return run([{ kind: "model", job: cluster.exchange.put(args), name }]).then(({ results, values: [value] }) => {
        const done = value as { works: Work[]; variants?: ModelResult[] };
        const counted = [done, ...(done.variants ?? [])].flatMap(({ works }) => works);
        return { ...done, works: [...done.works, taskWork("fit", results, counted)] };
      });
    },
    async shares(name, args, count) {
      try {
        const job = cluster.exchange.put(args);
        const { results, values } =
          count > 0
            ? await run(indices(count).map((share) => ({ kind: "share", job, name, share })))
            : { results: [], values: [] };
        const { cpuMs, bytesExchanged = 0 } = taskWork("fit", results);
        return { results: values, cpuMs, bytesExchanged };
      } catch (error) {
        return { results: [], cpuMs: 0, bytesExchanged: 0, error: packError(error) };
      }
    },
  };
}
