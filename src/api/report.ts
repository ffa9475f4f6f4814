/** Redraws an experiment's reports from its stored results, or compares several. */

import { existsSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { withRecordedMetrics } from "../engine/plugins/records.ts";
import { combined, type Stored, storedAt } from "../engine/store/experiment.ts";
import { findResults } from "../engine/store/find-results.ts";
import { ResultsFolder } from "../engine/store/folder.ts";
import { readSummary } from "../engine/store/versioned.ts";
import { latexTable } from "../reports/latex/table.ts";
import { markdownTable } from "../reports/markdown/table.ts";
import { drawReports } from "../reports/registry.ts";
import { experimentText } from "../reports/text/experiment.ts";
import { summaryCells } from "../reports/wording/tables.ts";
import { unique } from "../support/collections.ts";
import { InputError } from "../support/errors.ts";
import { slug } from "../support/words.ts";
import { pathsOf } from "./common/arguments.ts";
import { libraryCall } from "./common/call.ts";
import type { ReportOptions } from "./common/options.ts";

export interface Redrawn {
  /** The report as text, or the table that was asked for. */
  text: string;
  /** The HTML report, unless only a table was asked for. */
  file?: string;
}

function redraw(names: string[], options: ReportOptions): Promise<Redrawn> {
  const folders = names.map(findResults);
  const summaries = folders.map((folder) => readSummary(folder));
  const open = (folder: string, i: number): Stored => storedAt(folder, summaries[i]);
  return withRecordedMetrics(summaries, () => draw(folders, folders.map(open), options));
}

async function draw(folders: string[], all: Stored[], options: ReportOptions): Promise<Redrawn> {
  const labels = [
    all.map(({ summary }) => summary.name),
    folders.map((folder) => basename(resolve(folder))),
    folders,
  ].find((each) => unique(each).length === all.length);
  if (!labels) throw new InputError("The same folder is named twice. Name different experiments to compare.");
  const stored = all.length === 1 ? all[0] : combined(all, labels);
  if (options.table)
    return { text: (options.table === "latex" ? latexTable : markdownTable)(summaryCells(stored.summary)) };
  const out = options.out ?? (all.length === 1 ? folders[0] : join("results", slug(stored.summary.name)));
  if (existsSync(join(out, "summary.json")) && (all.length > 1 || resolve(out) !== resolve(folders[0])))
    throw new InputError(`${out} holds an experiment, whose reports would be overwritten. Choose another --out.`);
  const folder = await ResultsFolder.open(out);
  await drawReports(folder, stored).finally(folder.close);
  return { text: experimentText(stored, options.width ?? 100, false), file: join(out, "report.html") };
}

/** Redraws the reports in a results folder. Given several folders, it compares them. */
export function report(folders: string | string[], options: ReportOptions = {}): Promise<Redrawn> {
  return libraryCall("report", options, () =>
    redraw(pathsOf(folders, "Name a results folder, or a list of them."), options),
  );
}
