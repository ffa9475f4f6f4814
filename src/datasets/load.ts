import type { Parallel } from "../compute/parallel.ts";
import { asList, indices } from "../support/collections.ts";
import { specError } from "../support/errors.ts";
import { count } from "../support/words.ts";
import { readContext } from "./formats/source.ts";
import { findCopies } from "./profile/copies.ts";
import { fingerprint } from "./profile/fingerprint.ts";
import { withIds } from "./profile/row-ids.ts";
import { scanTable } from "./profile/scan.ts";
import { sentinelWarnings } from "./profile/sentinels.ts";
import { extremeColumns, suspicions } from "./profile/warnings.ts";
import { readConfirmed } from "./reading/confirm.ts";
import { makeTarget } from "./reading/label.ts";
import { MANY_VALUES } from "./reading/label-task.ts";
import { missingAdvice } from "./reading/oddity-text.ts";
import { type DatasetOptions, labelRuleOf } from "./reading/options.ts";
import type { Origins } from "./reading/origins.ts";
import type { LoadRequest } from "./reading/whole-table.ts";
import type { ShardedTable } from "./shards/read-shard.ts";
import type { Task } from "./table.ts";
import { findColumn, type Table } from "./table.ts";

export interface Loaded {
  table: Table;
  /** Given if the rows are in shards. The table then has none. */
  sharded?: ShardedTable;
  fingerprint: string;
  /** The positions of the features that have missing cells, and of those that have negative ones. */
  withMissing: number[];
  withNegative: number[];
  /** What was guessed, by the spec key that would override it. */
  guesses: Record<string, unknown>;
  warnings: string[];
  bytesRead: number;
  rowsRead: number;
  origins?: Origins;
  columnNames: string[];
  /** Under a streamed split: how many rows are left for the test side. */
  streamedRows: number;
  /** For each row, the first that is the same as it; given only if more rows repeat than chance would have it. */
  copies?: Int32Array;
  /** Options that all the rows settled otherwise than the first ones would, for any later reading. */
  settled: DatasetOptions;
  /** The columns in which some cells do not fit. */
  untidy: string[];
  /** Whether any row was left out for not being data. */
  hasOddRows: boolean;
  /** Whether the label's cells are text, before any rule. */
  textLabel: boolean;
  weightColumn?: string;
  /** The loaders that read the files. */
  formats: string[];
}

export function rowCountOf({ table, sharded }: Loaded): number {
  return sharded?.layout.rows ?? table.features.matrix.rows.length;
}

/** The task as a guess, where the spec leaves it open and the label leaves doubt. */
export function taskGuess(request: LoadRequest, { task, target }: Table): { task?: Task } {
  const isWorthTelling = task === "regression" || (target?.numeric && target.classes.length > MANY_VALUES);
  return !request.task && isWorthTelling ? { task } : {};
}

export function unlabelledWarnings(rows: number): string[] {
  return rows > 0 ? [`Left out ${count(rows, "row")} with no label.`] : [];
}

export function weightColumnOf({ weight }: DatasetOptions, columnNames: string[]): string | undefined {
  return weight === undefined || weight === false ? undefined : columnNames[findColumn(columnNames, weight)];
}

export async function loadTable(request: LoadRequest, parallel: Parallel): Promise<Loaded> {
  const context = readContext(parallel);
  const read = await readConfirmed({ ...request, needsLabel: request.task !== "clustering" }, context);
  const { label, origins, rowsRead, unlabelled, columnNames, heldOut: found, settled, hasOddRows, ...remarked } = read;
  const { guesses, warnings, oddities, untidy, ...rows } = remarked;
  const { target, task, doubt } = label
    ? makeTarget(label, labelRuleOf(request.options), request.task, {
        partial: request.streaming !== undefined,
        counts: request.counts,
      })
    : { target: undefined, task: "clustering" as const, doubt: undefined };

  const table: Table = {
    ...rows,
    features: withIds(rows.features, request.options, target?.values, rows.group?.name),
    task,
    target,
  };
  const { matrix } = table.features;
  const scan = scanTable(matrix, target?.values, parallel);
  const { ranges } = scan;
  const columns = indices(matrix.cols);

  if (table.weights?.every((each) => each === 0))
    throw specError(["dataset", "weight"], "is 0 in every row. Name another column.");
  const heldOut = request.heldOut ?? found;
  const withMissing = new Set(scan.withMissing);
  return {
    table,
    fingerprint: fingerprint(table, request.streaming && heldOut, scan),
    streamedRows: heldOut.rows,
    settled,
    copies: task === "clustering" ? undefined : findCopies(matrix, target?.values, scan, table.trainRows, parallel),
    withMissing: columns.filter((c) => withMissing.has(c) || heldOut.missing.includes(table.features.names[c])),
    withNegative: ranges ? columns.filter((c) => ranges.min[c] < 0 && !table.features.raw?.[c]) : [],
    guesses: { ...guesses, ...taskGuess(request, table) },
    hasOddRows,
    untidy,
    warnings: [
      ...warnings,
      ...unlabelledWarnings(unlabelled),
      ...asList(doubt),
      ...sentinelWarnings(table, ranges, (values) => missingAdvice(values, request.options, oddities)),
      ...suspicions(table),
      ...(ranges ? extremeColumns(ranges, table.features.names) : []),
    ],
    bytesRead: context.io.bytesRead,
    columnNames,
    rowsRead,
    origins,
    weightColumn: weightColumnOf(request.options, columnNames),
    textLabel: label?.levels !== undefined,
    formats: [...context.formats],
  };
}
