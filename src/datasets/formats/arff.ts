/** Weka's ARFF, dense or sparse. Sparse rows stay sparse when every attribute but the last is numeric. */

import { unique } from "../../support/collections.ts";
import { FileError } from "../../support/errors.ts";
import { count, quote, suggest } from "../../support/words.ts";
import { cleanCell, numberFormatOf, PLAIN_NUMBERS, parseNumber } from "../cells/cell-text.ts";
import { meaningOfFormat } from "../cells/date-formats.ts";
import { textLines } from "../files/text.ts";
import { ChunkBuilder, SparseChunkBuilder } from "./chunk-builder.ts";
import type { Cell, Chunk, ReadContext, ReadOptions, Source, SourceColumn } from "./source.ts";
import { requireWidth } from "./source.ts";

export function isArff(head: Buffer): boolean {
  return /^\s*@relation\s/im.test(head.toString());
}

/** An escaped quote opens nothing. Else each of them, in a cell that is never closed, would search to the end of the line. */
const QUOTED = String.raw`(?<!\\)(?:'[^'\\]*(?:\\.[^'\\]*)*'|"[^"\\]*(?:\\.[^"\\]*)*")`;
const ATTRIBUTE = new RegExp(String.raw`^@attribute\s+(${QUOTED}|[^\s{]+)\s*(.*)$`, "i");
const PIECE = new RegExp(`${QUOTED}|[,%{}]|[^,%{}'"]+|.`, "g");

function unquoted(text: string): string {
  return /^(['"]).*\1$/.test(text)
    ? text.slice(1, -1).replace(/\\(.)/g, (_, escaped) => ({ n: "\n", t: "\t", r: "\r" })[escaped as "n"] ?? escaped)
    : text;
}

/** The items between a list's commas, up to a comment or a brace, still quoted. */
function itemsOf(text: string): string[] {
  if (!/['"%{}]/.test(text)) return text.split(text.includes(",") ? "," : /\s+/).map((item) => item.trim());
  const items = [""];
  for (const [piece] of text.matchAll(PIECE)) {
    // A brace after the cells opens the row's weight.
    if (piece === "{" && items[items.length - 1].trim() === "") items.pop();
    if ("%{}".includes(piece)) break;
    if (piece === ",") items.push("");
    else items[items.length - 1] += piece;
  }
  return items.map((item) => item.trim());
}

/** Weka parts items at any run of commas, spaces or tabs. */
const TOKEN = new RegExp(String.raw`${QUOTED}|[%{}]|[^\s,%{}'"][^\s,%{}]*`, "g");

function tokensOf(text: string): string[] {
  const tokens: string[] = text.match(TOKEN) ?? [];
  const end = tokens.findIndex((token) => token.length === 1 && "%{}".includes(token));
  return end < 0 ? tokens : tokens.slice(0, end);
}

/** A nominal's values as Weka has them. Where a list has commas, a value may also be a few words without quotes. */
function levelsOf(list: string): string[] {
  const phrases = list.includes(",")
    ? itemsOf(list).filter((item) => !/['"]\s+\S|\s['"]/.test(item) || tokensOf(item).length === 1)
    : [];
  return unique([...phrases, ...tokensOf(list)].map((item) => cleanCell(unquoted(item))));
}

type Fail = (message: string) => never;

function attributeOf(line: string, fail: Fail): SourceColumn {
  const [, name, type] =
    ATTRIBUTE.exec(line) ?? fail("is neither @relation, @attribute nor @data. Start a comment with %.");
  const column = { name: cleanCell(unquoted(name)) };
  if (type.startsWith("{")) return { ...column, type: "text", levels: levelsOf(type.slice(1)) };
  if (/^(numeric|real|integer)\b/i.test(type)) return { ...column, type: "number" };
  // A date's pattern is Java's, and by default ISO 8601. One with no year, such as HH:mm, makes no date.
  const pattern = /^date\b\s*(.*)/i.exec(type)?.[1];
  if (pattern === "" || pattern?.includes("y")) {
    const dateFormat = unquoted(pattern).replace(/[^yMd]+$/, "");
    return { ...column, type: "date", dateFormat: meaningOfFormat(dateFormat) && dateFormat };
  }
  return /^(string|date)\b/i.test(type)
    ? { ...column, type: "text" }
    : fail(`has the type ${quote(type)}. Use numeric, string, date or a {list}.`);
}

/** The number in braces after a row's cells. */
function weightOf(text: string, fail: Fail): number {
  const written = text.includes("{", 1) ? /[,\s}]\{([^{}'"]*)\}\s*(%[^'"]*)?$/.exec(text)?.[1] : undefined;
  if (written === undefined) return 1;
  return parseNumber(written.trim(), PLAIN_NUMBERS) ?? fail(`has the weight ${quote(written)}, which is not a number.`);
}

/** Reads one cell of a column: a declared category becomes its place. */
function cellReader({ name, levels }: SourceColumn): (item: string, fail: Fail) => Cell {
  const places = new Map(levels?.map((level, place) => [level, place]));
  return (item, fail) => {
    if (item === "?" || item === "") return null;
    const text = unquoted(item);
    return levels
      ? (places.get(cleanCell(text)) ??
          fail(`has ${quote(text)}, which the header does not list for ${quote(name)}. ${suggest(text, levels)}`))
      : text;
  };
}

async function* numberedLines(
  file: string,
  options: ReadOptions,
  context: ReadContext,
): AsyncGenerator<{ text: string; line: number; fail: Fail }> {
  let above = 0;
  for await (const lines of textLines(file, options, context)) {
    for (const [i, raw] of lines.entries()) {
      const [text, line] = [raw.trim(), above + i + 1];
      if (text !== "" && !text.startsWith("%"))
        yield {
          text,
          line,
          fail: (message) => {
            throw new FileError(file, message, line);
          },
        };
    }
    above += lines.length;
  }
}

export async function openArff(file: string, options: ReadOptions, context: ReadContext): Promise<Source> {
  const lines = numberedLines(file, options, context);
  const columns: SourceColumn[] = [];
  for (;;) {
    const { value: header } = await lines.next();
    if (!header || (/^@data\b/i.test(header.text) && columns.length === 0))
      throw new FileError(file, "is empty or truncated: it lacks @attribute lines or @data.");
    if (/^@data\b/i.test(header.text)) break;
    if (!/^@relation\b/i.test(header.text)) requireWidth(file, columns.push(attributeOf(header.text, header.fail)));
  }
  const cols = columns.length;
  const readers = columns.map(cellReader);
  const denseCells = (text: string, fail: Fail): Cell[] => {
    const byCommas = itemsOf(text);
    const items = byCommas.length >= cols ? byCommas : tokensOf(text);
    if (items.length < cols || items.slice(cols).some((item) => item !== ""))
      fail(`this row has ${count(items.length, "cell")}, but the header has ${count(cols, "attribute")}.`);
    return readers.map((read, c) => read(items[c], fail));
  };
  const sparseCells = (text: string, fail: Fail): [number, Cell][] => {
    if (!text.includes("}")) fail("opens a sparse row and never closes it. The file may be truncated.");
    const tokens = tokensOf(text.slice(1));
    const paired = tokens.length % 2 === 0 && tokens.every((token, i) => i % 2 === 1 || /^\d+$/.test(token));
    return (paired ? tokens.flatMap((token, i) => (i % 2 ? [] : `${token} ${tokens[i + 1]}`)) : itemsOf(text.slice(1)))
      .filter((item) => item !== "")
      .map((item): [number, Cell] => {
        const [, index, value] = /^(\d+)\s+(.+)$/.exec(item) ?? fail(`has ${quote(item)} where "index value" belongs.`);
        const read =
          readers[Number(index)] ?? fail(`has the index ${index}, but the attributes are numbered 0 to ${cols - 1}.`);
        return [Number(index), read(value, fail)];
      });
  };
  const numeric = columns.every(({ type, levels }, c) => type === "number" || (levels && c === cols - 1));
  async function* chunks(): AsyncGenerator<Chunk> {
    let builder: ChunkBuilder | SparseChunkBuilder | undefined;
    const weights: number[] = [];
    const weighed = (full: Chunk[]): Chunk[] =>
      full.map((chunk) => {
        const own = weights.splice(0);
        return own.every((weight) => weight === 1) ? chunk : { ...chunk, weights: Float64Array.from(own) };
      });
    for await (const { text, line, fail } of lines) {
      weights.push(weightOf(text, fail));
      const sparse = text.startsWith("{");
      builder ??= sparse && numeric ? new SparseChunkBuilder(cols) : new ChunkBuilder(cols, true);
      if (builder instanceof SparseChunkBuilder) {
        const number = (cell: Cell): number =>
          typeof cell === "string"
            ? (parseNumber(cell, PLAIN_NUMBERS) ?? fail(`has ${quote(cell)} in a numeric attribute.`))
            : Number(cell ?? Number.NaN);
        const stored = sparse ? sparseCells(text, fail) : [...denseCells(text, fail).entries()];
        yield* weighed(builder.add(new Map(stored.map(([c, cell]) => [c, number(cell)]))));
        continue;
      }
      const row = sparse ? Array<Cell>(cols).fill(0) : denseCells(text, fail);
      for (const [c, cell] of sparse ? sparseCells(text, fail) : []) row[c] = cell;
      yield* weighed(builder.add(row, line));
    }
    yield* weighed(builder?.finish() ?? []);
  }
  return { columns, named: true, numbers: numberFormatOf(options), chunks: chunks() };
}
