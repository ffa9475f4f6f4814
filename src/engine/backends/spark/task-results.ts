/** What comes back from Spark's tasks. */

import { unpackError } from "../../../support/errors.ts";
import { totalWork, type Work } from "../../pool/meter.ts";
import type { Stage } from "../../store/results.ts";
import type { TaskSummary } from "./tasks.ts";

/** A task that has come back. `output` is the file of what it made. */
export type TaskResult = TaskSummary & { output: string };

/** What the tasks cost, beyond `counted`, which their runs are charged for already. */
export function taskWork(stage: Stage, results: TaskSummary[], counted: Work[] = []): Work {
  const works = results.map((result) => ({ ...result, stage, rowsRead: result.rows, tasks: 1 }));
  const total = totalWork(stage, works);
  const known = totalWork(stage, counted);
  // Tasks run side by side, so the longest stands for their wall time.
  return {
    ...total,
    cpuMs: Math.max(0, total.cpuMs - known.cpuMs),
    wallMs: Math.max(0, results.reduce((longest, { wallMs }) => Math.max(longest, wallMs), 0) - known.wallMs),
  };
}

/** A task that met bad input is an error. */
export function withoutFaults<Result extends TaskResult>(results: Result[]): Result[] {
  for (const { fault } of results) if (fault) throw unpackError(fault);
  return results;
}
