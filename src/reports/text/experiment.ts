/** The summary of an experiment, for the terminal and for report.txt. */
import type { Summary } from "../../engine/results.ts";
import { groupBy, unique } from "../../support/collections.ts";
import { count, listSome } from "../../support/words.ts";
import { meanMetric, ranked } from "../configs.ts";
import { configText, metricPhrase, runText } from "../format.ts";
import type { Stored } from "../stored.ts";
import { tuningText } from "./run.ts";
import { coresTable, runsTable } from "./runs.ts";
import { sections, wrap } from "./table.ts";
import { meansTable, pairTable, sideBySide, spreadTable, trialsTable } from "./trials.ts";

/** The most configurations whose trials are shown one by one. */
const DETAILED = 6;

function heading({ name, spec, data, runs, complete }: Summary, width: number): string {
  const label =
    data.label === undefined
      ? ""
      : `, predicting ${data.label}${data.classes.length > 0 ? ` (${count(data.classes.length, "class", "classes")})` : ""}`;
  const resumed = runs.filter((run) => run.resumed).length;
  const tally = `${count(runs.length, "run")}${resumed > 0 ? ` (${resumed} resumed)` : ""}${complete ? "" : " so far"}`;
  return [
    `${name}: ${tally} on ${count(data.rows, "row")} × ${count(data.columns, "feature")}${label}`,
    spec.description,
  ]
    .filter((line) => line !== undefined)
    .map((line) => wrap(line.trim(), width))
    .join("\n");
}

function failures({ runs }: Summary, width: number): string {
  const byCause = groupBy(
    runs.filter(({ status }) => status === "failed"),
    ({ error }) => error,
  );
  return [...byCause]
    .map(([error, failed]) => wrap(`Failed: ${listSome(unique(failed.map(runText)), 3)}: ${error}`, width, "  "))
    .join("\n");
}

function verdict({ summary }: Stored, width: number): string | undefined {
  const [best] = ranked(summary);
  return (
    best && wrap(`Best: ${configText(best)}, ${metricPhrase(summary.metric, meanMetric(best, summary.metric))}.`, width)
  );
}

/** `full` adds the tables with a row for every trial. */
export function experimentText(stored: Stored, width: number, full: boolean): string {
  const { summary } = stored;
  const { runs, metric } = summary;
  const configs = ranked(summary);
  const detailed = configs.slice(0, DETAILED);
  const manyTrials = unique(runs.map(({ trial }) => trial)).length > 1 && configs.length > 0;
  const tuned = manyTrials ? [] : detailed.map(({ runs: [run] }) => run).filter((run) => run.tuned);
  return `${sections(
    heading(summary, width),
    ...tuned.map((run) => tuningText(stored.details(run) ?? {}, run.tuned, width)),
    ...(manyTrials
      ? [
          ...detailed.map((config) => pairTable(config, summary, width)),
          spreadTable(configs, summary, width),
          meansTable(configs, summary, width),
          full && detailed.length > 1 && sideBySide(detailed, metric, width),
          ...(full ? detailed.map((config) => trialsTable(config, metric, width)) : []),
        ]
      : [runs.length > 0 && runsTable(summary, width)]),
    coresTable(summary, width),
    failures(summary, width),
    verdict(stored, width),
  )}\n`;
}
