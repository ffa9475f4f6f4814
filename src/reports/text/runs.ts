/** Tables with one row a run. */

import type { RunIdentity, RunRecord, Summary } from "../../engine/store/results.ts";
import { sum, unique } from "../../support/collections.ts";
import { duration } from "../../support/numbers.ts";
import { byteSize, wrap } from "../../support/words.ts";
import { headlineMetrics, identityColumns, runCells } from "../wording/tables.ts";
import { textTable } from "./table.ts";

/** Lesser metrics give way if that keeps the table in one piece; the reports have them all. */
export function runsTable(summary: Summary, width: number): string {
  const metrics = headlineMetrics(summary);
  const options = { width, keys: identityColumns(summary.runs).titles.length };
  const whole = textTable(runCells(summary, metrics), options);
  for (let kept = metrics.length - 1; whole.includes("\n\n") && kept >= 2; kept--) {
    const narrower = textTable(runCells(summary, metrics.slice(0, kept)), options);
    if (!narrower.includes("\n\n")) return narrower;
  }
  return whole;
}

export function plannedTable(runs: (RunIdentity & { rows: RunRecord["rows"] })[], width: number): string {
  const identity = identityColumns(runs.map(({ cores: _cores, partitions: _partitions, ...rest }) => rest));
  const rows = runs.map((run) => [
    ...identity.cells(run),
    ...[run.cores, run.threads, run.partitions, run.rows.train, run.rows.test].map(String),
  ]);
  return textTable([[...identity.titles, "cores", "threads", "parts", "train rows", "test rows"], ...rows], {
    width,
    keys: identity.titles.length,
  });
}

/** Speed-up by core count, for passes that were computed whole. */
export function coresTable({ passes, runs }: Summary, width: number): string | undefined {
  const timed = passes.filter(({ resumed }) => resumed === 0);
  if (timed.length < 2) return undefined;
  const rows = timed.map(({ cores, threads, partitions, wallMs, cpuMs }) => {
    const own = runs.filter((run) => run.cores === cores && run.partitions === partitions);
    const exchanged = byteSize(sum(own.map(({ io }) => io.bytesExchanged)));
    const speedUp = `${(timed[0].wallMs / wallMs).toFixed(2)}×`;
    return [...[cores, threads, partitions].map(String), duration(wallMs), duration(cpuMs), speedUp, exchanged];
  });
  const table = textTable([["cores", "threads", "parts", "wall", "CPU", "speed-up", "exchanged"], ...rows], { width });
  const alike = unique(timed.map(({ threads }) => threads)).length < timed.length;
  return alike
    ? `${table}\n${wrap("Passes on equal threads differ only by warm-up, partitions and noise.", width)}`
    : table;
}
