/** Rows that a program holds. Their cells mean what they would in a file of JSON Lines. */

import { CELL_ARRAYS } from "../../compute/matrix.ts";
import { portable } from "../../compute/shared.ts";
import { classOf, isRecord } from "../../support/collections.ts";
import { FileError } from "../../support/errors.ts";
import { count, quote } from "../../support/words.ts";
import { numberFormatOf } from "../cells/cell-text.ts";
import { ChunkBuilder } from "./chunk-builder.ts";
import { cellOf, flattened, RecordColumns, recordColumns } from "./records.ts";
import type { Cell, Chunk, MemoryTable, ReadOptions, Source } from "./source.ts";

function tableOfRecords(records: readonly unknown[], name: string): MemoryTable {
  const keys = new RecordColumns();
  const columns: Cell[][] = [];
  for (const [r, record] of records.entries()) {
    if (typeof record !== "object" || record === null)
      throw new FileError(name, `is ${quote(record)}, but each row must be an object, as in { age: 41 }.`, r + 1);
    keys.cellsOf(flattened(record)).forEach((cell, c) => {
      columns[c] ??= Array(records.length);
      columns[c][r] = cell;
    });
  }
  const kept = keys.places();
  return { names: [...kept.keys()], columns: Array.from(kept.values(), (c) => columns[c]), rowCount: records.length };
}

/** One array as a table. It has several columns if its cells are lists or objects. */
function tableOfColumn(title: string, cells: unknown, name: string): MemoryTable {
  if (Array.isArray(cells)) {
    const records = Array.from(cells, (cell) => ({ [title]: cell }));
    return tableOfRecords(records, name);
  }
  const kind = classOf(cells);
  if (!ArrayBuffer.isView(cells) || kind === "DataView")
    throw new FileError(
      name,
      `has ${quote(cells)} under ${quote(title)}, but a column must be an array. For one row, use [row].`,
    );
  if (kind.startsWith("Big")) {
    const whole = Array.from(cells as BigInt64Array, cellOf);
    return { names: [title], columns: [whole], rowCount: whole.length };
  }
  const type = kind === "Uint8Array" ? "u8" : kind === "Float32Array" ? "f32" : "f64";
  const numbers = portable(CELL_ARRAYS[type], cells as Float64Array);
  return { names: [title], columns: [numbers], rowCount: numbers.length };
}

/** A copy of an array of objects, or of an object of arrays. `name` stands for it in messages. */
export function memoryTable(data: unknown, name: string): MemoryTable {
  if (Array.isArray(data)) return tableOfRecords(data, name);
  if (!isRecord(data) || Symbol.iterator in data || Symbol.asyncIterator in data)
    throw new FileError(name, "must be an array of objects, or an object of arrays.");
  const titles = Object.keys(data);
  const parts = titles.map((title) => tableOfColumn(title, data[title], name));
  const rowCount = parts[0]?.rowCount ?? 0;
  const odd = parts.findIndex((part) => part.rowCount !== rowCount);
  if (odd >= 0)
    throw new FileError(
      name,
      `has ${count(rowCount, "cell")} under ${quote(titles[0])} and ${parts[odd].rowCount} under ${quote(titles[odd])}. Give every column the same length.`,
    );
  return { names: parts.flatMap(({ names }) => names), columns: parts.flatMap(({ columns }) => columns), rowCount };
}

export function openMemory({ names, columns, rowCount, aside = [] }: MemoryTable, options: ReadOptions): Source {
  function* chunks(): Generator<Chunk> {
    const builder = new ChunkBuilder(columns.length, true, rowCount);
    const row: Cell[] = [];
    for (let r = 0; r < rowCount; r++) {
      for (let c = 0; c < columns.length; c++) row[c] = columns[c][r];
      for (const chunk of builder.add(row, r + 1)) yield chunk;
    }
    yield* builder.finish();
  }
  return {
    columns:
      rowCount > 0
        ? recordColumns(names).map((column) => ({ ...column, aside: column.aside || aside.includes(column.name) }))
        : [],
    named: true,
    numbers: numberFormatOf(options),
    chunks: chunks(),
  };
}
