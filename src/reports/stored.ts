import type { RunDetails, RunRecord, Summary } from "../engine/results.ts";

/** An experiment's results, as reports read them. What belongs to single runs is fetched only when asked for. */
export interface Stored {
  summary: Summary;
  details(run: RunRecord): RunDetails | undefined;
  /** The run's prediction tuples, or undefined if they are gone. */
  tuples(run: RunRecord): string[] | undefined;
}
