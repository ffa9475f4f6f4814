/** Records, as JSON, Parquet and programs have them, as cells of a table. */

import { isRecord } from "../../support/collections.ts";
import { textOfUtf8 } from "../../support/utf8.ts";
import { cleanCell } from "../cells/cell-text.ts";
import { type Cell, requireWidth, type SourceColumn } from "./source.ts";

/** A value from a library as a cell. Dates are text; lists and objects have no place in a table. */
export function cellOf(value: unknown): Cell {
  if (value instanceof Date)
    return Number.isNaN(value.getTime()) ? null : value.toISOString().replace(/T00:00:00.000Z$/, "");
  if (typeof value === "bigint") return Number.isSafeInteger(Number(value)) ? Number(value) : value;
  if (value instanceof Uint8Array) return textOfUtf8(value);
  if (value === null || value === undefined || typeof value === "number" || typeof value === "boolean") return value;
  return String(value);
}

/** The items of a Spark ML vector, which is a structure whose type is 0 if it is sparse and 1 if it is dense. */
function vectorItems(value: unknown): unknown[] | undefined {
  if (!isRecord(value) || !Array.isArray(value.values)) return undefined;
  const { type: kind, size: length, indices, values, ...others } = value;
  // Other writers than Spark store these as 64-bit integers.
  const [type, size] = [kind, length].map((part) => (typeof part === "bigint" ? Number(part) : part));
  if (Object.keys(others).length > 0) return undefined;
  if (type === 1) return values;
  if (type !== 0 || !Array.isArray(indices) || typeof size !== "number" || !Number.isInteger(size) || size < 0)
    return undefined;
  requireWidth("A Spark vector", size);
  const items = Array(size).fill(0);
  for (const [i, column] of indices.entries()) if (column < size) items[column] = values[i];
  return items;
}

/** A record's values by column name. Lists, vectors and objects are spread out, as `name.0` and `name.key`. */
export function flattened(record: unknown, vectors = true): Map<string, Cell> {
  const cells = new Map<string, Cell>();
  const visit = (value: unknown, name: string, depth: number): void => {
    if (typeof value !== "object" || value === null || value instanceof Date || value instanceof Uint8Array)
      cells.set(name, cellOf(value));
    else if (depth > 16) cells.set(name, "(nested)");
    else {
      const inner = ((vectors && depth > 0 && vectorItems(value)) || value) as Record<string, unknown>;
      for (const key of Object.keys(inner)) visit(inner[key], depth === 0 ? key : `${name}.${key}`, depth + 1);
    }
  };
  visit(record, "", 0);
  return cells;
}

/** Columns for the names that records have. pandas stores a row index with no name under these two. */
export function recordColumns(names: Iterable<string>): SourceColumn[] {
  return [...names].map((name) => ({ name: cleanCell(name), aside: /^(__index_level_\d+__|Unnamed: 0)$/.test(name) }));
}

/** Gives the keys of records a column each, in the order in which they first appear. */
export class RecordColumns {
  private readonly keys = new Map<string, number>();
  private readonly filled: boolean[] = [];

  get count(): number {
    return this.keys.size;
  }

  /** Each column's place in `cellsOf`. A key that is null where others hold its parts is no column, unless it is `needed`. */
  places(needed: string[] = []): Map<string, number> {
    const { keys, filled } = this;
    const hollow = [...keys].filter(([name, place]) => !filled[place] && !needed.includes(name)).map(([name]) => name);
    if (hollow.length === 0) return keys;
    const parents = new Set(
      [...keys.keys()].flatMap((name) => [...name.matchAll(/\./g)].map(({ index }) => name.slice(0, index))),
    );
    const dropped = new Set(hollow.filter((name) => parents.has(name)));
    return new Map([...keys].filter(([name]) => !dropped.has(name)));
  }

  /** A record's cells by column, with a hole for each key that it lacks. */
  cellsOf(record: Map<string, Cell>): Cell[] {
    const cells: Cell[] = [];
    record.forEach((cell, key) => {
      const place = this.keys.get(key) ?? this.keys.set(key, this.keys.size).size - 1;
      cells[place] = cell;
      this.filled[place] ||= cell !== null && cell !== undefined;
    });
    return cells;
  }
}
