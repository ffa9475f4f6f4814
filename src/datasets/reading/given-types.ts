/** What is known of the columns' types before any row is read. */

import { namesOf } from "../../support/collections.ts";
import type { SpecPath } from "../../support/errors.ts";
import { type ColumnRef, findColumn } from "../table.ts";
import type { TypedColumn } from "./column-types.ts";
import type { DatasetOptions } from "./options.ts";

/** Keeps a column's values as they are written, even if they are dates or sentences. */
export function takeForCategories(column: TypedColumn): void {
  if (column.declared) return;
  column.categorical = true;
  if (column.type === "date") column.type = "text";
}

type Find = (ref: ColumnRef, path: SpecPath) => number;

function applyDateFormats(
  columns: TypedColumn[],
  { dateFormat = {}, guessedFormats }: DatasetOptions,
  find: Find,
): void {
  const [forAll, byName] = typeof dateFormat === "string" ? [dateFormat, {}] : [undefined, dateFormat];
  for (const column of guessedFormats || forAll ? columns : []) {
    const format = guessedFormats?.[column.name] ?? column.dateFormat ?? forAll;
    if (format !== undefined) column.dateFormat = format;
  }
  for (const [name, format] of Object.entries(byName)) {
    const column = columns[find(name, ["dataset", "dateFormat", name])];
    if (!column.levels && !column.declared) column.type = "date";
    column.dateFormat = format;
  }
}

export function applyGivenTypes(columns: TypedColumn[], options: DatasetOptions, find: Find): void {
  for (const [name, type] of Object.entries(options.types ?? {})) {
    const column = columns[find(name, ["dataset", "types", name])];
    const free = type === "free-text";
    if (!column.levels)
      Object.assign(column, { type: free ? "text" : type, declared: true, free, categorical: type === "text" });
  }
  for (const [ref, use] of options.usedAs ?? []) {
    const column = columns[findColumn(namesOf(columns), ref)];
    if (!column || column.declared || column.levels) continue;
    if (use === "text") takeForCategories(column);
    else Object.assign(column, { type: "text", free: true });
  }
  applyDateFormats(columns, options, find);
  for (const [name, type] of Object.entries(options.guessedTypes ?? {})) {
    const column = columns.find((each) => each.name === name);
    if (column && !column.type) Object.assign(column, { type, guessed: true, coded: true });
  }
}
