import { openSync, readSync } from "node:fs";

export function processCpuMs(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

function findThreadClock(): (() => number) | undefined {
  const { threadCpuUsage } = process as { threadCpuUsage?: () => NodeJS.CpuUsage };
  if (threadCpuUsage) {
    return () => {
      const { user, system } = threadCpuUsage();
      return (user + system) / 1000;
    };
  }
  try {
    const descriptor = openSync("/proc/thread-self/schedstat", "r");
    const text = Buffer.alloc(64);
    const read = (): number => {
      process.cpuUsage(); // Makes Linux bring this thread's account up to date, which it otherwise does once a tick.
      return Number.parseInt(text.toString("latin1", 0, readSync(descriptor, text, 0, text.length, 0)), 10) / 1e6;
    };
    return read() > 0 ? read : undefined;
  } catch {
    return undefined;
  }
}

/** This thread's CPU time in milliseconds, where the system tells it. Without it, runs must not overlap. */
export const threadCpuMs = findThreadClock();
