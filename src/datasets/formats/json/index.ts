/** JSON: one object, or one list, a line; or one array of objects. A key that a row lacks is a missing cell. */

import { isRecord } from "../../../support/collections.ts";
import { causeOf, FileError } from "../../../support/errors.ts";
import { LIMITS } from "../../../support/limits.ts";
import { numberFormatOf } from "../../cells/cell-text.ts";
import { ChunkBuilder } from "../chunk-builder.ts";
import { flattened, RecordColumns, recordColumns } from "../records.ts";
import { type Cell, type Chunk, type ReadContext, type ReadOptions, requireWidth, type Source } from "../source.ts";
import { type RowText, rowTexts } from "./rows.ts";

type Row = [cells: Map<string, Cell>, line: number];

const STRING = String.raw`"(?:[^"\\]|\\.)*"`;
/** Python writes NaN for a missing number, although JSON has no such word; and JSON.parse rounds long integers. */
const UNREADABLE = new RegExp(String.raw`${STRING}|NaN|(?<![\d.eE+-])-?\d{16,}(?![\d.eE])`, "g");

function parsed(text: string): unknown {
  if (!/NaN|[\s:,[-]\d{16}/.test(text)) return JSON.parse(text);
  const marked = text.replace(UNREADABLE, (token) =>
    token === "NaN" ? "null" : token[0] === '"' ? token : `"\\u0000${token}"`,
  );
  return JSON.parse(marked, (_, value) =>
    typeof value === "string" && /^\0-?\d+$/.test(value) ? BigInt(value.slice(1)) : value,
  );
}

/** pandas' default layout: each column is an object of its cells, by row number. */
function isByColumn(value: unknown): boolean {
  const columns = isRecord(value) ? Object.values(value) : [];
  return columns.length > 1 && columns.every((column) => isRecord(column) && "0" in column && "1" in column);
}

function rowOf(file: string, { text, line }: RowText, { cellRules }: ReadOptions): Row {
  if (text.length > 2 * LIMITS.columns) requireWidth(file, occurrences(text, ","), line);
  let value: unknown;
  try {
    value = parsed(text);
  } catch (error) {
    throw new FileError(file, `is not valid JSON (${causeOf(error)}). Each line must be one whole object.`, line);
  }
  if (
    typeof value !== "object" ||
    value === null ||
    (Array.isArray(value) && value.some(isRecord)) ||
    (line === 1 && isByColumn(value))
  ) {
    const fault = 'is not one row. Each row must be one object, as pandas writes with orient="records".';
    throw new FileError(file, fault, line);
  }
  return [flattened(value, cellRules.spreadsJsonVectors), line];
}

function occurrences(text: string, character: string): number {
  let times = 0;
  for (let at = text.indexOf(character); at >= 0; at = text.indexOf(character, at + 1)) times++;
  return times;
}

/** Rows are kept from the search for columns until they come to this many cells. Later ones are parsed again. */
const KEPT_CELLS = 2 ** 22;

export async function openJson(file: string, options: ReadOptions, context: ReadContext): Promise<Source> {
  // Spark leaves out the keys of missing cells, so a column may first appear anywhere.
  const columns = new RecordColumns();
  const kept: [Cell[], number][] = [];
  let complete = true;
  for await (const batch of rowTexts(file, options, context))
    for (const text of batch) {
      const cells = columns.cellsOf(rowOf(file, text, options)[0]);
      requireWidth(file, columns.count, text.line);
      complete &&= kept.length === 0 || kept.length * columns.count < KEPT_CELLS;
      if (complete) kept.push([cells, text.line]);
    }
  if (columns.count === 0) throw new FileError(file, "is empty: it has no rows.");
  const places = columns.places(options.knownNames);
  const order = [...places.values()];
  async function* chunks(): AsyncGenerator<Chunk> {
    const builder = new ChunkBuilder(order.length, true);
    const add = (cells: Cell[], line: number): Chunk[] =>
      builder.add(order.length === columns.count ? cells : order.map((place) => cells[place]), line);
    let done = kept.length;
    for (const [cells, line] of kept.splice(0)) for (const chunk of add(cells, line)) yield chunk;
    for await (const batch of complete ? [] : rowTexts(file, options, { ...context, io: { bytesRead: 0 } }))
      for (const text of batch)
        if (done-- <= 0)
          for (const chunk of add(columns.cellsOf(rowOf(file, text, options)[0]), text.line)) yield chunk;
    yield* builder.finish();
  }
  return {
    columns: recordColumns(places.keys()),
    named: true,
    partial: true,
    numbers: numberFormatOf(options),
    chunks: chunks(),
  };
}
