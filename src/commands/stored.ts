import { join } from "node:path";
import type { Summary } from "../engine/results.ts";
import { readPredictions } from "../engine/store/predictions.ts";
import { readRunReport } from "../engine/store/read.ts";
import type { Stored } from "../reports/stored.ts";

function ifPresent<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

/** Gives reports access to a results folder. They make do without runs whose files have been removed. */
export function storedAt(folder: string, summary: Summary): Stored {
  return {
    summary,
    details: ({ dir }) => ifPresent(() => readRunReport(join(folder, dir)).details),
    tuples: ({ dir, partitions }) =>
      ifPresent(() => readPredictions(join(folder, dir), partitions).toString().split("\n").slice(0, -1)),
  };
}
