import type { Counters, Stage, Timing } from "../results.ts";
import { processCpuMs, threadCpuMs } from "./clock.ts";

/** One measured piece of work. The first run that needs it claims it, and pays for it. */
export interface Work extends Timing, Partial<Counters> {
  stage: Stage;
  claimed?: boolean;
}

/** Running totals of the parallel loops that this thread has led. */
export const loopTotals = { helperCpuMs: 0, tasks: 0, bytesExchanged: 0 };

/** Runs `action` on a worker, and adds what it cost, on this thread and its helpers, to `works`. */
export function measure<T>(stage: Stage, works: Work[], action: () => T): T {
  const cpuNow = (): number => (threadCpuMs ? threadCpuMs() + loopTotals.helperCpuMs : processCpuMs());
  const before = { ...loopTotals, wall: performance.now(), cpu: cpuNow() };
  try {
    return action();
  } finally {
    works.push({
      stage,
      cpuMs: cpuNow() - before.cpu,
      wallMs: performance.now() - before.wall,
      tasks: Math.max(1, loopTotals.tasks - before.tasks),
      bytesExchanged: loopTotals.bytesExchanged - before.bytesExchanged,
    });
  }
}

/** A stopwatch for stretches during which nothing else runs, so that the whole process's CPU time is theirs. */
export function stopwatch(): () => Timing {
  const [wall, cpu] = [performance.now(), processCpuMs()];
  return () => ({ wallMs: performance.now() - wall, cpuMs: processCpuMs() - cpu });
}
