import { columnMoments } from "../compute/moments.ts";
import type { Parallel } from "../compute/parallel.ts";
import { indices } from "../support/collections.ts";
import { count } from "../support/words.ts";
import { fingerprint } from "./fingerprint.ts";
import { labelRuleOf } from "./options.ts";
import { type ReadRequest, readDataset } from "./read.ts";
import type { ReadContext } from "./source.ts";
import type { Table, Task } from "./table.ts";
import { makeTarget } from "./target.ts";
import { suspicions } from "./warnings.ts";

export interface LoadRequest extends Omit<ReadRequest, "needsLabel" | "whole"> {
  /** Left out when the label may decide. */
  task?: Task;
}

export interface Loaded {
  table: Table;
  fingerprint: string;
  /** The positions of the features that have missing cells, and of those that have negative ones. */
  withMissing: number[];
  withNegative: number[];
  /** What was guessed, by the spec key that would override it. */
  guesses: Record<string, unknown>;
  warnings: string[];
  bytesRead: number;
  rowsRead: number;
}

export function readContext(parallel: Parallel): ReadContext & { guesses: Record<string, unknown> } {
  const guesses: Record<string, unknown> = {};
  const guess = (key: string, value: unknown): void => {
    guesses[`dataset.${key}`] ??= value;
  };
  return { parallel, io: { bytesRead: 0 }, guess, guesses };
}

export async function loadTable(request: LoadRequest, parallel: Parallel): Promise<Loaded> {
  const context = readContext(parallel);
  const { label, rowsRead, unlabelled, ...rows } = await readDataset(
    { ...request, needsLabel: request.task !== "clustering" },
    context,
  );
  const { target, task } = label
    ? makeTarget(label, labelRuleOf(request.options), request.task)
    : { target: undefined, task: "clustering" as const };
  if (!request.task && task === "regression") context.guesses.task = task;
  const table: Table = { ...rows, task, target };
  const { matrix } = table.features;
  // Bytes can be neither missing nor negative.
  const moments = matrix.type === "u8" ? undefined : columnMoments(matrix, parallel);
  const columns = indices(matrix.cols);
  return {
    table,
    fingerprint: fingerprint(table, parallel),
    withMissing: moments ? columns.filter((c) => moments.count[c] < matrix.rows.length) : [],
    withNegative: moments ? columns.filter((c) => moments.min[c] < 0) : [],
    guesses: context.guesses,
    warnings: [
      ...(unlabelled > 0 ? [`Left out ${count(unlabelled, "row")} with no label.`] : []),
      ...suspicions(table),
    ],
    bytesRead: context.io.bytesRead,
    rowsRead,
  };
}
