/** The lines of predictions.csv: the input columns that are kept, and then those that a model adds. */

import { scoresOfRow } from "../../algorithms/models/scores.ts";
import type { StreamedRows } from "../../datasets/reading/row-stream.ts";
import { indices } from "../../support/collections.ts";
import { couldRun, exactCell } from "../../support/csv.ts";
import type { SavedModel } from "../store/model.ts";
import { scoreTitles } from "../store/predictions.ts";
import { type Answers, columnsOf } from "./answers.ts";

/** Some columns, and a row's cells in them. */
export interface OutputColumns {
  titles: string[];
  cellsOf(row: number): (string | number)[];
}

const CLASS_SEPARATOR = "|";

/** A name that could be taken for two, or for a quoted one, is written as a JSON string. */
function listedClass(name: string): string {
  return name.includes(CLASS_SEPARATOR) || name.startsWith('"') ? JSON.stringify(name) : name;
}

export function outputColumns(
  saved: SavedModel,
  { prediction, ranges, reasons, contributions }: Answers,
  { title = "prediction", scores, reasons: reasonCount = 0 }: { title?: string; scores: boolean; reasons?: number },
): OutputColumns[] {
  const { task } = saved;
  const { classes } = saved.labelling;
  const { values } = prediction;
  const all: OutputColumns[] = [
    { titles: [title], cellsOf: (row) => [task === "classification" ? classes[values[row]] : values[row]] },
  ];
  if (scores)
    all.push({ titles: scoreTitles(prediction, task, classes), cellsOf: (row) => scoresOfRow(prediction, row) });
  if (ranges && "lower" in ranges)
    all.push({ titles: ["lower", "upper"], cellsOf: (row) => [ranges.lower[row], ranges.upper[row]] });
  if (ranges && "possible" in ranges) {
    const listed = classes.map(listedClass);
    all.push({
      titles: ["possible"],
      cellsOf: (row) => [ranges.possible[row].map((k) => listed[k]).join(CLASS_SEPARATOR)],
    });
  }
  if (reasons) {
    const ranks = indices(reasonCount);
    all.push({ titles: ranks.map((i) => `reason${i + 1}`), cellsOf: (row) => ranks.map((i) => reasons[row][i] ?? "") });
  }
  if (contributions) {
    const { names } = columnsOf(saved);
    const { base, parts } = contributions;
    all.push({
      titles: ["base", ...names.map((name) => `contribution:${name}`)],
      cellsOf: (row) => [base[row], ...parts.subarray(row * names.length, (row + 1) * names.length)],
    });
  }
  return all;
}

/** Unless `exact`, text that a spreadsheet could run gets an apostrophe. `guarded` is how many of the rows' cells did. */
export function csvOf(
  kept: StreamedRows["kept"],
  added: OutputColumns[],
  rows: number,
  exact = false,
): { header: string; lines: Uint8Array; guarded: number } {
  let guarded = 0;
  const textOf = (cell: string | number): string => {
    if (typeof cell === "number") return String(cell);
    if (exact || !couldRun(cell)) return exactCell(cell);
    guarded++;
    return exactCell(`'${cell}`);
  };
  const own = added.flatMap(({ titles }) => titles);
  const header = `${[...kept.map(({ name }) => (own.includes(name) ? `input_${name}` : name)), ...own].map(textOf).join(",")}\n`;
  guarded = 0;
  const lines = indices(rows).map((row) => {
    let line = "";
    for (const { cells } of kept) line += `,${textOf(cells[row])}`;
    for (const { cellsOf } of added) for (const cell of cellsOf(row)) line += `,${textOf(cell)}`;
    return `${line.slice(1)}\n`;
  });
  return { header, lines: Buffer.from(lines.join("")), guarded };
}
