import { type RunRecord, STAGES, type Summary } from "../../engine/store/results.ts";
import { gridKeys } from "../../evaluation/comparison/configs.ts";
import { settingText } from "../../evaluation/comparison/names.ts";
import { scoresTrainingRows } from "../../evaluation/comparison/pooling.ts";
import { definedValue } from "../../evaluation/metrics/registry.ts";
import { unique } from "../../support/collections.ts";
import { type CsvCell, csvLine } from "../../support/csv.ts";

type Column = [title: string, cellOf: (run: RunRecord) => CsvCell];

/** summary.csv: one row a run. */
export function summaryCsv(summary: Summary): string {
  const { runs } = summary;
  const metrics = unique(runs.flatMap((run) => Object.keys(run.metrics)));
  const counters = ["bytesRead", "bytesWritten", "bytesExchanged", "rowsRead", "tasks"] as const;
  const field = (key: keyof RunRecord): Column => [key, (run) => run[key] as CsvCell];
  const columns: Column[] = [
    ...(["id", "status", "model", "name"] as const).map(field),
    ...gridKeys(runs).map((key): Column => [key, ({ params }) => settingText(params[key])]),
    ...(["trial", "cores", "threads", "partitions", "resumed"] as const).map(field),
    ["trainRows", ({ rows }) => rows.train],
    ["testRows", ({ rows }) => rows.test],
    ...metrics.map((name): Column => [name, (run) => definedValue(run.metrics, name)]),
    ...(["wallMs", "cpuMs", "netMs"] as const).map((key): Column => [key, ({ time }) => time[key]]),
    ...STAGES.map((stage): Column => [`${stage}WallMs`, ({ time }) => time.stages[stage].wallMs]),
    field("peakMemoryBytes"),
    ...counters.map((counter): Column => [counter, ({ io }) => io[counter]]),
    field("error"),
  ];
  if (scoresTrainingRows(summary)) columns.push(["scoredOn", () => "training rows"]);
  const rows = runs.map((run) => columns.map(([, cellOf]) => cellOf(run)));
  return [columns.map(([title]) => title), ...rows].map(csvLine).join("");
}
