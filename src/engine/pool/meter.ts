import { sum } from "../../support/collections.ts";
import type { Counters, Stage, Timing } from "../store/results.ts";
import { processCpuMs, threadCpuMs } from "./clock.ts";

/** One measured piece of work. The first run that needs it claims it, and pays for it. */
export interface Work extends Timing, Partial<Counters> {
  stage: Stage;
  claimed?: boolean;
  /** Whether it only read back what an earlier command had computed. */
  recalled?: boolean;
}

/** Running totals of the parallel loops that this thread has led, and of the other processes that it has waited for. */
export const loopTotals = { helperCpuMs: 0, outsideCpuMs: 0, tasks: 0, bytesExchanged: 0 };

/** Returns the function that tells a helper's microseconds of CPU since, with those of any crew that it has led. */
export function helperClock(): () => bigint {
  const cpuNow = (): number => (threadCpuMs?.() ?? 0) + loopTotals.helperCpuMs;
  const before = cpuNow();
  return () => BigInt(Math.round(1000 * (cpuNow() - before)));
}

/** Returns the function that tells what has been spent since, on this worker and its helpers. */
export function startMeter(stage: Stage): () => Work {
  const cpuNow = (): number =>
    loopTotals.outsideCpuMs + (threadCpuMs ? threadCpuMs() + loopTotals.helperCpuMs : processCpuMs());
  const before = { ...loopTotals, wall: performance.now(), cpu: cpuNow() };
  return () => ({
    stage,
    cpuMs: cpuNow() - before.cpu,
    wallMs: performance.now() - before.wall,
    tasks: Math.max(1, loopTotals.tasks - before.tasks),
    bytesExchanged: loopTotals.bytesExchanged - before.bytesExchanged,
  });
}

/** Runs `action`, and adds what it cost to `works`. */
export function measure<T>(stage: Stage, works: Work[], action: () => T): T {
  const stop = startMeter(stage);
  try {
    return action();
  } finally {
    works.push(stop());
  }
}

/** A stopwatch for stretches during which nothing else runs, so that the whole process's CPU time is theirs. */
export function stopwatch(): () => Timing {
  const [wall, cpu] = [performance.now(), processCpuMs()];
  return () => ({ wallMs: performance.now() - wall, cpuMs: processCpuMs() - cpu });
}

/** Several pieces of work as one. */
export function totalWork(stage: Stage, works: Work[]): Work {
  const keys = ["wallMs", "cpuMs", "bytesRead", "bytesWritten", "bytesExchanged", "rowsRead", "tasks"] as const;
  return {
    stage,
    wallMs: 0,
    cpuMs: 0,
    ...Object.fromEntries(keys.map((key) => [key, sum(works.map((work) => work[key] ?? 0))])),
  };
}

export interface Measured<T> {
  value: T;
  works: Work[];
}

export function measured<T>(stage: Work["stage"], action: () => T): Measured<T> {
  const works: Work[] = [];
  return { value: measure(stage, works, action), works };
}
