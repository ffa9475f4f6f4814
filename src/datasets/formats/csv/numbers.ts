/** Guesses how a delimited file writes its numbers. */

import { FileError, shownPath } from "../../../support/errors.ts";
import { quote } from "../../../support/words.ts";
import { COMMA_FORMAT, cleanCell, type NumberFormat, POINT_FORMAT, parseNumber } from "../../cells/cell-text.ts";
import { lineSlices, openText } from "../../files/text.ts";
import type { ReadContext, ReadOptions, SampleRow } from "../source.ts";
import { raiseDoubt } from "../source.ts";

/** The decimal mark that alone explains a cell; or "either", if it is a different number by each. */
function markOf(cell: string, delimiter: string): "." | "," | "either" | undefined {
  if (!/\d[.,]\d/.test(cell)) return undefined;
  const [point, comma] = [parseNumber(cell, POINT_FORMAT), parseNumber(cell, COMMA_FORMAT)];
  if ((point === undefined) !== (comma === undefined)) return point === undefined ? "," : ".";
  return point !== undefined && (cell.includes(",") || delimiter === ";") ? "either" : undefined;
}

const ENOUGH_VOTES = 200;

/** If the first rows do not show the decimal mark: cells from the whole file that do, and one that fits either. */
export async function laterNumbers(
  file: string,
  firstRows: SampleRow[],
  delimiter: string,
  options: ReadOptions,
  context: ReadContext,
): Promise<string[]> {
  const decides = (cell: string): boolean => [".", ","].includes(markOf(cleanCell(cell), delimiter) ?? "");
  if (
    delimiter === "," ||
    options.decimal ||
    options.thousands !== undefined ||
    firstRows.some(({ cells }) => cells.some(decides))
  )
    return [];
  const found: string[] = [];
  const ends = `${delimiter}"\r\n`;
  for await (const [slice] of lineSlices(
    file,
    await openText(file, options, { ...context, io: { bytesRead: 0 } }),
    1,
  )) {
    const text = Buffer.from(slice.buffer, slice.byteOffset, slice.length).toString();
    const marks = /[.,](?<=\d.)\d/g;
    for (let mark = marks.exec(text); mark; mark = marks.exec(text)) {
      let from = mark.index;
      while (from > 0 && !ends.includes(text[from - 1])) from--;
      while (marks.lastIndex < text.length && !ends.includes(text[marks.lastIndex])) marks.lastIndex++;
      const cell = cleanCell(text.slice(from, marks.lastIndex));
      if ((decides(cell) || (found.length === 0 && markOf(cell, delimiter))) && found.push(cell) > ENOUGH_VOTES)
        return found;
    }
  }
  return found;
}

/**
 * Tells decimal commas from decimal points by the cells that only one of them can explain. "1,234" fits both; if
 * nothing else decides, commas as delimiters imply decimal points, and otherwise the user must say.
 */
export function detectNumbers(
  file: string,
  body: SampleRow[],
  later: string[],
  delimiter: string,
  options: ReadOptions,
  context: ReadContext,
): NumberFormat {
  const votes = { ".": 0, ",": 0 };
  let doubtful: { cell: string; line?: number } | undefined;
  for (const { cells, line } of options.decimal ? [] : [...body, { cells: later, line: undefined }])
    for (const cell of cells) {
      const mark = markOf(cell, delimiter);
      if (mark === "either") doubtful ??= { cell, line };
      else if (mark) votes[mark]++;
    }
  if (doubtful && votes["."] + votes[","] === 0 && delimiter !== "," && options.thousands === undefined) {
    const doubt = `${quote(doubtful.cell)} could hold a decimal mark or a thousands separator`;
    const fix = 'Set dataset.decimal: ".", or dataset.decimal: ",".';
    if (doubtful.line !== undefined)
      raiseDoubt(new FileError(file, `${doubt}. ${fix}`, doubtful.line), options, context);
    else
      context.warn(
        `In ${shownPath(file)}, ${doubt}, and was read as ${parseNumber(doubtful.cell, POINT_FORMAT)}. ${fix}`,
      );
  }
  const decimal =
    options.decimal ??
    (options.thousands === "." || (options.thousands !== "," && votes[","] > votes["."]) ? "," : ".");
  const thousands = options.thousands ?? (decimal === "." ? "," : ".");
  if (!options.decimal && decimal === ",") context.guess("decimal", decimal);
  const isGrouped = (cell: string): boolean =>
    cell.includes(thousands) && parseNumber(cell, { decimal, thousands }) !== undefined;
  if (options.thousands === undefined && body.some(({ cells }) => cells.some(isGrouped)))
    context.guess("thousands", thousands);
  return { decimal, thousands };
}
